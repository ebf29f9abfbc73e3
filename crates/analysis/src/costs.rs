//! The cost arguments that several commands share.

use idlewave_policy::{Costs, Hed, Limit, PlanOptions, Policy};

use crate::flags::{flags, plain};
use crate::units;

flags! {
    /// What a sensing and a second of interference cost, and how to weigh them.
    #[derive(Clone, Copy)]
    pub struct CostArgs {
        /// The weight of sensing, between 0 and 1; interference has the rest [default: 0.5]
        omega: Option<f64> = plain::<f64>, "W";

        /// The cost of one sensing, such as the seconds that it takes [default: 0.001]
        sensing_cost: Option<f64> = parse_sensing_cost, "CS";

        /// The cost of one second of interference [default: 1]
        interference_cost: Option<f64> = plain::<f64>, "CI";

        /// Find the omega at which the optimal schedule interferes this long per idle period
        max_interference: Option<f64> = units::parse_positive_time, "T",
            { excludes: &["omega", "max-sensings"] };

        /// Find the omega at which the optimal schedule senses this often per idle period
        max_sensings: Option<f64> = plain::<f64>, "N", { excludes: &["omega"] };
    }
}

/// A bare number, or a time for those who count a sensing's cost in seconds.
pub fn parse_sensing_cost(text: &str) -> Result<f64, String> {
    text.parse().or_else(|_| units::parse_time(text))
}

impl CostArgs {
    /// The limit that stands in for omega, if one was given.
    pub fn limit(&self) -> Option<Limit> {
        let interference = self.max_interference.map(Limit::Interference);
        interference.or(self.max_sensings.map(Limit::Sensings))
    }

    /// These, with `others` in place of the defaults.
    pub fn or(mut self, others: Option<Costs>) -> Self {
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
    pub fn check(&self) -> anyhow::Result<()> {
        self.given()?;
        self.limit().map(Limit::check).transpose()?;
        Ok(())
    }

    /// The costs as given, or those at which the optimal schedule for `hed` meets the limit.
    pub fn resolve(&self, hed: &Hed, options: &PlanOptions) -> anyhow::Result<Costs> {
        self.resolve_for(Policy::Optimal, hed, options)
    }

    /// As [`Self::resolve`], with the limit kept by `policy`.
    pub fn resolve_for(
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
pub fn describe(costs: &Costs) -> String {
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
