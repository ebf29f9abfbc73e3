//! The trait that every source of samples implements.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::{Burst, Error, GapCause, Health, Keying, Samples, Spent, Transmission};

/// SDRplay's stages, in which a higher figure is less gain.
pub(crate) const GAIN_REDUCTIONS: [&str; 2] = ["IFGR", "RFGR"];

/// A stream of IQ samples, read by one thread.
pub trait Source: Send {
    /// The next block or gap. Returns within about a quarter of a second, unless a driver
    /// call is slow or hangs. An error is one that waiting cannot cure.
    fn read(&mut self) -> Result<Delivery<'_>, Error>;

    /// The values in force. `None` until a radio has first been opened, which is before its
    /// first block or gap. The sample rate never changes afterwards.
    fn settings(&self) -> Option<&Settings>;

    /// Counters, and the present problem if there is one.
    fn health(&self) -> &Health;

    /// Moves the centre frequency. Every block after this call is of the new frequency: stale
    /// samples come first, as a [`GapCause::Retune`]. A radio that is away tunes on its return.
    fn retune(&mut self, frequency_hz: f64) -> Result<(), Error>;

    /// Transmits from now. A burst that the cap has no room for is refused, and never cut to fit.
    /// Blocks meanwhile, and ends early once `stop` is set. The time comes out of `read` as a
    /// [`GapCause::Transmit`].
    ///
    /// It is an error unless the source was made with a [`TransmitPermit`](crate::TransmitPermit).
    fn send(&mut self, burst: Burst, stop: &AtomicBool) -> Result<Transmission, Error> {
        let _ = (burst, stop);
        Err(crate::transmit::not_permitted())
    }

    /// As [`send`](Self::send) with [`Burst::filling`] on the first emission, but for no longer
    /// than the cap has left.
    fn transmit(&mut self, until: u64, stop: &AtomicBool) -> Result<Transmission, Error> {
        self.send(Burst::within_cap(until), stop)
    }

    /// `None` without a permit, or before the radio has been opened.
    fn keying(&self) -> Option<Keying> {
        None
    }

    /// All that counts against the cap now, oldest first. That includes earlier runs, or the worst
    /// that is assumed of them.
    fn duty_spent(&self) -> Vec<Spent> {
        Vec::new()
    }

    /// The shortest time from the end of a sensing window to the start of the next in which
    /// anything can be aired: latency and turnaround, estimated at first and then measured.
    /// `None` without a permit, or before the radio has been opened.
    fn shortest_transmit_interval_s(&self) -> Option<f64> {
        None
    }
}

/// What one [`Source::read`] gives. Blocks and gaps are never empty, and tile the index from 0.
#[derive(Clone, Copy, Debug)]
pub enum Delivery<'a> {
    /// Samples that were observed.
    Block {
        /// The index of the first sample.
        index: u64,
        /// The samples, in the source's own format.
        samples: Samples<'a>,
        /// When the last of them was on the air, as nearly as the host can tell.
        aired: Instant,
    },
    /// Time that was not observed.
    Gap {
        /// The index of the first missing sample.
        index: u64,
        /// How many samples are missing.
        length: u64,
        /// Why.
        cause: GapCause,
    },
    /// Nothing yet: read again. If something is wrong, [`Health::problem`] says what.
    Waiting,
    /// The recording is over.
    End,
}

/// The values in force, which may differ from those asked for.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Settings {
    /// What the source is, for people.
    pub description: String,
    /// Complex samples a second.
    pub sample_rate_hz: f64,
    /// The centre frequency. Only a recording may lack one.
    pub frequency_hz: Option<f64>,
    /// How the source stores a sample, by SigMF's name: `cu8`, `ci16_le`.
    pub format: String,
    /// Each gain stage by name. Automatic gain is always off.
    pub gains_db: BTreeMap<String, f64>,
    /// The antenna port.
    pub antenna: Option<String>,
    /// The analogue filter's width.
    pub bandwidth_hz: Option<f64>,
    /// The correction of the radio's crystal, in parts per million.
    pub ppm: f64,
    /// Samples in a full block.
    pub block_samples: usize,
    /// How old a block's first sample is, at the least, when it is delivered.
    pub latency_s: f64,
    /// Whether the device stamps samples with a clock that can be trusted.
    pub time_stamps: bool,
    /// Whether there is a spike at the centre frequency that the device does not remove.
    pub dc_spike: bool,
    /// What the user should know about this source. Each has been logged once.
    pub warnings: Vec<String>,
}

impl Settings {
    /// What to add to advice to raise or lower the gain, where some stages run backwards.
    pub fn gain_caveat(&self) -> Option<&'static str> {
        let has_reductions = GAIN_REDUCTIONS
            .iter()
            .any(|&name| self.gains_db.contains_key(name));
        has_reductions.then_some(
            "IFGR and RFGR are reductions, so a higher figure there is less gain; a single figure \
             for gain runs the usual way",
        )
    }
}
