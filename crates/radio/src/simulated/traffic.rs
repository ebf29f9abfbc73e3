//! When a transmitter is on: an alternating renewal process, counted in samples.
//!
//! An idle time is `min_idle_s` plus an exponential whose rate λᵢ is drawn with probability pᵢ.

use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{BusyTime, Transmitter};

#[derive(Clone, Debug)]
pub(super) struct Traffic {
    transmitter: Transmitter,
    sample_rate_hz: f64,
    rng: Xoshiro256PlusPlus,
    position: u64,
}

impl Traffic {
    pub(super) fn new(transmitter: &Transmitter, sample_rate_hz: f64, seed: u64) -> Self {
        Self {
            transmitter: transmitter.clone(),
            sample_rate_hz,
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
            position: 0,
        }
    }

    pub(super) fn next_burst(&mut self) -> Range<u64> {
        let idle_s = self.idle_s();
        let start = self.advance(idle_s);
        let busy_s = self.busy_s();
        start..self.advance(busy_s)
    }

    fn advance(&mut self, seconds: f64) -> u64 {
        let samples = (seconds * self.sample_rate_hz).round().max(1.0) as u64;
        self.position = self.position.saturating_add(samples);
        self.position
    }

    fn idle_s(&mut self) -> f64 {
        let now_s = self.position as f64 / self.sample_rate_hz;
        let phases = match &self.transmitter.change {
            Some(change) if now_s >= change.at_s => &change.idle_phases,
            _ => &self.transmitter.idle_phases,
        };
        let total: f64 = phases.iter().map(|phase| phase.0).sum();
        let mut draw = self.rng.random::<f64>() * total;
        let chosen = phases.iter().find(|phase| {
            draw -= phase.0;
            draw < 0.0
        });
        let rate_per_s = chosen.unwrap_or(&phases[0]).1;
        self.transmitter.min_idle_s + self.rng.sample::<f64, _>(Exp1) / rate_per_s
    }

    fn busy_s(&mut self) -> f64 {
        match self.transmitter.busy {
            BusyTime::Fixed(length_s) => length_s,
            BusyTime::Uniform { min_s, max_s } => {
                min_s + (max_s - min_s) * self.rng.random::<f64>()
            }
            BusyTime::Exponential { min_s, mean_s } => {
                min_s + (mean_s - min_s) * self.rng.sample::<f64, _>(Exp1)
            }
        }
    }
}
