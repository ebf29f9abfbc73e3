//! The cost arguments that several commands share.

use idlewave_policy::{Costs, Hed, Limit, PlanOptions, Policy};

use crate::units;

/// What a sensing and a second of interference cost, and how to weigh them.
#[derive(clap::Args)]
pub(crate) struct CostArgs {
    /// The weight of sensing, between 0 and 1; interference has the rest
    #[arg(
        long,
        value_name = "W",
        default_value_t = 0.5,
        allow_negative_numbers = true
    )]
    omega: f64,

    /// The cost of one sensing, such as the seconds that it takes
    #[arg(
        long,
        value_name = "CS",
        default_value = "0.001",
        value_parser = parse_sensing_cost,
        allow_hyphen_values = true
    )]
    sensing_cost: f64,

    /// The cost of one second of interference
    #[arg(
        long,
        value_name = "CI",
        default_value_t = 1.0,
        allow_negative_numbers = true
    )]
    interference_cost: f64,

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

    /// Refuses bad values, before any slow work begins.
    pub(crate) fn check(&self) -> anyhow::Result<()> {
        Costs::new(self.omega, self.sensing_cost, self.interference_cost)?;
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
        let (sensing, interference) = (self.sensing_cost, self.interference_cost);
        Ok(match self.limit() {
            Some(limit) => limit.costs(policy, hed, sensing, interference, options)?,
            None => Costs::new(self.omega, sensing, interference)?,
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
