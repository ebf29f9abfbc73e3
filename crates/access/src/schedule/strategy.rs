//! A sensing schedule as a policy.

use super::{Action, Schedule, SecondaryUser, Sensing};
use crate::{Error, Event, Name, Step, Strategy, View};

/// A [`SecondaryUser`] behind the trait, on the channel that its radio is tuned to.
#[derive(Debug, Clone)]
pub struct Scheduled {
    name: Name,
    user: SecondaryUser,
    action: Action,
}

impl Scheduled {
    /// As [`SecondaryUser::new`].
    pub fn new(
        name: Name,
        schedule: Schedule,
        sensing: &Sensing,
        seed: u64,
    ) -> Result<Self, Error> {
        Ok(Self {
            name,
            user: SecondaryUser::new(schedule, sensing, seed)?,
            action: Action::Wait,
        })
    }

    /// Its state.
    pub fn user(&self) -> &SecondaryUser {
        &self.user
    }
}

impl Strategy for Scheduled {
    fn name(&self) -> &str {
        self.name.as_str()
    }

    fn next(&mut self, view: &View) -> Step {
        let (channel, at_s) = (view.tuned(), self.user.next_window_s());
        match core::mem::replace(&mut self.action, Action::Wait) {
            Action::Clear { until_s, .. } => Step::Hold { channel, until_s },
            Action::Vacate { .. } | Action::Wait => Step::Sense { channel, at_s },
        }
    }

    fn hear(&mut self, event: Event) {
        match event {
            Event::Window { window, .. } => self.action = self.user.observe(window),
            Event::Refused { at_s, .. } => {
                self.action = Action::Wait;
                self.user.pause(at_s);
            }
            _ => {}
        }
    }

    fn replan(&mut self, schedule: &Schedule) {
        self.user.set_schedule(schedule.clone());
    }
}
