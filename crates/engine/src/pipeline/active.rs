//! Active mode: one policy is in charge of a channel, and tells a follower when it may send.

use idlewave_policy::{Action, Error, SecondaryUser, Sensing, State, Window};

use super::windows::WindowSource;
use crate::status::ActivePolicy;
use crate::{Output, Permission, Plan, VacateOn};

pub(super) struct ActiveMode {
    channel: usize,
    user: SecondaryUser,
    /// The policy that the user follows now, and the one that it will when it next takes over.
    policy: ActivePolicy,
    next_policy: Option<ActivePolicy>,
    vacate_on: VacateOn,
    /// What the recorder last heard, the radio's own transmissions apart.
    recorded: State,
    /// Whether the recorder's unknown time is that of such a transmission.
    is_deaf: bool,
    follower_was_cleared: bool,
    /// Where the radio's last transmission of its own ended.
    deaf_until_s: f64,
}

impl ActiveMode {
    pub(super) fn new(channel: usize, plan: &Plan, sensing: &Sensing) -> Result<Self, Error> {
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
            vacate_on: plan.schedules.vacate_on,
            recorded: State::Unknown,
            is_deaf: false,
            follower_was_cleared: false,
            deaf_until_s: 0.0,
        })
    }

    /// A plan with nobody in charge puts the channel back in shadow mode.
    pub(super) fn adopt(&mut self, plan: &Plan, now_s: f64, output: &mut Output) {
        self.vacate_on = plan.schedules.vacate_on;
        let in_charge = plan.schedules.in_charge();
        // Either way, what the user heard before no longer counts.
        if in_charge.is_some() != self.next_policy.is_some() {
            self.vacate(now_s, output);
        }
        self.next_policy = in_charge.map(|(policy, schedule)| {
            self.user.set_schedule(schedule.clone());
            policy
        });
    }

    /// Takes the recorder's next span. Any but idle time ends a permission, and holds back the next.
    pub(super) fn hear(&mut self, state: State, start_s: f64, end_s: f64, output: &mut Output) {
        self.is_deaf &= state == State::Unknown || start_s < self.deaf_until_s;
        if self.is_deaf && state == State::Unknown {
            return;
        }
        self.recorded = state;
        if self.next_policy.is_none() || !self.is_held_back() {
            return;
        }
        if state == State::Busy {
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
        self.user.holds_channel().then(|| self.user.next_window_s())
    }

    /// The radio's own transmission only delays the next window.
    pub(super) fn transmitted_until(&mut self, end_s: f64) {
        (self.deaf_until_s, self.is_deaf) = (end_s, true);
    }

    /// Gives the channel up without waiting for a window, as for unknown time or shutdown.
    pub(super) fn vacate(&mut self, now_s: f64, output: &mut Output) {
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
