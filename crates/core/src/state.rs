//! Busy, idle or unknown.

use core::fmt;

use serde::{Deserialize, Serialize};

/// What a channel is doing, or what a sensing window says that it is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
// The order of the variants gives their codes in a store.
pub enum State {
    /// In use: a burst, with any gaps in it that are shorter than min-gap.
    Busy,
    /// Observed, and free.
    Idle,
    /// Not observed, or in doubt. It never counts as idle.
    #[default]
    Unknown,
}

impl State {
    /// Every state, in the order of declaration.
    pub const ALL: [Self; 3] = [Self::Busy, Self::Idle, Self::Unknown];

    /// The word in CSV and JSON.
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
