//! The checks that stand between a configuration and the air.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::{DutyCycle, Waveform};
use crate::RecordingConfig;
use crate::error::{Error, mhz, positive, require};

/// ISM and SRD bands, in MHz, that are licence-exempt in large parts of the world. Being
/// listed does not make a transmission lawful: each country has its own bands and limits.
const EXEMPT_BANDS_MHZ: [(f64, f64); 11] = [
    (6.765, 6.795),
    (13.553, 13.567),
    (26.957, 27.283),
    (40.66, 40.70),
    (169.4, 169.8125),
    (433.05, 434.79),
    (863.0, 870.0),
    (902.0, 928.0),
    (2400.0, 2483.5),
    (5725.0, 5875.0),
    (24000.0, 24250.0),
];

/// A request to transmit, as the user wrote it. What is `None` at first has no default.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TransmitConfig {
    /// Must be set in so many words.
    pub enabled: bool,
    /// The centre of the emission.
    pub frequency_hz: f64,
    /// The width of the emission.
    pub bandwidth_hz: f64,
    /// The frequencies that the whole emission must stay within.
    pub allowed_hz: Option<RangeInclusive<f64>>,
    /// The transmitter's overall gain.
    pub gain_db: Option<f64>,
    /// The largest share of time on the air, above 0 and up to 1.
    pub duty_cycle: Option<f64>,
    /// The sliding window over which the cap holds. 60 s by default.
    pub duty_window_s: f64,
    /// The licence that covers a transmission outside the ISM and SRD bands.
    pub licence: Option<String>,
    /// An IQ file to send in place of the test waveform. Its centre goes to `frequency_hz`,
    /// and whatever it holds beyond `bandwidth_hz` is removed.
    pub file: Option<RecordingConfig>,
    /// The transmitting port, if not the driver's default.
    pub antenna: Option<String>,
}

impl TransmitConfig {
    /// An emission of this centre and width, not yet enabled.
    pub fn new(frequency_hz: f64, bandwidth_hz: f64) -> Self {
        Self {
            enabled: false,
            frequency_hz,
            bandwidth_hz,
            allowed_hz: None,
            gain_db: None,
            duty_cycle: None,
            duty_window_s: 60.0,
            licence: None,
            file: None,
            antenna: None,
        }
    }
}

/// Proof that a [`TransmitConfig`] passed every check. No source transmits without one.
#[derive(Clone, Debug)]
pub struct TransmitPermit {
    pub(crate) frequency_hz: f64,
    pub(crate) bandwidth_hz: f64,
    pub(crate) gain_db: f64,
    pub(crate) antenna: Option<String>,
    pub(crate) waveform: Arc<Waveform>,
    duty_cycle: f64,
    duty_window_s: f64,
}

impl TransmitPermit {
    /// Checks the request, and reads its IQ file if it names one.
    pub fn new(config: &TransmitConfig) -> Result<Self, Error> {
        let lacks = |what: &str| Error::Configuration(format!("transmission needs {what}"));
        if !config.enabled {
            return Err(lacks("to be switched on with enabled = true"));
        }
        let frequency_hz = positive("the transmit frequency", config.frequency_hz)?;
        let bandwidth_hz = positive("the transmit bandwidth", config.bandwidth_hz)?;
        let allowed = config.allowed_hz.as_ref();
        let allowed = allowed.ok_or_else(|| lacks("the range of frequencies that is allowed"))?;
        let gain_db = config.gain_db.filter(|gain| gain.is_finite());
        let gain_db = gain_db.ok_or_else(|| lacks("a gain: begin with 0 dB"))?;
        let duty_cycle = config.duty_cycle.filter(|&cap| cap > 0.0 && cap <= 1.0);
        let duty_cycle = duty_cycle
            .ok_or_else(|| lacks("a duty-cycle cap above 0 and up to 1: 0.01 means 1%"))?;

        let (low, high) = (
            frequency_hz - bandwidth_hz / 2.0,
            frequency_hz + bandwidth_hz / 2.0,
        );
        // Half a hertz forgives the rounding of decimal megahertz.
        let within = |from: f64, to: f64| from - 0.5 <= low && high <= to + 0.5;
        let emission = format!("the emission, {} to {},", mhz(low), mhz(high));
        require(within(*allowed.start(), *allowed.end()), || {
            format!(
                "{emission} is not inside the allowed range, {} to {}: move or narrow the channel",
                mhz(*allowed.start()),
                mhz(*allowed.end())
            )
        })?;
        let exempt = (EXEMPT_BANDS_MHZ.iter()).any(|(from, to)| within(from * 1e6, to * 1e6));
        let licensed = (config.licence.as_ref()).is_some_and(|text| !text.trim().is_empty());
        require(exempt || licensed, || {
            format!(
                "{emission} is outside the ISM and SRD bands: state the licence that covers it, \
                 as in licence = \"call sign or number\""
            )
        })?;

        let waveform = match &config.file {
            Some(file) => Waveform::load(file)?,
            None => Waveform::Test,
        };
        Ok(Self {
            frequency_hz,
            bandwidth_hz,
            gain_db,
            antenna: config.antenna.clone(),
            waveform: Arc::new(waveform),
            duty_cycle,
            duty_window_s: positive("the duty-cycle window", config.duty_window_s)?,
        })
    }

    pub(crate) fn duty_cycle(&self) -> DutyCycle {
        DutyCycle::new(self.duty_cycle, self.duty_window_s)
    }
}
