//! Holds a radio's blocks back until the host's clock has confirmed its sample rate. Some drivers
//! echo any rate and stream at another, which puts every burst at the wrong time and frequency.
//!
//! While blocks are held the reading thread has nothing else to do, so a host that is too slow for
//! the detector is not taken for a slow radio. `skew` has the mathematics. No clock is read here.

mod skew;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use skew::Point;

use super::arrival::{Arrival, Continuity};
use crate::GapCause;

/// A rate within this share of the one set is right: fifty times a poor crystal's error.
const TOLERANCE: f64 = 0.005;
/// On a host too unsteady to show that, the tolerance grows by this share times the square of the
/// seconds waited, and the check goes on behind the stream.
const TOLERANCE_GROWTH: f64 = 0.015;
const WIDEST_TOLERANCE: f64 = 0.1;
/// The shortest windows that can confirm a rate, put it in doubt, and refute it.
const CONFIRM_S: f64 = 0.1;
const DOUBT_S: f64 = 0.4;
const REFUTE_S: f64 = 1.0;
const GIVE_UP_S: f64 = 3.0;
/// The arrivals that are kept: the least late of each slot, over a window.
const SLOT_S: f64 = 0.002;
const WINDOW_S: f64 = 2.0;
const FEWEST_KEPT: usize = 16;
/// Time between evaluations, while blocks are held and while they flow.
const HELD_EVERY_S: f64 = 0.02;
const FLOWING_EVERY_S: f64 = 0.25;

/// What came from the driver, in order.
pub(super) enum Input<B> {
    Block(Arrival<B>),
    Break(GapCause),
}

/// Why the held blocks are of no use, with the samples a second that came.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum RateFault {
    Wrong(f64),
    Unsteady(f64),
}

pub(super) struct RateGate<B> {
    rate_hz: f64,
    block_s: f64,
    most_held: usize,
    is_open: bool,
    held: VecDeque<Input<B>>,
    holds_break: bool,
    /// Only stamps carry the count across a break.
    follows_break: bool,
    points: VecDeque<Point>,
    position: u64,
    evaluated_s: f64,
    /// Since the gate closed: the time in which blocks came, and their samples.
    waited_s: f64,
    received: u64,
    last_s: Option<f64>,
    /// A skew that was seen, which a confirmation must rule out. It outlives a reopening.
    doubt: Option<f64>,
}

impl<B> RateGate<B> {
    /// Beyond `most_held` blocks, the oldest are dropped.
    pub(super) fn new(rate_hz: f64, block_samples: usize, most_held: usize) -> Self {
        Self {
            rate_hz,
            block_s: block_samples as f64 / rate_hz,
            most_held: most_held.max(2),
            is_open: false,
            held: VecDeque::new(),
            holds_break: false,
            follows_break: false,
            points: VecDeque::new(),
            position: 0,
            evaluated_s: f64::MIN,
            waited_s: 0.0,
            received: 0,
            last_s: None,
            doubt: None,
        }
    }

    pub(super) fn is_open(&self) -> bool {
        self.is_open
    }

    /// Whether the sequencer will need a fresh block to place those that are held.
    pub(super) fn holds_break(&self) -> bool {
        self.holds_break && !self.is_open
    }

    pub(super) fn oldest_held_s(&self) -> Option<f64> {
        self.held.iter().find_map(|input| match input {
            Input::Block(arrival) => Some(arrival.time_s),
            Input::Break(_) => None,
        })
    }

    /// Drops what is held, and asks for a new confirmation.
    pub(super) fn close(&mut self) {
        self.held.clear();
        self.restart();
        (self.is_open, self.holds_break) = (false, false);
        (self.waited_s, self.received, self.last_s) = (0.0, 0, None);
    }

    /// The sample count may have missed some here.
    pub(super) fn restart(&mut self) {
        self.points.clear();
    }

    pub(super) fn interrupt(&mut self, cause: GapCause) {
        // A driver can report the same fault as fast as it is read.
        if !matches!(self.held.back(), Some(Input::Break(last)) if *last == cause) {
            self.held.push_back(Input::Break(cause));
        }
        (self.holds_break, self.follows_break) = (true, true);
    }

