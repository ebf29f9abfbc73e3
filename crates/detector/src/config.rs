//! What to watch, and at which error rates.

use std::ops::Range;

use crate::error::{Error, require, require_positive};
use crate::sensing::SensingTarget;

pub(crate) const SMALLEST_FRAME: usize = 16;
pub(crate) const LARGEST_FRAME: usize = 1 << 18;

/// A slice of the sampled band.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Channel {
    /// The channel's centre, from the centre of the band.
    pub offset_hz: f64,
    /// Its width. A channel as wide as the sample rate is the whole band.
    pub bandwidth_hz: f64,
    /// Shorter gaps belong to the burst around them.
    pub min_gap_s: f64,
    /// The noise in it, as [`Health`](crate::Health) would give it, if the user knows that. The
    /// floor then never rises far above it, so that even a noise-like signal that fills the band
    /// is busy; and a level near it is noise, whatever it looks like.
    pub noise_floor_dbfs: Option<f64>,
}

impl Channel {
    /// A channel whose `min_gap_s` is 1000 over its width, since pauses inside a packet scale
    /// with the symbol time: 5 ms at 200 kHz, 50 µs at 20 MHz.
    pub fn new(offset_hz: f64, bandwidth_hz: f64) -> Self {
        Self {
            offset_hz,
            bandwidth_hz,
            min_gap_s: 1000.0 / bandwidth_hz,
            noise_floor_dbfs: None,
        }
    }

    /// The same channel with another `min_gap_s`.
    #[must_use]
    pub fn with_min_gap(self, min_gap_s: f64) -> Self {
        Self { min_gap_s, ..self }
    }

    /// The same channel with another `noise_floor_dbfs`.
    #[must_use]
    pub fn with_noise_floor(self, noise_floor_dbfs: Option<f64>) -> Self {
        Self {
            noise_floor_dbfs,
            ..self
        }
    }

    pub(crate) fn stated_floor(&self) -> Option<f32> {
        (self.noise_floor_dbfs).map(|dbfs| 10_f64.powf(dbfs / 10.0) as f32)
    }

    pub(crate) fn validate(&self, channel: usize, sample_rate_hz: f64) -> Result<(), Error> {
        require("a channel's offset", self.offset_hz, true, "finite")?;
        require_positive("a channel's bandwidth", self.bandwidth_hz)?;
        let gap = self.min_gap_s;
        require("min-gap", gap, gap >= 0.0, "zero or more")?;
        if let Some(floor) = self.noise_floor_dbfs {
            let sane = (-200.0..=200.0).contains(&floor);
            require("the noise floor", floor, sane, "from -200 to 200 dBFS")?;
        }
        let (half_width, edge_hz) = (self.bandwidth_hz / 2.0, sample_rate_hz / 2.0);
        // A radio's true rate can be a hair under the one asked for.
        if self.offset_hz.abs() + half_width > edge_hz * (1.0 + 1e-5) {
            return Err(Error::OutsideBand {
                channel,
                low_hz: self.offset_hz - half_width,
                high_hz: self.offset_hz + half_width,
                edge_hz,
            });
        }
        Ok(())
    }
}

/// A detector's settings. [`Config::new`] gives defaults that suit real receivers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Config {
    /// Complex samples per second.
    pub sample_rate_hz: f64,
    /// The channels, which may overlap.
    pub channels: Vec<Channel>,
    /// Stretches of the band that no channel hears, such as the receiver's spurs, as offsets from
    /// the centre. Each takes three FFT bins more on either side, so it may have no width.
    pub masks_hz: Vec<Range<f64>>,
    /// Samples per frame, a power of two. By default it follows from each channel's width and
    /// `min_gap_s`.
    pub fft_size: Option<usize>,
    /// Sizes the sensing windows.
    pub sensing: SensingTarget,
    /// How often noise alone may be recorded as a burst on one channel, at most. Default 1.
    pub false_bursts_per_hour: f64,
    /// A rise that passes every test for noise for this long is the new noise floor. One that
    /// fails any is busy for as long as it lasts. Default 10 s.
    pub longest_burst_s: f64,
    /// How much of the stream is studied to find the first noise floor, memory permitting.
    /// Spans are held back, not lost, until then, and there are no verdicts. Default 1 s.
    pub warm_up_s: f64,
    /// Whether to keep what [`Detector::envelope`](crate::Detector::envelope) returns.
    pub keep_envelope: bool,
    /// Whether to keep what [`Detector::take_levels`](crate::Detector::take_levels) hands out.
    pub keep_levels: bool,
}

impl Config {
    /// Default settings for these channels.
    pub fn new(sample_rate_hz: f64, channels: Vec<Channel>) -> Self {
        Self {
            sample_rate_hz,
            channels,
            masks_hz: Vec::new(),
            fft_size: None,
            sensing: SensingTarget::default(),
            false_bursts_per_hour: 1.0,
            longest_burst_s: 10.0,
            warm_up_s: 1.0,
            keep_envelope: false,
            keep_levels: false,
        }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        let rate = self.sample_rate_hz;
        let sane = (1.0..=1e12).contains(&rate);
        require("the sample rate", rate, sane, "from 1 Hz to 1 THz")?;
        require_positive("the rate of false bursts", self.false_bursts_per_hour)?;
        require_positive("the longest burst", self.longest_burst_s)?;
        require_positive("the warm-up time", self.warm_up_s)?;
        if let Some(size) = self.fft_size {
            let usable = size.is_power_of_two() && (SMALLEST_FRAME..=LARGEST_FRAME).contains(&size);
            let expected = "a power of two from 16 to 262144";
            require("the FFT size", size as f64, usable, expected)?;
        }
        for mask in &self.masks_hz {
            let width = mask.end - mask.start;
            require("a mask's width", width, width >= 0.0, "zero or more")?;
        }
        if self.channels.is_empty() {
            return Err(Error::NoChannels);
        }
        for (index, channel) in self.channels.iter().enumerate() {
            channel.validate(index, rate)?;
        }
        self.sensing.validate()
    }
}
