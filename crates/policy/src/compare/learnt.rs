//! The models that the policies plan from, and the periods that they are replayed on.

use super::curve::Curve;
use super::empirical::best_for;
use crate::fit::likelihood::evenly;
use crate::fit::sample::Sample;
use crate::fit::{Error, Observation, Options, fit_model};
use crate::{Costs, Hed, Performance, PlanOptions, Policy, Schedule, evaluate, plan};

/// All that the policies take from some periods.
pub(super) struct Learnt {
    hed: Hed,
    pub(super) curve: Curve,
}

impl Learnt {
    pub(super) fn new(observations: &[Observation], options: &Options) -> Result<Self, Error> {
        let sample = Sample::new(observations, &[], options)?;
        Ok(Self::with_model(&sample, fit_model(&sample, options)?))
    }

    pub(super) fn with_model(sample: &Sample, hed: Hed) -> Self {
        let curve = Curve::new(sample, &hed);
        Self { hed, curve }
    }

    /// A policy's schedule, and what is expected of it.
    pub(super) fn plan(
        &self,
        policy: Policy,
        costs: &Costs,
        options: &PlanOptions,
    ) -> Result<(Schedule, Performance), Error> {
        if policy == Policy::Empirical {
            return Ok(best_for(&self.curve, costs, options.shortest_interval_s)?);
        }
        let schedule = plan(policy, &self.hed, costs, options)?;
        let expected = evaluate(&schedule, &self.hed, costs, 0.0)?;
        Ok((schedule, expected))
    }
}

/// Each period's time beyond `min-gap`. To drop those that were not seen whole would drop the
/// long ones, so each is given a length drawn from the survival function of these same periods.
pub(super) fn lengths(observations: &[Observation], options: &Options) -> Result<Vec<f64>, Error> {
    let points = observations
        .iter()
        .filter_map(|one| one.beyond(options.min_gap_s));
    let whole = |one: &Observation| matches!(one, Observation::Exact(_)) && one.is_valid();
    if observations.iter().all(whole) {
        return Ok(points.map(|point| point.low).collect());
    }
    let curve = Learnt::new(observations, options)?.curve;
    let mut drawn = 0;
    let length = |point: crate::fit::observation::Point| {
        drawn += u64::from(!point.is_exact());
        curve.complete(&point, evenly(drawn))
    };
    Ok(points.map(length).collect())
}
