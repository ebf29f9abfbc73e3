//! What is known of one channel: occupancy, model and policy scores.

use idlewave_core::State;
use idlewave_policy::fit::Quality;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct ChannelStatus {
    pub(crate) name: String,
    pub(crate) radio: String,
    pub(crate) frequency_hz: f64,
    pub(crate) bandwidth_hz: f64,
    pub(crate) min_gap_s: f64,
    pub(crate) resolution_s: f64,
    pub(crate) state: State,
    pub(crate) busy_s: f64,
    pub(crate) idle_s: f64,
    pub(crate) unknown_s: f64,
    pub(crate) bursts: u64,
    /// Levels are the power in the whole channel.
    pub(crate) noise_floor_dbfs: Option<f64>,
    pub(crate) threshold_dbfs: Option<f64>,
    pub(crate) power_dbfs: Option<f64>,
    pub(crate) window: WindowDesign,
    pub(crate) costs: CostWeights,
    pub(crate) idle_times: Histogram,
    /// Absent while still learning. Every policy then follows one cautious schedule.
    pub(crate) model: Option<ModelStatus>,
    pub(crate) policies: Vec<PolicyStatus>,
    /// The policy that did best in validation on recent traffic.
    pub(crate) recommended: Option<String>,
    /// The policy in charge, in active mode.
    pub(crate) active_policy: Option<String>,
    /// In active mode, the least time between windows that the radio allows.
    pub(crate) shortest_interval_s: Option<f64>,
    pub(crate) warnings: Vec<String>,
}

impl ChannelStatus {
    /// The busy share of the observed time.
    pub(crate) fn occupancy(&self) -> Option<f64> {
        let observed_s = self.busy_s + self.idle_s;
        (observed_s > 0.0).then(|| self.busy_s / observed_s)
    }

    pub(crate) fn policy(&self, name: &str) -> Option<&PolicyStatus> {
        self.policies.iter().find(|policy| policy.name == name)
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct WindowDesign {
    pub(crate) duration_s: f64,
    pub(crate) false_alarm: f64,
    pub(crate) detection: f64,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct CostWeights {
    pub(crate) omega: f64,
    pub(crate) sensing: f64,
    pub(crate) interference: f64,
}

/// Lengths of the idle periods that were seen whole.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Histogram {
    pub(crate) upper_bounds_s: Vec<f64>,
    /// Per bucket, not cumulative; the one extra holds what exceeds the last bound.
    pub(crate) counts: Vec<u64>,
    pub(crate) sum_s: f64,
}

/// A valid MODEL file for `idlewave plan`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ModelStatus {
    pub(crate) phases: Vec<idlewave_policy::Phase>,
    pub(crate) shift_s: f64,
    pub(crate) samples: u64,
    pub(crate) censored: u64,
    pub(crate) log_likelihood: f64,
    pub(crate) ks_distance: f64,
    pub(crate) quality: Quality,
    /// How well it fits, in plain words.
    pub(crate) verdict: String,
    pub(crate) fitted_unix_s: f64,
    pub(crate) refits: u64,
    pub(crate) regime_changes: u64,
    pub(crate) survival: Vec<SurvivalPoint>,
}

/// The chance that an idle period outlasts `min-gap` by `time_s`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct SurvivalPoint {
    pub(crate) time_s: f64,
    pub(crate) data: f64,
    pub(crate) model: f64,
    pub(crate) exponential: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PolicyStatus {
    pub(crate) name: String,
    pub(crate) schedule: idlewave_policy::Schedule,
    /// Idle periods scored.
    pub(crate) periods: u64,
    /// Means per idle period; absent until a period has been scored.
    pub(crate) measured: Option<Figures<Estimate>>,
    /// What the models in force predicted for those same periods.
    pub(crate) predicted: Option<Figures<f64>>,
    pub(crate) timeline: TimelineFigures,
    pub(crate) false_alarm: Option<Estimate>,
    pub(crate) detection: Option<Estimate>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Figures<T> {
    pub(crate) sensings: T,
    pub(crate) interference_s: T,
    pub(crate) cost: T,
}

/// A measurement and, given enough data, its 95% confidence interval.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Estimate {
    pub(crate) value: f64,
    pub(crate) interval: Option<[f64; 2]>,
}

/// What would really have happened on the air.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct TimelineFigures {
    /// Time in which both users would have been on the air.
    pub(crate) overlap_s: f64,
    pub(crate) bursts: u64,
    pub(crate) bursts_hit: u64,
    pub(crate) bursts_unnoticed: u64,
    /// The share of idle time in which the secondary user was clear to send.
    pub(crate) idle_used: Option<f64>,
}