    /// `now_s` is the time of arrival on a clock that is neither stepped nor slewed.
    pub(super) fn receive(&mut self, arrival: Arrival<B>, now_s: f64) -> Result<(), RateFault> {
        self.note(&arrival, now_s);
        let every_s = if self.is_open {
            FLOWING_EVERY_S
        } else {
            HELD_EVERY_S
        };
        if now_s - self.evaluated_s >= every_s {
            self.evaluated_s = now_s;
            self.evaluate()?;
        }
        self.held.push_back(Input::Block(arrival));
        while !self.is_open && self.held.len() > self.most_held {
            self.drop_oldest();
        }
        Ok(())
    }

    /// The oldest input, if the rate is confirmed.
    pub(super) fn next(&mut self) -> Option<Input<B>> {
        self.is_open.then(|| self.held.pop_front())?
    }

    fn note(&mut self, arrival: &Arrival<B>, now_s: f64) {
        match arrival.continuity {
            Continuity::Stamped(skipped) => self.position += skipped,
            Continuity::Restamped => self.restart(),
            _ if self.follows_break => self.restart(),
            _ => {}
        }
        self.follows_break = false;
        self.position += arrival.length;
        self.received += arrival.length;
        // A stalled host adds no more than one short wait.
        let since_s = now_s - self.last_s.replace(now_s).unwrap_or(now_s);
        self.waited_s += since_s.min(self.block_s + CONFIRM_S);

        let point = Point {
            time_s: now_s,
            offset_s: now_s - self.position as f64 / self.rate_hz,
        };
        let slot = |point: &Point| (point.time_s / SLOT_S).floor();
        match self
            .points
            .back_mut()
            .filter(|last| slot(last) == slot(&point))
        {
            Some(last) if last.offset_s > point.offset_s => *last = point,
            Some(_) => {}
            None => self.points.push_back(point),
        }
        while self.points.len() > FEWEST_KEPT && now_s - self.points[0].time_s > WINDOW_S {
            self.points.pop_front();
        }
    }

    fn evaluate(&mut self) -> Result<(), RateFault> {
        let points = &*self.points.make_contiguous();
        // The newest parts too, since a step or a change spoils the whole.
        let windows = |least_s: f64| {
            let tails = (0..4).map(|halvings| &points[points.len() - (points.len() >> halvings)..]);
            tails.filter(move |window| skew::span_s(window) >= least_s)
        };
        let skew = |least_s| {
            let slopes = windows(least_s).take(2).map(skew::steady_slope);
            slopes.flatten().find(|slope| slope.abs() > TOLERANCE)
        };
        self.doubt = skew(DOUBT_S).or(self.doubt);
        if self.is_open {
            if self.doubt.is_some() {
                self.close();
            }
            return Ok(());
        }
        if let Some(slope) = skew(REFUTE_S) {
            return Err(RateFault::Wrong(self.rate_hz * (1.0 - slope)));
        }
        let overdue_s = (self.waited_s - 8.0 * self.block_s).max(0.0);
        let tolerance = (TOLERANCE + TOLERANCE_GROWTH * overdue_s.powi(2))
            .min(WIDEST_TOLERANCE)
            .min(self.doubt.map_or(f64::INFINITY, |slope| slope.abs() / 3.0));
        if (windows(CONFIRM_S).filter_map(skew::bound)).any(|bound| bound <= tolerance) {
            (self.is_open, self.doubt) = (true, None);
        } else if overdue_s > GIVE_UP_S {
            return Err(RateFault::Unsteady(self.received as f64 / self.waited_s));
        }
        Ok(())
    }

    fn drop_oldest(&mut self) {
        self.held.drain(..2);
        for input in &mut self.held {
            if let Input::Block(first) = input {
                if matches!(first.continuity, Continuity::Stamped(_)) {
                    first.continuity = Continuity::Restamped;
                }
                break;
            }
        }
        self.held.push_front(Input::Break(GapCause::Overflow));
        self.holds_break = true;
    }
}
