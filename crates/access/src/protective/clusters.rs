//! How many bursts come together in a slot that seemed quiet, and how many outlast it.
//!
//! A train of repeats is hit or spared as one, so it counts for many bursts and is only one piece
//! of evidence.

use serde::{Deserialize, Serialize};

use super::tuning::TUNING;
#[allow(unused_imports)]
use crate::prelude::*;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Clusters {
    /// The bursts that lay within their slots, the squares of each slot's count, and the slots.
    bursts: f64,
    squares: f64,
    slots: f64,
    outlasting: f64,
}

impl Clusters {
    /// Takes in a slot with bursts `within` it, and perhaps one more that outlasts it.
    pub(super) fn add(&mut self, within: f64, is_outlasted: bool) {
        self.bursts += within;
        self.squares += within.powi(2);
        self.slots += f64::from(within > 0.0);
        self.outlasting += f64::from(is_outlasted);
    }

    /// Keeps this `share` of the past.
    pub(super) fn fade(&mut self, share: f64) {
        self.bursts *= share;
        self.squares *= share;
        self.slots *= share;
        self.outlasting *= share;
    }

    /// The bursts that were not the first in their slots.
    pub(super) fn repeats(&self) -> f64 {
        (self.bursts - self.slots).max(0.0)
    }

    /// The size of the mean burst's cluster, which is the variance of a count over its mean.
    pub(super) fn dispersion(&self) -> f64 {
        (self.squares + TUNING.lone_bursts) / (self.bursts + TUNING.lone_bursts)
    }

    /// The share of hits that would go unheard.
    pub(super) fn share_within(&self) -> f64 {
        let within = self.bursts + TUNING.lone_bursts;
        within / (within + self.outlasting)
    }
}
