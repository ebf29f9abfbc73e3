//! The likelihood of a mixture of exponentials, and its derivatives.
//!
//! A phase of rate λ gives a point the likelihood k = e^(−λ·low) times λ (whole), 1 (cut short)
//! or 1 − e^(−λ·width) (bounded). The mixture gives it f = Σ pᵢ·kᵢ. The parameters are ln pᵢ and
//! ln λᵢ, and the objective is Σ w·ln f − W·(Σ pᵢ − 1) with W = Σ w, whose maximum has Σ pᵢ = 1
//! with no constraint.

use super::observation::Point;
use crate::Phase;

/// The search looks two phases beyond the most that it can return.
pub(super) const CAPACITY: usize = super::MAX_PHASES + 2;

/// e^(−`exponent`), without the slow path of an underflow.
fn decay(exponent: f64) -> f64 {
    if exponent < 600.0 {
        (-exponent).exp()
    } else {
        0.0
    }
}

/// A phase's likelihood, divided by e^(−`slowest`·low) so that a far outlier cannot underflow.
fn kernel(rate: f64, slowest: f64, point: &Point) -> f64 {
    let factor = if point.is_exact() {
        rate
    } else if point.is_open() {
        1.0
    } else {
        -(-rate * point.width).exp_m1()
    };
    factor * decay((rate - slowest) * point.low)
}

pub(crate) fn slowest_rate(phases: &[Phase]) -> f64 {
    let rates = phases.iter().map(|phase| phase.rate_per_s);
    rates.fold(f64::INFINITY, f64::min)
}

/// Fills in each phase's share of the blame for `point`, and returns ln f.
fn shares(phases: &[Phase], slowest: f64, point: &Point, shares: &mut [f64; CAPACITY]) -> f64 {
    let mut total = 0.0;
    for (share, phase) in shares.iter_mut().zip(phases) {
        *share = phase.probability * kernel(phase.rate_per_s, slowest, point);
        total += *share;
    }
    let inverse = total.recip();
    shares[..phases.len()]
        .iter_mut()
        .for_each(|share| *share *= inverse);
    total.ln() - slowest * point.low
}

pub(super) fn log_likelihood(phases: &[Phase], points: &[Point]) -> f64 {
    let (slowest, mut scratch) = (slowest_rate(phases), [0.0; CAPACITY]);
    let term = |point: &Point| point.weight * shares(phases, slowest, point, &mut scratch);
    points.iter().map(term).sum()
}

/// The time at which a fraction `u` of the periods that `point` allows have ended, by the model
/// and phase by phase. A uniform `u` gives a fair draw of the period's length.
pub(crate) fn complete(phases: &[Phase], point: &Point, mut u: f64) -> f64 {
    if point.is_exact() {
        return point.low;
    }
    let mut blame = [0.0; CAPACITY];
    shares(phases, slowest_rate(phases), point, &mut blame);
    for (phase, share) in phases.iter().zip(blame) {
        if u < share {
            let within = (-phase.rate_per_s * point.width).exp_m1();
            return point.low - (u / share * within).ln_1p() / phase.rate_per_s;
        }
        u -= share;
    }
    point.typical()
}

/// The `index`th of a sequence that covers (0, 1) evenly, in place of random numbers.
pub(crate) fn evenly(index: u64) -> f64 {
    let golden = index.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (golden >> 11) as f64 / (1_u64 << 53) as f64
}

/// The objective about a mixture. Parameter 2i is ln pᵢ and 2i + 1 is ln λᵢ.
pub(super) struct Derivatives {
    pub(super) value: f64,
    pub(super) gradient: Vec<f64>,
    /// Minus the Hessian, by rows. Only the lower triangle is filled.
    pub(super) information: Vec<f64>,
}

/// The first two derivatives of ln k by ln λ.
fn slopes(rate: f64, point: &Point) -> (f64, f64) {
    let elapsed = rate * point.low;
    let span = rate * point.width;
    if point.is_exact() {
        (1.0 - elapsed, -elapsed)
    } else if span > 600.0 {
        (-elapsed, -elapsed)
    } else {
        let ratio = span / span.exp_m1();
        (ratio - elapsed, ratio * (1.0 - span - ratio) - elapsed)
    }
}

