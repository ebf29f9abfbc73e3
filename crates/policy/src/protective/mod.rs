//! The `protective` policy: as much airtime as a limit on the share of bursts hit allows.
//!
//! It is for channels whose bursts are shorter than a sensing interval, where the paper's cost
//! says little about harm. It sends in the slots where a burst is least likely, and listens in
//! the rest.
//!
//! ```
//! use idlewave_policy::State;
//! use idlewave_policy::protective::{Protection, ProtectiveUser};
//!
//! // Hit at most 1% of bursts; listen for 50 µs, then send for at least 1 ms.
//! let mut user = ProtectiveUser::new(Protection::new(0.01, 50e-6, 1e-3)?, 0);
//! let mut sent_s = 0.0;
//! for beacon in 1..=1000 {
//!     let start_s = 0.1 * f64::from(beacon);
//!     while let Some(transmission) = user.listen(State::Idle, start_s) {
//!         assert!(beacon < 100 || transmission.end <= start_s);
//!         sent_s += transmission.end - transmission.start;
//!     }
//!     user.listen(State::Busy, start_s + 0.001);
//! }
//! assert!(sent_s > 70.0);
//! # Ok::<(), idlewave_policy::Error>(())
//! ```

// user       the state machine            memory     what it keeps over a restart
// history    recent bursts, as features   hazard     the rate of bursts, from the features
// onsets     the search for periods       tracker    one periodic source
// sources    all of them                  cycle      the phase in the main period
// threshold  the chance of sending        budget     hits made against hits allowed
// scored     the user and its score       replay     that, on a recorded timeline
// clusters   bursts that come together    tuning     the constants
mod budget;
mod clusters;
mod cycle;
mod hazard;
mod history;
mod memory;
mod onsets;
mod replay;
mod scored;
mod sources;
mod threshold;
mod tracker;
mod tuning;
mod user;

use serde::{Deserialize, Serialize};

use crate::error::{Error, positive, require, time};
pub use memory::Memory;
pub use replay::{Outcome, Replay};
pub use scored::ScoredUser;
pub use user::ProtectiveUser;

/// What `protective` owes the channel's owner, and what its radio needs.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Protection {
    /// The share of bursts that its transmissions may overlap.
    pub max_collisions: f64,
    /// The least listening before each transmission.
    pub window_s: f64,
    /// The shortest transmission.
    pub packet_s: f64,
    /// Shorter gaps belong to a burst, so it waits this long after one.
    pub min_gap_s: f64,
    /// Unknown time up to this long after a transmission is the radio turning around.
    pub turnaround_s: f64,
}

impl Protection {
    /// Refuses a limit of 0 or 1, a negative window and a packet of no length.
    pub fn new(max_collisions: f64, window_s: f64, packet_s: f64) -> Result<Self, Error> {
        let valid = max_collisions > 0.0 && max_collisions < 1.0;
        let expected = "more than 0 and less than 1";
        Ok(Self {
            max_collisions: require("max-collisions", max_collisions, valid, expected)?,
            window_s: time("the window's length", window_s)?,
            packet_s: positive("the packet's length", packet_s)?,
            min_gap_s: 0.0,
            turnaround_s: 0.0,
        })
    }

    /// Sets [`min_gap_s`](Self::min_gap_s).
    #[must_use]
    pub fn with_min_gap_s(mut self, min_gap_s: f64) -> Self {
        self.min_gap_s = min_gap_s;
        self
    }

    /// Sets [`turnaround_s`](Self::turnaround_s).
    #[must_use]
    pub fn with_turnaround_s(mut self, turnaround_s: f64) -> Self {
        self.turnaround_s = turnaround_s;
        self
    }
}
