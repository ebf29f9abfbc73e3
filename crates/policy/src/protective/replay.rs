//! `protective` on a recorded timeline: it learns from one part, and sends in the rest.

use std::ops::Range;

use serde::Serialize;

use super::protection::Protection;
use super::scored::ScoredUser;
use super::user::ProtectiveUser;
use crate::{Error, Scorer, State, TimelineFigures};

/// A user that has heard all of the training part, and the test part to try it on.
#[derive(Debug, Clone)]
pub struct Replay<'a> {
    trained: ProtectiveUser,
    test: &'a [(State, Range<f64>)],
}

/// What `protective` did in the test part.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The terms that it ran under.
    #[serde(flatten)]
    pub protection: Protection,
    /// What its transmissions met.
    #[serde(flatten)]
    pub figures: TimelineFigures,
    /// Its own estimate of the share of bursts hit.
    pub estimated_bursts_hit: Option<f64>,
    /// The periods of the sources that it was following at the end.
    pub periods_s: Vec<f64>,
}

impl<'a> Replay<'a> {
    /// Learns from `training`. Both parts are states and their times, in order from time zero; a
    /// hole is unknown. Sensing is faultless.
    pub fn new(
        training: &[(State, Range<f64>)],
        test: &'a [(State, Range<f64>)],
        protection: Protection,
        seed: u64,
    ) -> Self {
        let mut trained = ProtectiveUser::new(protection, seed);
        for (state, time_s) in training {
            trained.train(State::Unknown, time_s.start);
            trained.train(*state, time_s.end);
        }
        Self { trained, test }
    }

    /// The same, with at most the first `periods` of the test part.
    #[must_use]
    pub fn shortened(&self, periods: usize) -> Self {
        Self {
            trained: self.trained.clone(),
            test: &self.test[..periods.min(self.test.len())],
        }
    }

    /// The terms that it was trained under.
    pub fn protection(&self) -> Protection {
        self.trained.protection()
    }

    /// Replays the test part with a limit of `max_collisions`. Each transmission goes to `sent`.
    ///
    /// # Errors
    /// If the limit is out of range.
    pub fn run(
        &self,
        max_collisions: f64,
        mut sent: impl FnMut(Range<f64>),
    ) -> Result<Outcome, Error> {
        let mut user = self.trained.clone();
        let mut protection = user.protection();
        Protection::new(max_collisions, protection.window_s, protection.packet_s)?;
        protection.max_collisions = max_collisions;
        user.set_protection(protection);

        let mut scored = ScoredUser::new(user, Scorer::default());
        for (state, time_s) in self.test {
            scored.period(*state, time_s.clone(), &mut sent);
        }
        let periods_s = scored.user.periods_s();
        // The time after the trace ends its last burst and its last transmission.
        let end_s = self.test.last().map_or(0.0, |period| period.1.end);
        let after_s = end_s..scored.user.now_s() + 1.0;
        scored.period(State::Unknown, after_s, &mut sent);
        Ok(Outcome {
            protection,
            figures: ScoredUser::score(&scored.scorer).timeline,
            estimated_bursts_hit: scored.user.memory().estimated_share_hit(),
            periods_s,
        })
    }
}
