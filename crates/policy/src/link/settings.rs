//! What a link sends, and by what radio.

use std::str::FromStr;

use idlewave_access::{DutyCycle, Hears, Terms};
use idlewave_core::units;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

use super::Error;
use crate::error::{positive, require};
use crate::replay::Arrivals;

const USUAL_LOAD: f64 = 0.05;
/// Random arrivals need slack under a duty cycle, or their queue grows without end.
const LOAD_PER_DUTY_CYCLE: f64 = 0.8;
/// The work grows with the square of this.
const MOST_NODES: usize = 256;

/// How much one node has to send.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Load {
    /// Data is always waiting.
    Full,
    /// Poisson arrivals, whose packets would fill this share of the time.
    #[serde(untagged)]
    Share(f64),
}

impl FromStr for Load {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim() {
            "full" => Ok(Self::Full),
            _ => (units::parse_fraction(text).map(Self::Share))
                .map_err(|error| format!("{error}; or say `full`")),
        }
    }
}

/// A link's packets, radio and rules. They are the flags of `idlewave link`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Settings {
    /// The length of every packet.
    pub packet_s: f64,
    /// By default 5%, or less to fit the duty cycle.
    pub load: Option<Load>,
    /// A channel must be heard idle for this long before each packet.
    pub window_s: f64,
    /// How long a policy may hold a packet back for a safer moment.
    pub max_wait_s: f64,
    /// The share of each channel's bursts that `protective` and `quiet-time` may hit.
    pub max_collisions: Option<f64>,
    /// A node's most time on the air in any hour, on all channels together.
    pub duty_cycle: Option<f64>,
    /// What a node's radio hears.
    pub hears: Hears,
    /// Deaf time on changing channel.
    pub switch_time_s: f64,
    /// Deaf time between a window and its packet.
    pub turnaround_s: f64,
    /// How late the band's changes reach a policy.
    pub latency_s: f64,
    /// Shorter gaps belong to a burst, so a channel is idle only this long after one.
    pub min_gap_s: f64,
    /// So many nodes follow the policy.
    pub nodes: usize,
    /// Whether they all get each packet at one instant.
    pub together: bool,
    /// The share of a trace's time that is only learnt from.
    pub train: f64,
    /// For the arrivals, and the policies that draw at random.
    pub seed: u64,
}

impl Settings {
    /// The duty cycle holds in any stretch of this length: an hour.
    pub const DUTY_WINDOW_S: f64 = 3600.0;

    /// The defaults, for packets of this length.
    pub fn new(packet_s: f64) -> Self {
        Self {
            packet_s,
            load: None,
            window_s: 50e-6,
            max_wait_s: 0.0,
            max_collisions: None,
            duty_cycle: None,
            hears: Hears::Band,
            switch_time_s: 0.0,
            turnaround_s: 0.0,
            latency_s: 0.0,
            min_gap_s: 0.0,
            nodes: 1,
            together: false,
            train: 0.5,
            seed: 0,
        }
    }

    /// The load in force.
    pub fn load(&self) -> Load {
        let fitting = self.duty_cycle.map_or(1.0, |cap| LOAD_PER_DUTY_CYCLE * cap);
        self.load.unwrap_or(Load::Share(USUAL_LOAD.min(fitting)))
    }

    /// Refuses settings that have no meaning, or under which no packet could ever be sent.
    pub fn check(&self) -> Result<(), Error> {
        positive("the packet's length", self.packet_s)?;
        self.terms(1).check()?;
        let (nodes, train) = (self.nodes, self.train);
        require("nodes", nodes as f64, nodes <= MOST_NODES, "at most 256")?;
        let is_share = train > 0.0 && train < 1.0;
        require("train", train, is_share, "more than 0 and less than 1")?;
        if let Some(duty) = self.duty()?.filter(|one| one.longest_s() < self.packet_s) {
            return Err(Error::Impossible(format!(
                "no packet of {} fits the duty cycle, which allows {} an hour",
                units::time(self.packet_s),
                units::time(duty.longest_s())
            )));
        }
        if let Load::Share(load) = self.load() {
            let expected = "more than 0 and at most 1, or `full`";
            require("load", load, load > 0.0 && load <= 1.0, expected)?;
        }
        Ok(())
    }

    /// A seat's terms on so many channels.
    pub fn terms(&self, channels: usize) -> Terms {
        let mut terms = Terms::new(channels, self.window_s, self.packet_s);
        (terms.is_packets, terms.hears, terms.nodes) = (true, self.hears, self.nodes);
        (terms.switch_s, terms.turnaround_s) = (self.switch_time_s, self.turnaround_s);
        (terms.latency_s, terms.min_gap_s) = (self.latency_s, self.min_gap_s);
        (terms.max_wait_s, terms.max_collisions) = (self.max_wait_s, self.max_collisions);
        terms.together = self.together;
        terms
    }

    pub(super) fn duty(&self) -> Result<Option<DutyCycle>, crate::Error> {
        let cap = |share| DutyCycle::new(share, Self::DUTY_WINDOW_S);
        self.duty_cycle.map(cap).transpose()
    }

    pub(super) fn arrivals(&self, node: usize, from_s: f64) -> Arrivals {
        let stream = if self.together { 0 } else { 2 * node };
        match self.load() {
            Load::Full => Arrivals::backlog(),
            Load::Share(load) => Arrivals::poisson(from_s, self.packet_s / load, self.draw(stream)),
        }
    }

    /// The seed of a node's policy.
    pub(super) fn policy_seed(&self, node: usize) -> u64 {
        self.draw(2 * node + 1)
    }

    fn draw(&self, stream: usize) -> u64 {
        let mut seeds = Xoshiro256PlusPlus::seed_from_u64(self.seed).random_iter();
        seeds.nth(stream).unwrap_or_default()
    }
}
