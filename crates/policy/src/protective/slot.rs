//! Choosing a slot and what to do in it, and learning from one that was listened in.

use std::ops::Range;

use rand::RngExt;

use super::{Last, ProtectiveUser};
use crate::protective::cycle::Cycle;
use crate::protective::hazard::{Features, Hazard};
use crate::protective::tuning::TUNING;

/// The threshold is set anew after so many slots.
const SLOTS_PER_REVIEW: u32 = 128;
/// Slots are at most so many times shorter where bursts come in clusters.
const MOST_SHORTENING: f64 = 4.0;
/// A source sets the cycle once it has been heard so often.
const CYCLE_MATCHES: f64 = 40.0;

/// A slot that is being listened in.
#[derive(Debug, Clone)]
pub(super) struct Slot {
    pub(super) time_s: Range<f64>,
    features: Features,
    /// The hazard without the periodic sources, and with them.
    background_per_s: f64,
    rate_per_s: f64,
    /// The chance that there was of sending in it.
    chance: f64,
    pub(super) bursts: f64,
}

impl ProtectiveUser {
    pub(super) fn begin_slot(&mut self, may_send: bool) -> Option<Range<f64>> {
        let (now_s, limit) = (self.now_s, self.protection.max_collisions);
        self.sources.listened_until(now_s);
        if self.slots_to_review == 0 {
            self.slots_to_review = SLOTS_PER_REVIEW;
            self.memory.review(limit);
            self.follow_cycle();
        }
        self.slots_to_review -= 1;

        let by_age_s = TUNING.slot_per_age * (now_s - self.history.quiet_since_s);
        // Between short slots it hears a train of repeats before it has sent over them all.
        let shortening = (self.memory.clusters.dispersion() / 2.0).clamp(1.0, MOST_SHORTENING);
        let by_gap_s = self.memory.mean_gap_s()? / TUNING.slots_per_gap / shortening;
        let longest_s = by_age_s.min(by_gap_s.max(4.0 * self.protection.window_s));
        let least_end_s = (now_s + self.protection.packet_s).next_up();
        let outlook = (self.sources).outlook(least_end_s, least_end_s.max(now_s + longest_s));
        let time_s = now_s..outlook.end_s;
        let phase = (self.cycle).map(|cycle| cycle.phase(now_s.midpoint(time_s.end)));
        let features = self.history.features(now_s, outlook.zone, phase);
        let background_per_s = self.memory.hazard.as_ref()?.rate_per_s(&features);
        let rate_per_s = background_per_s + outlook.rate_per_s;
        let chance = match may_send {
            true => self.memory.chance(rate_per_s),
            false => 0.0,
        };
        if chance > 0.0 && self.rng.random_bool(chance) {
            self.memory
                .count_transmission(rate_per_s, time_s.end - now_s);
            self.sources.deaf_until(time_s.end);
            (self.now_s, self.last) = (time_s.end, Last::Transmission { end_s: time_s.end });
            return Some(time_s);
        }
        self.slot = Some(Slot {
            time_s,
            features,
            background_per_s,
            rate_per_s,
            chance,
            bursts: 0.0,
        });
        None
    }

    pub(super) fn end_slot(&mut self) {
        let Some(slot) = self.slot.take() else {
            return;
        };
        let (length_s, memory) = (self.now_s - slot.time_s.start, &mut self.memory);
        if length_s <= 0.0 {
            return;
        }
        if let Some(hazard) = &mut memory.hazard {
            let own = slot.bursts * slot.background_per_s / slot.rate_per_s;
            hazard.learn(
                &slot.features,
                slot.background_per_s * length_s,
                own,
                memory.clusters.dispersion(),
            );
        }
        (memory.threshold).count(slot.rate_per_s, length_s, Some(slot.bursts));
        let within = slot.bursts - f64::from(matches!(self.last, Last::Burst { .. }));
        if within > 0.0 && memory.is_quiet(slot.rate_per_s) {
            memory.clusters.add(within);
        }
        if within > 0.0 && slot.chance > 0.0 {
            let (clusters, limit) = (memory.clusters.count, self.protection.max_collisions);
            memory.budget.sample(within, slot.chance, clusters, limit);
            // It stands for more than one hit, which may change the aim.
            if slot.chance > 0.5 {
                self.slots_to_review = 0;
            }
        }
    }

    fn follow_cycle(&mut self) {
        let (sources, now_s) = (&self.sources, self.now_s);
        let follows = |cycle: &mut Cycle| sources.trackers().any(|one| cycle.follow(one, now_s));
        if !self.cycle.as_mut().is_some_and(follows)
            && let Some(tracker) = sources.trackers().find(|one| one.matches > CYCLE_MATCHES)
        {
            self.cycle = Some(Cycle::of(tracker));
            self.memory.hazard.iter_mut().for_each(Hazard::forget_phase);
        }
    }
}
