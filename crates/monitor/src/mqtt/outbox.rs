//! Active mode's events on their way out: a permission may be dropped, and a vacate never is.

use std::collections::BTreeMap;
use std::time::Instant;

use crate::status::{Event, EventKind};

const MOST_PERMISSIONS: usize = 256;

#[derive(Default)]
pub(super) struct Outbox {
    permissions: Vec<Event>,
    /// Each channel's last vacate, until a permission has gone out after it, and whether it is due.
    vacates: BTreeMap<String, (Event, bool)>,
}

impl Outbox {
    pub(super) fn push(&mut self, event: Event) {
        if event.kind == EventKind::Vacate {
            self.permissions.retain(|one| one.channel != event.channel);
            self.vacates.insert(event.channel.clone(), (event, true));
            return;
        }
        if self.permissions.len() == MOST_PERMISSIONS {
            self.permissions.remove(0);
        }
        self.permissions.push(event);
    }

    /// For a new connection. What the last one carried may never have arrived.
    pub(super) fn start_again(&mut self) {
        self.permissions.clear();
        self.vacates.values_mut().for_each(|(_, due)| *due = true);
    }

    pub(super) fn is_due(&self) -> bool {
        !self.permissions.is_empty() || self.vacates.values().any(|(_, due)| *due)
    }

    /// The vacates, and then the permissions that will still hold on their `arrival`.
    pub(super) fn take(&mut self, arrival: Instant) -> Vec<Event> {
        let mut events = Vec::new();
        for (vacate, due) in self.vacates.values_mut() {
            events.extend(std::mem::take(due).then(|| vacate.clone()));
        }
        for permission in self.permissions.drain(..) {
            if permission.deadline > arrival {
                self.vacates.remove(&permission.channel);
                events.push(permission);
            }
        }
        events
    }
}
