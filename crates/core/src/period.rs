//! A whole stretch of one state, and which of its ends were seen.

use core::fmt;

use serde::{Deserialize, Serialize};

use crate::State;

/// The ends of a period that were not seen. Only a change between busy and idle is seen, so an
/// unknown period is always [`Censored::Both`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
// The order of the variants gives their codes in a store.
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
    /// Every case, in the order of declaration.
    pub const ALL: [Self; 4] = [Self::No, Self::Start, Self::End, Self::Both];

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
        self.duration_ns() as f64 / 1e9
    }
}
