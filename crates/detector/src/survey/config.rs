//! What to survey.

use std::ops::Range;

use crate::error::{Error, require, require_positive};
use crate::{Channel, Config};

/// A survey's band, and the channels to rank in it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SurveyConfig {
    /// Complex samples per second.
    pub sample_rate_hz: f64,
    /// The centre frequency at the start. With 0, every frequency found is an offset.
    pub frequency_hz: f64,
    /// The frequencies to list and to picture. By default those of the first tuning.
    pub range_hz: Range<f64>,
    /// Channels whose airtime is wanted, by their offsets from `frequency_hz`.
    pub channels: Vec<Channel>,
    /// The settings of the detector that records those channels. Its sample rate and channels are
    /// ignored, and its masks count from `frequency_hz`.
    pub detector: Config,
    /// The share of each tuning, about its centre, in which emitters are looked for. Default 1.
    /// A sweep leaves the filter's edges, where signals from outside fold in, to the next tuning.
    pub usable_share: f64,
}

impl SurveyConfig {
    /// The whole band, and no channels.
    pub fn new(sample_rate_hz: f64, frequency_hz: f64) -> Self {
        Self {
            sample_rate_hz,
            frequency_hz,
            range_hz: frequency_hz - sample_rate_hz / 2.0..frequency_hz + sample_rate_hz / 2.0,
            channels: Vec::new(),
            detector: Config::new(sample_rate_hz, Vec::new()),
            usable_share: 1.0,
        }
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        let (rate, share) = (self.sample_rate_hz, self.usable_share);
        require(
            "the sample rate",
            rate,
            (1.0..=1e12).contains(&rate),
            "from 1 Hz to 1 THz",
        )?;
        require("the frequency", self.frequency_hz, true, "finite")?;
        require_positive(
            "the width of the range",
            self.range_hz.end - self.range_hz.start,
        )?;
        require(
            "the usable share",
            share,
            share > 0.0 && share <= 1.0,
            "above 0, and at most 1",
        )?;
        for mask in &self.detector.masks_hz {
            require(
                "a mask",
                mask.end - mask.start,
                mask.end >= mask.start,
                "zero or more wide",
            )?;
        }
        self.channels
            .iter()
            .try_for_each(|channel| channel.validate(0, f64::INFINITY))
    }
}
