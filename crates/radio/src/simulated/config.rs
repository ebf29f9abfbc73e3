//! The description of a simulated band.

use super::{Periodic, Playback};
use crate::error::{Error, not_negative, positive, require};
use crate::{GapCause, TransmitPermit};

/// The traffic behind a gap is still drawn, burst by burst.
const LONGEST_FAULT_S: f64 = 86_400.0;

/// A band of transmitters in Gaussian noise. The same settings always give the same samples.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SimulatedConfig {
    /// The centre frequency at the start.
    pub frequency_hz: f64,
    /// Complex samples a second.
    pub sample_rate_hz: f64,
    /// Seeds the noise and the traffic.
    pub seed: u64,
    /// Simulated seconds for each real one. `None`, the default, is as fast as possible.
    pub speed: Option<f64>,
    /// Who is on the air. Those outside the tuning are heard once it moves to them.
    pub transmitters: Vec<Transmitter>,
    /// Failures to imitate.
    pub faults: Vec<SimulatedFault>,
    /// With a permit, `transmit` takes the time that it would, and airs nothing.
    pub permit: Option<TransmitPermit>,
}

impl SimulatedConfig {
    /// Noise alone, unpaced.
    pub fn new(frequency_hz: f64, sample_rate_hz: f64) -> Self {
        Self {
            frequency_hz,
            sample_rate_hz,
            seed: 1,
            speed: None,
            transmitters: Vec::new(),
            faults: Vec::new(),
            permit: None,
        }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        positive("the frequency", self.frequency_hz)?;
        positive("the sample rate", self.sample_rate_hz)?;
        self.transmitters.iter().try_for_each(Transmitter::check)?;
        self.faults.iter().try_for_each(SimulatedFault::check)
    }
}

/// A primary user, which begins idle. Its bursts are noise-like and flat across its bandwidth.
///
/// It is on whenever its idle phases, a periodic source or its playback say so. An access point
/// is a periodic beacon, and idle phases with a short busy time for the data.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Transmitter {
    /// Its centre.
    pub frequency_hz: f64,
    /// Its width.
    pub bandwidth_hz: f64,
    /// Its power over that of the noise in the same width.
    pub snr_db: f64,
    /// The hyper-exponential law of its idle times, as (probability, rate per second). It may
    /// be empty if there is other traffic.
    pub idle_phases: Vec<(f64, f64)>,
    /// Added to every idle time. 0 by default.
    pub min_idle_s: f64,
    /// The law of its busy times. 20 ms by default.
    pub busy: BusyTime,
    /// A change in its idle times part-way through.
    pub change: Option<RegimeChange>,
    /// Sensors or beacons. None by default.
    pub periodic: Vec<Periodic>,
    /// A recorded timeline.
    pub playback: Option<Playback>,
}

impl Transmitter {
    /// A transmitter with these idle phases, as (probability, rate per second).
    pub fn new(
        frequency_hz: f64,
        bandwidth_hz: f64,
        snr_db: f64,
        idle_phases: Vec<(f64, f64)>,
    ) -> Self {
        Self {
            frequency_hz,
            bandwidth_hz,
            snr_db,
            idle_phases,
            min_idle_s: 0.0,
            busy: BusyTime::Fixed(0.02),
            change: None,
            periodic: Vec::new(),
            playback: None,
        }
    }

    fn check(&self) -> Result<(), Error> {
        positive("a transmitter's frequency", self.frequency_hz)?;
        positive("a transmitter's bandwidth", self.bandwidth_hz)?;
        require(self.snr_db <= 60.0, || {
            format!("a transmitter's SNR is {} dB: 60 is the most", self.snr_db)
        })?;
        not_negative("a transmitter's minimum idle time", self.min_idle_s)?;
        self.periodic.iter().try_for_each(Periodic::check)?;
        self.playback.iter().try_for_each(Playback::check)?;
        let has_other_traffic = !self.periodic.is_empty() || self.playback.is_some();
        if !self.idle_phases.is_empty() || self.change.is_some() || !has_other_traffic {
            check_phases(&self.idle_phases)?;
        }
        if let Some(change) = &self.change {
            not_negative("the time of a regime change", change.at_s)?;
            check_phases(&change.idle_phases)?;
        }
        let (least_s, typical_s) = match self.busy {
            BusyTime::Fixed(length_s) => (length_s, length_s),
            BusyTime::Uniform { min_s, max_s } => (min_s, max_s),
            BusyTime::Exponential { min_s, mean_s } => (min_s, mean_s),
        };
        positive("a transmitter's busy time", typical_s)?;
        require((0.0..=typical_s).contains(&least_s), || {
            format!("the shortest busy time is {least_s} s, but must be from 0 to {typical_s} s")
        })
    }
}

/// How long a burst lasts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum BusyTime {
    /// Always this many seconds.
    Fixed(f64),
    /// Anything between two lengths.
    Uniform {
        /// The shortest.
        min_s: f64,
        /// The longest.
        max_s: f64,
    },
    /// A minimum and an exponential time.
    Exponential {
        /// The shortest.
        min_s: f64,
        /// The mean, the minimum included.
        mean_s: f64,
    },
}

/// Idle periods that begin after `at_s` follow other phases.
#[derive(Clone, Debug, PartialEq)]
pub struct RegimeChange {
    /// Simulated seconds from the start.
    pub at_s: f64,
    /// The new (probability, rate per second).
    pub idle_phases: Vec<(f64, f64)>,
}

/// A gap at a set time. The traffic goes on behind it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SimulatedFault {
    /// What it is reported as. An outage also counts a reopen.
    pub cause: GapCause,
    /// Simulated seconds from the start.
    pub at_s: f64,
    /// How long it lasts: a day at most.
    pub duration_s: f64,
    /// The period at which it recurs.
    pub every_s: Option<f64>,
}

impl SimulatedFault {
    fn check(&self) -> Result<(), Error> {
        not_negative("a fault's time", self.at_s)?;
        positive("a fault's duration", self.duration_s)?;
        require(self.duration_s <= LONGEST_FAULT_S, || {
            format!("a fault lasts {} s: a day is the most", self.duration_s)
        })?;
        require(self.every_s.is_none_or(|s| s > self.duration_s), || {
            "a fault must end before it recurs: lengthen its period".into()
        })
    }
}

fn check_phases(phases: &[(f64, f64)]) -> Result<(), Error> {
    for &(probability, rate_per_s) in phases {
        not_negative("an idle phase's probability", probability)?;
        positive("an idle phase's rate", rate_per_s)?;
    }
    let total: f64 = phases.iter().map(|phase| phase.0).sum();
    require((total - 1.0).abs() <= 1e-3, || {
        format!("the probabilities of a transmitter's idle phases sum to {total}, not 1")
    })
}
