//! Regimes that have ended, kept in case the traffic returns to one, as in a daily cycle.

use serde::{Deserialize, Serialize};

use super::change::{ChangeDetector, Profile};
use super::observation::Point;

const MOST_KEPT: usize = 4;
/// A regime of fewer periods would add little to a new start.
const LEAST_PERIODS: f64 = 100.0;
/// The same traffic is this far from itself less than once in a hundred times.
const FARTHEST_MATCH: f64 = 4.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Regime {
    profile: Profile,
    /// Weighted as of its end.
    points: Vec<Point>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct PastRegimes {
    /// Oldest first.
    regimes: Vec<Regime>,
    /// The one that the present traffic matched when last asked.
    matched: Option<usize>,
}

impl PastRegimes {
    /// Keeps the regime that has just ended. Its `points` include those that it recalled.
    pub(super) fn keep(&mut self, profile: Profile, points: Vec<Point>) {
        if let Some(index) = self
            .matched
            .take()
            .filter(|&index| index < self.regimes.len())
        {
            self.regimes.remove(index);
        }
        if points.iter().map(|point| point.weight).sum::<f64>() >= LEAST_PERIODS {
            self.regimes.push(Regime { profile, points });
        }
        if self.regimes.len() > MOST_KEPT {
            self.regimes.remove(0);
        }
    }

    /// Finds the regime nearest to the present traffic, if any is near. A match on few periods may
    /// be wrong, so it holds only until the next call.
    pub(super) fn match_to(&mut self, present: &ChangeDetector) {
        let distances = self
            .regimes
            .iter()
            .map(|regime| present.distance_from(&regime.profile));
        let near = distances
            .enumerate()
            .filter(|&(_, distance)| distance <= FARTHEST_MATCH);
        self.matched = near
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(index, _)| index);
    }

    /// The periods of the regime that matched.
    pub(super) fn recalled(&self) -> Option<&[Point]> {
        Some(&self.regimes.get(self.matched?)?.points)
    }
}
