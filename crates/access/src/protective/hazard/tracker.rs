//! Follows one periodic source: an alpha-beta filter, with probabilistic data association.
//!
//! In each cycle the source is heard with the chance `presence`, at the due time plus an error
//! from Student's t with three degrees of freedom. Other bursts are Poisson clutter.

#[allow(unused_imports)]
use crate::prelude::*;

/// The share of an error that moves the phase. A half does as well on jitter that adds up from
/// cycle to cycle as on jitter about a steady clock.
const PHASE_GAIN: f64 = 0.5;
/// The period, jitter and presence are means over about so many cycles.
const MEMORY_CYCLES: f64 = 32.0;
/// A burst further than so many spreads from the due time is not the source's.
const REACH_SPREADS: f64 = 11.0;
/// The least jitter, and the most spread, as shares of the period.
const LEAST_JITTER: f64 = 1e-4;
const MOST_SPREAD: f64 = 0.1;

#[derive(Debug, Clone, Copy)]
pub(super) struct Tracker {
    pub(super) due_s: f64,
    /// Negative while it runs back through the past.
    pub(super) period_s: f64,
    /// The mean size of an error.
    pub(super) jitter_s: f64,
    pub(super) presence: f64,
    /// The cycles in which the source was heard.
    pub(super) matches: f64,
    /// The cycles since then.
    coasted: f64,
}

impl Tracker {
    pub(super) fn new(last_s: f64, period_s: f64, jitter_s: f64) -> Self {
        Self {
            due_s: last_s + period_s,
            period_s,
            jitter_s: jitter_s.max(LEAST_JITTER * period_s.abs()),
            presence: 0.9,
            matches: 1.0,
            coasted: 0.0,
        }
    }

    /// The same source, followed the other way in time from its burst at `last_s`.
    pub(super) fn reversed(self, last_s: f64) -> Self {
        Self {
            due_s: last_s - self.period_s,
            period_s: -self.period_s,
            coasted: 0.0,
            ..self
        }
    }

    /// The mean size of the next error. It is wider while the jitter and period are little known.
    pub(super) fn spread_s(&self) -> f64 {
        let drift = self.coasted.powi(2) / self.matches.min(MEMORY_CYCLES);
        self.jitter_s * (1.0 + 1.0 / self.matches) * (1.0 + self.coasted + drift).sqrt()
    }

    /// How far from the due time the source's burst may begin.
    pub(super) fn reach_s(&self) -> f64 {
        (REACH_SPREADS * self.spread_s()).min(self.period_s.abs() / 2.0)
    }

    /// Whether the due time says anything any more.
    pub(super) fn is_sharp(&self) -> bool {
        self.spread_s() < MOST_SPREAD * self.period_s.abs()
    }

    /// Passes a cycle that could not be heard.
    pub(super) fn coast(&mut self) {
        self.due_s += self.period_s;
        self.coasted += 1.0;
    }

    /// Takes in a cycle and the burst within reach, if any. Returns how much likelier the source
    /// makes that than clutter alone, and whether the burst is probably the source's.
    pub(super) fn update(&mut self, onset_s: Option<f64>, clutter_per_s: f64) -> (f64, bool) {
        let spread_s = self.spread_s();
        let error_s = onset_s.map_or(0.0, |onset_s| onset_s - self.due_s);
        let density = 0.3676 / spread_s / (1.0 + (error_s / spread_s).powi(2) / 3.0).powi(2);
        let heard = onset_s.map_or(0.0, |_| self.presence * density / clutter_per_s);
        let ratio = 1.0 - self.presence + heard;
        let weight = heard / ratio;

        let gain = weight / (self.matches + 1.0).min(MEMORY_CYCLES);
        let cycles = 1.0 + self.coasted;
        let size_s = error_s.abs().min(5.0 * spread_s) / cycles.sqrt();
        self.jitter_s += gain * (size_s - self.jitter_s);
        self.jitter_s = self.jitter_s.max(LEAST_JITTER * self.period_s.abs());
        self.period_s += gain * error_s / cycles;
        self.presence = (self.presence + (weight - self.presence) / MEMORY_CYCLES).clamp(0.3, 0.98);
        self.due_s += weight * error_s * (1.0 - (1.0 - PHASE_GAIN) / cycles) + self.period_s;
        self.matches += weight;
        self.coasted = cycles * (1.0 - weight);
        (ratio, weight > 0.5)
    }
}
