//! The health of one radio.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct RadioStatus {
    pub name: String,
    pub source: SourceKind,
    pub description: String,
    pub state: RadioState,
    /// Why no samples arrive, with the cure.
    pub problem: Option<String>,
    /// What is wrong although samples arrive, such as clipping.
    pub warnings: Vec<String>,
    pub frequency_hz: f64,
    pub sample_rate_hz: f64,
    /// From the air to a verdict.
    pub latency_s: f64,
    pub samples: u64,
    pub clipped_samples: u64,
    pub reopens: u64,
    pub failed_opens: u64,
    pub short_reads: u64,
    pub empty_reads: u64,
    /// Unobserved time by cause, such as `overflow`.
    pub gaps: BTreeMap<String, GapCount>,
    /// Batches that found their queue full, and became unknown time.
    pub dropped_batches: u64,
    /// Present only where the configuration switches transmission on.
    pub transmit: Option<TransmitStatus>,
}

impl RadioStatus {
    pub fn is_streaming(&self) -> bool {
        self.state == RadioState::Streaming
    }

    pub fn state_in_words(&self) -> &'static str {
        match self.state {
            RadioState::Waiting => "waiting for samples",
            RadioState::Streaming => "streaming",
            RadioState::Down => "down",
            RadioState::Ended => "finished",
        }
    }

    pub(super) fn complaint(&self) -> String {
        let state = format!("radio `{}` is {}", self.name, self.state_in_words());
        match &self.problem {
            Some(problem) => format!("{state}: {problem}"),
            None => state,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum SourceKind {
    #[default]
    Device,
    Recording,
    Simulated,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum RadioState {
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
pub struct GapCount {
    pub count: u64,
    pub duration_s: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct TransmitStatus {
    pub bursts: u64,
    pub airtime_s: f64,
    /// Handed to the radio, and not known to have aired. It is no part of `airtime_s`.
    #[serde(default)]
    pub unaired_s: f64,
    /// Measured time lost in switching to transmit and back.
    pub turnaround_s: f64,
}
