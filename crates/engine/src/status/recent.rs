//! The last seconds of a channel, for drawing.

use idlewave_core::State;
use idlewave_policy::Policy;
use idlewave_policy::access::Name;
use serde::Serialize;

/// Times are seconds on the radio's own clock. Every list is bounded, and so is the stretch
/// that it covers: a few hundred periods, or ten seconds if that is shorter.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RecentActivity {
    pub channel: String,
    pub from_s: f64,
    pub until_s: f64,
    /// State, start and end.
    pub periods: Vec<(State, f64, f64)>,
    /// The SNR in dB and the offset in Hz of the latest bursts, however long ago they were.
    pub levels: Vec<(f32, f32)>,
    pub sensings: Vec<Sensings>,
}

/// One policy's latest windows.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Sensings {
    #[serde(skip)]
    pub policy: Policy,
    /// The policy's name, also if it is the user's own.
    #[serde(rename = "policy")]
    pub label: Name,
    /// Each window's start and verdict. The oldest are missing where there were too many.
    pub windows: Vec<(f64, State)>,
}

impl Sensings {
    pub(crate) fn new(label: Name, windows: Vec<(f64, State)>) -> Self {
        Self {
            policy: label.policy(),
            label,
            windows,
        }
    }
}
