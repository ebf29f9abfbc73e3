//! `[radio.simulated]`: a band of made-up transmitters.

use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;
use std::sync::LazyLock;

use idlewave_radio::{
    BusyTime, GapCause, Periodic, RegimeChange, Simulated, SimulatedConfig, SimulatedFault,
    Transmitter,
};
use serde::Deserialize;
use toml::Spanned;

use super::channel::{Channel, DEFAULT_BANDWIDTH_HZ};
use super::problem::Problem;
use super::quantity::{Decibels, Fraction, Hertz, PositiveSeconds, Seconds};
use super::shapes::OneOrMany;
use super::{Folder, playback};

const DEFAULT_CENTRE_HZ: f64 = 433.6e6;
/// The default channels: name, and offset as a share of the sample rate.
const CHANNELS: [(&str, f64); 3] = [
    ("sensors", 0.16),
    (PACKET_CHANNEL, -0.15),
    ("remotes", 0.35),
];
const MIN_GAP_S: f64 = 0.002;
/// Default idle times as (probability, rate), which channels take in turn. They are heavy-tailed,
/// yet brisk enough for a first model within seconds.
const TRAFFIC: [&[(f64, f64)]; 3] = [
    &[(0.85, 150.0), (0.15, 5.0)],
    &[(0.6, 300.0), (0.3, 40.0), (0.1, 4.0)],
    &[(0.75, 80.0), (0.25, 6.0)],
];
/// Longer than the sensing intervals at default costs, as the paper assumes.
const BUSY_S: f64 = 0.05;
/// The default channel on which that assumption fails: a beacon, and trains of short packets.
const PACKET_CHANNEL: &str = "meters";
const PACKET_IDLE: [(f64, f64); 2] = [(0.75, 500.0), (0.25, 6.0)];
const PACKET_S: f64 = 0.0015;
const BEACON_PERIOD_S: f64 = 0.1024;
const SNR_DB: f64 = 15.0;

