//! Turns the engine's permissions into events for followers, with deadlines on the host's clocks.

use std::time::Instant;

use idlewave_engine::{AirClock, ChannelConfig, Permission};
use idlewave_monitor::status::{Event, EventKind};
use tokio::sync::broadcast;

use crate::service::clock;

/// What one channel's followers have been told.
struct Told {
    channel: String,
    sequence: u64,
    was_cleared: bool,
}

pub(super) struct Announcer {
    events: broadcast::Sender<Event>,
    told: Vec<Told>,
}

impl Announcer {
    pub(super) fn new(events: broadcast::Sender<Event>, channels: &[ChannelConfig]) -> Self {
        let nothing = |channel: &ChannelConfig| Told {
            channel: channel.name.clone(),
            sequence: 0,
            was_cleared: false,
        };
        Self {
            events,
            told: channels.iter().map(nothing).collect(),
        }
    }

    /// Sends all of `permissions`, but for those that have run out. `air` is there with samples.
    pub(super) fn announce(&mut self, permissions: &mut Vec<Permission>, air: Option<AirClock>) {
        for permission in permissions.drain(..) {
            let (told, now) = (&mut self.told[permission.channel], Instant::now());
            let (kind, deadline) = match permission.clear_until_s {
                Some(until_s) => match air.and_then(|air| air.deadline(until_s)) {
                    Some(deadline) if deadline > now => (EventKind::ClearUntil, deadline),
                    _ => continue,
                },
                None if told.was_cleared => (EventKind::Vacate, now),
                None => continue,
            };
            told.was_cleared = kind == EventKind::ClearUntil;
            told.sequence += 1;
            // It is no fault if nobody follows.
            let _ = self.events.send(Event {
                kind,
                channel: told.channel.clone(),
                policy: permission.policy,
                sequence: told.sequence,
                deadline_unix_s: clock::unix_ns(deadline) as f64 / 1e9,
                deadline_monotonic_s: clock::monotonic_s(deadline),
                deadline,
            });
        }
    }
}
