//! All that `protective` knows of a channel that does not depend on the clock.

use serde::{Deserialize, Serialize};

use super::budget::Budget;
use super::clusters::Clusters;
use super::hazard::Hazard;
use super::sources::Lost;
use super::threshold::{Caution, Threshold};
use super::tracker::Tracker;
use super::tuning::TUNING;
use crate::prelude::*;

/// What a [`ProtectiveUser`](super::ProtectiveUser) has learnt and what it owes, to keep over a
/// restart.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Memory {
    pub(super) hazard: Option<Hazard>,
    pub(super) threshold: Threshold,
    pub(super) budget: Budget,
    pub(super) clusters: Clusters,
    pub(super) sources: Vec<Lost>,
    /// Recent bursts that were heard, and the time that was heard idle or sent in.
    bursts: f64,
    time_s: f64,
}

impl Memory {
    pub(super) fn on_new_clock(mut self) -> Self {
        match &mut self.hazard {
            Some(hazard) if hazard.is_whole() => hazard.forget_phase(),
            _ => return Self::default(),
        }
        self
    }

    /// The user's own estimate of the share of bursts that it has hit.
    pub fn estimated_share_hit(&self) -> Option<f64> {
        self.budget.share_hit()
    }

    /// Whether the user has heard enough bursts to send at all.
    pub fn is_enough(&self) -> bool {
        self.bursts >= TUNING.least_bursts
    }

    pub(super) fn mean_gap_s(&self) -> Option<f64> {
        (self.bursts > 0.0).then(|| self.time_s / self.bursts)
    }

    /// Whether there is a hazard, once it has been started if it can be.
    pub(super) fn start_hazard(&mut self) -> bool {
        if self.hazard.is_none() && self.bursts >= TUNING.first_bursts && self.time_s > 0.0 {
            self.hazard = Some(Hazard::new(self.bursts / self.time_s));
        }
        self.hazard.is_some()
    }

    pub(super) fn count_burst(&mut self) {
        self.bursts += 1.0;
        self.threshold.count_burst();
    }

    pub(super) fn count_idle(&mut self, duration_s: f64) {
        self.time_s += duration_s;
    }

    pub(super) fn count_transmission(&mut self, rate_per_s: f64, length_s: f64) {
        self.time_s += length_s;
        self.threshold.count(rate_per_s, length_s, None);
    }

    /// The chance of sending in a slot with this hazard.
    pub(super) fn chance(&self, rate_per_s: f64) -> f64 {
        match self.is_enough() {
            true => self.threshold.chance(rate_per_s),
            false => 0.0,
        }
    }

    /// A `new` source accounts for bursts that the hazard had to until now.
    /// `known_per_s` is the rate of the other sources.
    pub(super) fn explain(&mut self, new: &Tracker, known_per_s: f64) {
        // A short train of bursts explains little of the past, however quick it is.
        let rate_per_s = new.rate_per_s().min((new.matches + 1.0) / self.time_s);
        let unexplained_per_s = self.bursts / self.time_s - known_per_s;
        // The rates do not add up while the traffic changes, and then the hazard knows better.
        if unexplained_per_s < 0.5 * rate_per_s {
            return;
        }
        let left = (1.0 - rate_per_s / unexplained_per_s.max(rate_per_s)).max(TUNING.least_left);
        self.hazard.iter_mut().for_each(|hazard| hazard.scale(left));
        self.threshold.fade(left);
    }

    /// Lets the past fade, and sets the threshold for the budget as it now stands.
    pub(super) fn review(&mut self, limit: f64) {
        let share = (TUNING.memory_bursts / self.bursts).min(1.0);
        self.bursts *= share;
        self.time_s *= share;
        self.threshold.fade(share);
        self.clusters.fade(share);
        let caution = Caution::new(&self.clusters, limit);
        let most_per_s = TUNING.highest_threshold * self.bursts / self.time_s;
        (self.threshold).aim(self.budget.aim(limit), most_per_s, caution);
    }

    /// Whether a slot with this hazard is one that some threshold would send in.
    pub(super) fn is_quiet(&self, rate_per_s: f64) -> bool {
        rate_per_s * self.time_s < TUNING.highest_threshold * self.bursts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fading_keeps_the_mean_gap_however_many_bursts_came_between_reviews() {
        for bursts in [100, 2_000, 1_000_000] {
            let mut memory = Memory::default();
            (0..bursts).for_each(|_| memory.count_burst());
            memory.count_idle(1e-3 * f64::from(bursts));
            memory.review(0.05);
            assert!((memory.mean_gap_s().unwrap() - 1e-3).abs() < 1e-12);
            assert!(memory.is_enough());
        }
    }
}
