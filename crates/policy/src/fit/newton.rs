//! Climbing to the nearest maximum of the likelihood, by damped Newton steps.
//!
//! The damping adds the information that the data would hold if each period's phase were known.
//! Heavy damping thus gives a step like EM's, and light damping the quadratic convergence that EM
//! lacks where phases overlap.

use super::likelihood::{Derivatives, derivatives};
use super::observation::Point;
use crate::Phase;

/// In the logarithm of any parameter.
const LONGEST_STEP: f64 = 1.5;

/// A mixture, fastest phase first, and its log-likelihood.
#[derive(Clone)]
pub(super) struct Candidate {
    pub(super) phases: Vec<Phase>,
    pub(super) value: f64,
}

/// Points to fit, and the limits of the search.
pub(super) struct Problem {
    pub(super) points: Vec<Point>,
    pub(super) weight: f64,
    pub(super) slowest_rate: f64,
    pub(super) fastest_rate: f64,
    /// A climb ends when a step gains less log-likelihood than this.
    pub(super) tolerance: f64,
    pub(super) most_steps: usize,
}

impl Problem {
    pub(super) fn climb(&self, mut phases: Vec<Phase>) -> Candidate {
        self.make_feasible(&mut phases);
        let mut here = derivatives(&phases, &self.points);
        let mut damping = 1e-2;
        for _ in 0..self.most_steps {
            let Some(step) = self.step(&phases, &here, damping) else {
                damping *= 4.0;
                continue;
            };
            let mut moved = phases.clone();
            for (phase, step) in moved.iter_mut().zip(step.chunks_exact(2)) {
                phase.probability *= step[0].exp();
                phase.rate_per_s *= step[1].exp();
            }
            self.make_feasible(&mut moved);
            let there = derivatives(&moved, &self.points);
            let gain = there.value - here.value;
            if gain >= 0.0 {
                (phases, here) = (moved, there);
            }
            // A heavily damped step gains little even far from the top.
            if gain.abs() < self.tolerance && (damping < 1e-5 || gain <= 0.0) {
                break;
            }
            damping = (damping * if gain >= 0.0 { 0.15 } else { 8.0 }).max(1e-12);
        }
        phases.sort_by(|a, b| b.rate_per_s.total_cmp(&a.rate_per_s));
        Candidate {
            phases,
            value: here.value,
        }
    }

    fn make_feasible(&self, phases: &mut [Phase]) {
        let total: f64 = phases.iter().map(|phase| phase.probability).sum();
        for phase in phases {
            phase.probability = (phase.probability / total).max(1e-30);
            phase.rate_per_s = phase.rate_per_s.clamp(self.slowest_rate, self.fastest_rate);
        }
    }

    /// `None` if the damping is too light to make the surface concave.
    fn step(&self, phases: &[Phase], here: &Derivatives, damping: f64) -> Option<Vec<f64>> {
        let size = here.gradient.len();
        let (mut matrix, mut step) = (here.information.clone(), here.gradient.clone());
        for (index, phase) in phases.iter().enumerate() {
            let (p, rate) = (2 * index, 2 * index + 1);
            matrix[p * (size + 1)] += damping * self.weight * phase.probability;
            matrix[rate * (size + 1)] += damping * self.weight * phase.probability;
            let limit = if step[rate] > 0.0 {
                self.fastest_rate
            } else {
                self.slowest_rate
            };
            if phase.rate_per_s == limit {
                hold(&mut matrix, size, rate);
                step[rate] = 0.0;
            }
        }
        Cholesky::new(matrix, size)?.solve(&mut step);
        let longest = step
            .iter()
            .fold(LONGEST_STEP, |most, part| most.max(part.abs()));
        Some(
            step.iter()
                .map(|part| part * LONGEST_STEP / longest)
                .collect(),
        )
    }
}

/// Takes one parameter out of a system of equations.
pub(super) fn hold(matrix: &mut [f64], size: usize, parameter: usize) {
    for other in 0..size {
        matrix[parameter * size + other] = 0.0;
        matrix[other * size + parameter] = 0.0;
    }
    matrix[parameter * (size + 1)] = 1.0;
}

/// The factor L of a small positive definite matrix L·Lᵀ.
pub(super) struct Cholesky {
    lower: Vec<f64>,
    size: usize,
}

impl Cholesky {
    /// Reads only the lower triangle. `None` if the matrix is not positive definite.
    pub(super) fn new(mut lower: Vec<f64>, size: usize) -> Option<Self> {
        for row in 0..size {
            for column in 0..=row {
                let products =
                    (0..column).map(|k| lower[row * size + k] * lower[column * size + k]);
                let rest = lower[row * size + column] - products.sum::<f64>();
                lower[row * size + column] = if column < row {
                    rest / lower[column * (size + 1)]
                } else {
                    (rest > 0.0).then(|| rest.sqrt())?
                };
            }
        }
        Some(Self { lower, size })
    }

    /// Replaces b by the x that solves L·Lᵀ·x = b.
    pub(super) fn solve(&self, vector: &mut [f64]) {
        let at = |row: usize, column: usize| self.lower[row * self.size + column];
        for row in 0..self.size {
            let known: f64 = (0..row).map(|k| at(row, k) * vector[k]).sum();
            vector[row] = (vector[row] - known) / at(row, row);
        }
        for row in (0..self.size).rev() {
            let known: f64 = (row + 1..self.size).map(|k| at(k, row) * vector[k]).sum();
            vector[row] = (vector[row] - known) / at(row, row);
        }
    }
}
