//! What sensing and interference are worth.

use idlewave_policy::{Costs, Error, Hed, Limit, PlanOptions, Policy};
use serde::{Deserialize, Serialize};

/// Costs, before a channel's window and model have settled them. It is stored with the scores.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Pricing {
    /// The weight of sensing against interference, unless a limit sets it.
    pub omega: f64,
    /// A limit on the mean interference per idle period.
    pub max_interference_s: Option<f64>,
    /// A limit on the mean sensings per idle period, if there is none on interference.
    pub max_sensings: Option<f64>,
    /// The cost of one sensing; by default, the window's length in seconds.
    pub sensing: Option<f64>,
    /// The cost of a second of interference.
    pub interference: f64,
}

impl Default for Pricing {
    fn default() -> Self {
        Self {
            omega: 0.5,
            max_interference_s: None,
            max_sensings: None,
            sensing: None,
            interference: 1.0,
        }
    }
}

impl Pricing {
    /// The limit that sets the weight, if one does.
    pub fn limit(&self) -> Option<Limit> {
        self.max_interference_s
            .map(Limit::Interference)
            .or(self.max_sensings.map(Limit::Sensings))
    }

    /// The costs while there is no model to hold a limit against.
    pub fn before_model(&self, window_s: f64) -> Result<Costs, Error> {
        Costs::new(
            self.omega,
            self.sensing.unwrap_or(window_s),
            self.interference,
        )
    }

    /// With a limit, these are the costs at which `policy` just keeps it.
    pub(crate) fn for_model(
        &self,
        window_s: f64,
        policy: Policy,
        hed: &Hed,
        options: &PlanOptions,
    ) -> Result<Costs, Error> {
        let costs = self.before_model(window_s)?;
        self.limit().map_or(Ok(costs), |limit| {
            limit.costs(policy, hed, costs.sensing(), costs.interference(), options)
        })
    }
}
