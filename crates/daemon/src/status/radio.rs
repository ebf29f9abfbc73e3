//! The health of one radio.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct RadioStatus {
    pub(crate) name: String,
    pub(crate) source: SourceKind,
    pub(crate) description: String,
    pub(crate) state: RadioState,
    /// Why no samples arrive, with the cure.
    pub(crate) problem: Option<String>,
    /// What is wrong although samples arrive, such as clipping.
    pub(crate) warnings: Vec<String>,
    pub(crate) frequency_hz: f64,
    pub(crate) sample_rate_hz: f64,
    /// From the air to a verdict.
    pub(crate) latency_s: f64,
    pub(crate) samples: u64,
    pub(crate) clipped_samples: u64,
    pub(crate) reopens: u64,
    pub(crate) failed_opens: u64,
    pub(crate) short_reads: u64,
    pub(crate) empty_reads: u64,
    /// Unobserved time by cause, such as `overflow`.
    pub(crate) gaps: BTreeMap<String, GapCount>,
    /// Batches that found their queue full, and became unknown time.
    pub(crate) dropped_batches: u64,
    /// Present only where the configuration switches transmission on.
    pub(crate) transmit: Option<TransmitStatus>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum SourceKind {
    #[default]
    Device,
    Recording,
    Simulated,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum RadioState {
    /// No samples yet.
    #[default]
    Waiting,
    Streaming,
    /// Samples have stopped, and the daemon is reopening the radio.
    Down,
    /// The recording or the run is over.
    Ended,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct GapCount {
    pub(crate) count: u64,
    pub(crate) duration_s: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct TransmitStatus {
    pub(crate) bursts: u64,
    pub(crate) airtime_s: f64,
    /// Measured time lost in switching to transmit and back.
    pub(crate) turnaround_s: f64,
}
