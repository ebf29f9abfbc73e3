//! The count of everything that went wrong.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Why a stretch of time was not observed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum GapCause {
    /// The driver said that its buffers ran over.
    Overflow,
    /// Samples went missing without an error: the count fell behind the clock or the stamps.
    Loss,
    /// The radio stalled, was unplugged, or streamed at the wrong rate.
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
    pub(crate) gaps: [GapCount; GapCause::ALL.len()],
    /// Times that the radio was opened again after a failure.
    pub reopens: u64,
    /// Attempts to open the radio that failed.
    pub failed_opens: u64,
    /// Reads that gave less than a block.
    pub short_reads: u64,
    /// Reads that succeeded and gave nothing.
    pub empty_reads: u64,
    /// Signal that was handed to the transmitter, and is not known to have aired.
    pub unaired_s: f64,
    /// What keeps the radio from streaming now, with the cure.
    pub problem: Option<String>,
    /// What keeps it from transmitting, other than that.
    pub transmit_problem: Option<String>,
}

impl Health {
    /// The gaps handed out so far for this cause.
    pub fn gaps(&self, cause: GapCause) -> GapCount {
        self.gaps[cause as usize]
    }
}
