//! What a radio's thread tells the rest of the daemon.

use std::time::Instant;

use idlewave_detector::Span;
use idlewave_policy::{IdleBounds, Scorer};
use idlewave_radio::{Health, Settings};

use crate::service::design::Design;
use crate::status::{Sensings, Spectrum, TransmitStatus};

pub(crate) enum Report {
    /// Comes once, before any batch.
    Opened(Box<Opened>),
    Batch(Batch),
    Snapshot(Box<Snapshot>),
    /// The last report. The thread may yet hang in closing the radio.
    Ended(anyhow::Result<()>),
}

pub(crate) struct Opened {
    pub(crate) settings: Settings,
    pub(crate) designs: Vec<Design>,
    /// When sample 0 was on the air.
    pub(crate) origin: Instant,
    /// How long the radio was absent before that.
    pub(crate) absent_s: f64,
}

/// Channels are numbered as in the radio's configuration.
#[derive(Default)]
pub(crate) struct Batch {
    pub(crate) spans: Vec<Span>,
    /// Idle periods that were transmitted in, and so seen only through windows.
    pub(crate) bounded: Vec<(usize, IdleBounds)>,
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
    pub(crate) channels: Vec<ChannelSnapshot>,
    /// Only while someone is watching.
    pub(crate) spectrum: Option<Spectrum>,
}

pub(crate) struct ChannelSnapshot {
    pub(crate) health: idlewave_detector::Health,
    /// Its error rates follow the noise.
    pub(crate) design: Design,
    /// The shortest interval that the radio can keep in active mode.
    pub(crate) shortest_interval_s: f64,
    /// In the order of the plan's policies.
    pub(crate) scorers: Vec<Scorer>,
    /// The round in which they were earned.
    pub(crate) round: u64,
    /// Only while someone is watching.
    pub(crate) sensings: Vec<Sensings>,
}