/// With one default seed, a restart would score its stored model on the traffic that it learnt from.
static FRESH_SEED: LazyLock<u64> = LazyLock::new(|| RandomState::new().hash_one(0) >> 32);

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct Table {
    seed: Option<u64>,
    /// Left out, each channel gets one.
    transmitter: Option<Vec<TransmitterTable>>,
    #[serde(default)]
    fault: Vec<FaultTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct TransmitterTable {
    frequency: Spanned<Hertz>,
    bandwidth: Option<Hertz>,
    snr: Option<Decibels>,
    #[serde(default)]
    idle: Vec<PhaseTable>,
    min_idle: Option<Seconds>,
    busy: Option<PositiveSeconds>,
    max_busy: Option<PositiveSeconds>,
    change: Option<ChangeTable>,
    periodic: Option<OneOrMany<PeriodicTable>>,
    trace: Option<Spanned<PathBuf>>,
    trace_channel: Option<String>,
    #[serde(default)]
    repeat: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PeriodicTable {
    period: PositiveSeconds,
    busy: PositiveSeconds,
    jitter: Option<Seconds>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PhaseTable {
    probability: Fraction,
    mean: PositiveSeconds,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ChangeTable {
    at: Seconds,
    idle: Vec<PhaseTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FaultTable {
    cause: GapCause,
    at: Seconds,
    duration: PositiveSeconds,
    every: Option<PositiveSeconds>,
}

impl Table {
    /// The channels to watch when none is written: one on each transmitter.
    pub(super) fn channels(&self, centre_hz: Option<f64>, rate_hz: f64) -> Vec<Channel> {
        let channel = |name: String, frequency_hz, bandwidth_hz| {
            let mut channel = Channel::implied(name, frequency_hz, bandwidth_hz);
            channel.min_gap_s = MIN_GAP_S;
            channel
        };
        match &self.transmitter {
            Some(transmitters) if !transmitters.is_empty() => (transmitters.iter().zip(0..))
                .map(|(one, number)| {
                    channel(
                        number.to_string(),
                        one.frequency.get_ref().0,
                        one.bandwidth_hz(),
                    )
                })
                .collect(),
            _ => (CHANNELS.iter())
                .map(|&(name, offset)| {
                    let frequency_hz = centre_hz.unwrap_or(DEFAULT_CENTRE_HZ) + offset * rate_hz;
                    channel(name.to_owned(), frequency_hz, rate_hz / 10.0)
                })
                .collect(),
        }
    }

    pub(super) fn check(
        &self,
        centre_hz: f64,
        rate_hz: f64,
        speed: Option<f64>,
        channels: &[Channel],
        folder: Folder<'_>,
    ) -> Result<SimulatedConfig, Problem> {
        let mut config = SimulatedConfig::new(centre_hz, rate_hz);
        config.seed = self.seed.unwrap_or(*FRESH_SEED);
        config.speed = speed;
        config.transmitters = match &self.transmitter {
            Some(tables) => {
                (tables.iter().map(|table| table.transmitter(folder))).collect::<Result<_, _>>()?
            }
            None => channels
                .iter()
                .zip(TRAFFIC.iter().cycle())
                .map(default_transmitter)
                .collect(),
        };
        config.faults = self.fault.iter().map(FaultTable::fault).collect();
        Simulated::new(&config)
            .map_err(|error| Problem::new(format!("[radio.simulated]: {error}")))?;
        Ok(config)
    }
}

fn default_transmitter((channel, idle): (&Channel, &&[(f64, f64)])) -> Transmitter {
    let mut transmitter = Transmitter::new(
        channel.frequency_hz,
        channel.bandwidth_hz,
        SNR_DB,
        idle.to_vec(),
    );
    transmitter.min_idle_s = channel.min_gap_s;
    transmitter.busy = BusyTime::Fixed(BUSY_S);
    if channel.written_at.is_empty() && channel.name == PACKET_CHANNEL {
        transmitter.idle_phases = PACKET_IDLE.into();
        transmitter.busy = BusyTime::Fixed(PACKET_S);
        transmitter.periodic = vec![Periodic::new(BEACON_PERIOD_S, PACKET_S)];
    }
    transmitter
}

fn phases(tables: &[PhaseTable]) -> Vec<(f64, f64)> {
    tables
        .iter()
        .map(|phase| (phase.probability.0, phase.mean.0.recip()))
        .collect()
}

impl TransmitterTable {
    fn bandwidth_hz(&self) -> f64 {
        self.bandwidth.map_or(DEFAULT_BANDWIDTH_HZ, |width| width.0)
    }

    fn transmitter(&self, folder: Folder<'_>) -> Result<Transmitter, Problem> {
        if self.trace.is_none() && (self.repeat || self.trace_channel.is_some()) {
            return Err(Problem::at(
                self.frequency.span(),
                "a simulated transmitter has repeat or trace-channel, but no trace",
            ));
        }
        let periodic = self.periodic.as_ref().map_or(&[][..], |tables| &tables.0);
        if self.idle.is_empty() && periodic.is_empty() && self.trace.is_none() {
            return Err(Problem::at(
                self.frequency.span(),
                "a simulated transmitter has no traffic; give it idle, periodic or trace",
            ));
        }
        let snr_db = self.snr.map_or(SNR_DB, |snr| snr.0);
        let mut transmitter = Transmitter::new(
            self.frequency.get_ref().0,
            self.bandwidth_hz(),
            snr_db,
            phases(&self.idle),
        );
        transmitter.min_idle_s = self.min_idle.map_or(MIN_GAP_S, |time| time.0);
        let min_s = self.busy.map_or(BUSY_S, |time| time.0);
        transmitter.busy = match self.max_busy {
            Some(PositiveSeconds(max_s)) => BusyTime::Uniform { min_s, max_s },
            None => BusyTime::Fixed(min_s),
        };
        transmitter.change = (self.change.as_ref()).map(|change| RegimeChange {
            at_s: change.at.0,
            idle_phases: phases(&change.idle),
        });
        transmitter.periodic = periodic.iter().map(PeriodicTable::source).collect();
        if let Some(trace) = &self.trace {
            let path = folder.resolve(trace.get_ref());
            let mut playback = playback::read(&path, self.trace_channel.as_deref())
                .map_err(|message| Problem::at(trace.span(), message))?;
            playback.repeat = self.repeat;
            transmitter.playback = Some(playback);
        }
        Ok(transmitter)
    }
}

impl PeriodicTable {
    fn source(&self) -> Periodic {
        let mut source = Periodic::new(self.period.0, self.busy.0);
        source.jitter_s = self.jitter.map_or(0.0, |time| time.0);
        source
    }
}

impl FaultTable {
    fn fault(&self) -> SimulatedFault {
        SimulatedFault {
            cause: self.cause,
            at_s: self.at.0,
            duration_s: self.duration.0,
            every_s: self.every.map(|period| period.0),
        }
    }
}
