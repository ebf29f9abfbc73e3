//! What is asked of a SoapySDR device, and the checks that need no device.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::TransmitPermit;
use crate::error::{Error, positive, require};

/// The receiver's gain, in dB. Automatic gain is always off: it would move the noise floor.
#[derive(Clone, Debug, PartialEq)]
pub enum Gain {
    /// One figure, which is shared out among the stages.
    Overall(f64),
    /// Stages by name, such as `LNA` and `VGA`. Those left out get their default.
    Elements(BTreeMap<String, f64>),
}

/// Which radio to open, and how to set it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SoapyConfig {
    /// SoapySDR's device arguments, such as `driver=hackrf,serial=1234`. `driver=` is required,
    /// since without it every module searches, some by network broadcast.
    pub device: String,
    /// The centre frequency.
    pub frequency_hz: f64,
    /// Complex samples a second.
    pub sample_rate_hz: f64,
    /// `None` is a moderate gain with any front amplifier off.
    pub gain: Option<Gain>,
    /// The port to listen on, if not the driver's default.
    pub antenna: Option<String>,
    /// The analogue filter's width, if not the driver's choice for the rate.
    pub bandwidth_hz: Option<f64>,
    /// How fast the radio's crystal runs, in parts per million.
    pub ppm: f64,
    /// SoapySDR's stream arguments, such as `bufflen=16384`.
    pub stream_args: String,
    /// The other frequencies that `retune` will be given, to be checked on opening.
    pub other_frequencies_hz: Vec<f64>,
    /// Without one, no transmit stream is ever set up.
    pub permit: Option<TransmitPermit>,
    /// A file in which the permit's duty cycle is kept, so that the cap holds across a restart or
    /// a kill. Only one source may use it at a time.
    pub duty_ledger: Option<PathBuf>,
}

impl SoapyConfig {
    /// A receiver with default gain, antenna and filter.
    pub fn new(device: impl Into<String>, frequency_hz: f64, sample_rate_hz: f64) -> Self {
        Self {
            device: device.into(),
            frequency_hz,
            sample_rate_hz,
            gain: None,
            antenna: None,
            bandwidth_hz: None,
            ppm: 0.0,
            stream_args: String::new(),
            other_frequencies_hz: Vec::new(),
            permit: None,
            duty_ledger: None,
        }
    }

    /// The checks that need neither driver nor radio. Opening makes them too.
    pub fn check(&self) -> Result<(), Error> {
        positive("the frequency", self.frequency_hz)?;
        positive("the sample rate", self.sample_rate_hz)?;
        if let Some(bandwidth_hz) = self.bandwidth_hz {
            positive("the bandwidth", bandwidth_hz)?;
        }
        require(self.ppm.abs() <= 500.0, || {
            format!("ppm is {}, but must be from -500 to 500", self.ppm)
        })?;
        parse_args("the stream arguments", &self.stream_args)?;
        driver_of(&self.device).map(drop)
    }
}

pub(super) fn driver_of(device: &str) -> Result<String, Error> {
    let driver = parse_args("device", device)?.remove("driver");
    driver.filter(|name| !name.is_empty()).ok_or_else(|| {
        Error::Configuration(format!(
            "device {device:?} names no driver: add driver=hackrf, driver=rtlsdr or driver=uhd"
        ))
    })
}

/// SoapySDR's `key=value,key=value`. Its Rust binding panics on a NUL, so that is refused here.
pub(super) fn parse_args(name: &str, text: &str) -> Result<BTreeMap<String, String>, Error> {
    let pairs = text
        .split(',')
        .map(str::trim)
        .filter(|pair| !pair.is_empty());
    pairs
        .map(|pair| match pair.split_once('=') {
            Some((key, value)) if !pair.contains('\0') => {
                Ok((key.trim().to_owned(), value.trim().to_owned()))
            }
            _ => Err(Error::Configuration(format!(
                "{pair:?} in {name} is not of the form key=value, as in driver=hackrf"
            ))),
        })
        .collect()
}
