//! The secondary user and its scorer, run over known periods with made-up sensing errors.

use std::collections::VecDeque;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Prediction, Score, Scorer, SecondaryUser, Sensing, State, Window};
use crate::{Costs, Error, Hed, Schedule};

/// Replays a channel's periods to a [`SecondaryUser`], and scores it.
///
/// A window that touches a burst says busy with chance Pd, and any other with chance Pf. A window
/// that touches unknown time says so. The work is in proportion to the number of windows.
#[derive(Debug, Clone)]
pub struct Timeline {
    user: SecondaryUser,
    scorer: Scorer,
    sensing: Sensing,
    /// The periods that a coming window may touch, each with its end.
    periods: VecDeque<(f64, State)>,
    end_s: f64,
    windows: u64,
    rng: Xoshiro256PlusPlus,
}

impl Timeline {
    /// An empty timeline at time zero.
    pub fn new(schedule: Schedule, sensing: &Sensing, seed: u64) -> Result<Self, Error> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        Ok(Self {
            user: SecondaryUser::new(schedule, sensing, rng.random())?,
            scorer: Scorer::default(),
            sensing: *sensing,
            periods: VecDeque::new(),
            end_s: 0.0,
            windows: 0,
            rng,
        })
    }

    /// Swaps `schedule` in, and scores it against what `hed` predicts.
    pub fn set_schedule(&mut self, schedule: Schedule, hed: &Hed) {
        let prediction = Prediction::new(&schedule, hed, &self.sensing);
        self.set_predicted_schedule(schedule, prediction);
    }

    /// Swaps `schedule` in, and scores it against `prediction`.
    pub fn set_predicted_schedule(&mut self, schedule: Schedule, prediction: Prediction) {
        self.scorer.expect(prediction);
        self.user.set_schedule(schedule);
    }

    /// As [`Scorer::cover_every_period`].
    pub fn cover_every_period(&mut self) {
        self.scorer.cover_every_period();
    }

    /// Adds the next period. An idle one includes its minimum gap. A length that is not positive
    /// and finite adds nothing.
    pub fn period(&mut self, state: State, duration_s: f64) {
        if !(duration_s > 0.0 && duration_s.is_finite()) {
            return;
        }
        let start_s = self.end_s;
        self.end_s += duration_s;
        self.scorer.truth(state, start_s, self.end_s);
        self.periods.push_back((self.end_s, state));
        while let Some(window) = self.next_window() {
            let action = self.user.observe(window);
            self.scorer.window(&window, &action);
            self.windows += 1;
        }
    }

    /// The windows so far. A caller can use it to bound the work.
    pub fn windows(&self) -> u64 {
        self.windows
    }

    /// The score so far.
    pub fn score(&self, costs: &Costs) -> Score {
        self.scorer.score(costs)
    }

    pub(crate) fn user(&self) -> &SecondaryUser {
        &self.user
    }

    pub(crate) fn end_s(&self) -> f64 {
        self.end_s
    }

    /// The window that the user wants next, if the periods so far cover it.
    fn next_window(&mut self) -> Option<Window> {
        let start_s = self.user.next_window_s();
        let mut end_s = start_s + self.sensing.window_s;
        while self.periods.front()?.0 <= start_s {
            self.periods.pop_front();
        }
        if end_s > self.end_s {
            return None;
        }
        let (mut busy, mut unknown_until_s) = (false, None);
        for &(period_end_s, state) in &self.periods {
            busy |= state == State::Busy;
            if state == State::Unknown {
                unknown_until_s = Some(period_end_s);
            }
            if period_end_s >= end_s {
                break;
            }
        }
        let says_busy = match busy {
            true => self.sensing.detection,
            false => self.sensing.false_alarm,
        };
        let verdict = if let Some(resume_s) = unknown_until_s {
            end_s = end_s.max(resume_s);
            State::Unknown
        } else if self.rng.random::<f64>() < says_busy {
            State::Busy
        } else {
            State::Idle
        };
        Some(Window {
            start_s,
            end_s,
            verdict,
        })
    }
}
