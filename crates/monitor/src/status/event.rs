//! Active mode's instructions to the program that does the transmitting.

use std::time::Instant;

use idlewave_engine::status::ActivePolicy;
use serde::Serialize;

#[derive(Clone, Debug, Serialize)]
pub struct Event {
    #[serde(rename = "event")]
    pub kind: EventKind,
    pub channel: String,
    pub policy: ActivePolicy,
    /// Counts per channel, so that a follower can tell when it missed one.
    pub sequence: u64,
    /// When the follower must be off the air. The driver's latency is already allowed for.
    pub deadline_unix_s: f64,
    /// The same on `CLOCK_MONOTONIC`, which never steps, for followers on this machine.
    pub deadline_monotonic_s: f64,
    #[serde(skip)]
    pub deadline: Instant,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum EventKind {
    ClearUntil,
    Vacate,
}

impl Event {
    /// A permission that has run out must not be passed on. A `vacate` always may be.
    pub(crate) fn has_expired(&self) -> bool {
        self.kind == EventKind::ClearUntil && self.deadline <= Instant::now()
    }
}
