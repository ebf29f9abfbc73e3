//! The time from one sensing to the next.

use rand::{Rng, RngExt};
use rand_distr::Exp1;

#[allow(unused_imports)]
use crate::prelude::*;

/// An interval of a [`Schedule`](super::Schedule).
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Interval {
    /// So many seconds.
    Fixed(f64),
    /// An exponential draw.
    Random {
        /// Its rate.
        rate_per_s: f64,
        /// Shorter draws are rounded up to this.
        shortest_s: f64,
    },
}

impl Interval {
    /// Its mean.
    pub fn mean_s(self) -> f64 {
        match self {
            Self::Fixed(interval_s) => interval_s,
            Self::Random {
                rate_per_s,
                shortest_s,
            } => shortest_s + (-rate_per_s * shortest_s).exp() / rate_per_s,
        }
    }

    pub(super) fn sample(self, rng: &mut (impl Rng + ?Sized)) -> f64 {
        match self {
            Self::Fixed(interval_s) => interval_s,
            Self::Random {
                rate_per_s,
                shortest_s,
            } => (rng.sample::<f64, _>(Exp1) / rate_per_s).max(shortest_s),
        }
    }

    pub(super) fn no_shorter_than(self, floor_s: f64) -> Self {
        match self {
            Self::Fixed(interval_s) => Self::Fixed(interval_s.max(floor_s)),
            Self::Random {
                rate_per_s,
                shortest_s,
            } => Self::Random {
                rate_per_s,
                shortest_s: shortest_s.max(floor_s),
            },
        }
    }
}
