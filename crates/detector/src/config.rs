//! What to watch, and at which error rates.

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
}

impl Channel {
    /// A channel whose `min_gap_s` is 1000 over its width, since pauses inside a packet scale
    /// with the symbol time: 5 ms at 200 kHz, 50 µs at 20 MHz.
    pub fn new(offset_hz: f64, bandwidth_hz: f64) -> Self {
        Self {
            offset_hz,
            bandwidth_hz,
            min_gap_s: 1000.0 / bandwidth_hz,
        }
    }

    /// The same channel with another `min_gap_s`.
    #[must_use]
    pub fn with_min_gap(self, min_gap_s: f64) -> Self {
        Self { min_gap_s, ..self }
    }

    pub(crate) fn validate(&self, channel: usize, sample_rate_hz: f64) -> Result<(), Error> {
        require("a channel's offset", self.offset_hz, true, "finite")?;
        require_positive("a channel's bandwidth", self.bandwidth_hz)?;
        let gap = self.min_gap_s;
        require("min-gap", gap, gap >= 0.0, "zero or more")?;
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
    /// Samples per frame, a power of two. By default it follows from each channel's width and
    /// `min_gap_s`.
    pub fft_size: Option<usize>,
    /// Sizes the sensing windows.
    pub sensing: SensingTarget,
    /// How often noise alone may be recorded as a burst on one channel, at most. Default 1.
    pub false_bursts_per_hour: f64,
    /// An unbroken rise that is no step in gain and lasts longer is taken for the new noise floor.
    /// One that is steadier than noise, or over 25 dB, is given six times as long. Default 10 s.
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
        if self.channels.is_empty() {
            return Err(Error::NoChannels);
        }
        for (index, channel) in self.channels.iter().enumerate() {
            channel.validate(index, rate)?;
        }
        self.sensing.validate()
    }
}
