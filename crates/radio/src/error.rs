//! Failures that end a source. Each message names the cause and, where there is one, the cure.

/// Why a source cannot start or go on.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is wrong, or beyond what the device can do.
    #[error("{0}")]
    Configuration(String),
    /// The recording does not say how its samples are stored. The caller knows which of its
    /// own options supplies that, and should name it.
    #[error("{0}")]
    UnknownFormat(String),
    /// The samples are plainly not of the format that was given or stated. If another is likely,
    /// its name ends the message.
    #[error("{0}")]
    WrongFormat(String),
    /// The recording does not state its sample rate. As above, the caller names the option.
    #[error("{0}")]
    UnknownSampleRate(String),
    /// The recording ends before it should. Every whole sample has been delivered.
    #[error("{0}")]
    Truncated(String),
    /// The recording cannot be read, or is not what it claims to be.
    #[error("{0}")]
    Recording(String),
    /// The SoapySDR module for the driver is not installed.
    #[error("{0}")]
    MissingDriver(String),
    /// The radio is absent, busy or not answering. Only a one-shot probe returns this: a
    /// running source waits for the radio instead.
    #[error("{0}")]
    Unavailable(String),
}

impl Error {
    /// Whether the cure is to change the settings.
    pub fn is_configuration(&self) -> bool {
        matches!(
            self,
            Self::Configuration(_)
                | Self::UnknownFormat(_)
                | Self::WrongFormat(_)
                | Self::UnknownSampleRate(_)
        )
    }
}

/// Refuses a setting unless it is a finite number above zero.
pub(crate) fn positive(name: &str, value: f64) -> Result<f64, Error> {
    require(value.is_finite() && value > 0.0, || {
        format!("{name} is {value}, but must be above zero")
    })?;
    Ok(value)
}

pub(crate) fn not_negative(name: &str, value: f64) -> Result<(), Error> {
    require(value.is_finite() && value >= 0.0, || {
        format!("{name} is {value}, but must be zero or more")
    })
}

pub(crate) fn require(holds: bool, message: impl FnOnce() -> String) -> Result<(), Error> {
    match holds {
        true => Ok(()),
        false => Err(Error::Configuration(message())),
    }
}

/// A sample rate as messages show it.
pub(crate) fn msps(hz: f64) -> String {
    format!("{} MS/s", hz.round() / 1e6)
}

/// A frequency as messages show it.
pub(crate) fn mhz(hz: f64) -> String {
    format!("{} MHz", hz.round() / 1e6)
}
