//! What comes out of a user's file.

use crate::{BoundedIdle, Clock, IdleGroup, Period};

/// Everything in one file.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Traces {
    /// At least one channel, in the file's order; only those asked for, if any were.
    pub channels: Vec<Trace>,
    /// What was skipped, assumed or summarised, as sentences to show to the user.
    pub notes: Vec<String>,
    /// What its times are by the wall clock.
    pub clock: Clock,
}

/// One channel of a file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trace {
    /// The channel's name; `0` where the file names none.
    pub name: String,
    /// What is known in time order.
    pub timeline: Timeline,
    /// A store's idle periods from before the timeline: thinned, or too many to hold.
    pub summarised: Vec<IdleGroup>,
    /// A store's idle periods that were seen only through sensing windows.
    pub bounded: Vec<BoundedIdle>,
    /// The `min-gap` that it was recorded with, where the file tells; the longest, if it changed.
    pub min_gap_s: Option<f64>,
    /// The recorder's time resolution, where the file tells; the latest, if it changed.
    pub resolution_s: Option<f64>,
}

impl Trace {
    /// A channel of which only the timeline is known.
    pub fn new(name: impl Into<String>, timeline: Timeline) -> Self {
        Self {
            name: name.into(),
            timeline,
            summarised: Vec::new(),
            bounded: Vec::new(),
            min_gap_s: None,
            resolution_s: None,
        }
    }
}

/// A channel's history, oldest first.
#[derive(Clone, Debug, PartialEq)]
pub enum Timeline {
    /// The lengths of whole idle periods in seconds: finite, and zero or more.
    IdleTimes(Vec<f64>),
    /// Periods that tile the time, each with its censoring.
    Periods(Vec<Period>),
}
