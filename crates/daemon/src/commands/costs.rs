//! The cost arguments that several commands share.

use idlewave_policy::{Costs, Hed, Limit, PlanOptions, Policy};

use crate::units;

/// What a sensing and a second of interference cost, and how to weigh them.
#[derive(Clone, Copy, clap::Args)]
pub(crate) struct CostArgs {
    /// The weight of sensing, between 0 and 1; interference has the rest [default: 0.5]
    #[arg(long, value_name = "W", allow_negative_numbers = true)]
    omega: Option<f64>,

    /// The cost of one sensing, such as the seconds that it takes [default: 0.001]
    #[arg(long, value_name = "CS", value_parser = parse_sensing_cost, allow_hyphen_values = true)]
    sensing_cost: Option<f64>,

    /// The cost of one second of interference [default: 1]
    #[arg(long, value_name = "CI", allow_negative_numbers = true)]
    interference_cost: Option<f64>,

    /// Find the omega at which the optimal schedule interferes this long per idle period
    #[arg(
        long,
        value_name = "T",
        value_parser = units::parse_positive_time,
        allow_hyphen_values = true,
        conflicts_with_all = ["omega", "max_sensings"]
    )]
    max_interference: Option<f64>,

    /// Find the omega at which the optimal schedule senses this often per idle period
    #[arg(
        long,
        value_name = "N",
        allow_negative_numbers = true,
        conflicts_with = "omega"
    )]
    max_sensings: Option<f64>,
}

/// A bare number, or a time for those who count a sensing's cost in seconds.
pub(crate) fn parse_sensing_cost(text: &str) -> Result<f64, String> {
    text.parse().or_else(|_| units::parse_time(text))
}

impl CostArgs {
    /// The limit that stands in for omega, if one was given.
    pub(crate) fn limit(&self) -> Option<Limit> {
        let interference = self.max_interference.map(Limit::Interference);
        interference.or(self.max_sensings.map(Limit::Sensings))
    }

    /// These, with `others` in place of the defaults.
    pub(crate) fn or(mut self, others: Option<Costs>) -> Self {
        self.omega = self.omega.or(others.map(|costs| costs.omega()));
        self.sensing_cost = self.sensing_cost.or(others.map(|costs| costs.sensing()));
        self.interference_cost =
            (self.interference_cost).or(others.map(|costs| costs.interference()));
        self
    }

    fn given(&self) -> Result<Costs, idlewave_policy::Error> {
        Costs::new(
            self.omega.unwrap_or(0.5),
            self.sensing_cost.unwrap_or(0.001),
            self.interference_cost.unwrap_or(1.0),
        )
    }

    /// Refuses bad values, before any slow work begins.
    pub(crate) fn check(&self) -> anyhow::Result<()> {
        self.given()?;
        self.limit().map(Limit::check).transpose()?;
        Ok(())
    }

    /// The costs as given, or those at which the optimal schedule for `hed` meets the limit.
    pub(crate) fn resolve(&self, hed: &Hed, options: &PlanOptions) -> anyhow::Result<Costs> {
        self.resolve_for(Policy::Optimal, hed, options)
    }

    /// As [`Self::resolve`], with the limit kept by `policy`.
    pub(crate) fn resolve_for(
        &self,
        policy: Policy,
        hed: &Hed,
        options: &PlanOptions,
    ) -> anyhow::Result<Costs> {
        let given = self.given()?;
        let (sensing, interference) = (given.sensing(), given.interference());
        Ok(match self.limit() {
            Some(limit) => limit.costs(policy, hed, sensing, interference, options)?,
            None => given,
        })
    }
}

/// The costs in one line, to stand above a table.
pub(crate) fn describe(costs: &Costs) -> String {
    // A weight that was found for a limit can lie too near 1 for a few digits to show it.
    let omega = match costs.omega() {
        omega if omega > 0.999 || omega.to_string().len() <= 8 => omega.to_string(),
        omega => units::significant(omega, 6),
    };
    format!(
        "omega {omega}, {:?} per sensing, {:?} per second of interference",
        costs.sensing(),
        costs.interference()
    )
}
