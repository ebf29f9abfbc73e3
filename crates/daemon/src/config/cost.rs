//! `[cost]`: what sensing and interference are worth.

use std::ops::Range;

use idlewave_engine::Pricing;
use idlewave_policy::{Costs, Limit};
use serde::Deserialize;
use toml::Spanned;

use super::problem::Problem;
use super::quantity::{Fraction, PositiveSeconds, within};

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct Table {
    omega: Option<Spanned<Fraction>>,
    max_interference: Option<Spanned<PositiveSeconds>>,
    max_sensings: Option<Spanned<f64>>,
    sensing: Option<Spanned<PositiveSeconds>>,
    interference: Option<Spanned<f64>>,
    max_collisions: Option<Spanned<Fraction>>,
    packet: Option<Spanned<PositiveSeconds>>,
}

impl Table {
    /// `protective_at` is where a channel names that policy, if one does.
    pub(super) fn check(&self, protective_at: Option<Range<usize>>) -> Result<Pricing, Problem> {
        let mut pricing = self.weights()?;
        pricing.packet_s = self
            .packet
            .as_ref()
            .map(|time| within(time, 1e-9))
            .transpose()?;
        match (&self.max_collisions, protective_at) {
            (Some(limit), _) => {
                pricing.max_collisions = Some(limit.get_ref().0);
                (pricing.protection(0.0)).map_err(|error| Problem::at(limit.span(), error))?;
            }
            (None, Some(at)) => {
                let rule =
                    "the protective policy needs a limit; add max-collisions = \"5%\" under [cost]";
                return Err(Problem::at(at, rule));
            }
            (None, None) if self.packet.is_some() => {
                tracing::warn!("packet under [cost] has no effect without max-collisions");
            }
            (None, None) => {}
        }
        Ok(pricing)
    }

    fn weights(&self) -> Result<Pricing, Problem> {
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
        let mut pricing = Pricing::default();
        pricing.omega = self
            .omega
            .as_ref()
            .map_or(pricing.omega, |omega| omega.get_ref().0);
        pricing.max_interference_s = self.max_interference.as_ref().map(|time| time.get_ref().0);
        pricing.max_sensings = self.max_sensings.as_ref().map(|count| *count.get_ref());
        pricing.sensing = self.sensing.as_ref().map(|cost| cost.get_ref().0);
        if let Some(cost) = &self.interference {
            pricing.interference = *cost.get_ref();
        }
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
