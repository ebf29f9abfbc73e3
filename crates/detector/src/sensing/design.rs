//! Sizing a sensing window on paper.
//!
//! The statistic is the mean power of N independent complex samples, over the noise power.
//!
//! - *Gaussian*: by the central limit theorem, for a signal of constant envelope and SNR ζ,
//!   Pf = Q(√(2ζ + 1) Q⁻¹(Pd) + √N ζ), and the threshold is 1 + Q⁻¹(Pf) / √N.
//! - *Exact*: on noise the statistic is Gamma(N, 1/N). With a noise-like signal, the hardest
//!   kind to detect, it is that times 1 + ζ.

use statrs::function::gamma::gamma_ur;

use super::SensingTarget;
use super::statistic::{Statistic, fewest, q, q_inverse};
use crate::error::{Error, require};

/// Beyond this shape the incomplete gamma function loses more digits than its approximation.
const LARGEST_EXACT_SHAPE: f64 = 1e6;

/// A window's length and threshold, and the error rates that they give.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WindowDesign {
    /// Independent complex samples in the window.
    pub samples: u64,
    /// The probability of calling an idle channel busy.
    pub false_alarm: f64,
    /// The probability of noticing the signal.
    pub detection: f64,
    /// The threshold on mean power, as a multiple of the noise power.
    pub threshold_over_noise: f64,
}

impl WindowDesign {
    /// The shortest window that meets `target` by the Gaussian approximation.
    pub fn gaussian(target: &SensingTarget) -> Result<Self, Error> {
        target.validate()?;
        let (snr, z) = (target.snr(), q_inverse(target.false_alarm));
        let root = (z - (2.0 * snr + 1.0).sqrt() * q_inverse(target.detection)) / snr;
        let samples = root.max(1.0).powi(2).ceil();
        Ok(Self::meeting(target, samples, 1.0 + z / samples.sqrt()))
    }

    /// The shortest window that meets `target` by the gamma distribution.
    pub fn exact(target: &SensingTarget) -> Result<Self, Error> {
        target.validate()?;
        let threshold = |samples| gamma_threshold(samples, target.false_alarm);
        let detection = |samples| gamma_tail(samples, threshold(samples) / (1.0 + target.snr()));
        let samples = fewest(|samples| detection(samples as f64) >= target.detection) as f64;
        Ok(Self {
            detection: detection(samples),
            ..Self::meeting(target, samples, threshold(samples))
        })
    }

    /// The false alarms that come with `detection` in a window of `samples`, by the Gaussian
    /// approximation.
    pub fn gaussian_of_length(snr_db: f64, detection: f64, samples: u64) -> Result<Self, Error> {
        let (mut target, samples) = open_target(snr_db, detection, samples)?;
        let snr = target.snr();
        let z = (2.0 * snr + 1.0).sqrt() * q_inverse(detection) + samples.sqrt() * snr;
        target.false_alarm = q(z);
        Ok(Self::meeting(&target, samples, 1.0 + z / samples.sqrt()))
    }

    /// The false alarms that come with `detection` in a window of `samples`, by the gamma
    /// distribution.
    pub fn exact_of_length(snr_db: f64, detection: f64, samples: u64) -> Result<Self, Error> {
        let (mut target, samples) = open_target(snr_db, detection, samples)?;
        let threshold = (1.0 + target.snr()) * gamma_threshold(samples, detection);
        target.false_alarm = gamma_tail(samples, threshold);
        Ok(Self::meeting(&target, samples, threshold))
    }

    fn meeting(target: &SensingTarget, samples: f64, threshold_over_noise: f64) -> Self {
        Self {
            samples: samples as u64,
            false_alarm: target.false_alarm,
            detection: target.detection,
            threshold_over_noise,
        }
    }
}

/// A validated target whose false-alarm probability is still to be found.
fn open_target(snr_db: f64, detection: f64, samples: u64) -> Result<(SensingTarget, f64), Error> {
    let target = SensingTarget {
        snr_db,
        detection,
        false_alarm: detection / 2.0,
    };
    target.validate()?;
    let samples = samples as f64;
    let expected = "from one sample to 1e15";
    let sane = (1.0..=1e15).contains(&samples);
    require("the window's length in samples", samples, sane, expected)?;
    Ok((target, samples))
}

/// The probability that the mean power of `samples` samples of unit noise exceeds `threshold`.
fn gamma_tail(samples: f64, threshold: f64) -> f64 {
    if samples > LARGEST_EXACT_SHAPE {
        Statistic::of_samples(samples).tail(threshold)
    } else if threshold > 0.0 {
        gamma_ur(samples, samples * threshold)
    } else {
        1.0
    }
}

/// The inverse of [`gamma_tail`], by bisection, which keeps its accuracy far out in the tail.
fn gamma_threshold(samples: f64, tail: f64) -> f64 {
    // Even one sample exceeds 1000 with a probability below the smallest float.
    let (mut low, mut high) = (0.0, 1000.0);
    for _ in 0..64 {
        let middle = (low + high) / 2.0;
        if gamma_tail(samples, middle) > tail {
            low = middle;
        } else {
            high = middle;
        }
    }
    high
}
