//! What a sensing window must achieve.

use super::statistic::{Statistic, fewest, q_inverse};
use crate::error::{Error, require, require_probability};
use crate::frames::Layout;
use crate::health::decibels;

/// What a sensing window must achieve. Its length follows from this.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SensingTarget {
    /// The weakest signal that matters, over the noise in its channel.
    pub snr_db: f64,
    /// The probability of noticing such a signal.
    pub detection: f64,
    /// The probability of calling an idle channel busy.
    pub false_alarm: f64,
}

impl Default for SensingTarget {
    fn default() -> Self {
        Self {
            snr_db: -5.0,
            detection: 0.9,
            false_alarm: 0.01,
        }
    }
}

impl SensingTarget {
    /// The SNR at which even an endless window would only just meet this target, if the noise
    /// floor wanders by `noise_uncertainty_db` (one standard deviation). `None` if it is steady.
    pub fn snr_wall_db(&self, noise_uncertainty_db: f64) -> Option<f64> {
        self.validate().ok()?;
        let wander = 10_f64.powf(noise_uncertainty_db / 10.0) - 1.0;
        let wall = wander * (q_inverse(self.false_alarm) - q_inverse(self.detection));
        (wall > 0.0).then(|| decibels(wall))
    }

    /// The length of the shortest window that meets it in white noise.
    pub(crate) fn frames_needed(&self, layout: &Layout) -> u64 {
        let z = q_inverse(self.false_alarm);
        fewest(|frames| {
            let noise = Statistic::of_frames(layout, frames);
            noise.tail(noise.quantile(z) / (1.0 + self.snr())) >= self.detection
        })
    }

    pub(crate) fn snr(&self) -> f64 {
        10_f64.powf(self.snr_db / 10.0)
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        let sane = (-50.0..=100.0).contains(&self.snr_db);
        require("the SNR", self.snr_db, sane, "from -50 to 100 dB")?;
        require_probability("the detection probability", self.detection)?;
        require_probability("the false-alarm probability", self.false_alarm)?;
        require(
            "the false-alarm probability",
            self.false_alarm,
            self.false_alarm < self.detection,
            "below the detection probability",
        )
    }
}
