//! The limit on one channel: what it has allowed, what has been spent, and so the chance of sending.

use core::ops::Range;

use serde::{Deserialize, Serialize};

use super::budget::Budget;
use super::clusters::Clusters;
use super::threshold::{Caution, Threshold};
use super::tuning::TUNING;
#[allow(unused_imports)]
use crate::prelude::*;

/// One stretch of time on one channel, to send or to listen in.
#[derive(Debug, Clone)]
pub(super) struct Slot {
    pub(super) channel: usize,
    pub(super) time_s: Range<f64>,
    pub(super) rate_per_s: f64,
    /// The chance of sending in it.
    pub(super) chance: f64,
    /// Those that began in it, if it is listened in.
    pub(super) bursts: f64,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Account {
    threshold: Threshold,
    pub(super) budget: Budget,
    pub(super) clusters: Clusters,
    /// Recent bursts that were heard.
    pub(super) bursts: f64,
    /// The slots so far, and those until the threshold is set anew.
    slots: u32,
    #[serde(skip)]
    slots_to_review: u32,
}

impl Account {
    pub(super) fn is_enough(&self) -> bool {
        self.bursts >= TUNING.least_bursts
    }

    /// Takes in `bursts` that were spared. They earn hits only if there `is_demand` for them, and
    /// set the threshold only if slots are being offered beside them.
    pub(super) fn count_spared(
        &mut self,
        bursts: f64,
        is_offered: bool,
        is_demand: bool,
        limit: f64,
    ) {
        self.bursts += bursts;
        self.threshold.count_bursts(bursts * f64::from(is_offered));
        self.budget.count(bursts * f64::from(is_demand), 0.0, limit);
        self.slots_to_review = self.slots_to_review.saturating_sub(8);
    }

    /// Takes in a burst that outlasted a transmission.
    pub(super) fn count_hit(&mut self, limit: f64) {
        self.bursts += 1.0;
        self.threshold.count_bursts(1.0);
        self.budget.count(1.0, 1.0, limit);
        self.ask_for_review();
    }

    pub(super) fn ask_for_review(&mut self) {
        self.slots_to_review = 0;
    }

    /// The hazard under which it may send. `gap_s` is the band's mean.
    pub(super) fn threshold_per_s(&mut self, limit: f64, is_packets: bool, gap_s: f64) -> f64 {
        if self.slots_to_review == 0 {
            self.slots_to_review = (1 + self.slots / 8).min(TUNING.slots_per_review);
            let share = (TUNING.memory_bursts / self.bursts).min(1.0);
            self.bursts *= share;
            self.threshold.fade(share);
            self.clusters.fade(share);
            // A channel that has never been used has nobody to spare.
            let aim = if self.bursts > 0.0 {
                self.budget
                    .aim(limit, TUNING.reserve_deviations[usize::from(is_packets)])
            } else {
                f64::INFINITY
            };
            let caution = Caution::new(&self.clusters, limit);
            self.threshold
                .aim(aim, TUNING.highest_threshold / gap_s, caution);
        }
        self.threshold.rate_per_s()
    }

    pub(super) fn chance(&self, rate_per_s: f64) -> f64 {
        self.threshold.chance(rate_per_s)
    }

    /// Between short slots it hears a train of repeats before it has sent over them all.
    pub(super) fn longest_slot_s(&self, gap_s: f64) -> f64 {
        let shortening = (self.clusters.dispersion() / 2.0).clamp(1.0, TUNING.most_shortening);
        gap_s / TUNING.slots_per_gap / shortening
    }

    fn count_slot(&mut self, slot: &Slot, end_s: f64, heard: Option<f64>) {
        self.slots = self.slots.saturating_add(1);
        self.slots_to_review = self.slots_to_review.saturating_sub(1);
        if end_s > slot.time_s.start {
            self.threshold
                .count(slot.rate_per_s, end_s - slot.time_s.start, heard);
        }
    }

    /// Ends a slot that was sent in until `end_s`.
    pub(super) fn count_sent(&mut self, slot: &Slot, end_s: f64) {
        self.count_slot(slot, end_s, None);
    }

    /// Ends a slot that was listened in until `end_s`, with a burst still on if `is_busy`.
    pub(super) fn count_listened(
        &mut self,
        slot: &Slot,
        end_s: f64,
        is_busy: bool,
        limit: f64,
        gap_s: f64,
    ) {
        self.count_slot(slot, end_s, Some(slot.bursts));
        let (within, repeats) = (slot.bursts - f64::from(is_busy), self.clusters.repeats());
        // Only slots that some threshold would send in tell of the clusters that it meets.
        if slot.bursts > 0.0 && slot.rate_per_s * gap_s < TUNING.highest_threshold {
            self.clusters.add(within, is_busy);
        }
        // More than one hit may change the aim.
        if within > 0.0
            && slot.chance > 0.0
            && self.budget.sample(within, slot.chance, repeats, limit) > 1.0
        {
            self.ask_for_review();
        }
    }
}
