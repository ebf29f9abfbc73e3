//! A SoapySDR device as a source that heals itself.

mod claim;
mod clock;
mod config;
mod connection;
mod continuity;
mod controls;
mod family;
mod library;
mod sender;
mod stream;
mod timeline;
mod turnaround;

use std::sync::atomic::AtomicBool;
use std::thread;
use std::time::{Duration, Instant};

pub use config::{Gain, SoapyConfig};
use connection::{Connection, Reading};
use stream::{Buffer, Native};
use timeline::{Arrival, Piece, Timeline};
use turnaround::Delay;

use crate::error::positive;
use crate::health::Ledger;
use crate::transmit::DutyCycle;
use crate::{Delivery, Error, GapCause, Health, Settings, Source, Transmission};

/// The longest single wait, for samples or for the next attempt to open.
const PATIENCE: Duration = Duration::from_millis(100);
/// Silence for this long, beyond two blocks, is an outage. A dead HackRF or RTL-SDR reports
/// nothing else, so after the longer time it is opened again.
const OUTAGE_AFTER_S: f64 = 0.5;
const REOPEN_AFTER_S: f64 = 1.5;
/// With `REOPEN_AFTER_S`, the longest pause keeps the time to recover under 5 s.
const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_millis(1600);
/// For a synthesiser to lock, and for samples on their way through the device.
const RETUNE_GUARD_S: f64 = 0.01;
const MOST_HELD_BYTES: usize = 12 << 20;

/// A radio. It waits for one that is absent, and reopens one that fails.
///
/// Sample 0 is the first that the radio delivers; until then reads give [`Delivery::Waiting`],
/// as does the read that first opens it. Dropping it closes the radio, and like any driver call
/// that can hang.
pub struct Soapy {
    config: SoapyConfig,
    epoch: Instant,
    connection: Option<Connection>,
    settings: Option<Settings>,
    native: Native,
    timeline: Option<Timeline<Buffer>>,
    ledger: Ledger,
    /// The block that the caller has borrowed, and afterwards the next to be filled.
    buffer: Buffer,
    /// Time spent in reads that gave nothing. A stalled host adds none.
    silent_s: f64,
    next_attempt: Instant,
    pause: Duration,
    duty: Option<DutyCycle>,
    shortest_burst_s: Option<f64>,
    /// How long a block waits to be handed out, and how long each half of a turnaround takes.
    queueing: Delay,
    stopping: Delay,
    resuming: Delay,
}

impl Soapy {
    /// Checks the settings and that the driver is installed. The radio is opened by `read`.
    pub fn new(config: SoapyConfig) -> Result<Self, Error> {
        config.check()?;
        Self::check_driver(&config.device)?;
        Ok(Self {
            duty: config.permit.as_ref().map(|permit| permit.duty_cycle()),
            config,
            epoch: Instant::now(),
            connection: None,
            settings: None,
            native: Native::Cs8,
            timeline: None,
            ledger: Ledger::default(),
            buffer: Buffer::default(),
            silent_s: 0.0,
            next_attempt: Instant::now(),
            pause: FIRST_PAUSE,
            shortest_burst_s: None,
            queueing: Delay(0.0),
            stopping: Delay(0.005),
            resuming: Delay(0.01),
        })
    }

    /// As [`new`](Self::new), but opens the radio now, and says why if it cannot.
    pub fn open(config: SoapyConfig) -> Result<Self, Error> {
        let mut source = Self::new(config)?;
        source.connect()?;
        Ok(source)
    }

    /// The path of the module that serves the `driver=` in these device arguments, or
    /// [`Error::MissingDriver`]. It looks for no device.
    pub fn check_driver(device: &str) -> Result<String, Error> {
        library::module_for(&config::driver_of(device)?)
    }

    fn now_s(&self) -> f64 {
        self.epoch.elapsed().as_secs_f64()
    }

    fn connect(&mut self) -> Result<(), Error> {
        let connection = Connection::open(&self.config)?;
        let settings = connection.settings.clone();
        if let Some(before) = &self.settings {
            if (before.sample_rate_hz, self.native) != (settings.sample_rate_hz, connection.native)
            {
                let problem = "the radio came back with another sample rate or format: restart";
                return Err(Error::Unavailable(problem.into()));
            }
            self.ledger.health.reopens += 1;
        } else {
            for warning in &settings.warnings {
                tracing::warn!(device = self.config.device, "{warning}");
            }
            self.native = connection.native;
            let most_held = MOST_HELD_BYTES / (settings.block_samples * self.native.sample_bytes());
            self.timeline = Some(Timeline::new(
                settings.sample_rate_hz,
                settings.block_samples,
                most_held,
            ));
        }
        self.shortest_burst_s = connection.sender.as_ref().map(|sender| sender.shortest_s());
        (self.connection, self.settings, self.silent_s) = (Some(connection), Some(settings), 0.0);
        Ok(())
    }

    /// Opens the radio if it is time to try. Fails only on settings that have never worked.
    fn reconnect(&mut self) -> Result<(), Error> {
        let wait = self.next_attempt.saturating_duration_since(Instant::now());
        thread::sleep(wait.min(PATIENCE));
        if wait > PATIENCE {
            return Ok(());
        }
        match self.connect() {
            Err(error) if error.is_configuration() && self.settings.is_none() => return Err(error),
            Err(error) => {
                self.ledger.health.failed_opens += 1;
                self.fail(&error);
            }
            Ok(()) => {}
        }
        Ok(())
    }

