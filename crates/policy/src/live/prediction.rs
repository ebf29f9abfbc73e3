//! What the model expects of the intervals that the secondary user really had.
//!
//! Let V(j) be the model's figures from sensing j to the end of the idle period, given its age
//! then. An interval that passes with chance γ is credited with
//!
//! ```text
//! E[its own figures] + (γ − [it did pass])·V(j+1).
//! ```
//!
//! Over an undisturbed idle period these add up to V(0): the paper's figures for the residual HED
//! at the moment when the channel was taken. A false alarm or unknown time takes back what had
//! been expected of the rest, and a restart adds a new V(0). Each term has the mean of its measured
//! twin. So the two sums agree whatever the delay, Pf, Pd, window length and lateness are, and
//! differ only if the idle times do not follow the model. That holds for any V, which only lessens
//! the noise.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::Sensing;
use crate::interval::{AgainstPhase, Interval, Stage};
use crate::{Hed, Schedule};

/// Sensings and seconds of interference.
pub(crate) type Pair = [f64; 2];

/// What a model expects of a schedule, in the form that a [`Scorer`](crate::Scorer) needs.
///
/// Making one takes time in proportion to the schedule's length; clones share the result.
#[derive(Debug, Clone)]
pub struct Prediction {
    model: Arc<dyn Expectation>,
    min_gap_s: f64,
}

/// A model of the idle time beyond the minimum gap, set against one schedule.
pub(crate) trait Expectation: Debug + Send + Sync + RefUnwindSafe {
    /// As [`Prediction::credit`], with the age counted from the minimum gap.
    fn credit(&self, sensings: usize, age_s: f64, lengths_s: (f64, f64), passed: bool) -> Pair;
}

#[derive(Debug)]
struct HedTable {
    hed: Hed,
    /// V for each phase: a row for each listed interval, and one for the tail.
    to_go: Vec<Pair>,
}

impl Prediction {
    /// For `schedule` on a channel whose idle time beyond the minimum gap follows `hed`.
    pub fn new(schedule: &Schedule, hed: &Hed, sensing: &Sensing) -> Self {
        let (listed, phases) = (schedule.intervals_s(), hed.phases());
        let mut to_go = vec![[0.0; 2]; (listed.len() + 1) * phases.len()];
        for (column, phase) in phases.iter().enumerate() {
            let window = Stage::fixed(sensing.window_s, phase.rate_per_s);
            let tail = schedule.tail().against(phase.rate_per_s);
            let ends = tail.ends + tail.survives * window.ends;
            let mut rest = [1.0 / ends, tail.overlap_s / ends];
            to_go[listed.len() * phases.len() + column] = rest;
            for (row, &interval_s) in listed.iter().enumerate().rev() {
                let stage = Interval::Fixed(interval_s).against(phase.rate_per_s);
                let passes = stage.survives * window.survives;
                rest = [1.0 + passes * rest[0], stage.overlap_s + passes * rest[1]];
                to_go[row * phases.len() + column] = rest;
            }
        }
        Self::of(
            HedTable {
                hed: hed.clone(),
                to_go,
            },
            sensing,
        )
    }

    pub(crate) fn of(model: impl Expectation + 'static, sensing: &Sensing) -> Self {
        Self {
            model: Arc::new(model),
            min_gap_s: sensing.min_gap_s,
        }
    }

    /// Whether the model speaks of an idle period of this age.
    pub(super) fn covers(&self, age_s: f64) -> bool {
        age_s >= self.min_gap_s * (1.0 - 1e-6)
    }

    /// The credit for the interval after `sensings` sensings. It began at `age_s`, and was clear
    /// for `clear_s` and then silent for `silent_s`, up to the end of its window.
    pub(super) fn credit(
        &self,
        sensings: usize,
        age_s: f64,
        (clear_s, silent_s): (f64, f64),
        passed: bool,
    ) -> Pair {
        // No idle period ends within the minimum gap.
        let sure_s = (self.min_gap_s - age_s).max(0.0);
        let lengths_s = (
            (clear_s - sure_s).max(0.0),
            (silent_s - (sure_s - clear_s).max(0.0)).max(0.0),
        );
        self.model.credit(
            sensings,
            (age_s - self.min_gap_s).max(0.0),
            lengths_s,
            passed,
        )
    }
}

impl Expectation for HedTable {
    fn credit(
        &self,
        sensings: usize,
        age_s: f64,
        (clear_s, silent_s): (f64, f64),
        passed: bool,
    ) -> Pair {
        let phases = self.hed.phases();
        let row = (sensings + 1).min(self.to_go.len() / phases.len() - 1);
        let slowest = self.hed.slowest_rate();
        let (mut before, mut after, mut overlap_s, mut rest) = (0.0, 0.0, 0.0, [0.0; 2]);
        for (phase, to_go) in phases.iter().zip(&self.to_go[row * phases.len()..]) {
            // Weights are measured against the slowest phase, so that they cannot all underflow.
            let faster = phase.rate_per_s - slowest;
            let weight = phase.probability * (-faster * age_s).exp();
            let weight_after = weight * (-faster * (clear_s + silent_s)).exp();
            before += weight;
            after += weight_after;
            overlap_s += weight * Stage::fixed(clear_s, phase.rate_per_s).overlap_s;
            rest = [0, 1].map(|figure| rest[figure] + weight_after * to_go[figure]);
        }
        let passes = after / before * (-slowest * (clear_s + silent_s)).exp();
        let surprise = (passes - f64::from(passed)) / after;
        [
            1.0 + surprise * rest[0],
            overlap_s / before + surprise * rest[1],
        ]
    }
}
