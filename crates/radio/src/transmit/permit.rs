//! The checks that stand between a configuration and the air.

use std::ops::RangeInclusive;
use std::sync::Arc;

use idlewave_core::units::{small_percent, time};

use super::{Burst, DutyCycle, LONGEST_BURST_S, SHORTEST_BURST_S, Waveform, bands};
use crate::RecordingConfig;
use crate::error::{Error, mhz, positive, require};

/// The spectrum that a burst fills.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Emission {
    /// Its centre.
    pub frequency_hz: f64,
    /// Its width.
    pub bandwidth_hz: f64,
}

impl Emission {
    /// Of this centre and width.
    pub fn new(frequency_hz: f64, bandwidth_hz: f64) -> Self {
        Self {
            frequency_hz,
            bandwidth_hz,
        }
    }

    pub(super) fn low_hz(&self) -> f64 {
        self.frequency_hz - self.bandwidth_hz / 2.0
    }

    pub(super) fn high_hz(&self) -> f64 {
        self.frequency_hz + self.bandwidth_hz / 2.0
    }

    fn check(&self, allowed: &RangeInclusive<f64>, is_licensed: bool) -> Result<(), Error> {
        positive("the transmit frequency", self.frequency_hz)?;
        positive("the transmit bandwidth", self.bandwidth_hz)?;
        let (low, high) = (mhz(self.low_hz()), mhz(self.high_hz()));
        require(self.is_within(*allowed.start(), *allowed.end()), || {
            format!(
                "the emission, {low} to {high}, is not inside the allowed range, {} to {}: move \
                 or narrow the channel",
                mhz(*allowed.start()),
                mhz(*allowed.end())
            )
        })?;
        match self.restriction().filter(|_| !is_licensed) {
            Some(reason) => Err(Error::Configuration(format!(
                "the emission, {low} to {high}, {reason}: state the licence that covers it, as in \
                 licence = \"call sign or number\""
            ))),
            None => Ok(()),
        }
    }
}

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
    /// Further emissions, which a [`Burst`] names as 1, 2 and so on. All share one cap.
    pub other_emissions: Vec<Emission>,
    /// The length of the packets to be sent, if any. A cap that can never hold one is refused.
    pub packet_s: Option<f64>,
    /// The frequencies that the whole of each emission must stay within.
    pub allowed_hz: Option<RangeInclusive<f64>>,
    /// The transmitter's overall gain.
    pub gain_db: Option<f64>,
    /// The largest share of time that the transmitter is keyed, above 0 and up to 1.
    pub duty_cycle: Option<f64>,
    /// The sliding window over which the cap holds. 60 s by default.
    pub duty_window_s: f64,
    /// The licence that covers a transmission outside the ISM and SRD bands, or among alarms.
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
            other_emissions: Vec::new(),
            packet_s: None,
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
    pub(crate) emissions: Vec<Emission>,
    pub(crate) gain_db: f64,
    pub(crate) antenna: Option<String>,
    pub(crate) waveform: Arc<Waveform>,
    shortest_s: f64,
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
        let allowed = config.allowed_hz.as_ref();
        let allowed = allowed.ok_or_else(|| lacks("the range of frequencies that is allowed"))?;
        let gain_db = config.gain_db.filter(|gain| gain.is_finite());
        let gain_db = gain_db.ok_or_else(|| lacks("a gain: begin with 0 dB"))?;
        let duty_cycle = config.duty_cycle.filter(|&cap| cap > 0.0 && cap <= 1.0);
        let duty_cycle = duty_cycle
            .ok_or_else(|| lacks("a duty-cycle cap above 0 and up to 1: 0.01 means 1%"))?;

        let is_licensed = (config.licence.as_ref()).is_some_and(|text| !text.trim().is_empty());
        let mut emissions = vec![Emission::new(config.frequency_hz, config.bandwidth_hz)];
        emissions.extend(&config.other_emissions);
        for emission in &emissions {
            emission.check(allowed, is_licensed)?;
        }
        let shortest_s = positive("a packet", config.packet_s.unwrap_or(SHORTEST_BURST_S))?;
        require(shortest_s <= LONGEST_BURST_S, || {
            let packet = time(shortest_s);
            format!("a packet of {packet} cannot be sent: the longest is {LONGEST_BURST_S} s")
        })?;

        let waveform = match &config.file {
            Some(file) => Waveform::load(file)?,
            None => Waveform::Test,
        };
        let permit = Self {
            emissions,
            gain_db,
            antenna: config.antenna.clone(),
            waveform: Arc::new(waveform),
            shortest_s,
            duty_cycle,
            duty_window_s: positive("the duty-cycle window", config.duty_window_s)?,
        };
        permit.check_cap(0.0)?;
        Ok(permit)
    }

    /// The well-known rules that it looks like breaking. They differ by country, so none is enforced.
    pub fn warnings(&self) -> Vec<String> {
        bands::warnings(&self.emissions, self.duty_cycle)
    }

    /// Refuses a cap that no burst fits in, on a radio that is keyed for `overhead_s` longer.
    pub(crate) fn check_cap(&self, overhead_s: f64) -> Result<(), Error> {
        let budget_s = self.duty_cycle().whole_budget_s();
        require(self.shortest_s + overhead_s <= budget_s, || {
            let keying = match overhead_s {
                0.0 => String::new(),
                _ => format!(
                    " keys this radio for {} at this sample rate, and",
                    time(self.shortest_s + overhead_s)
                ),
            };
            format!(
                "a burst of {}{keying} can never be sent: a cap of {} leaves less than {} in each \
                 window of {}. Lengthen the duty-cycle window, or raise the cap",
                time(self.shortest_s),
                small_percent(self.duty_cycle),
                time(self.duty_cycle * self.duty_window_s),
                time(self.duty_window_s)
            )
        })
    }

    pub(crate) fn check_burst(&self, burst: &Burst) -> Result<(), Error> {
        require(burst.emission < self.emissions.len(), || {
            format!("the permit has no emission {}", burst.emission)
        })
    }

    pub(crate) fn duty_cycle(&self) -> DutyCycle {
        DutyCycle::new(self.duty_cycle, self.duty_window_s)
    }
}
