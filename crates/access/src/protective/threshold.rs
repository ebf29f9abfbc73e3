//! The chance of sending in a slot, from its hazard.
//!
//! Airtime for a given number of hits is greatest when all slots under a threshold are used. But
//! hits can be counted only from like slots that are listened in. With a price κ on the variance
//! of that count, the best odds on listening are about √(κr) for a small r, the hazard over the
//! threshold. A power of r is added in place of a sharp edge, at which a flat hazard would go from
//! silence to sending all the time on the least change. The threshold is the one that would have met
//! the aim on recent traffic.

use alloc::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::clusters::Clusters;
use super::scale::log_step;
use super::tuning::TUNING;
use crate::prelude::*;

const LEVELS_PER_OCTAVE: i64 = 4;
/// It never sends at a hazard of so many times the threshold.
const REACH: f64 = 2.0;

/// Recent slots of about one hazard.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct Level {
    time_s: f64,
    /// The bursts that the hazard foresaw in them all, and in those that were listened in.
    foreseen: f64,
    foreseen_listening: f64,
    heard: f64,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Threshold {
    levels: BTreeMap<i32, Level>,
    /// All that were heard meanwhile.
    bursts: f64,
    rate_per_s: f64,
    caution: Caution,
}

/// What sets the chance of listening under the threshold.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Caution {
    variance_price: f64,
    least_listening: f64,
}

impl Caution {
    /// The larger the clusters, the more it must listen to know its hits. A burst that outlasts
    /// a transmission is counted without that.
    pub(super) fn new(clusters: &Clusters, limit: f64) -> Self {
        let dispersion = clusters.dispersion();
        let sampled = (dispersion - 1.0) / (dispersion + TUNING.sample_bursts * limit);
        Self {
            variance_price: TUNING.variance_price * dispersion * clusters.share_within(),
            least_listening: sampled.max(TUNING.least_listening),
        }
    }

    fn chance(&self, rate_per_s: f64, threshold_per_s: f64) -> f64 {
        if rate_per_s >= REACH * threshold_per_s {
            return 0.0;
        }
        let ratio = rate_per_s / threshold_per_s;
        let odds = (self.variance_price * ratio).sqrt() + ratio.powi(TUNING.steepness);
        (1.0 / (1.0 + odds)).min(1.0 - self.least_listening)
    }
}

impl Threshold {
    pub(super) fn chance(&self, rate_per_s: f64) -> f64 {
        self.caution.chance(rate_per_s, self.rate_per_s)
    }

    pub(super) fn rate_per_s(&self) -> f64 {
        self.rate_per_s
    }

    /// Takes in a slot, with the bursts in it if it was listened in.
    pub(super) fn count(&mut self, rate_per_s: f64, length_s: f64, heard: Option<f64>) {
        let level = log_step(rate_per_s, LEVELS_PER_OCTAVE);
        let level = self.levels.entry(level).or_default();
        level.time_s += length_s;
        level.foreseen += rate_per_s * length_s;
        if let Some(heard) = heard {
            level.foreseen_listening += rate_per_s * length_s;
            level.heard += heard;
        }
    }

    pub(super) fn count_bursts(&mut self, bursts: f64) {
        self.bursts += bursts;
    }

    /// Keeps this `share` of the past.
    pub(super) fn fade(&mut self, share: f64) {
        let total_s: f64 = self.levels.values().map(|level| level.time_s).sum();
        self.bursts *= share;
        self.levels.retain(|_, level| {
            level.time_s *= share;
            level.foreseen *= share;
            level.foreseen_listening *= share;
            level.heard *= share;
            level.time_s > 1e-9 * total_s
        });
    }

    /// Moves to where recent slots would have held this `share` of the bursts, and no higher than
    /// `most_per_s`.
    pub(super) fn aim(&mut self, share: f64, most_per_s: f64, caution: Caution) {
        self.caution = caution;
        // The one more lets packets start before the first burst has come.
        let hits = share * (self.bursts + 1.0);
        // What was heard corrects what was foreseen, however far off that was.
        let corrected = |level: &Level| {
            let prior =
                (TUNING.prior_share * level.foreseen_listening).clamp(1e-30, TUNING.prior_bursts);
            let correction = (level.heard + prior) / (level.foreseen_listening + prior);
            (level.foreseen / level.time_s, level.foreseen * correction)
        };
        let levels: Vec<_> = self.levels.values().map(corrected).collect();
        let hits_under = |threshold_per_s: f64| -> f64 {
            let under = levels
                .iter()
                .take_while(|level| level.0 < REACH * threshold_per_s);
            under
                .map(|&(rate_per_s, bursts)| bursts * caution.chance(rate_per_s, threshold_per_s))
                .sum()
        };
        let (mut low, mut high) = (1e-7 * most_per_s, most_per_s);
        for _ in 0..12 {
            let middle = (low * high).sqrt();
            match hits_under(middle) < hits {
                true => low = middle,
                false => high = middle,
            }
        }
        self.rate_per_s = if hits > 0.0 { low } else { 0.0 };
    }
}
