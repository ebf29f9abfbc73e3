//! What a trace is made of.

pub use idlewave_core::{Censored, Period, State};

pub(crate) const SECOND_NS: i64 = 1_000_000_000;

pub(crate) fn seconds(ns: i64) -> f64 {
    ns as f64 / 1e9
}

/// Saturates, and takes NaN as zero.
pub(crate) fn nanoseconds(seconds: f64) -> i64 {
    (seconds * 1e9).round() as i64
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
