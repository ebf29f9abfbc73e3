//! One stretch of time to send or listen in: how long it is, its hazard, and what it teaches.

use core::ops::Range;

use super::cycle::Cycle;
use super::hazard::Features;
use super::history::History;
use super::memory::Memory;
use super::protection::Protection;
use super::sources::Sources;
use super::tuning::TUNING;

#[derive(Debug, Clone)]
pub(super) struct Slot {
    pub(super) time_s: Range<f64>,
    pub(super) features: Features,
    /// The hazard without the periodic sources, and with them.
    pub(super) background_per_s: f64,
    pub(super) rate_per_s: f64,
    /// The chance of sending in it.
    pub(super) chance: f64,
    /// Those that began in it, if it is listened in.
    pub(super) bursts: f64,
}

impl Slot {
    /// The slot that begins at `now_s`, with no chance of sending yet.
    pub(super) fn at(
        now_s: f64,
        protection: &Protection,
        memory: &Memory,
        history: &History,
        sources: &Sources,
        cycle: Option<Cycle>,
    ) -> Option<Self> {
        let by_age_s = TUNING.slot_per_age * (now_s - history.quiet_since_s);
        // Between short slots it hears a train of repeats before it has sent over them all.
        let shortening = (memory.clusters.dispersion() / 2.0).clamp(1.0, TUNING.most_shortening);
        let by_gap_s = memory.mean_gap_s()? / TUNING.slots_per_gap / shortening;
        let longest_s = by_age_s.min(by_gap_s.max(4.0 * protection.window_s));
        let least_end_s = (now_s + protection.packet_s).next_up();
        let outlook = sources.outlook(least_end_s, least_end_s.max(now_s + longest_s));
        let phase = cycle.map(|cycle| cycle.phase(now_s.midpoint(outlook.end_s)));
        let features = history.features(now_s, outlook.zone, phase);
        let background_per_s = memory.hazard.as_ref()?.rate_per_s(&features);
        Some(Self {
            time_s: now_s..outlook.end_s,
            features,
            background_per_s,
            rate_per_s: background_per_s + outlook.rate_per_s,
            chance: 0.0,
            bursts: 0.0,
        })
    }

    /// Ends a slot that was listened in until `end_s`, with a burst still on if `is_busy`. Returns
    /// the unheard hits that it adds to the count.
    pub(super) fn teach(self, memory: &mut Memory, end_s: f64, is_busy: bool, limit: f64) -> f64 {
        let length_s = end_s - self.time_s.start;
        if length_s <= 0.0 {
            return 0.0;
        }
        if let Some(hazard) = &mut memory.hazard {
            let expected = self.background_per_s * length_s;
            let own = self.bursts * self.background_per_s / self.rate_per_s;
            hazard.learn(&self.features, expected, own, memory.clusters.dispersion());
        }
        (memory.threshold).count(self.rate_per_s, length_s, Some(self.bursts));
        let (within, repeats) = (self.bursts - f64::from(is_busy), memory.clusters.repeats());
        if self.bursts > 0.0 && memory.is_quiet(self.rate_per_s) {
            memory.clusters.add(within, is_busy);
        }
        match within > 0.0 && self.chance > 0.0 {
            true => memory.budget.sample(within, self.chance, repeats, limit),
            false => 0.0,
        }
    }
}
