//! What the recorder finds, for programs that follow it.

use idlewave_core::State;
use serde::Serialize;

/// A channel's state over some time. A lasting state comes in several, and a hole is unknown.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "event", rename = "span")]
pub struct Span {
    pub channel: String,
    pub state: State,
    /// Unix time, as `export` gives it. It equals the `end_s` of the channel's last span.
    pub start_s: f64,
    pub end_s: f64,
}
