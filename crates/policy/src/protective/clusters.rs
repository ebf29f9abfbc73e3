//! How many bursts come together in a slot that seemed quiet.
//!
//! A train of repeats is hit or spared as one, so it counts for many bursts and is only one piece
//! of evidence.

use serde::{Deserialize, Serialize};

/// The estimate starts from so many lone bursts.
const PRIOR_BURSTS: f64 = 10.0;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Clusters {
    bursts: f64,
    squares: f64,
    /// The slots that held more than one.
    pub(super) count: f64,
}

impl Clusters {
    pub(super) fn add(&mut self, bursts: f64) {
        self.bursts += bursts;
        self.squares += bursts.powi(2);
        self.count += f64::from(bursts > 1.0);
    }

    /// Keeps this `share` of the past.
    pub(super) fn fade(&mut self, share: f64) {
        self.bursts *= share;
        self.squares *= share;
        self.count *= share;
    }

    /// The size of the mean burst's cluster, which is the variance of a count over its mean.
    pub(super) fn dispersion(&self) -> f64 {
        (self.squares + PRIOR_BURSTS) / (self.bursts + PRIOR_BURSTS)
    }
}
