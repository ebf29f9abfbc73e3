//! The phase in the period of the longest-followed source.
//!
//! Much else keeps step with a beacon: other networks' beacons, and traffic held back for
//! stations that sleep. The phase runs on while the source is lost, so what was learnt still holds.

use super::tracker::Tracker;
#[allow(unused_imports)]
use crate::prelude::*;

#[derive(Debug, Clone, Copy)]
pub(super) struct Cycle {
    pub(super) period_s: f64,
    /// A moment of phase zero.
    origin_s: f64,
}

impl Cycle {
    pub(super) fn of(tracker: &Tracker) -> Self {
        Self {
            period_s: tracker.period_s,
            origin_s: tracker.due_s,
        }
    }

    /// From 0 to 1.
    pub(super) fn phase(&self, time_s: f64) -> f64 {
        let cycles = (time_s - self.origin_s) / self.period_s;
        cycles - cycles.floor()
    }

    /// Takes up the period of `tracker` at `now_s`, if it is much the same, with no step in phase.
    pub(super) fn follow(&mut self, tracker: &Tracker, now_s: f64) -> bool {
        let is_same = (tracker.period_s / self.period_s - 1.0).abs() < 0.01;
        if is_same && tracker.period_s != self.period_s {
            self.origin_s = now_s - self.phase(now_s) * tracker.period_s;
            self.period_s = tracker.period_s;
        }
        is_same
    }
}