/// `phases` must have probabilities that sum to 1.
pub(super) fn derivatives(phases: &[Phase], points: &[Point]) -> Derivatives {
    let size = 2 * phases.len();
    let slowest = slowest_rate(phases);
    let (mut gradient, mut information) = (vec![0.0; size], vec![0.0; size * size]);
    let (mut blame, mut score) = ([0.0; CAPACITY], [0.0; 2 * CAPACITY]);
    let (mut value, mut total) = (0.0, 0.0);
    for point in points {
        let weight = point.weight;
        value += weight * shares(phases, slowest, point, &mut blame);
        total += weight;
        for (index, phase) in phases.iter().enumerate() {
            let (p, rate) = (2 * index, 2 * index + 1);
            // Squaring a negligible share would bring in slow subnormal numbers.
            let share = if blame[index] > 1e-100 {
                blame[index]
            } else {
                0.0
            };
            let (slope, bend) = slopes(phase.rate_per_s, point);
            (score[p], score[rate]) = (share, share * slope);
            information[p * size + p] -= weight * share;
            information[rate * size + p] -= weight * share * slope;
            information[rate * size + rate] -= weight * share * (slope * slope + bend);
        }
        for (row, cells) in information.chunks_exact_mut(size).enumerate() {
            let weighted = weight * score[row];
            gradient[row] += weighted;
            for (cell, other) in cells[..=row].iter_mut().zip(&score) {
                *cell += weighted * other;
            }
        }
    }
    for (index, phase) in phases.iter().enumerate() {
        gradient[2 * index] -= total * phase.probability;
        information[2 * index * (size + 1)] += total * phase.probability;
    }
    Derivatives {
        value,
        gradient,
        information,
    }
}

/// What a further phase could add to a mixture.
pub(super) struct Headroom<'a> {
    points: &'a [Point],
    slowest: f64,
    /// Each point's f, scaled as `kernel` is.
    likelihoods: Vec<f64>,
}

impl<'a> Headroom<'a> {
    pub(super) fn new(phases: &[Phase], points: &'a [Point]) -> Self {
        let slowest = slowest_rate(phases);
        let mixed = |point| {
            let term = |phase: &Phase| phase.probability * kernel(phase.rate_per_s, slowest, point);
            phases.iter().map(term).sum()
        };
        Self {
            points,
            slowest,
            likelihoods: points.iter().map(mixed).collect(),
        }
    }

    /// Each point's weight, and k/f − 1 for a phase of `rate`.
    fn excesses(&self, rate: f64) -> impl Iterator<Item = (f64, f64)> {
        self.points
            .iter()
            .zip(&self.likelihoods)
            .map(move |(point, mixed)| {
                let ratio = kernel(rate, self.slowest, point) / mixed;
                (point.weight, ratio.min(1e100) - 1.0)
            })
    }

    /// How fast the log-likelihood rises as probability moves to a phase of `rate`. The
    /// log-likelihood is concave in the mixing distribution, so no mixture of any size beats
    /// this one by more than the greatest such slope (Lindsay, 1983).
    pub(super) fn slope(&self, rate: f64) -> f64 {
        self.excesses(rate)
            .map(|(weight, excess)| weight * excess)
            .sum()
    }

    /// About the best probability for a new phase of `rate`.
    pub(super) fn probability(&self, rate: f64) -> f64 {
        let excesses: Vec<_> = self.excesses(rate).collect();
        let rising = |p: f64| {
            let terms = excesses
                .iter()
                .map(|(weight, excess)| weight * excess / (1.0 + p * excess));
            terms.sum::<f64>() > 0.0
        };
        let mut trials = (1..30).map(|halvings| 0.5_f64.powi(halvings));
        trials.find(|&p| rising(p)).unwrap_or(1e-9)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivatives_match_finite_differences() {
        let points =
            [(0.3, 0.0), (2.0, f64::INFINITY), (0.5, 1.5), (0.0, 0.2)].map(|(low, width)| Point {
                low,
                width,
                weight: 1.0 + low,
            });
        let total: f64 = points.iter().map(|point| point.weight).sum();
        let phases = |logs: [f64; 4]| {
            [0, 2].map(|at| Phase {
                probability: logs[at].exp(),
                rate_per_s: logs[at + 1].exp(),
            })
        };
        let centre = [0.7_f64, 3.0, 0.3, 0.4].map(f64::ln);
        let step = 1e-4;
        let objective = |moves: [(usize, f64); 2]| {
            let mut logs = centre;
            moves.iter().for_each(|&(at, by)| logs[at] += by * step);
            let [a, b] = phases(logs);
            log_likelihood(&[a, b], &points) - total * (a.probability + b.probability)
        };
        let found = derivatives(&phases(centre), &points);
        for row in 0..4 {
            let along = |by| objective([(row, by), (0, 0.0)]);
            assert!(((along(1.0) - along(-1.0)) / (2.0 * step) - found.gradient[row]).abs() < 1e-6);
            for column in 0..=row {
                let at = |a, b| objective([(row, a), (column, b)]);
                let bend = at(1.0, 1.0) - at(1.0, -1.0) - at(-1.0, 1.0) + at(-1.0, -1.0);
                let expected = -bend / (4.0 * step * step);
                assert!((found.information[row * 4 + column] - expected).abs() < 1e-5);
            }
        }
    }
}
