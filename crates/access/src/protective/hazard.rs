//! The rate of bursts in a slot, from what was heard before it: Poisson regression, learnt online.
//!
//! Each feature picks one weight from a table of its own, and the logarithm of the rate is their
//! sum. Weights are updated as by a Kalman filter with a diagonal covariance.

use serde::{Deserialize, Serialize};

use super::tuning::TUNING;
use crate::prelude::*;

/// The tables; the last `PHASE_TABLES` are those of the phase.
pub(super) const TABLES: usize = 15;
const PHASE_TABLES: usize = 3;
/// The weights in a table. A feature's value wraps around.
const CELLS: usize = 128;

/// A value for each table. The first is always 0, so that its weight applies to every slot.
pub(super) type Features = [i32; TABLES];

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Hazard {
    first_rate_per_s: f64,
    /// The mean and variance of each weight.
    weights: Vec<(f32, f32)>,
}

fn unlearnt() -> (f32, f32) {
    (0.0, TUNING.first_variance as f32)
}

fn cells(features: &Features) -> impl Iterator<Item = usize> {
    let cell = |(table, &value): (usize, &i32)| table * CELLS + value as usize % CELLS;
    features.iter().enumerate().map(cell)
}

impl Hazard {
    pub(super) fn new(rate_per_s: f64) -> Self {
        Self {
            first_rate_per_s: rate_per_s,
            weights: vec![unlearnt(); TABLES * CELLS],
        }
    }

    /// Whether a stored one has the tables of this version.
    pub(super) fn is_whole(&self) -> bool {
        self.weights.len() == TABLES * CELLS
    }

    pub(super) fn forget_phase(&mut self) {
        self.weights[(TABLES - PHASE_TABLES) * CELLS..].fill(unlearnt());
    }

    pub(super) fn scale(&mut self, factor: f64) {
        self.weights[0].0 += factor.ln() as f32;
    }

    pub(super) fn rate_per_s(&self, features: &Features) -> f64 {
        let sum: f32 = cells(features).map(|cell| self.weights[cell].0).sum();
        self.first_rate_per_s * f64::from(sum.clamp(-30.0, 30.0).exp())
    }

    /// Takes in a slot that held `bursts`, where `expected` were.
    pub(super) fn learn(
        &mut self,
        features: &Features,
        expected: f64,
        bursts: f64,
        dispersion: f64,
    ) {
        let dispersion = dispersion.max(TUNING.least_dispersion);
        let variance: f32 = cells(features).map(|cell| self.weights[cell].1).sum();
        let variance = f64::from(variance);
        let scale = dispersion + expected.max(bursts) * variance;
        let longest = TUNING.longest_step / variance;
        let step = ((bursts - expected) / (dispersion + expected * variance)).min(longest);
        let (step, information) = (step as f32, (expected / scale) as f32);
        for (table, cell) in cells(features).enumerate() {
            let least = match table < TABLES - PHASE_TABLES {
                true => TUNING.least_variance,
                false => TUNING.least_phase_variance,
            };
            let (mean, variance) = &mut self.weights[cell];
            *mean += *variance * step;
            *variance = (*variance * (1.0 - *variance * information)).max(least as f32);
        }
    }
}
