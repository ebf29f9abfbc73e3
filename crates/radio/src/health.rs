//! The count of everything that went wrong, and the index that blocks and gaps tile.

use std::fmt;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::{Delivery, Samples};

/// Why a stretch of time was not observed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum GapCause {
    /// The driver said that its buffers ran over.
    Overflow,
    /// Samples went missing without an error: the count fell behind the clock or the stamps.
    Loss,
    /// The radio stalled or was unplugged.
    Outage,
    /// The radio was tuned elsewhere, or was settling.
    Retune,
    /// The radio was transmitting, or turning around.
    Transmit,
    /// A recording leaves this time out, or starts over.
    Splice,
}

impl GapCause {
    /// Every cause, for tables and metrics.
    pub const ALL: &[Self] = &[
        Self::Overflow,
        Self::Loss,
        Self::Outage,
        Self::Retune,
        Self::Transmit,
        Self::Splice,
    ];
}

impl fmt::Display for GapCause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// The gaps of one cause.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct GapCount {
    /// How often it happened. A long outage comes as many gaps, and counts once.
    pub events: u64,
    /// The total length.
    pub samples: u64,
}

/// What a source has been through since it was made.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Health {
    gaps: [GapCount; GapCause::ALL.len()],
    /// Times that the radio was opened again after a failure.
    pub reopens: u64,
    /// Attempts to open the radio that failed.
    pub failed_opens: u64,
    /// Reads that gave less than a block.
    pub short_reads: u64,
    /// Reads that succeeded and gave nothing.
    pub empty_reads: u64,
    /// What keeps the radio from streaming now, with the cure.
    pub problem: Option<String>,
}

impl Health {
    /// The gaps handed out so far for this cause.
    pub fn gaps(&self, cause: GapCause) -> GapCount {
        self.gaps[cause as usize]
    }
}

/// Numbers deliveries, so that they tile by construction.
#[derive(Debug, Default)]
pub(crate) struct Ledger {
    pub(crate) health: Health,
    position: u64,
    open_gap: Option<GapCause>,
}

impl Ledger {
    pub(crate) fn position(&self) -> u64 {
        self.position
    }

    pub(crate) fn block<'a>(&mut self, samples: Samples<'a>, aired: Instant) -> Delivery<'a> {
        let index = self.advance(samples.len() as u64);
        self.open_gap = None;
        Delivery::Block {
            index,
            samples,
            aired,
        }
    }

    pub(crate) fn gap(&mut self, length: u64, cause: GapCause) -> Delivery<'static> {
        let count = &mut self.health.gaps[cause as usize];
        count.events += u64::from(self.open_gap.replace(cause) != Some(cause));
        count.samples = count.samples.saturating_add(length);
        Delivery::Gap {
            index: self.advance(length),
            length,
            cause,
        }
    }

    fn advance(&mut self, length: u64) -> u64 {
        let index = self.position;
        self.position = index.saturating_add(length);
        index
    }
}
