//! How one policy has done on a channel.

use std::fmt;

use idlewave_policy::Policy;
use idlewave_policy::access::Name;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// What active mode follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ActivePolicy {
    /// The schedule for a channel that has no model yet.
    Cautious,
    #[serde(untagged)]
    Planned(Policy),
    /// The user's own, or a link's.
    #[serde(untagged)]
    Named(Name),
}

impl ActivePolicy {
    pub(crate) fn named(name: Name) -> Self {
        match name.policy() {
            Policy::Custom => Self::Named(name),
            policy => Self::Planned(policy),
        }
    }
}

impl fmt::Display for ActivePolicy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cautious => f.pad("cautious"),
            Self::Planned(policy) => policy.fmt(f),
            Self::Named(name) => name.fmt(f),
        }
    }
}

/// A policy's schedule and score.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(remote = "Self")]
#[non_exhaustive]
pub struct PolicyStatus {
    /// [`Policy::Custom`] for the user's own.
    #[serde(skip, default = "custom")]
    pub name: Policy,
    /// Its name, also if it is the user's own.
    #[serde(rename = "name")]
    pub label: Name,
    /// If it follows one.
    pub schedule: Option<idlewave_policy::Schedule>,
    /// Idle periods scored.
    pub periods: u64,
    /// Means per idle period; absent until a period has been scored.
    pub measured: Option<Figures<Estimate>>,
    /// What the models in force predicted for those same periods.
    pub predicted: Option<Figures<f64>>,
    pub timeline: TimelineFigures,
    pub false_alarm: Option<Estimate>,
    pub detection: Option<Estimate>,
}

fn custom() -> Policy {
    Policy::Custom
}

impl Serialize for PolicyStatus {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Self::serialize(self, serializer)
    }
}

impl<'de> Deserialize<'de> for PolicyStatus {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut status = Self::deserialize(deserializer)?;
        status.name = status.label.policy();
        Ok(status)
    }
}

/// The protective policy's terms and knowledge. Its score stands among the policies'.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ProtectiveStatus {
    pub max_collisions: f64,
    /// Its shortest transmission. In active mode that includes the radio's latency.
    pub packet_s: f64,
    /// Whether it has heard too few bursts to send.
    pub learning: bool,
    /// The share of bursts hit, from what it heard. It is all there is while the radio transmits.
    pub estimated_bursts_hit: Option<f64>,
    /// The periods of the sources that it follows.
    pub periods_s: Vec<f64>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Figures<T> {
    pub sensings: T,
    pub interference_s: T,
    pub cost: T,
}

/// A measurement and, given enough data, its 95% confidence interval.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    pub value: f64,
    pub interval: Option<[f64; 2]>,
}

/// What would really have happened on the air.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TimelineFigures {
    /// Time in which both users would have been on the air.
    pub overlap_s: f64,
    pub bursts: u64,
    pub bursts_hit: u64,
    pub bursts_unnoticed: u64,
    /// The share of idle time in which the secondary user was clear to send.
    pub idle_used: Option<f64>,
    /// Half the width of its 95% confidence interval.
    #[serde(default)]
    pub idle_used_margin: Option<f64>,
}
