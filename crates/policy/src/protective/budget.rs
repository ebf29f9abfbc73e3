//! The count of bursts hit, against the number that the limit allows.
//!
//! A burst that outlasts a transmission is heard, and counted. One that lies within it is not. But
//! a slot is used with a known chance p, so each such burst in a slot that was listened in stands
//! for p / (1 − p) unheard ones. That is the Horvitz-Thompson estimate, which is unbiased whatever
//! the traffic does, and however wrong the hazard is, but for a bound on what one slot stands for.

use serde::{Deserialize, Serialize};

use super::tuning::TUNING;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Budget {
    /// Hits allowed, less hits made.
    credit: f64,
    /// The variance of that.
    variance: f64,
    /// Since sending began, the unheard ones included.
    bursts: f64,
    hits: f64,
}

impl Budget {
    pub(super) fn share_hit(&self) -> Option<f64> {
        (self.bursts > 0.0).then(|| self.hits / self.bursts)
    }

    fn reserve(&self) -> f64 {
        TUNING.reserve_deviations * self.variance.sqrt()
    }

    /// Takes in `bursts`, of which `hits` were hit.
    pub(super) fn count(&mut self, bursts: f64, hits: f64, limit: f64) {
        self.bursts += bursts;
        self.hits += hits;
        self.credit += limit * bursts - hits;
        self.credit = self.credit.min(self.reserve() + TUNING.most_credit_hits);
        self.variance *= (-limit * bursts / TUNING.doubt_hits).exp();
    }

    /// Takes in a slot that was listened in although the `chance` was to send, with the `bursts`
    /// that would have gone unheard. `clusters` have been heard in such slots lately.
    pub(super) fn sample(&mut self, bursts: f64, chance: f64, clusters: f64, limit: f64) {
        let odds = chance / (1.0 - chance);
        // A rare cluster in a slot that seemed safe would stand for hours of hits. It stands for
        // no more clusters than have been heard; the threshold still takes it at its full weight.
        let most = (TUNING.steering_bursts * limit)
            .max(odds)
            .max(bursts * clusters);
        let unheard = (bursts * odds).min(most);
        self.variance += unheard.powi(2) / chance;
        self.count(unheard, unheard, limit);
    }

    /// The share of bursts to aim for now.
    pub(super) fn aim(&self, limit: f64) -> f64 {
        let balance = self.credit - self.reserve();
        // Early on, a debt is a large share of all that was allowed, and a credit may be chance.
        let bursts = match balance < 0.0 {
            true => TUNING
                .steering_bursts
                .min(TUNING.steering_share * self.bursts),
            false => TUNING.doubling_bursts,
        };
        let steered = 1.0 + balance / (bursts * limit).max(TUNING.least_steering_hits);
        let least = TUNING.least_aim * (1.0 + self.credit / TUNING.most_debt_hits).clamp(0.0, 1.0);
        limit * steered.max(least)
    }
}
