//! Verdicts on windows cut from a channel's history.

use num_complex::Complex32;

use super::SensingTarget;
use super::{Calibration, Statistic};
use crate::frames::{History, Layout};
use crate::health::decibels;
use crate::recorder::{Constants, NoiseFloor};

/// The threshold is fixed for this many frames at a time, and remembered, so that a verdict
/// does not depend on when it is asked for.
pub(crate) const EPOCH: u64 = 64;

/// The answer to a request for a sensing window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sensing {
    /// The window's last sample has not been pushed yet.
    Pending,
    /// The window touches time that was not observed, the warm-up, or forgotten history.
    Unknown {
        /// The next sample at which a window is worth asking for; always after the one asked for.
        resume: u64,
    },
    /// The window was measured.
    Verdict {
        /// Whether its power was over the threshold.
        busy: bool,
        /// Its first sample.
        start: u64,
        /// The sample after its last.
        end: u64,
    },
}

/// A channel's sensing window, and how it performs in the noise measured so far.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Window {
    /// Its length: the fewest whole frames that meet the target in white noise.
    pub duration_s: f64,
    /// The probability of a busy verdict on the idle channel. The threshold moves to hold it.
    pub false_alarm: f64,
    /// The probability of a busy verdict on a noise-like signal at the target's SNR. It falls
    /// below the target when the noise is rougher than white noise.
    pub detection: f64,
    /// The threshold on mean power, as a multiple of the noise power.
    pub threshold_over_noise: f64,
}

#[derive(Clone, Copy)]
struct Setting {
    threshold: f64,
    dc_offset: Complex32,
    constants: Constants,
}

pub(crate) struct Sensor {
    pub(crate) target: SensingTarget,
    hop: u64,
    /// Windows take every frame, or every other one where frames overlap.
    stride: u64,
    frames: u64,
    white: Statistic,
    pub(crate) calibration: Calibration,
    /// A ring with each epoch's setting; `None` during the warm-up.
    settings: Vec<Option<Setting>>,
}

impl Sensor {
    pub(crate) fn new(
        layout: &Layout,
        target: SensingTarget,
        history_frames: u64,
        longest_burst_frames: u64,
    ) -> Self {
        let frames = target.frames_needed(layout);
        let white = Statistic::of_frames(layout, frames);
        let stride = (layout.size / layout.hop) as u64;
        Self {
            target,
            hop: layout.hop as u64,
            stride,
            frames,
            white,
            calibration: Calibration::new(frames, stride, white, &target, longest_burst_frames),
            settings: vec![None; (history_frames / EPOCH) as usize + 1],
        }
    }

    fn slot(&self, frame: u64) -> usize {
        (frame / EPOCH % self.settings.len() as u64) as usize
    }

    /// Fixes the threshold for windows that begin in the epoch of `frame`.
    pub(crate) fn begin_epoch(&mut self, frame: u64, floor: Option<&NoiseFloor>) {
        let setting = floor.map(|floor| {
            let coarse = f64::from(floor.level());
            // The recorder's floor is the less precise, but the quicker to follow a large change.
            let is_close = |level: &f64| (0.4..8.0).contains(&(level / coarse));
            let level = self.calibration.level().filter(is_close).unwrap_or(coarse);
            Setting {
                threshold: level * self.calibration.threshold_over_noise(),
                dc_offset: floor.dc_offset,
                constants: floor.constants,
            }
        });
        let slot = self.slot(frame);
        self.settings[slot] = setting;
    }

    pub(crate) fn sense(&self, history: &History, start: u64) -> Sensing {
        let unknown_until = |frame: u64| Sensing::Unknown {
            resume: frame.next_multiple_of(self.stride) * self.hop,
        };
        let first = start.div_ceil(self.stride * self.hop) * self.stride;
        let after = first.saturating_add(self.frames * self.stride);
        let window = first..after - (self.stride - 1);
        let oldest = history.end().saturating_sub(history.capacity());
        if first < oldest {
            return unknown_until(oldest);
        }
        if window.end > history.end() {
            return Sensing::Pending;
        }
        let setting = self.settings[self.slot(first)];
        let constants = setting.map_or(Constants::Filler, |setting| setting.constants);
        let usable = |frame: &u64| {
            let frame = history.get(*frame);
            frame.is_live() || frame.is_constant() && constants != Constants::Filler
        };
        if let Some(bad) = window.clone().rfind(|frame| !usable(frame)) {
            return unknown_until((bad..history.end()).find(usable).unwrap_or(history.end()));
        }
        let Some(setting) = setting else {
            return unknown_until((first + 1).next_multiple_of(EPOCH));
        };
        let is_dead = || history.frames(window.clone()).all(|f| f.is_constant());
        if constants != Constants::Silence && is_dead() {
            return unknown_until(after);
        }
        let frames = history.frames(window).step_by(self.stride as usize);
        let energy: f64 = frames
            .map(|frame| f64::from(frame.power(setting.dc_offset)))
            .sum();
        Sensing::Verdict {
            busy: energy > setting.threshold * self.frames as f64,
            start: first * self.hop,
            end: after * self.hop,
        }
    }

    pub(crate) fn window(&self, sample_rate_hz: f64) -> Window {
        let threshold_over_noise = self.calibration.threshold_over_noise();
        let gain = 1.0 + self.target.snr();
        // What the noise has beyond white noise's variance does not grow with the signal.
        let excess = (self.calibration.variance() - self.white.variance()) / (gain * gain);
        let busy = self.white.with_variance(self.white.variance() + excess);
        Window {
            duration_s: (self.frames * self.stride * self.hop) as f64 / sample_rate_hz,
            false_alarm: self.target.false_alarm,
            detection: busy.tail(threshold_over_noise / gain),
            threshold_over_noise,
        }
    }

    /// The standard deviation of the floor's wander.
    pub(crate) fn noise_uncertainty_db(&self) -> f64 {
        decibels(1.0 + self.calibration.wander())
    }
}
