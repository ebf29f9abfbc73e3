//! `protective` on a recorded timeline: it learns from one part, and sends in the rest.

use std::ops::Range;

use idlewave_access::Strategy;
use serde::Serialize;

use super::{Protection, Protective};
use crate::replay::ScoredSeat;
use crate::{Error, State, TimelineFigures};

/// A user that has heard all of the training part, and the test part to try it on.
#[derive(Debug, Clone)]
pub struct Replay<'a> {
    /// Terms that were changed to have no meaning are refused when it is run.
    trained: Result<ScoredSeat<Protective>, Error>,
    protection: Protection,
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
        let mut trained = ScoredSeat::new(Protective::new(seed), protection.terms(), 0.0);
        if let Ok(seat) = &mut trained {
            for (state, time_s) in training {
                seat.train(*state, time_s.clone());
            }
        }
        Self {
            trained,
            protection,
            test,
        }
    }

    /// The same, with at most the first `periods` of the test part.
    #[must_use]
    pub fn shortened(&self, periods: usize) -> Self {
        Self {
            trained: self.trained.clone(),
            protection: self.protection,
            test: &self.test[..periods.min(self.test.len())],
        }
    }

    /// The terms that it was trained under.
    pub fn protection(&self) -> Protection {
        self.protection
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
        let (mut seat, mut protection) = (self.trained.clone()?, self.protection);
        protection.max_collisions = max_collisions;
        seat.seat_mut().set_terms(protection.terms())?;
        let figures = seat.test(self.test, &mut |time_s| {
            // What is left of one that unknown time cuts short must still be a packet.
            let later = &self.test[self.test.partition_point(|one| one.1.end <= time_s.start)..];
            let mut end_s = time_s.start;
            for (state, span_s) in later.iter().take_while(|one| one.1.start < time_s.end) {
                if *state == State::Unknown || span_s.start > end_s {
                    break;
                }
                end_s = span_s.end.min(time_s.end);
            }
            if end_s == time_s.end || end_s - time_s.start >= protection.packet_s {
                sent(time_s.start..end_s);
            }
        });
        let belief = seat.seat().strategy.belief();
        Ok(Outcome {
            protection,
            figures,
            estimated_bursts_hit: belief.bursts_hit,
            periods_s: belief.periods_s,
        })
    }
}
