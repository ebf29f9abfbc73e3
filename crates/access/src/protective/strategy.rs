//! `protective` behind the trait.

use super::{Memory, Protection, ProtectiveUser};
use crate::prelude::*;
use crate::{Belief, Event, State, Step, Strategy, View};

/// `protective`, on the channel that its radio is tuned to.
#[derive(Debug, Clone)]
pub struct Protective {
    user: ProtectiveUser,
    seed: u64,
    state: State,
    may_send: bool,
}

impl Protective {
    /// One that knows nothing yet, with this seed for its choices.
    pub fn new(seed: u64) -> Self {
        Self::of(ProtectiveUser::new(Protection::UNSET, seed), seed)
    }

    /// One that goes on from `user`.
    #[doc(hidden)]
    pub fn of(user: ProtectiveUser, seed: u64) -> Self {
        Self {
            user,
            seed,
            state: State::Unknown,
            may_send: false,
        }
    }
}

impl Strategy for Protective {
    fn name(&self) -> &str {
        "protective"
    }

    fn next(&mut self, view: &View) -> Step {
        let protection = Protection::under(view.terms());
        if protection != self.user.protection() {
            self.user.set_protection(protection);
        }
        self.may_send = view.packet_s().is_some();
        match self.user.advance(self.state, view.now_s(), self.may_send) {
            Some(time_s) => Step::Hold {
                channel: view.tuned(),
                until_s: time_s.end,
            },
            None => view.wait_until(self.user.next_choice_s()),
        }
    }

    fn hear(&mut self, event: Event) {
        match event {
            Event::Heard {
                channel: 0,
                state,
                at_s,
            } => {
                let state = core::mem::replace(&mut self.state, state);
                if !self.user.has_proposed() {
                    self.user.advance(state, at_s, self.may_send);
                }
            }
            Event::Sent { end_s, .. } => self.user.book(end_s),
            Event::Refused { .. } => self.user.withdraw(),
            _ => {}
        }
    }

    fn save(&self) -> Option<String> {
        serde_json::to_string(&self.user.memory()).ok()
    }

    fn restore(&mut self, saved: &str) {
        let memory: Memory = serde_json::from_str(saved).unwrap_or_default();
        self.user = ProtectiveUser::resume(self.user.protection(), memory, self.seed);
    }

    fn belief(&self) -> Belief {
        self.user.belief()
    }
}
