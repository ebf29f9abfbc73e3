//! What was heard lately, as the features of the hazard.

use super::hazard::Features;
#[allow(unused_imports)]
use crate::prelude::*;

const REMEMBERED: usize = 64;

#[derive(Debug, Clone)]
pub(super) struct History {
    /// A clock that runs only while the receiver listens.
    listened_s: f64,
    /// The latest bursts on that clock, in a ring.
    bursts_s: [f64; REMEMBERED],
    newest: usize,
    /// When the last burst ended, or else when observation resumed.
    pub(super) quiet_since_s: f64,
    /// When the burst before it ended. Where two sources interleave, that one sets the next.
    earlier_end_s: f64,
    last_length_s: f64,
    last_gap_s: f64,
}

/// The logarithm of `value` in `per_octave` steps, near enough, from its exponent and mantissa.
pub(super) fn log_step(value: f64, per_octave: i64) -> i32 {
    let octaves = (value.to_bits() as i64 - 1_f64.to_bits() as i64) >> 32;
    ((octaves * per_octave) >> 20) as i32
}

impl History {
    /// As if bursts had come evenly, `gap_s` apart.
    pub(super) fn new(gap_s: f64) -> Self {
        Self {
            listened_s: REMEMBERED as f64 * gap_s,
            bursts_s: core::array::from_fn(|index| (index + 1) as f64 * gap_s),
            newest: REMEMBERED - 1,
            quiet_since_s: 0.0,
            earlier_end_s: 0.0,
            last_length_s: 0.0,
            last_gap_s: gap_s,
        }
    }

    pub(super) fn listen(&mut self, duration_s: f64) {
        self.listened_s += duration_s;
    }

    /// Takes in a burst as it ends. It may have begun before `heard_from_s`.
    pub(super) fn burst(&mut self, heard_from_s: f64, end_s: f64) {
        self.newest = (self.newest + 1) % REMEMBERED;
        self.bursts_s[self.newest] = self.listened_s;
        self.last_gap_s = heard_from_s - self.quiet_since_s;
        self.last_length_s = end_s - heard_from_s;
        self.earlier_end_s = self.quiet_since_s;
        self.quiet_since_s = end_s;
    }

    /// The listening that it took to hear the latest `bursts`: the inverse of recent activity.
    fn span_s(&self, bursts: usize) -> f64 {
        self.listened_s - self.bursts_s[(self.newest + 1 + REMEMBERED - bursts) % REMEMBERED]
    }

    pub(super) fn features(&self, now_s: f64, zone: usize, phase: Option<f64>) -> Features {
        let age_s = now_s - self.quiet_since_s;
        let pair = |one: i32, other: i32| one.rem_euclid(11) * 11 + other.rem_euclid(11);
        // The second harmonic too, since the source may be heard only in every other cycle.
        let phase = |harmonic: f64, bins: f64| {
            phase.map_or(-1, |phase| ((harmonic * phase).fract() * bins) as i32)
        };
        let age = log_step(age_s, 1);
        [
            0,
            zone as i32,
            log_step(age_s, 3),
            log_step(now_s - self.earlier_end_s, 6),
            pair(age, log_step(self.last_length_s, 1)),
            pair(age, log_step(self.last_gap_s, 1) >> 1),
            log_step(self.last_length_s, 4),
            log_step(self.span_s(1), 1),
            log_step(self.span_s(3), 1),
            log_step(self.span_s(8), 1),
            log_step(self.span_s(24), 2),
            log_step(self.span_s(REMEMBERED), 2),
            phase(1.0, 20.0),
            phase(1.0, 120.0),
            phase(2.0, 100.0),
        ]
    }
}
