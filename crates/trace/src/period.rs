//! What a trace is made of.

use std::fmt;

use serde::{Deserialize, Serialize};

pub(crate) const SECOND_NS: i64 = 1_000_000_000;

pub(crate) fn seconds(ns: i64) -> f64 {
    ns as f64 / 1e9
}

/// Saturates, and takes NaN as zero.
pub(crate) fn nanoseconds(seconds: f64) -> i64 {
    (seconds * 1e9).round() as i64
}

// The order of the variants here and in `Censored` gives their codes in a store.

/// What is known of a channel at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    /// Someone was transmitting.
    Busy,
    /// The channel was observed, and free.
    Idle,
    /// The channel was not observed.
    Unknown,
}

impl State {
    pub(crate) const ALL: [Self; 3] = [Self::Busy, Self::Idle, Self::Unknown];

    /// The word in a trace CSV.
    pub fn name(self) -> &'static str {
        match self {
            Self::Busy => "busy",
            Self::Idle => "idle",
            Self::Unknown => "unknown",
        }
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The ends of a period that were not seen. Only a change between busy and idle is seen, so an
/// unknown period is always [`Censored::Both`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Censored {
    /// The period is whole.
    No,
    /// It may have begun earlier.
    Start,
    /// It may have gone on longer.
    End,
    /// Neither end was seen.
    Both,
}

impl Censored {
    pub(crate) const ALL: [Self; 4] = [Self::No, Self::Start, Self::End, Self::Both];

    /// From which ends were seen.
    pub fn from_seen(start_seen: bool, end_seen: bool) -> Self {
        match (start_seen, end_seen) {
            (true, true) => Self::No,
            (false, true) => Self::Start,
            (true, false) => Self::End,
            (false, false) => Self::Both,
        }
    }

    /// Whether the period is known to begin at its `start_ns`.
    pub fn start_seen(self) -> bool {
        matches!(self, Self::No | Self::End)
    }

    /// Whether the period is known to end at its `end_ns`.
    pub fn end_seen(self) -> bool {
        matches!(self, Self::No | Self::Start)
    }

    /// The word in a trace CSV.
    pub fn name(self) -> &'static str {
        match self {
            Self::No => "no",
            Self::Start => "start",
            Self::End => "end",
            Self::Both => "both",
        }
    }
}

impl fmt::Display for Censored {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A stretch of time in one state, from `start_ns` up to `end_ns`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Period {
    /// Busy, idle or unknown.
    pub state: State,
    /// The first nanosecond.
    pub start_ns: i64,
    /// Where the next period starts.
    pub end_ns: i64,
    /// The ends that were not seen.
    pub censored: Censored,
}

impl Period {
    /// The length in nanoseconds.
    pub fn duration_ns(&self) -> i64 {
        self.end_ns.saturating_sub(self.start_ns)
    }

    /// The length in seconds.
    pub fn duration_s(&self) -> f64 {
        seconds(self.duration_ns())
    }
}

/// Idle periods of nearly one length, of which only the number and the mean were kept.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct IdleGroup {
    /// The mean of their lengths as observed, `min-gap` included.
    pub mean_s: f64,
    /// The ends that were not seen, as for a [`Period`].
    pub censored: Censored,
    /// How many there were.
    pub count: u64,
}

/// Idle periods seen only through sensing windows, so that their length has bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BoundedIdle {
    /// They lasted at least this long.
    pub lo_s: f64,
    /// And at most this long; infinite when the end was never seen.
    pub hi_s: f64,
    /// How many there were.
    pub count: u64,
}
