//! A trace split in two: every policy learns from the first part, and is replayed on the rest.

use anyhow::Context;
use idlewave_policy::compare::{self, Comparison, Settings};
use idlewave_policy::fit::{self, Fit};
use idlewave_policy::{Costs, Hed, State};
use idlewave_trace as trace;
use serde::Serialize;

use super::IdleTimes;

/// As JSON it is the output of `compare`.
#[derive(Serialize)]
pub(crate) struct Trial {
    #[serde(flatten)]
    pub(crate) comparison: Comparison,
    pub(crate) costs: Costs,
    /// Of the first part.
    #[serde(rename = "model")]
    pub(crate) fit: Fit,
    /// About periods that took no part.
    pub(crate) warnings: Vec<String>,
}

impl Trial {
    /// Trains on the first `train` of the idle periods. `costs` may depend on their model.
    pub(crate) fn run(
        times: &IdleTimes,
        train: f64,
        phases: Option<usize>,
        costs: impl FnOnce(&Hed) -> anyhow::Result<Costs>,
        settings: &Settings,
    ) -> anyhow::Result<Self> {
        let total = times.observations.len();
        let (training, test) = times.observations.split_at((train * total as f64) as usize);
        let fit = fit::fit(training, &times.options.with_phases(phases)).with_context(|| {
            format!(
                "cannot train on the first {} of {total} idle periods",
                training.len()
            )
        })?;
        let costs = costs(&fit.hed)?;
        let mut comparison = compare::compare(training, test, &fit, &costs, settings)?;
        let periods = periods_from(&times.periods, training.len());
        comparison.replay_timeline(&periods, fit.shift_s, &costs, settings)?;

        let used = fit.samples + comparison.test_samples as u64;
        let mut warnings = times.omissions((total as u64).saturating_sub(used));
        if !times.counted.is_empty() {
            warnings.push(format!(
                "left out {} idle periods whose order the store has not kept; `fit` uses them",
                times.counted_total()
            ));
        }
        Ok(Self {
            comparison,
            costs,
            fit,
            warnings,
        })
    }
}

/// The timeline after the first `observed` idle periods whose start was seen.
fn periods_from(periods: &[trace::Period], observed: usize) -> Vec<(State, f64)> {
    let mut left = observed;
    let in_training = |period: &&trace::Period| {
        let training = left > 0;
        left -= usize::from(
            training && period.state == trace::State::Idle && period.censored.start_seen(),
        );
        training
    };
    let span = |period: &trace::Period| {
        let state = match period.state {
            trace::State::Busy => State::Busy,
            trace::State::Idle => State::Idle,
            trace::State::Unknown => State::Unknown,
        };
        (state, period.duration_s())
    };
    periods.iter().skip_while(in_training).map(span).collect()
}
