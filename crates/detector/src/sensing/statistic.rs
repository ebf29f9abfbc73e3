//! The distribution of a window's mean power, over the noise power.
//!
//! It is a gamma distribution, shifted so that both its variance and its skewness are right:
//! an FFT window correlates the bins, which raises the two by different amounts. Tails come
//! from Wilson and Hilferty's rule that a gamma variable's cube root is close to normal.

use std::f64::consts::SQRT_2;

use statrs::function::erf::{erfc, erfc_inv};

use crate::frames::Layout;

/// The standard normal distribution's upper tail.
pub(super) fn q(z: f64) -> f64 {
    erfc(z / SQRT_2) / 2.0
}

pub(super) fn q_inverse(tail: f64) -> f64 {
    SQRT_2 * erfc_inv(2.0 * tail)
}

/// The smallest count that is `enough`, given that every larger one is too.
pub(super) fn fewest(enough: impl Fn(u64) -> bool) -> u64 {
    let mut high = 1;
    while high < 1 << 62 && !enough(high) {
        high *= 2;
    }
    let mut low = high / 2;
    while high - low > 1 {
        let middle = low.midpoint(high);
        if enough(middle) {
            high = middle;
        } else {
            low = middle;
        }
    }
    high
}

/// A distribution of mean one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Statistic {
    deviation: f64,
    skewness: f64,
}

impl Statistic {
    pub(super) fn of_samples(samples: f64) -> Self {
        Self {
            deviation: samples.sqrt().recip(),
            skewness: 2.0 / samples.sqrt(),
        }
    }

    /// The mean of `frames` frames of white noise.
    pub(super) fn of_frames(layout: &Layout, frames: u64) -> Self {
        let root = (frames as f64).sqrt();
        Self {
            deviation: layout.variance().sqrt() / root,
            skewness: layout.skewness() / root,
        }
    }

    pub(super) fn variance(self) -> f64 {
        self.deviation.powi(2)
    }

    /// The same, as if from fewer or more samples, so that its variance is `variance`.
    pub(super) fn with_variance(self, variance: f64) -> Self {
        let deviation = variance.sqrt();
        Self {
            deviation,
            // The cube-root rule fails for distributions more skewed than the exponential.
            skewness: (self.skewness * deviation / self.deviation).min(2.0),
        }
    }

    /// The value that is exceeded with probability Q(`z`).
    pub(super) fn quantile(self, z: f64) -> f64 {
        let s = self.skewness / 6.0;
        1.0 + self.deviation * ((1.0 + s * (z - s)).powi(3) - 1.0) / (3.0 * s)
    }

    /// The probability of exceeding `value`.
    pub(super) fn tail(self, value: f64) -> f64 {
        let s = self.skewness / 6.0;
        let root = (1.0 + 3.0 * s * (value - 1.0) / self.deviation).cbrt();
        q((root - 1.0) / s + s)
    }
}
