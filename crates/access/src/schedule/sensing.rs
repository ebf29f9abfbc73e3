//! How the secondary user listens.

use crate::error::{Error, below_one, positive, require, time};
#[allow(unused_imports)]
use crate::prelude::*;

/// The secondary user's receiver, and its habits between idle periods.
///
/// The default is the paper's: instant, faultless sensing, every 10 ms on average while the
/// channel is busy.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Sensing {
    /// The length of a window.
    pub window_s: f64,
    /// Pf: the chance that a window on an idle channel says busy.
    pub false_alarm: f64,
    /// Pd: the chance that a window on a busy channel says busy.
    pub detection: f64,
    /// Shorter gaps belong to the burst, so the channel is taken only after this much idle time.
    pub min_gap_s: f64,
    /// The rate of the exponential waits between windows while the channel is busy.
    pub search_rate_per_s: f64,
    /// Whether to listen again at once after vacating, which tells a false alarm from a burst.
    pub recheck: bool,
    /// Whether a busy verdict must be confirmed before the schedule starts afresh. The user vacates
    /// either way, but after a false alarm it goes on from the idle period's age.
    pub resume: bool,
}

impl Default for Sensing {
    fn default() -> Self {
        Self {
            window_s: 0.0,
            false_alarm: 0.0,
            detection: 1.0,
            min_gap_s: 0.0,
            search_rate_per_s: 100.0,
            recheck: false,
            resume: false,
        }
    }
}

impl Sensing {
    /// Sets the window's length and its error rates.
    #[must_use]
    pub fn with_window(mut self, window_s: f64, false_alarm: f64, detection: f64) -> Self {
        (self.window_s, self.false_alarm, self.detection) = (window_s, false_alarm, detection);
        self
    }

    /// Sets the window that the paper's formula gives an energy detector, for these error rates on
    /// a signal of `snr_db`: Pf = Q(√(2ζ+1)·Q⁻¹(Pd) + ζ·√(T·fs)), solved for T.
    #[cfg(feature = "std")]
    pub fn with_energy_detector(
        self,
        snr_db: f64,
        sample_rate_hz: f64,
        false_alarm: f64,
        detection: f64,
    ) -> Result<Self, Error> {
        use core::f64::consts::SQRT_2;

        use statrs::function::erf::erfc_inv;

        let q_inverse = |name: &str, chance: f64| {
            let valid = chance > 0.0 && chance < 1.0;
            require(name, chance, valid, "more than 0 and less than 1")
                .map(|chance| SQRT_2 * erfc_inv(2.0 * chance))
        };
        let snr = positive("the SNR as a ratio", 10_f64.powf(snr_db / 10.0))?;
        let apart = q_inverse("the false-alarm probability", false_alarm)?
            - (2.0 * snr + 1.0).sqrt() * q_inverse("the detection probability", detection)?;
        let samples = (apart.max(0.0) / snr).powi(2).max(1.0);
        let window_s = samples / positive("the sample rate", sample_rate_hz)?;
        Ok(self.with_window(window_s, false_alarm, detection))
    }

    /// Sets [`min_gap_s`](Self::min_gap_s).
    #[must_use]
    pub fn with_min_gap_s(mut self, min_gap_s: f64) -> Self {
        self.min_gap_s = min_gap_s;
        self
    }

    /// Sets [`search_rate_per_s`](Self::search_rate_per_s).
    #[must_use]
    pub fn with_search_rate_per_s(mut self, search_rate_per_s: f64) -> Self {
        self.search_rate_per_s = search_rate_per_s;
        self
    }

    /// Sets [`recheck`](Self::recheck).
    #[must_use]
    pub fn with_recheck(mut self, recheck: bool) -> Self {
        self.recheck = recheck;
        self
    }

    /// Sets [`resume`](Self::resume).
    #[must_use]
    pub fn with_resume(mut self, resume: bool) -> Self {
        self.resume = resume;
        self
    }

    /// Refuses settings that have no meaning, by name.
    pub fn check(&self) -> Result<(), Error> {
        time("the window's length", self.window_s)?;
        time("the minimum gap", self.min_gap_s)?;
        below_one("the false-alarm probability", self.false_alarm)?;
        let valid = self.detection > 0.0 && self.detection <= 1.0;
        let expected = "more than 0 and at most 1";
        require("the detection probability", self.detection, valid, expected)?;
        positive("the busy-period sensing rate", self.search_rate_per_s)?;
        Ok(())
    }
}
