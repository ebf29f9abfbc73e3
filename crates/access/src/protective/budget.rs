//! The count of bursts hit, against the number that the limit allows.
//!
//! A burst that outlasts a transmission is heard, and counted. One that lies within it is not. But
//! a slot is used with a known chance p, so each such burst in a slot that was listened in stands
//! for p / (1 − p) unheard ones. That is the Horvitz-Thompson estimate, which is unbiased whatever
//! the traffic does, and however wrong the hazard is. Only a cluster with no like is not counted in
//! full, since it would stand for hours of hits.

use serde::{Deserialize, Serialize};

use super::tuning::TUNING;
#[allow(unused_imports)]
use crate::prelude::*;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Budget {
    /// Hits allowed, less hits made.
    credit: f64,
    /// The variance of that.
    variance: f64,
    /// Since sending began, the unheard ones included.
    bursts: f64,
    hits: f64,
    /// Hits that a cluster stood for, which count only if more clusters follow.
    deferred: f64,
}

impl Budget {
    pub(super) fn share_hit<'a>(budgets: impl Iterator<Item = &'a Self>) -> Option<f64> {
        let add = |(hits, bursts), one: &Self| (hits + one.hits, bursts + one.bursts);
        let (hits, bursts) = budgets.fold((0.0, 0.0), add);
        (bursts > 0.0).then(|| hits / bursts)
    }

    /// Takes in `bursts`, of which `hits` were hit.
    pub(super) fn count(&mut self, bursts: f64, hits: f64, limit: f64) {
        self.bursts += bursts;
        self.hits += hits;
        self.credit += limit * bursts - hits;
        self.credit = self
            .credit
            .min(self.variance.sqrt() + TUNING.most_credit_hits);
        self.variance *= (-limit * bursts / TUNING.doubt_hits).exp();
        self.deferred *= ((hits - bursts) / TUNING.memory_bursts).exp();
    }

    /// Takes in a slot that was listened in although the `chance` was to send, with the `bursts`
    /// that would have gone unheard, and returns the hits that it counts for them. Earlier clusters
    /// have held so many `repeats` lately.
    pub(super) fn sample(&mut self, bursts: f64, chance: f64, repeats: f64, limit: f64) -> f64 {
        let odds = chance / (1.0 - chance);
        let mut unheard = (bursts * odds).min(odds.max(TUNING.cluster_bursts * limit));
        if bursts > 1.0 {
            self.deferred += bursts * odds - unheard;
            let confirmed = self.deferred * (repeats / (bursts - 1.0)).min(1.0);
            self.deferred -= confirmed;
            unheard += confirmed;
        }
        self.variance += unheard.powi(2) / chance;
        self.count(unheard, unheard, limit);
        unheard
    }

    /// The share of bursts to aim for now, with so many standard `deviations` held in reserve.
    pub(super) fn aim(&self, limit: f64, deviations: f64) -> f64 {
        let balance = self.credit - deviations * self.variance.sqrt();
        // Early on, a debt is a large share of all that was allowed, and a credit may be chance.
        let bursts = match balance < 0.0 {
            true => TUNING
                .steering_bursts
                .min(TUNING.steering_share * self.bursts),
            false => TUNING.doubling_bursts,
        };
        // Only a count that is in doubt is steered by gently.
        let certain_hits = TUNING.certain_steering_hits + 3.0 * self.variance.sqrt();
        let hits = (bursts * limit).min(certain_hits);
        let steered = 1.0 + balance / hits.max(TUNING.least_steering_hits);
        let most_debt = TUNING.most_debt_hits.min(certain_hits);
        let least = TUNING.least_aim * (1.0 + self.credit / most_debt).clamp(0.0, 1.0);
        limit * steered.max(least)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cluster_counts_in_full_once_another_confirms_it() {
        let mut budget = Budget::default();
        assert_eq!(budget.sample(10.0, 0.875, 0.0, 0.05), 15.0);
        assert_eq!(budget.sample(1.0, 0.875, 9.0, 0.05), 7.0);
        budget.sample(10.0, 0.875, 9.0, 0.05);
        assert_eq!(budget.hits, 21.0 * 7.0);
        assert_eq!(budget.aim(0.05, 1.0), 0.0);
    }

    #[test]
    fn a_cluster_with_no_like_is_forgotten() {
        let mut budget = Budget::default();
        budget.sample(10.0, 0.875, 0.0, 0.05);
        budget.count(10_000.0, 0.0, 0.05);
        assert!(budget.sample(2.0, 0.875, 1.0, 0.05) < 14.001);
    }
}
