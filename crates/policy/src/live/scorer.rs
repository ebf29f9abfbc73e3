//! Brings the secondary user's doings and the recorder's truth into step, for the accumulator.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::accumulator::{Accumulator, Activity};
use super::batch_means::BatchMeans;
use super::{Action, Prediction, Score, State, Window};
use crate::Costs;

/// How far one side may run ahead of the other. Beyond that, the oldest time goes unscored.
const MOST_WAITING: usize = 1 << 15;

/// Scores one [`SecondaryUser`](crate::SecondaryUser) against what the channel really did.
///
/// Windows and truth each come in time order, and either may be ahead. Unknown time is never
/// scored. Memory is bounded, and nothing is allocated once the queues have grown to the usual lag.
///
/// Only the totals are serialised, in seconds and counts. So a restored scorer may run on a new
/// clock, and any costs can price it.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(from = "BatchMeans", into = "BatchMeans")]
pub struct Scorer {
    accumulator: Accumulator,
    /// Each with its end; it starts where the one before it ends.
    activities: VecDeque<(f64, Activity)>,
    truths: VecDeque<(f64, State)>,
    activity_until_s: f64,
    truth_until_s: f64,
    /// Windows from before this come too late to be scored.
    forgotten_until_s: f64,
}

impl Default for Scorer {
    fn default() -> Self {
        BatchMeans::default().into()
    }
}

impl From<BatchMeans> for Scorer {
    fn from(batches: BatchMeans) -> Self {
        Self {
            accumulator: Accumulator::new(batches),
            activities: VecDeque::new(),
            truths: VecDeque::new(),
            activity_until_s: f64::NEG_INFINITY,
            truth_until_s: f64::NEG_INFINITY,
            forgotten_until_s: f64::NEG_INFINITY,
        }
    }
}

impl From<Scorer> for BatchMeans {
    fn from(scorer: Scorer) -> Self {
        scorer.accumulator.batches
    }
}

impl Scorer {
    /// Makes the score cover only the latest `periods` to twice as many idle periods.
    pub fn set_memory(&mut self, periods: u64) {
        self.accumulator.batches.memory_periods = Some(periods as f64);
    }

    /// Makes the paper's figures cover every interval and every idle period that was seen to begin,
    /// so that those of different policies are over the same time. This is not serialised.
    ///
    /// Otherwise they leave out the periods in which the channel was not newly taken, which suits
    /// a comparison with the plan but flatters a policy that misses bursts.
    pub fn cover_every_period(&mut self) {
        self.accumulator.covers_all = true;
    }

    /// Forgets what the user and the channel are doing, as for [`SecondaryUser::pause`](crate::SecondaryUser::pause).
    /// The score is kept.
    pub fn pause(&mut self) {
        let covers_all = self.accumulator.covers_all;
        *self = std::mem::take(&mut self.accumulator.batches).into();
        self.accumulator.covers_all = covers_all;
    }

    /// A copy of the score alone, without what waits to be scored.
    #[must_use]
    pub fn totals(&self) -> Self {
        self.accumulator.batches.clone().into()
    }

    /// Forgets the score so far, as when new costs have made the old schedules beside the point.
    pub fn reset(&mut self) {
        self.accumulator.batches.clear();
    }

    /// Call this together with [`SecondaryUser::set_schedule`](crate::SecondaryUser::set_schedule);
    /// both take effect when the channel is next taken.
    ///
    /// The first prediction ever starts the score afresh. From then on the paper's figures pause
    /// whenever there is none, as after a restart.
    pub fn expect(&mut self, prediction: Prediction) {
        match self.activities.back_mut() {
            Some((_, Activity::Expecting(waiting))) => *waiting = prediction,
            _ => self.add_activity(self.activity_until_s, Activity::Expecting(prediction)),
        }
    }

    /// Takes in a window, and the secondary user's answer to it.
    pub fn window(&mut self, window: &Window, action: &Action) {
        if window.start_s < self.forgotten_until_s {
            return;
        }
        if window.start_s > self.activity_until_s {
            self.add_activity(window.start_s, Activity::Silent);
        }
        let (verdict, holds) = (window.verdict, matches!(action, Action::Clear { .. }));
        self.add_activity(window.end_s, Activity::Listening { verdict, holds });
        if let Action::Clear { until_s, .. } = *action {
            self.add_activity(until_s, Activity::Transmitting);
        }
        self.catch_up();
    }

    /// Takes in what the channel really did. Neighbours may share a state, and a hole is unknown.
    pub fn truth(&mut self, state: State, start_s: f64, end_s: f64) {
        if start_s > self.truth_until_s {
            self.add_truth(start_s, State::Unknown);
        }
        if end_s > self.truth_until_s {
            self.add_truth(end_s, state);
        }
        self.catch_up();
    }

    /// The score so far, over the time for which both windows and truth have come.
    pub fn score(&self, costs: &Costs) -> Score {
        Score::new(&self.accumulator.batches, costs)
    }

    fn add_activity(&mut self, end_s: f64, activity: Activity) {
        if self.activities.len() >= MOST_WAITING {
            let until_s = self.activities[MOST_WAITING / 2]
                .0
                .max(self.accumulator.now_s());
            self.add_truth(until_s.next_up(), State::Unknown);
            self.catch_up();
        }
        self.activity_until_s = end_s;
        self.activities.push_back((end_s, activity));
    }

    fn add_truth(&mut self, end_s: f64, state: State) {
        if self.truths.len() >= MOST_WAITING {
            self.forgotten_until_s = self.truths[MOST_WAITING / 2].0;
            self.add_activity(self.forgotten_until_s, Activity::Forgotten);
            self.catch_up();
        }
        self.truth_until_s = end_s;
        match self.truths.back_mut() {
            Some(last) if last.1 == state => last.0 = end_s,
            _ => self.truths.push_back((end_s, state)),
        }
    }

    fn catch_up(&mut self) {
        while let (Some((activity_end_s, activity)), Some(&(truth_end_s, state))) =
            (self.activities.front(), self.truths.front())
        {
            // A period includes its start and not its end, which matters to a window of no length.
            if truth_end_s <= self.accumulator.now_s() {
                self.truths.pop_front();
                continue;
            }
            self.accumulator
                .pass(activity_end_s.min(truth_end_s), state, activity);
            if *activity_end_s > truth_end_s {
                self.truths.pop_front();
            } else if let Some((_, activity)) = self.activities.pop_front() {
                self.accumulator.finish(activity);
            }
        }
    }
}
