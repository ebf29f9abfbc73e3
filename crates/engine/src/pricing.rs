//! What sensing and interference are worth.

use idlewave_policy::protective::Protection;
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
    /// The share of bursts that may be hit. With it, the protective policy takes part.
    #[serde(default)]
    pub max_collisions: Option<f64>,
    /// The shortest transmission of a policy that has no schedule; by default, a millisecond.
    #[serde(default)]
    pub packet_s: Option<f64>,
}

impl Default for Pricing {
    fn default() -> Self {
        Self {
            omega: 0.5,
            max_interference_s: None,
            max_sensings: None,
            sensing: None,
            interference: 1.0,
            max_collisions: None,
            packet_s: None,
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

    /// The protective policy's terms, if there is a limit on collisions.
    pub fn protection(&self, window_s: f64) -> Result<Option<Protection>, Error> {
        let terms = |limit| Protection::new(limit, window_s, self.packet_or_default_s());
        self.max_collisions.map(terms).transpose()
    }

    pub(crate) fn packet_or_default_s(&self) -> f64 {
        self.packet_s.unwrap_or(1e-3)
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
