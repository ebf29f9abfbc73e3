//! What a radio's thread tells the rest of the daemon.

use std::time::Instant;

use idlewave_engine::{LinkReport, Output, Report};
use idlewave_monitor::status::{Spectrum, TransmitStatus};
use idlewave_radio::{Health, Settings};
use tokio::sync::oneshot;

pub(crate) enum Message {
    /// Comes once, before any batch.
    Opened(Box<Opened>),
    Batch(Output),
    Snapshot(Box<Snapshot>),
    /// A source in lockstep waits until this is dropped, which is when no refit of its own is due.
    Paused(oneshot::Sender<()>),
    /// The last message. The thread may yet hang in closing the radio.
    Ended(anyhow::Result<()>),
}

pub(crate) struct Opened {
    pub(crate) settings: Settings,
    pub(crate) channels: Vec<Report>,
    /// When sample 0 was on the air.
    pub(crate) origin: Instant,
    /// How long the radio was absent before that.
    pub(crate) absent_s: f64,
}

#[derive(Default)]
pub(crate) struct Snapshot {
    pub(crate) health: Health,
    /// Which of its tunings the radio is on.
    pub(crate) tuning: usize,
    pub(crate) samples: u64,
    pub(crate) clipped_samples: u64,
    pub(crate) dropped_batches: u64,
    pub(crate) transmit: TransmitStatus,
    /// Empty until the radio has been opened.
    pub(crate) channels: Vec<Report>,
    pub(crate) link: Option<LinkReport>,
    /// Only while someone is watching.
    pub(crate) spectrum: Option<Spectrum>,
}
