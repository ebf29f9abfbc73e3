//! A trace split in two: every policy learns from the first part, and is replayed on the rest.

use std::path::Path;

use anyhow::Context;
use idlewave_policy::access::Name;
use idlewave_policy::compare::{self, Comparison, Settings};
use idlewave_policy::fit::{self, Fit};
use idlewave_policy::protective::Replay;
use idlewave_policy::{Costs, Hed, MostHit, Schedule, ShortBursts, State};
use idlewave_trace::Period;
use serde::Serialize;

use super::protection::{Protected, ProtectionArgs, SplitTimeline};
use super::quiet_time::QuietTimes;
use crate::input::IdleTimes;

/// As JSON it is the output of `compare`.
#[derive(Serialize)]
pub struct Trial {
    #[serde(flatten)]
    pub comparison: Comparison,
    /// Present where the paper's cost does not describe the channel.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub short_bursts: Option<ShortBursts>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub most_hit: Option<MostHit>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub protective: Option<Protected>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) quiet_time: Option<QuietTimes>,
    /// So many of the trace's periods, of every state, are the first part.
    #[serde(skip)]
    training_periods: usize,
    pub costs: Costs,
    /// Of the first part.
    #[serde(rename = "model")]
    pub fit: Fit,
    /// About periods that took no part.
    pub warnings: Vec<String>,
}

impl Trial {
    /// Trains on the first `train` of the idle periods. `costs` may depend on their model.
    pub fn run(
        times: &IdleTimes,
        train: f64,
        phases: Option<usize>,
        costs: impl FnOnce(&Hed) -> anyhow::Result<Costs>,
        settings: &Settings,
    ) -> anyhow::Result<Self> {
        Self::run_with(Vec::new(), times, train, phases, costs, settings)
    }

    /// The same, with the user's `own` schedules too.
    pub fn run_with(
        own: Vec<(Name, Schedule)>,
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
        for schedule in own {
            comparison.add_schedule(schedule, test, &fit, &costs, settings)?;
        }
        let training_periods = training_periods(&times.periods, training.len());
        let span = |period: &Period| (period.state, period.duration_s());
        let periods: Vec<_> = times.periods[training_periods..].iter().map(span).collect();
        comparison.replay_timeline(&periods, fit.shift_s, &costs, settings)?;

        let used = fit.samples + comparison.test_samples as u64;
        let mut warnings = times.omissions((total as u64).saturating_sub(used));
        if !times.counted.is_empty() {
            warnings.push(format!(
                "left out {} idle periods whose order the store has not kept; `fit` uses them",
                times.counted_total()
            ));
        }
        let cheapest = comparison.recommended;
        let figures = comparison
            .policies
            .get(&cheapest)
            .and_then(|one| one.timeline.as_ref());
        Ok(Self {
            short_bursts: figures.and_then(|figures| ShortBursts::find(cheapest, figures)),
            most_hit: figures
                .and_then(|all| MostHit::find(cheapest, all.bursts_hit?.mean, all.bursts)),
            protective: None,
            quiet_time: None,
            training_periods,
            comparison,
            costs,
            fit,
            warnings,
        })
    }

    /// Fails where `times` has no bursts.
    pub fn timeline(&self, times: &IdleTimes) -> anyhow::Result<SplitTimeline> {
        SplitTimeline::new(times, self.training_periods)
    }

    /// Trains `protective` and the quiet time. With a limit they join the trial, and the
    /// transmissions of the first go to `file`.
    pub fn protect<'a>(
        &mut self,
        timeline: &'a SplitTimeline,
        args: &ProtectionArgs,
        seed: u64,
        file: Option<&Path>,
    ) -> anyhow::Result<Replay<'a>> {
        let replay = timeline.train(args, seed)?;
        if let Some(limit) = args.limit() {
            self.protective = Some(timeline.replay(&replay, limit, file)?);
        }
        let protective = self.protective.as_ref().map(|one| &one.outcome);
        let quiet_time = QuietTimes::new(timeline.parts(), replay.protection(), protective, seed)?;
        self.quiet_time = Some(quiet_time);
        Ok(replay)
    }
}

/// The number of periods up to the last of the first `observed` idle ones whose start was seen.
fn training_periods(periods: &[Period], observed: usize) -> usize {
    let is_observed = |period: &Period| period.state == State::Idle && period.censored.start_seen();
    let mut ends = (1..).zip(periods).filter(|(_, period)| is_observed(period));
    let last = observed.checked_sub(1).and_then(|last| ends.nth(last));
    last.map_or(0, |(end, _)| end)
}
