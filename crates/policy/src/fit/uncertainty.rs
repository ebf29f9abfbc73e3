//! Standard errors of the fitted parameters.
//!
//! With I the observed information, independent periods from a true HED have the covariance I⁻¹.
//! Real periods are neither, so the sandwich I⁻¹·J·I⁻¹ is taken too, where J is the scatter of
//! the score over consecutive batches. Each parameter gets the larger of its two errors.

use serde::{Deserialize, Serialize};

use super::likelihood::derivatives;
use super::newton::{Cholesky, hold};
use super::observation::Point;
use super::sample::Sample;
use super::search::rate_limits;
use crate::Phase;

/// Standard errors of one phase's parameters; `None` where the data do not determine one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StandardErrors {
    /// Of the phase's probability.
    pub probability: Option<f64>,
    /// Of its rate. `None` also for a rate that is held at a limit.
    pub rate_per_s: Option<f64>,
}

/// Whether the phase is as fast as the resolution allows, and whether as slow as the data do.
pub(super) fn at_limits(phase: &Phase, (slowest, fastest): (f64, f64)) -> (bool, bool) {
    (
        phase.rate_per_s >= fastest * (1.0 - 1e-6),
        phase.rate_per_s <= slowest * (1.0 + 1e-6),
    )
}

pub(super) fn standard_errors(
    phases: &[Phase],
    sample: &Sample,
    batches: &[Vec<Point>],
) -> Vec<StandardErrors> {
    let size = 2 * phases.len();
    let limits = rate_limits(sample);
    let held: Vec<bool> = phases
        .iter()
        .map(|phase| at_limits(phase, limits) != (false, false))
        .collect();
    let mut information = derivatives(phases, &sample.summary(8)).information;
    for index in (0..phases.len()).filter(|&index| held[index]) {
        hold(&mut information, size, 2 * index + 1);
    }
    let Some(factor) = Cholesky::new(information, size) else {
        return vec![StandardErrors::default(); phases.len()];
    };
    let scores: Vec<_> = batches
        .iter()
        .map(|batch| derivatives(phases, batch).gradient)
        .collect();
    // Batches cover only the periods whose order is known. The rest are taken to be like them.
    let batched: f64 = batches.iter().flatten().map(|point| point.weight).sum();

    // The error of the function of the parameters that has this gradient.
    let error = |gradient: Vec<f64>| {
        let mut influence = gradient.clone();
        factor.solve(&mut influence);
        let effects: Vec<f64> = scores.iter().map(|score| dot(score, &influence)).collect();
        let count = effects.len() as f64;
        let mean = effects.iter().sum::<f64>() / count;
        let scatter: f64 = effects.iter().map(|effect| (effect - mean).powi(2)).sum();
        let sandwich = if effects.is_empty() {
            0.0
        } else {
            scatter * count / (count - 1.0) * sample.weight / batched
        };
        Some(dot(&gradient, &influence).max(sandwich).sqrt()).filter(|error| error.is_finite())
    };
    let errors = |(index, phase): (usize, &Phase)| {
        let (mut of_probability, mut of_rate) = (vec![0.0; size], vec![0.0; size]);
        for (other, rival) in phases.iter().enumerate() {
            of_probability[2 * other] =
                phase.probability * (f64::from(other == index) - rival.probability);
        }
        of_rate[2 * index + 1] = phase.rate_per_s;
        StandardErrors {
            probability: error(of_probability),
            rate_per_s: error(of_rate).filter(|_| !held[index]),
        }
    };
    phases.iter().enumerate().map(errors).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
