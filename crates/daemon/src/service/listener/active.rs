//! Active mode: one policy is in charge of a channel, and tells a follower when it may send.

use std::time::{Duration, Instant};

use idlewave_policy::{Action, Error, IdleBounds, SecondaryUser, Sensing, State, Window};
use tokio::sync::broadcast;

use super::ear::Ear;
use crate::service::clock;
use crate::service::plan::Plan;
use crate::status::{Event, EventKind};

/// Deadlines come this much early, since the host knows only roughly when a sample aired.
const GUARD: Duration = Duration::from_millis(1);

/// Ties the stream's clock to the host's, at the newest sample.
#[derive(Clone, Copy)]
pub(super) struct AirClock {
    pub(super) stream_s: f64,
    pub(super) aired: Instant,
    pub(super) speed: f64,
}

impl AirClock {
    /// When sample 0 was on the air.
    pub(super) fn origin(&self) -> Instant {
        let elapsed = Duration::try_from_secs_f64(self.stream_s / self.speed).unwrap_or_default();
        self.aired.checked_sub(elapsed).unwrap_or(self.aired)
    }

    /// It counts from when samples were on the air, not from when the driver handed them over,
    /// so the driver's latency comes out of the follower's time.
    fn deadline(&self, stream_s: f64) -> Option<Instant> {
        let ahead = Duration::try_from_secs_f64((stream_s - self.stream_s) / self.speed).ok()?;
        self.aired.checked_add(ahead.checked_sub(GUARD)?)
    }
}

pub(super) struct Active {
    channel: String,
    user: SecondaryUser,
    /// The policy that the user follows now, and the one that it will when it next takes over.
    policy: &'static str,
    next_policy: Option<&'static str>,
    events: broadcast::Sender<Event>,
    sequence: u64,
    follower_was_cleared: bool,
    /// Where the radio's last transmission of its own ended.
    deaf_until_s: f64,
}

impl Active {
    pub(super) fn new(
        channel: &str,
        plan: &Plan,
        sensing: &Sensing,
        seed: u64,
        events: broadcast::Sender<Event>,
    ) -> Result<Self, Error> {
        // Otherwise a single miss could start a transmission in the middle of a burst.
        let sensing = &sensing.with_min_gap_s(sensing.min_gap_s.max(1.5 * sensing.window_s));
        Ok(Self {
            channel: channel.to_owned(),
            user: SecondaryUser::new(plan.entries[0].schedule.clone(), sensing, seed)?,
            policy: "",
            next_policy: None,
            events,
            sequence: 0,
            follower_was_cleared: false,
            deaf_until_s: 0.0,
        })
    }

    /// A plan with nobody in charge puts the channel back in shadow mode.
    pub(super) fn adopt(&mut self, plan: &Plan, now_s: f64) {
        let in_charge = plan.in_charge();
        // Either way, what the user heard before no longer counts.
        if in_charge.is_some() != self.next_policy.is_some() {
            self.vacate(now_s);
        }
        self.next_policy = in_charge.map(|(name, schedule)| {
            self.user.set_schedule(schedule.clone());
            name
        });
    }

    /// Acts on the windows that are due. Idle periods in which the radio transmitted go to `bounded`.
    pub(super) fn listen(
        &mut self,
        ear: Ear<'_>,
        air: AirClock,
        mut bounded: impl FnMut(IdleBounds),
    ) {
        let Some(next_policy) = self.next_policy else {
            return;
        };
        while let Some(window) = ear.window(self.user.next_window_s().max(self.deaf_until_s)) {
            if !self.user.holds_channel() {
                self.policy = next_policy;
            }
            match self.user.observe(window) {
                Action::Clear { until_s, .. } => self.announce_clear(air.deadline(until_s)),
                Action::Vacate { .. } => self.announce_vacate(),
                Action::Wait => {}
            }
            let bounds = self.user.take_idle_bounds();
            bounds
                .filter(|bounds| bounds.at_s < self.deaf_until_s)
                .map(&mut bounded);
        }
    }

    /// The end of the time in which the policy lets the radio transmit.
    pub(super) fn clear_until_s(&self) -> Option<f64> {
        self.user.holds_channel().then(|| self.user.next_window_s())
    }

    /// The radio's own transmission only delays the next window.
    pub(super) fn transmitted_until(&mut self, end_s: f64) {
        self.deaf_until_s = end_s;
    }

    /// Gives the channel up without waiting for a window, as for unknown time or shutdown.
    pub(super) fn vacate(&mut self, now_s: f64) {
        self.user.observe(Window {
            start_s: now_s,
            end_s: now_s,
            verdict: State::Unknown,
        });
        self.announce_vacate();
    }

    fn announce_clear(&mut self, deadline: Option<Instant>) {
        if let Some(deadline) = deadline.filter(|&deadline| deadline > Instant::now()) {
            self.follower_was_cleared = true;
            self.announce(EventKind::ClearUntil, deadline);
        }
    }

    fn announce_vacate(&mut self) {
        if std::mem::take(&mut self.follower_was_cleared) {
            self.announce(EventKind::Vacate, Instant::now());
        }
    }

    fn announce(&mut self, kind: EventKind, deadline: Instant) {
        self.sequence += 1;
        // It is no fault if nobody follows.
        let _ = self.events.send(Event {
            kind,
            channel: self.channel.clone(),
            policy: self.policy.to_owned(),
            sequence: self.sequence,
            deadline_unix_s: clock::unix_ns(deadline) as f64 / 1e9,
            deadline_monotonic_s: clock::monotonic_s(deadline),
            deadline,
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_drivers_latency_comes_out_of_the_followers_time() {
        let delivered = Instant::now() + Duration::from_secs(1);
        let air = AirClock {
            stream_s: 8.0,
            aired: delivered - Duration::from_millis(64),
            speed: 1.0,
        };
        assert_eq!(
            air.deadline(8.125),
            Some(delivered + Duration::from_millis(60))
        );
        assert_eq!(air.deadline(7.9), None);
    }
}
