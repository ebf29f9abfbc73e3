//! A SoapySDR device as a source that reconnects by itself.
//!
//! - Opening: `config`, `library` (modules and the log), `claim` (finding the device), `controls`
//!   and `gain` (settings), `family` (what differs between drivers), `connection`, and
//!   `reconnect` after a `backoff`
//! - Receiving: `receive` passes each read of the `stream`, with what `continuity` knows of it,
//!   as an `arrival` through the `rate` gate to the `sequencer`, which places it by the `clock`
//! - Transmitting: `turnaround`, which allows for each `delay`, and `sender`

mod arrival;
mod backoff;
mod claim;
mod clock;
mod config;
mod connection;
mod continuity;
mod controls;
mod delay;
mod family;
mod gain;
mod library;
mod rate;
mod receive;
mod reconnect;
mod sender;
mod sequencer;
mod stream;
mod turnaround;

use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use backoff::Backoff;
pub use config::{Gain, SoapyConfig};
use connection::Connection;
use delay::Delay;
use rate::RateGate;
use sequencer::{Piece, Sequencer};
use stream::{Buffer, Native};

use crate::counter::SampleCounter;
use crate::error::positive;
use crate::transmit::{DutyCycle, SHORTEST_BURST_S};
use crate::{
    Burst, Delivery, Error, GapCause, Health, Keying, Settings, Source, Spent, Transmission,
};

/// The longest single wait, for samples or for the next attempt to open.
const LONGEST_WAIT: Duration = Duration::from_millis(100);
/// For a synthesiser to lock, and for samples on their way through the device.
const RETUNE_GUARD_S: f64 = 0.01;

/// A radio. It waits for one that is absent, and reopens one that fails.
///
/// Sample 0 is the first that the radio delivers; until the host's clock has confirmed its rate,
/// reads give [`Delivery::Waiting`], as does the read that first opens it. A radio at the wrong rate
/// has failed. Dropping it closes the radio, and like any driver call that can hang.
pub struct Soapy {
    config: SoapyConfig,
    epoch: Instant,
    connection: Option<Connection>,
    settings: Option<Settings>,
    native: Native,
    /// From the first opening on.
    stages: Option<(RateGate<Buffer>, Sequencer<Buffer>)>,
    counter: SampleCounter,
    /// The block that the caller has borrowed, and afterwards the next to be filled.
    buffer: Buffer,
    /// Time spent in reads that gave nothing. A stalled host adds none.
    silent_s: f64,
    backoff: Backoff,
    warned_of_gap: Option<Instant>,
    warned_of_unaired: Option<Instant>,
    duty: Option<DutyCycle>,
    /// The transmitter's own, which outlasts a connection.
    sender_keying: Option<Keying>,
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
        let epoch = Instant::now();
        let mut duty = config.permit.as_ref().map(|permit| permit.duty_cycle());
        if let (Some(duty), Some(path)) = (&mut duty, &config.duty_ledger) {
            duty.keep_in(path, epoch)?;
        }
        Ok(Self {
            duty,
            config,
            epoch,
            connection: None,
            settings: None,
            native: Native::Cs8,
            stages: None,
            counter: SampleCounter::default(),
            buffer: Buffer::default(),
            silent_s: 0.0,
            backoff: Backoff::new(),
            warned_of_gap: None,
            warned_of_unaired: None,
            sender_keying: None,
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

    fn has_next(&self) -> bool {
        (self.stages.as_ref()).is_some_and(|(_, sequencer)| sequencer.has_next())
    }
}

impl Source for Soapy {
    fn read(&mut self) -> Result<Delivery<'_>, Error> {
        let began = Instant::now();
        self.watch_ledger();
        if self.has_next()
            && self.must_drain_driver()
            && let Err(error) = self.receive()
        {
            self.fail(&error);
        }
        while !self.has_next() && began.elapsed() < LONGEST_WAIT {
            if self.connection.is_none() {
                let first = self.settings.is_none();
                self.reconnect()?;
                if first {
                    return Ok(Delivery::Waiting);
                }
            } else if let Err(error) = self.receive() {
                self.fail(&error);
            }
            self.extend_outage();
        }
        Ok(
            match self
                .stages
                .as_mut()
                .and_then(|(_, sequencer)| sequencer.next())
            {
                Some(Piece::Block { buffer, aired_s }) => {
                    self.buffer = buffer;
                    let aired = self.epoch + Duration::from_secs_f64(aired_s.max(0.0));
                    // Blocks that were held back say nothing of the usual delay.
                    if !self.has_next() {
                        self.queueing.averaged(aired.elapsed().as_secs_f64());
                    }
                    self.counter.block(self.native.samples(&self.buffer), aired)
                }
                Some(Piece::Gap { length, cause }) => {
                    self.explain(cause);
                    self.counter.gap(length, cause)
                }
                None => Delivery::Waiting,
            },
        )
    }

    fn settings(&self) -> Option<&Settings> {
        self.settings.as_ref()
    }

    fn health(&self) -> &Health {
        &self.counter.health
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
        if let (Some(settings), Some((gate, sequencer))) = (&mut self.settings, &mut self.stages) {
            gate.restart();
            settings.frequency_hz = Some(tuned.unwrap_or(frequency_hz));
            // Few drivers flush on a retune. A block more allows for a clock that is new.
            sequencer.discard_until(
                now_s + settings.latency_s + RETUNE_GUARD_S,
                GapCause::Retune,
            );
        }
        Ok(())
    }

    fn send(&mut self, burst: Burst, stop: &AtomicBool) -> Result<Transmission, Error> {
        self.turn_around(burst, stop)
    }

    fn keying(&self) -> Option<Keying> {
        Some(self.with_turnaround(self.sender_keying?))
    }

    fn duty_spent(&self) -> Vec<Spent> {
        (self.duty.as_ref()).map_or(Vec::new(), |duty| duty.spent(self.now_s()))
    }

    fn shortest_transmit_interval_s(&self) -> Option<f64> {
        let shortest_turn_s = self.keying()?.turnaround_s + SHORTEST_BURST_S;
        Some(self.settings.as_ref()?.latency_s + self.queueing.0 + shortest_turn_s)
    }
}
