//! Logistic regression on a few numbers, learnt online as by an extended Kalman filter.

use crate::prelude::*;
use crate::protective::tuning::TUNING;

/// How far to move per unit of variance, and how much is learnt, where the log odds were `score`
/// with this `variance`.
pub(super) fn update(score: f32, variance: f32, is_burst: bool) -> (f32, f32) {
    let chance = 1.0 / (1.0 + (-score.clamp(-30.0, 30.0)).exp());
    let curvature = chance * (1.0 - chance);
    let damping = 1.0 + curvature * variance;
    let longest = TUNING.longest_step / variance;
    let step = (f32::from(is_burst) - chance) / damping;
    (step.min(longest).max(-longest), curvature / damping)
}

fn dot<const N: usize>(one: &[f32; N], other: &[f32; N]) -> f32 {
    one.iter().zip(other).map(|(one, other)| one * other).sum()
}

#[derive(Debug, Clone)]
pub(super) struct Logistic<const N: usize> {
    pub(super) factors: [f32; N],
    first_variances: [f32; N],
    covariance: Vec<[f32; N]>,
}

impl<const N: usize> Logistic<N> {
    pub(super) fn new(factors: [f32; N], first_variances: [f32; N]) -> Self {
        let mut covariance = vec![[0.0; N]; N];
        for (input, row) in covariance.iter_mut().enumerate() {
            row[input] = first_variances[input];
        }
        Self {
            factors,
            first_variances,
            covariance,
        }
    }

    pub(super) fn score(&self, inputs: &[f32; N]) -> f32 {
        dot(inputs, &self.factors)
    }

    /// Takes in a burst or a control, whose log odds were thought to be `score`.
    pub(super) fn learn(&mut self, inputs: &[f32; N], score: f32, is_burst: bool) {
        let mut gains = [0.0; N];
        for (row, input) in self
            .covariance
            .iter()
            .zip(inputs)
            .filter(|one| *one.1 != 0.0)
        {
            gains
                .iter_mut()
                .zip(row)
                .for_each(|(gain, entry)| *gain += entry * input);
        }
        let variance = dot(&gains, inputs);
        if variance.is_nan() || variance <= 0.0 {
            // Rounding has spoilt the covariance.
            *self = Self::new(self.factors, self.first_variances);
            return;
        }
        let (step, information) = update(score, variance, is_burst);
        for (input, row) in self.covariance.iter_mut().enumerate() {
            // Smaller products would be subnormal, and slow.
            if gains[input].abs() > 1e-12 {
                self.factors[input] += gains[input] * step;
                let factor = gains[input] * information;
                row.iter_mut()
                    .zip(&gains)
                    .for_each(|(entry, gain)| *entry -= factor * gain);
            }
            let learnt = (self.first_variances[input] - row[input]).max(0.0);
            row[input] += learnt * information * TUNING.trust_drift;
        }
    }
}
