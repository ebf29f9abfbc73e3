//! Active mode: one policy is in charge of a channel, and tells a follower when it may send.

use idlewave_policy::{Action, Error, Policy, SecondaryUser, Sensing, State, Window};

use super::windows::WindowSource;
use crate::status::ActivePolicy;
use crate::{Output, Permission, Plan, VacateOn};

const PROTECTIVE: Option<ActivePolicy> = Some(ActivePolicy::Planned(Policy::Protective));

/// On an idle channel the recorder trails the stream by less than this time, or than this many
/// independent samples. Beyond both it has heard a rise that it cannot yet name.
const UNDECIDED_S: f64 = 0.03;
const UNDECIDED_SAMPLES: f64 = 1000.0;

/// The time that the protective policy has chosen to send in.
#[derive(Clone, Copy)]
struct Slot {
    end_s: f64,
    is_granted: bool,
}

pub(super) struct ActiveMode {
    channel: usize,
    user: SecondaryUser,
    /// The policy that the user follows now, and the one that it will when it next takes over.
    policy: ActivePolicy,
    next_policy: Option<ActivePolicy>,
    slot: Option<Slot>,
    vacate_on: VacateOn,
    /// What the recorder last heard, the radio's own transmissions apart.
    recorded: State,
    recorded_until_s: f64,
    longest_lag_s: f64,
    /// Whether the recorder's unknown time is that of such a transmission.
    is_deaf: bool,
    follower_was_cleared: bool,
    /// Where the radio's last transmission of its own ended.
    deaf_until_s: f64,
}

impl ActiveMode {
    pub(super) fn new(
        channel: usize,
        bandwidth_hz: f64,
        plan: &Plan,
        sensing: &Sensing,
    ) -> Result<Self, Error> {
        // Otherwise a single miss could start a transmission in the middle of a burst.
        let sensing = &sensing.with_min_gap_s(sensing.min_gap_s.max(1.5 * sensing.window_s));
        let (schedule, seed) = (
            plan.schedules.entries[0].schedule.clone(),
            !(channel as u64),
        );
        Ok(Self {
            channel,
            user: SecondaryUser::new(schedule, sensing, seed)?,
            policy: ActivePolicy::Cautious,
            next_policy: None,
            slot: None,
            vacate_on: plan.schedules.vacate_on,
            recorded: State::Unknown,
            recorded_until_s: 0.0,
            longest_lag_s: UNDECIDED_S.max(UNDECIDED_SAMPLES / bandwidth_hz),
            is_deaf: false,
            follower_was_cleared: false,
            deaf_until_s: 0.0,
        })
    }

    /// A plan with nobody in charge puts the channel back in shadow mode.
    pub(super) fn adopt(&mut self, plan: &Plan, now_s: f64, output: &mut Output) {
        self.vacate_on = plan.schedules.vacate_on;
        let next_policy = plan.schedules.active_policy();
        // With another kind of user in charge, what the last one heard no longer counts.
        let kind = |policy: Option<_>| policy.map(|_| policy == PROTECTIVE);
        if kind(next_policy) != kind(self.next_policy) {
            self.vacate(now_s, output);
        }
        self.next_policy = next_policy;
        if let Some((_, schedule)) = plan.schedules.in_charge() {
            self.user.set_schedule(schedule.clone());
        }
    }

    /// Takes the end of a transmission that the protective policy has just begun.
    pub(super) fn offer(&mut self, end_s: f64) {
        let is_granted = false;
        self.slot = (self.next_policy == PROTECTIVE).then_some(Slot { end_s, is_granted });
    }

    /// Takes the recorder's next span. Any but idle time ends a permission, and holds back the next.
    pub(super) fn hear(&mut self, state: State, start_s: f64, end_s: f64, output: &mut Output) {
        self.recorded_until_s = end_s;
        self.is_deaf &= state == State::Unknown || start_s < self.deaf_until_s;
        if self.is_deaf && state == State::Unknown {
            return;
        }
        self.recorded = state;
        if self.next_policy.is_none() || !self.is_held_back() {
            return;
        }
        if state == State::Busy {
            self.slot = None;
            self.user.interrupt(start_s, end_s);
            self.permit(None, output);
            self.pass_on_bounds(output);
        } else {
            self.vacate(end_s, output);
        }
    }

    fn is_held_back(&self) -> bool {
        self.vacate_on == VacateOn::Burst && self.recorded != State::Idle
    }

    /// Acts on the windows that are due.
    pub(super) fn listen(&mut self, source: WindowSource<'_>, output: &mut Output) {
        let Some(next_policy) = self.next_policy.filter(|_| !self.is_held_back()) else {
            return;
        };
        let lag_s = source.now_s() - self.recorded_until_s;
        if self.vacate_on == VacateOn::Burst && lag_s > self.longest_lag_s {
            self.slot = None;
            self.user.pause(source.now_s());
            return self.permit(None, output);
        }
        if self.next_policy == PROTECTIVE {
            // The recorder trails the stream, so the newest samples must be idle as well.
            if let Some(slot) = &mut self.slot
                && !slot.is_granted
                && slot.end_s > source.now_s()
                && source.latest_verdict() == State::Idle
            {
                (slot.is_granted, self.policy) = (true, next_policy);
                self.permit(self.clear_until_s(), output);
            }
            return;
        }
        while let Some(window) = source.window(self.user.next_window_s().max(self.deaf_until_s)) {
            if !self.user.holds_channel() {
                self.policy = next_policy;
            }
            match self.user.observe(window) {
                Action::Clear { until_s, .. } => self.permit(Some(until_s), output),
                Action::Vacate { .. } => self.permit(None, output),
                Action::Wait => {}
            }
            self.pass_on_bounds(output);
        }
    }

    /// The recorder saw only pieces of an idle period that the radio transmitted in.
    fn pass_on_bounds(&mut self, output: &mut Output) {
        let bounds = self.user.take_idle_bounds();
        let transmitted_in = bounds.filter(|bounds| bounds.at_s < self.deaf_until_s);
        output
            .bounded
            .extend(transmitted_in.map(|bounds| (self.channel, bounds)));
    }

    /// The end of the time in which the policy lets the radio transmit.
    pub(super) fn clear_until_s(&self) -> Option<f64> {
        let slot = self.slot.filter(|slot| slot.is_granted);
        let scheduled = self.user.holds_channel().then(|| self.user.next_window_s());
        slot.map(|slot| slot.end_s).or(scheduled)
    }

    /// The radio's own transmission only delays the next window.
    pub(super) fn transmitted_until(&mut self, end_s: f64) {
        (self.deaf_until_s, self.is_deaf) = (end_s, true);
    }

    /// Gives the channel up without waiting for a window, as for unknown time or shutdown.
    pub(super) fn vacate(&mut self, now_s: f64, output: &mut Output) {
        self.slot = None;
        self.user.observe(Window {
            start_s: now_s,
            end_s: now_s,
            verdict: State::Unknown,
        });
        self.permit(None, output);
    }

    fn permit(&mut self, clear_until_s: Option<f64>, output: &mut Output) {
        // One that has not left yet is out of date, and may lie inside the burst just heard.
        output
            .permissions
            .retain(|earlier| earlier.channel != self.channel || earlier.clear_until_s.is_none());
        let is_clear = clear_until_s.is_some();
        if std::mem::replace(&mut self.follower_was_cleared, is_clear) || is_clear {
            output.permissions.push(Permission {
                channel: self.channel,
                policy: self.policy,
                clear_until_s,
            });
        }
    }
}