    /// Closes the radio, and schedules the next attempt.
    fn fail(&mut self, error: &Error) {
        let problem = error.to_string();
        if self.ledger.health.problem.as_ref() != Some(&problem) {
            tracing::warn!(
                device = self.config.device,
                "{problem}. Trying again until it works"
            );
        }
        self.ledger.health.problem = Some(problem);
        if let Some(timeline) = &mut self.timeline {
            timeline.interrupt(GapCause::Outage);
        }
        // A radio that has gone complains of each step of closing it.
        library::overheard(|| self.connection = None);
        self.next_attempt = Instant::now() + self.pause;
        self.pause = (2 * self.pause).min(LONGEST_PAUSE);
    }

    /// Makes one read of the open radio.
    fn listen(&mut self) -> Result<(), Error> {
        let (Some(connection), Some(timeline)) = (&mut self.connection, &mut self.timeline) else {
            return Ok(());
        };
        // Only now: RTL-SDR's first read throws away what has come since the start.
        if !connection.is_streaming() {
            connection.start()?;
        }
        let (health, began) = (&mut self.ledger.health, Instant::now());
        match connection.read(&mut self.buffer, PATIENCE, timeline.is_adrift(), self.epoch)? {
            Reading::Block(link) => {
                let time_s = self.epoch.elapsed().as_secs_f64();
                health.short_reads +=
                    u64::from(self.buffer.len < connection.settings.block_samples);
                if health.problem.take().is_some() {
                    tracing::info!(device = self.config.device, "the radio is streaming");
                }
                (self.silent_s, self.pause) = (0.0, FIRST_PAUSE);
                if let Some(settings) = &mut self.settings {
                    settings.time_stamps = connection.settings.time_stamps;
                }
                let length = self.buffer.len as u64;
                let buffer = std::mem::take(&mut self.buffer);
                timeline.receive(Arrival {
                    buffer,
                    length,
                    time_s,
                    link,
                });
                return Ok(());
            }
            Reading::Break(cause) => timeline.interrupt(cause),
            Reading::Empty => {
                health.empty_reads += 1;
                thread::sleep(Duration::from_millis(1));
            }
            Reading::Timeout => {}
        }
        self.silent_s += began.elapsed().min(PATIENCE).as_secs_f64();
        let silent_s = self.silent_s - 2.0 * connection.settings.latency_s;
        if silent_s > OUTAGE_AFTER_S {
            timeline.interrupt(GapCause::Outage);
        }
        if silent_s > REOPEN_AFTER_S {
            return Err(Error::Unavailable(
                "the radio delivers no samples: check its cable and power supply and, with several \
                 radios, the kernel's usbfs_memory_mb"
                    .into(),
            ));
        }
        Ok(())
    }
}

impl Source for Soapy {
    fn read(&mut self) -> Result<Delivery<'_>, Error> {
        let began = Instant::now();
        while !self.timeline.as_ref().is_some_and(Timeline::has_next) && began.elapsed() < PATIENCE
        {
            if self.connection.is_none() {
                let first = self.settings.is_none();
                self.reconnect()?;
                if first {
                    return Ok(Delivery::Waiting);
                }
            } else if let Err(error) = self.listen() {
                self.fail(&error);
            }
            let now_s = self.now_s();
            // After an overflow, say, the next block is about to settle the gap exactly.
            if self.connection.is_none() || self.silent_s > OUTAGE_AFTER_S {
                self.timeline
                    .iter_mut()
                    .for_each(|timeline| timeline.wait(now_s));
            }
        }
        Ok(match self.timeline.as_mut().and_then(Timeline::next) {
            Some(Piece::Block { buffer, aired_s }) => {
                self.buffer = buffer;
                let aired = self.epoch + Duration::from_secs_f64(aired_s.max(0.0));
                self.queueing.averaged(aired.elapsed().as_secs_f64());
                self.ledger.block(self.native.samples(&self.buffer), aired)
            }
            Some(Piece::Gap { length, cause }) => self.ledger.gap(length, cause),
            None => Delivery::Waiting,
        })
    }

    fn settings(&self) -> Option<&Settings> {
        self.settings.as_ref()
    }

    fn health(&self) -> &Health {
        &self.ledger.health
    }

    fn retune(&mut self, frequency_hz: f64) -> Result<(), Error> {
        let mut tuned = Ok(positive("the frequency", frequency_hz)?);
        if let Some(Connection { controls, .. }) = &self.connection {
            tuned = controls
                .check_frequency(frequency_hz)
                .and_then(|()| controls.tune(frequency_hz));
        }
        match &tuned {
            Err(error) if error.is_configuration() => return Err(error.clone()),
            Err(error) => self.fail(error),
            Ok(_) => {}
        }
        self.config.frequency_hz = frequency_hz;
        let now_s = self.now_s();
        if let (Some(settings), Some(timeline)) = (&mut self.settings, &mut self.timeline) {
            settings.frequency_hz = Some(tuned.unwrap_or(frequency_hz));
            // No driver flushes on a retune. A block more allows for a clock that is new.
            timeline.discard_until(
                now_s + settings.latency_s + RETUNE_GUARD_S,
                GapCause::Retune,
            );
        }
        Ok(())
    }

    fn transmit(&mut self, until: u64, stop: &AtomicBool) -> Result<Transmission, Error> {
        self.turn_around(until, stop)
    }

    fn shortest_transmit_interval_s(&self) -> Option<f64> {
        Some(self.settings.as_ref()?.latency_s + self.queueing.0 + self.shortest_turn_s()?)
    }
}
