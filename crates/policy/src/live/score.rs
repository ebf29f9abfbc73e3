//! A policy's results, priced at the costs now in force.

use serde::{Deserialize, Serialize};

use super::batch_means::{Batch, BatchMeans, Estimate, Total};
use crate::{Costs, Performance};

/// How a policy has done. A figure is `None` until there is something to measure it on.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Score {
    /// The idle periods behind `measured` and `predicted`: those that were seen to begin while
    /// the channel was not held, and in which it was then taken; or else
    /// [all](crate::Scorer::cover_every_period).
    pub periods: u64,
    /// The paper's figures.
    pub measured: Option<Measured>,
    /// What the models in force expected of those same periods.
    pub predicted: Option<Performance>,
    /// What really happened, over all the time that was observed.
    pub timeline: TimelineFigures,
    /// Pf: the share of windows wholly in idle time that said busy.
    pub false_alarm: Option<Estimate>,
    /// Pd: the share of windows wholly in a burst that said busy.
    pub detection: Option<Estimate>,
}

/// The paper's figures, as means per idle period.
///
/// They run from taking the channel to the first window after the primary user's return, whatever
/// that window says. The sensings that follow a false alarm and a restart count too.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Measured {
    /// Windows while the channel was held.
    pub sensings: Estimate,
    /// Time from the primary user's return to the next window.
    pub interference_s: Estimate,
    /// Their weighted cost.
    pub cost: Estimate,
}

/// The figures that the paper leaves out: short bursts, misses, false alarms and searching.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TimelineFigures {
    /// Idle time observed.
    pub idle_s: f64,
    /// Busy time observed.
    pub busy_s: f64,
    /// Bursts observed.
    pub bursts: u64,
    /// The share of bursts that were transmitted over.
    pub bursts_hit: Option<Estimate>,
    /// The share of bursts that were transmitted over, and that no window heard.
    pub bursts_unnoticed: Option<Estimate>,
    /// The share of busy time that was transmitted over.
    pub overlap: Option<Estimate>,
    /// Seconds of that overlap per idle period.
    pub overlap_s: Option<Estimate>,
    /// Windows of every kind per idle period, those spent searching included.
    pub windows: Option<Estimate>,
    /// The weighted cost of `windows` and `overlap_s`.
    pub cost: Option<Estimate>,
    /// The share of idle time that was clear to use.
    pub idle_used: Option<Estimate>,
    /// Normalised throughput: the share of idle time in transmissions that met no burst.
    pub throughput: Option<Estimate>,
    /// The share of idle time spent regaining the channel after false alarms.
    pub idle_lost_to_false_alarms: Option<Estimate>,
}

impl Score {
    /// For a policy that listens without a pause: the figures that count windows are absent.
    #[must_use]
    pub fn without_windows(mut self) -> Self {
        (self.periods, self.measured, self.predicted) = (0, None, None);
        (self.false_alarm, self.detection) = (None, None);
        let figures = &mut self.timeline;
        (figures.windows, figures.cost) = (None, None);
        figures.idle_lost_to_false_alarms = None;
        self
    }

    pub(super) fn new(batches: &BatchMeans, costs: &Costs) -> Self {
        let mean = |total: Total, per| batches.ratio(|batch| batch[total], per);
        let cost = |sensings: Total, interference: Total, per| {
            let price = |batch: &Batch| costs.total(batch[sensings], batch[interference]);
            batches.ratio(price, per)
        };
        let predicted = || {
            Some(Performance::new(
                mean(Total::PredictedSensings, Total::HeldPeriods)?.mean,
                mean(Total::PredictedInterferenceS, Total::HeldPeriods)?.mean,
                costs,
            ))
        };
        Self {
            periods: batches.sum(Total::HeldPeriods) as u64,
            measured: Measured::new(batches, costs),
            predicted: predicted().filter(|_| batches.predicted),
            timeline: TimelineFigures {
                idle_s: batches.sum(Total::IdleS),
                busy_s: batches.sum(Total::BusyS),
                bursts: batches.sum(Total::Bursts) as u64,
                bursts_hit: batches.proportion(Total::BurstsHit, Total::Bursts),
                bursts_unnoticed: batches.proportion(Total::BurstsUnnoticed, Total::Bursts),
                overlap: mean(Total::OverlapS, Total::BusyS),
                overlap_s: mean(Total::OverlapS, Total::IdlePeriods),
                windows: mean(Total::Windows, Total::IdlePeriods),
                cost: cost(Total::Windows, Total::OverlapS, Total::IdlePeriods),
                idle_used: mean(Total::IdleUsedS, Total::IdleS),
                throughput: mean(Total::CleanS, Total::IdleS),
                idle_lost_to_false_alarms: mean(Total::LostS, Total::IdleS),
            },
            false_alarm: batches.proportion(Total::FalseAlarms, Total::IdleWindows),
            detection: batches.proportion(Total::Detections, Total::BusyWindows),
        }
    }
}

impl Measured {
    pub(crate) fn new(batches: &BatchMeans, costs: &Costs) -> Option<Self> {
        let price =
            |batch: &Batch| costs.total(batch[Total::Sensings], batch[Total::InterferenceS]);
        Some(Self {
            sensings: batches.ratio(|batch| batch[Total::Sensings], Total::HeldPeriods)?,
            interference_s: batches
                .ratio(|batch| batch[Total::InterferenceS], Total::HeldPeriods)?,
            cost: batches.ratio(price, Total::HeldPeriods)?,
        })
    }
}
