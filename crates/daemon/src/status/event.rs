//! Active mode's instructions to the program that does the transmitting.

use std::time::Instant;

use serde::Serialize;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Event {
    #[serde(rename = "event")]
    pub(crate) kind: EventKind,
    pub(crate) channel: String,
    pub(crate) policy: String,
    /// Counts per channel, so that a follower can tell when it missed one.
    pub(crate) sequence: u64,
    /// When the follower must be off the air. The driver's latency is already allowed for.
    pub(crate) deadline_unix_s: f64,
    /// The same on `CLOCK_MONOTONIC`, which never steps, for followers on this machine.
    pub(crate) deadline_monotonic_s: f64,
    #[serde(skip)]
    pub(crate) deadline: Instant,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum EventKind {
    ClearUntil,
    Vacate,
}

impl Event {
    /// A permission that has run out must not be passed on. A `vacate` always may be.
    pub(crate) fn has_expired(&self) -> bool {
        self.kind == EventKind::ClearUntil && self.deadline <= Instant::now()
    }
}
