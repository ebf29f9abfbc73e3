//! `[cost]`: what sensing and interference are worth.

use idlewave_policy::{Costs, Error, Hed, Limit, PlanOptions, Policy};
use serde::{Deserialize, Serialize};
use toml::Spanned;

use super::problem::Problem;
use super::quantity::{Fraction, PositiveSeconds};

const EVEN_OMEGA: f64 = 0.5;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct Table {
    omega: Option<Spanned<Fraction>>,
    max_interference: Option<Spanned<PositiveSeconds>>,
    max_sensings: Option<Spanned<f64>>,
    sensing: Option<Spanned<PositiveSeconds>>,
    interference: Option<Spanned<f64>>,
}

/// Costs, before a channel's window and model have settled them.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Pricing {
    omega: f64,
    max_interference_s: Option<f64>,
    max_sensings: Option<f64>,
    sensing: Option<f64>,
    interference: f64,
}

impl Pricing {
    fn limit(&self) -> Option<Limit> {
        self.max_interference_s
            .map(Limit::Interference)
            .or(self.max_sensings.map(Limit::Sensings))
    }

    /// The costs while there is no model to hold a limit against.
    pub(crate) fn before_model(&self, window_s: f64) -> Result<Costs, Error> {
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

impl Table {
    pub(super) fn check(&self) -> Result<Pricing, Problem> {
        let weights = [
            self.omega.as_ref().map(Spanned::span),
            self.max_interference.as_ref().map(Spanned::span),
            self.max_sensings.as_ref().map(Spanned::span),
        ];
        let mut written = weights.into_iter().flatten();
        let weight_at = written.next().unwrap_or(0..0);
        if let Some(second) = written.next() {
            let rule = "omega, max-interference and max-sensings each set the weight; keep one";
            return Err(Problem::at(second, rule));
        }
        let weight_problem = |error| Problem::at(weight_at.clone(), error);
        let pricing = Pricing {
            omega: self
                .omega
                .as_ref()
                .map_or(EVEN_OMEGA, |omega| omega.get_ref().0),
            max_interference_s: self.max_interference.as_ref().map(|time| time.get_ref().0),
            max_sensings: self.max_sensings.as_ref().map(|count| *count.get_ref()),
            sensing: self.sensing.as_ref().map(|cost| cost.get_ref().0),
            interference: self
                .interference
                .as_ref()
                .map_or(1.0, |cost| *cost.get_ref()),
        };
        pricing
            .limit()
            .map(Limit::check)
            .transpose()
            .map_err(weight_problem)?;
        Costs::new(pricing.omega, 1.0, 1.0).map_err(weight_problem)?;
        let cost_at = self.interference.as_ref().map_or(0..0, Spanned::span);
        pricing
            .before_model(1.0)
            .map_err(|error| Problem::at(cost_at, error))?;
        Ok(pricing)
    }
}
