//! What is known of one channel: occupancy, model and policy scores.

use idlewave_core::{Offer, State};
use idlewave_policy::fit::Quality;
use idlewave_policy::{Policy, ShortBursts};
use serde::{Deserialize, Serialize};

use super::levels::Levels;
use super::policy::{ActivePolicy, PolicyStatus, ProtectiveStatus};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ChannelStatus {
    pub name: String,
    pub radio: String,
    pub frequency_hz: f64,
    pub bandwidth_hz: f64,
    pub min_gap_s: f64,
    pub resolution_s: f64,
    pub state: State,
    pub busy_s: f64,
    pub idle_s: f64,
    pub unknown_s: f64,
    pub bursts: u64,
    /// Of its latest 200 bursts.
    #[serde(default)]
    pub levels: Option<Levels>,
    /// The airtime that it offers.
    #[serde(default)]
    pub offer: Offer,
    /// Levels are the power in the whole channel.
    pub noise_floor_dbfs: Option<f64>,
    pub threshold_dbfs: Option<f64>,
    pub power_dbfs: Option<f64>,
    pub window: WindowDesign,
    pub costs: CostWeights,
    pub idle_times: Histogram,
    /// Absent while still learning. Every policy then follows one cautious schedule.
    pub model: Option<ModelStatus>,
    pub policies: Vec<PolicyStatus>,
    /// Present with a limit on collisions.
    #[serde(default)]
    pub protective: Option<ProtectiveStatus>,
    /// With such a limit, `protective`; else the policy that did best in validation.
    pub recommended: Option<Policy>,
    /// Present where many bursts go unnoticed, so that the paper's costs mislead.
    #[serde(default)]
    pub short_bursts: Option<ShortBursts>,
    /// The policy in charge, in active mode.
    pub active_policy: Option<ActivePolicy>,
    /// In active mode, the least time between windows that the radio allows.
    pub shortest_interval_s: Option<f64>,
    pub warnings: Vec<String>,
    /// Fixed names, such as `weak-traffic`, for the warnings that are not the fit's.
    #[serde(default)]
    pub warning_kinds: Vec<String>,
}

pub(crate) fn explain(evidence: &ShortBursts) -> String {
    evidence.explain("`max-collisions` under [cost]")
}

impl ChannelStatus {
    /// The busy share of the observed time.
    pub fn occupancy(&self) -> Option<f64> {
        let observed_s = self.busy_s + self.idle_s;
        (observed_s > 0.0).then(|| self.busy_s / observed_s)
    }

    /// What must be said before its costs are shown, if they mislead.
    pub fn caveat(&self) -> Option<String> {
        self.short_bursts.as_ref().map(explain)
    }

    pub fn policy(&self, name: Policy) -> Option<&PolicyStatus> {
        self.policies.iter().find(|policy| policy.name == name)
    }

    /// Any policy, the user's own included.
    pub fn named(&self, name: &str) -> Option<&PolicyStatus> {
        self.policies.iter().find(|one| one.label.as_str() == name)
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WindowDesign {
    pub duration_s: f64,
    pub false_alarm: f64,
    pub detection: f64,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CostWeights {
    pub omega: f64,
    pub sensing: f64,
    pub interference: f64,
}

/// Lengths of the idle periods that were seen whole.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Histogram {
    pub upper_bounds_s: Vec<f64>,
    /// Per bucket, not cumulative; the one extra holds what exceeds the last bound.
    pub counts: Vec<u64>,
    pub sum_s: f64,
}

/// A valid MODEL file for `idlewave plan`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ModelStatus {
    pub phases: Vec<idlewave_policy::Phase>,
    pub shift_s: f64,
    pub samples: u64,
    pub censored: u64,
    pub log_likelihood: f64,
    pub ks_distance: f64,
    pub quality: Quality,
    /// How well it fits, in plain words.
    pub verdict: String,
    pub fitted_unix_s: f64,
    pub refits: u64,
    pub regime_changes: u64,
    pub survival: Vec<SurvivalPoint>,
}

/// The chance that an idle period outlasts `min-gap` by `time_s`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SurvivalPoint {
    pub time_s: f64,
    pub data: f64,
    pub model: f64,
    pub exponential: f64,
}
