//! Why a configuration or a window design is refused.

/// A setting that the detector cannot work with.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is outside its range.
    #[error("{name} is {value}, but must be {expected}")]
    OutOfRange {
        /// The setting, in words.
        name: &'static str,
        /// What was given.
        value: f64,
        /// What would be accepted.
        expected: &'static str,
    },
    /// There is nothing to watch.
    #[error("there are no channels; give at least one")]
    NoChannels,
    /// A channel reaches beyond what the sample rate covers.
    #[error(
        "channel {channel} spans {low_hz} to {high_hz} Hz from the centre, but the band ends at \
         ±{edge_hz} Hz; move or narrow the channel, or use a higher sample rate"
    )]
    OutsideBand {
        /// The channel's index.
        channel: usize,
        /// Its lower edge, as an offset.
        low_hz: f64,
        /// Its upper edge, as an offset.
        high_hz: f64,
        /// Half the sample rate.
        edge_hz: f64,
    },
    /// A channel is narrower than an FFT bin.
    #[error(
        "channel {channel} is {bandwidth_hz} Hz wide, less than one FFT bin of {bin_hz:.1} Hz; \
         widen the channel, or use a larger FFT size or a lower sample rate"
    )]
    TooNarrow {
        /// The channel's index.
        channel: usize,
        /// Its width.
        bandwidth_hz: f64,
        /// The width of a bin.
        bin_hz: f64,
    },
    /// The sensing target needs more of the stream than the detector keeps.
    #[error(
        "channel {channel} needs a sensing window of {window_s:.3} s, and at most {limit_s:.3} s \
         fit in memory; raise the sensing SNR or the false-alarm probability"
    )]
    WindowTooLong {
        /// The channel's index.
        channel: usize,
        /// The window that would meet the target.
        window_s: f64,
        /// The longest that is possible.
        limit_s: f64,
    },
    /// Masks leave nothing of a channel.
    #[error(
        "channel {channel} is masked from edge to edge; narrow the masks or widen the channel, or \
         use a larger FFT size"
    )]
    Masked {
        /// The channel's index.
        channel: usize,
    },
}

/// Refuses `value` unless it is finite and `acceptable`.
pub(crate) fn require(
    name: &'static str,
    value: f64,
    acceptable: bool,
    expected: &'static str,
) -> Result<(), Error> {
    if acceptable && value.is_finite() {
        Ok(())
    } else {
        Err(Error::OutOfRange {
            name,
            value,
            expected,
        })
    }
}

pub(crate) fn require_positive(name: &'static str, value: f64) -> Result<(), Error> {
    require(name, value, value > 0.0, "more than zero")
}

pub(crate) fn require_probability(name: &'static str, value: f64) -> Result<(), Error> {
    let inside = value > 0.0 && value < 1.0;
    require(name, value, inside, "above 0 and below 1")
}
