//! The radio that a policy drives, and what it is asked to do with it.

use core::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::{Error, require, time};
use crate::prelude::*;

/// What a radio hears while it listens.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Hears {
    /// Every channel, as an SDR does.
    #[default]
    Band,
    /// Only the channel that it is tuned to, as a transceiver does.
    Channel,
}

impl FromStr for Hears {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        match word {
            "band" => Ok(Self::Band),
            "channel" => Ok(Self::Channel),
            _ => Err(format!("a radio hears `band` or `channel`, not `{word}`")),
        }
    }
}

/// The terms that a [`Seat`](crate::Seat) runs its policy under.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Terms {
    /// The channels, which are known by their index.
    pub channels: usize,
    /// A channel must be heard idle for this long before each transmission.
    pub window_s: f64,
    /// The length of a packet.
    pub packet_s: f64,
    /// Whether every transmission is one packet. Otherwise the data is a stream, which a policy may
    /// send for as long as it [holds](crate::Step::Hold) the channel.
    pub is_packets: bool,
    /// Whether the window is waived, as for `aloha`. No permission on the air rests on that.
    pub is_blind: bool,
    /// Shorter gaps belong to a burst, so a channel is idle only this long after one.
    pub min_gap_s: f64,
    /// What the radio hears.
    pub hears: Hears,
    /// Deaf time on changing channel.
    pub switch_s: f64,
    /// Deaf time between a window and its transmission.
    pub turnaround_s: f64,
    /// Unknown time up to this long after a transmission is the radio's own doing.
    pub recovery_s: f64,
    /// How old the policy's knowledge is when its step takes effect. The channel must be idle then.
    pub latency_s: f64,
    /// How long after its arrival a packet may be held back for a safer moment.
    pub max_wait_s: f64,
    /// The share of each channel's bursts that may be hit. No guard can enforce it, since a radio
    /// does not hear what it hits.
    pub max_collisions: Option<f64>,
    /// So many nodes follow the policy, this one included.
    pub nodes: usize,
    /// Whether they all get each packet at one instant, as when they answer a broadcast.
    pub together: bool,
}

impl Terms {
    /// One node with a stream of data and an ideal SDR.
    pub fn new(channels: usize, window_s: f64, packet_s: f64) -> Self {
        Self {
            channels,
            window_s,
            packet_s,
            is_packets: false,
            is_blind: false,
            min_gap_s: 0.0,
            hears: Hears::Band,
            switch_s: 0.0,
            turnaround_s: 0.0,
            recovery_s: 0.0,
            latency_s: 0.0,
            max_wait_s: 0.0,
            max_collisions: None,
            nodes: 1,
            together: false,
        }
    }

    /// Refuses terms that have no meaning, by name.
    pub fn check(&self) -> Result<(), Error> {
        for (name, count) in [
            ("the number of channels", self.channels),
            ("nodes", self.nodes),
        ] {
            require(name, count as f64, count > 0, "at least 1")?;
        }
        for (name, time_s) in [
            ("the window's length", self.window_s),
            ("the packet's length", self.packet_s),
            ("the minimum gap", self.min_gap_s),
            ("switch-time", self.switch_s),
            ("turnaround", self.turnaround_s),
            ("the recovery time", self.recovery_s),
            ("latency", self.latency_s),
            ("max-wait", self.max_wait_s),
        ] {
            time(name, time_s)?;
        }
        let is_whole = self.packet_s > 0.0 || !self.is_packets;
        require("the packet's length", self.packet_s, is_whole, "positive")?;
        if let Some(limit) = self.max_collisions {
            let valid = limit > 0.0 && limit < 1.0;
            require(
                "max-collisions",
                limit,
                valid,
                "more than 0 and less than 1",
            )?;
        }
        Ok(())
    }
}
