//! The secondary user and its scorer, run over known periods with made-up sensing errors.

use std::collections::VecDeque;

use idlewave_access::{Receiver, Record, Scheduled, Strategy, Terms};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Prediction, Score};
use crate::replay::ScoredSeat;
use crate::{Costs, Error, Hed, Policy, Schedule, SecondaryUser, Sensing, State, Window};

/// Replays a channel's periods to a [`SecondaryUser`], and scores it.
///
/// A window that touches a burst says busy with chance Pd, and any other with chance Pf. A window
/// that touches unknown time says so. The work is in proportion to the number of windows.
#[derive(Debug, Clone)]
pub struct Timeline {
    seat: ScoredSeat<Scheduled>,
    receiver: FaultyReceiver,
    windows: u64,
}

#[derive(Debug, Clone)]
struct FaultyReceiver {
    sensing: Sensing,
    /// The periods that a coming window may touch, each with its end.
    periods: VecDeque<(f64, State)>,
    end_s: f64,
    rng: Xoshiro256PlusPlus,
}

impl Timeline {
    /// An empty timeline at time zero.
    pub fn new(schedule: Schedule, sensing: &Sensing, seed: u64) -> Result<Self, Error> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let strategy = Scheduled::new(Policy::Custom.into(), schedule, sensing, rng.random())?;
        let mut seat = ScoredSeat::new(strategy, Terms::new(1, sensing.window_s, 0.0), 0.0)?;
        seat.begin();
        Ok(Self {
            seat,
            receiver: FaultyReceiver {
                sensing: *sensing,
                periods: VecDeque::new(),
                end_s: 0.0,
                rng,
            },
            windows: 0,
        })
    }

    /// Swaps `schedule` in, and scores it against what `hed` predicts.
    pub fn set_schedule(&mut self, schedule: Schedule, hed: &Hed) {
        let prediction = Prediction::new(&schedule, hed, &self.receiver.sensing);
        self.set_predicted_schedule(schedule, prediction);
    }

    /// Swaps `schedule` in, and scores it against `prediction`.
    pub fn set_predicted_schedule(&mut self, schedule: Schedule, prediction: Prediction) {
        self.seat.scorer.expect(prediction);
        self.seat.seat_mut().strategy.replan(&schedule);
    }

    /// As [`Scorer::cover_every_period`].
    pub fn cover_every_period(&mut self) {
        self.seat.scorer.cover_every_period();
    }

    /// Adds the next period. An idle one includes its minimum gap. A length that is not positive
    /// and finite adds nothing.
    pub fn period(&mut self, state: State, duration_s: f64) {
        if !(duration_s > 0.0 && duration_s.is_finite()) {
            return;
        }
        let receiver = &mut self.receiver;
        let time_s = receiver.end_s..receiver.end_s + duration_s;
        receiver.end_s = time_s.end;
        receiver.periods.push_back((time_s.end, state));
        self.seat
            .span(state, time_s, Some(receiver), &mut |record| {
                self.windows += u64::from(matches!(record, Record::Sensed { .. }));
            });
    }

    /// The windows so far. A caller can use it to bound the work.
    pub fn windows(&self) -> u64 {
        self.windows
    }

    /// The score so far.
    pub fn score(&self, costs: &Costs) -> Score {
        self.seat.scorer.score(costs)
    }

    pub(crate) fn user(&self) -> &SecondaryUser {
        self.seat.seat().strategy.user()
    }

    pub(crate) fn end_s(&self) -> f64 {
        self.receiver.end_s
    }
}

impl Receiver for FaultyReceiver {
    fn now_s(&self) -> f64 {
        self.end_s
    }

    fn window(&mut self, _channel: usize, start_s: f64) -> Option<Window> {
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
