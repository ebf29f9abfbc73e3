//! What the channels really do, and the part of it that a seat's radio hears.

use core::ops::Range;

use super::{Doing, Seat};
use crate::{Event, Hears, State, Strategy, Window};

/// What a channel really does, which the policy may not hear.
#[derive(Debug, Clone, Copy)]
pub(super) struct Truth {
    state: State,
    since_s: f64,
    /// When it was last busy, and last unknown, before that.
    busy_until_s: f64,
    unknown_until_s: f64,
    is_audible: bool,
}

impl Truth {
    pub(super) fn unknown(now_s: f64) -> Self {
        Self {
            state: State::Unknown,
            since_s: now_s,
            busy_until_s: f64::NEG_INFINITY,
            unknown_until_s: f64::NEG_INFINITY,
            is_audible: false,
        }
    }
}

impl<S: Strategy> Seat<S> {
    /// Says that `channel` is in `state` from `at_s` on, up to which it has been advanced.
    pub fn set(&mut self, channel: usize, state: State, at_s: f64) {
        let truth = &mut self.truths[channel];
        if truth.state == state {
            return;
        }
        match truth.state {
            State::Busy if at_s > truth.since_s => truth.busy_until_s = at_s,
            State::Unknown => truth.unknown_until_s = at_s,
            State::Busy | State::Idle => {}
        }
        (truth.state, truth.since_s) = (state, at_s);
        if truth.is_audible {
            (self.has_news, self.steps.0) = (true, 0);
        }
    }

    pub(super) fn faultless_window(&self, time_s: Range<f64>) -> Window {
        let truth = &self.truths[self.view.tuned];
        let met = |state, until_s: f64| truth.state == state || until_s > time_s.start;
        Window {
            start_s: time_s.start,
            end_s: time_s.end,
            verdict: match () {
                _ if met(State::Unknown, truth.unknown_until_s) => State::Unknown,
                _ if met(State::Busy, truth.busy_until_s) => State::Busy,
                _ => State::Idle,
            },
        }
    }

    pub(super) fn listen(&mut self, doing: Doing) {
        self.has_news |= !self.truths[self.view.tuned].is_audible;
        (self.doing, self.view.sensed_idle) = (doing, None);
    }

    pub(super) fn go_deaf(&mut self, doing: Doing) {
        (self.doing, self.view.sensed_idle) = (doing, None);
        self.update_view(false);
    }

    /// Tells the policy what its radio now hears, and says whether any of that is new.
    pub(super) fn update_view(&mut self, is_listening: bool) -> bool {
        let (view, mut is_new) = (&mut self.view, false);
        for (channel, truth) in self.truths.iter_mut().enumerate() {
            let is_tuned = view.terms.hears == Hears::Band || channel == view.tuned;
            let was_audible = core::mem::replace(&mut truth.is_audible, is_listening && is_tuned);
            let state = match truth.is_audible {
                true => truth.state,
                false => State::Unknown,
            };
            if state != view.heard(channel).state {
                let at_s = view.now_s;
                view.hear(channel, state, !was_audible);
                self.strategy.hear(Event::Heard {
                    channel,
                    state,
                    at_s,
                });
                is_new = true;
            }
        }
        self.has_news = false;
        is_new
    }
}
