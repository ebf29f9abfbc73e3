//! A SoapySDR device as a source that heals itself.

mod claim;
mod clock;
mod config;
mod connection;
mod continuity;
mod controls;
mod family;
mod healing;
mod library;
mod sender;
mod stream;
mod timeline;
mod turnaround;

use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

pub use config::{Gain, SoapyConfig};
use connection::Connection;
use healing::{FIRST_PAUSE, OUTAGE_AFTER_S, PATIENCE};
use stream::{Buffer, Native};
use timeline::{Piece, Timeline};
use turnaround::Delay;

use crate::error::positive;
use crate::health::Ledger;
use crate::transmit::DutyCycle;
use crate::{Delivery, Error, GapCause, Health, Settings, Source, Transmission};

/// For a synthesiser to lock, and for samples on their way through the device.
const RETUNE_GUARD_S: f64 = 0.01;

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
    explained: Option<Instant>,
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
            explained: None,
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
            Some(Piece::Gap { length, cause }) => {
                self.explain(cause);
                self.ledger.gap(length, cause)
            }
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
