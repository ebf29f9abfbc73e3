//! The hyper-exponential distribution (HED) of idle times.
//!
//! An idle period is in phase i with probability pᵢ, and then lasts an exponential time of rate
//! λᵢ: S(t) = Σ pᵢ·exp(−λᵢt). What remains of a period that has lasted t is a HED with the same
//! rates, and weights in proportion to pᵢ·exp(−λᵢt).

use rand::{Rng, RngExt};
use rand_distr::Exp1;
use serde::{Deserialize, Serialize};

use crate::error::{Error, positive, require};

/// Lets through weights that were rounded to four decimals.
const SUM_TOLERANCE: f64 = 5e-4;

/// One exponential component of a [`Hed`].
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Phase {
    /// The share of idle periods that belong to this phase.
    pub probability: f64,
    /// One over their mean length.
    pub rate_per_s: f64,
}

impl Phase {
    /// A phase; [`Hed::new`] checks it.
    pub const fn new(probability: f64, rate_per_s: f64) -> Self {
        Self {
            probability,
            rate_per_s,
        }
    }
}

/// A mixture of exponential idle times. It serialises as its list of phases.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<Phase>", into = "Vec<Phase>")]
pub struct Hed {
    /// Never empty. Rates fall strictly, and weights are positive.
    phases: Vec<Phase>,
}

impl Hed {
    /// Checks `phases`, sorts them fastest first, merges equal rates and drops zero weights.
    pub fn new(phases: impl IntoIterator<Item = Phase>) -> Result<Self, Error> {
        let mut phases: Vec<Phase> = phases.into_iter().collect();
        let count = phases.len() as f64;
        let valid = (1.0..=256.0).contains(&count);
        require("the number of phases", count, valid, "from 1 to 256")?;
        for (phase, number) in phases.iter().zip(1..) {
            require(
                format_args!("the probability of phase {number}"),
                phase.probability,
                (0.0..=1.0 + SUM_TOLERANCE).contains(&phase.probability),
                "between 0 and 1",
            )?;
            positive(
                format_args!("the rate_per_s of phase {number}"),
                phase.rate_per_s,
            )?;
        }
        let sum: f64 = phases.iter().map(|phase| phase.probability).sum();
        let valid = (sum - 1.0).abs() <= SUM_TOLERANCE;
        require("the sum of the phases' probability values", sum, valid, "1")?;

        phases.sort_by(|a, b| b.rate_per_s.total_cmp(&a.rate_per_s));
        phases.dedup_by(|later, kept| {
            let equal = later.rate_per_s == kept.rate_per_s;
            if equal {
                kept.probability += later.probability;
            }
            equal
        });
        Ok(Self::normalised(phases))
    }

    /// The one-phase model.
    pub fn exponential(rate_per_s: f64) -> Result<Self, Error> {
        Self::new([Phase::new(1.0, rate_per_s)])
    }

    fn normalised(mut phases: Vec<Phase>) -> Self {
        phases.retain(|phase| phase.probability > 0.0);
        let sum: f64 = phases.iter().map(|phase| phase.probability).sum();
        // Leaving rounding error alone lets a stored model come back bit for bit.
        if (sum - 1.0).abs() > 1e-14 {
            phases.iter_mut().for_each(|phase| phase.probability /= sum);
        }
        Self { phases }
    }

    /// The same rates, with each weight multiplied by `factor(rate)`.
    pub(crate) fn reweighted(&self, factor: impl Fn(f64) -> f64) -> Self {
        let scaled = |phase: &Phase| {
            Phase::new(
                phase.probability * factor(phase.rate_per_s),
                phase.rate_per_s,
            )
        };
        Self::normalised(self.phases.iter().map(scaled).collect())
    }

    /// The phases, fastest first.
    pub fn phases(&self) -> &[Phase] {
        &self.phases
    }

    /// The mean of `figure(rate)` over the phases.
    pub(crate) fn average(&self, figure: impl Fn(f64) -> f64) -> f64 {
        let weighted = |phase: &Phase| phase.probability * figure(phase.rate_per_s);
        self.phases.iter().map(weighted).sum()
    }

    pub(crate) fn fastest_rate(&self) -> f64 {
        self.phases[0].rate_per_s
    }

    pub(crate) fn slowest_rate(&self) -> f64 {
        self.phases[self.phases.len() - 1].rate_per_s
    }

    /// The chance that an idle period lasts longer than `time_s`.
    pub fn survival(&self, time_s: f64) -> f64 {
        self.average(|rate| (-rate * time_s.max(0.0)).exp())
    }

    /// The probability density at `time_s`, per second.
    pub fn density(&self, time_s: f64) -> f64 {
        if time_s < 0.0 {
            return 0.0;
        }
        self.average(|rate| rate * (-rate * time_s).exp())
    }

    /// The mean idle time in seconds.
    pub fn mean(&self) -> f64 {
        self.average(f64::recip)
    }

    /// What remains of an idle period that has lasted `elapsed_s`.
    pub fn residual(&self, elapsed_s: f64) -> Self {
        // Measured against the slowest phase, whose weight then cannot underflow.
        let slowest = self.slowest_rate();
        let elapsed_s = if elapsed_s > 0.0 {
            elapsed_s.min(f64::MAX)
        } else {
            0.0
        };
        self.reweighted(|rate| ((slowest - rate) * elapsed_s).exp())
    }

    /// Draws one idle time in seconds.
    pub fn sample(&self, rng: &mut (impl Rng + ?Sized)) -> f64 {
        let mut left: f64 = rng.random();
        let drawn = self.phases.iter().find(|phase| {
            left -= phase.probability;
            left < 0.0
        });
        rng.sample::<f64, _>(Exp1) / drawn.map_or(self.slowest_rate(), |phase| phase.rate_per_s)
    }
}

impl TryFrom<Vec<Phase>> for Hed {
    type Error = Error;

    fn try_from(phases: Vec<Phase>) -> Result<Self, Error> {
        Self::new(phases)
    }
}

impl From<Hed> for Vec<Phase> {
    fn from(hed: Hed) -> Self {
        hed.phases
    }
}
