//! The terms that `protective` sends under.

use serde::Serialize;

use crate::Terms;
use crate::error::{Error, positive, require, time};

/// What `protective` owes the channel's owner, and what its radio needs.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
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
    #[serde(skip)]
    pub turnaround_s: f64,
}

impl Protection {
    /// The same as a seat's terms, for one channel.
    pub fn terms(&self) -> Terms {
        Terms {
            max_collisions: Some(self.max_collisions),
            min_gap_s: self.min_gap_s,
            recovery_s: self.turnaround_s,
            ..Terms::new(1, self.window_s, self.packet_s)
        }
    }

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
