//! From a policy's step to what its radio does, or to a refusal.

use super::{Doing, Record, Seat};
#[allow(unused_imports)]
use crate::prelude::*;
use crate::{Event, Hears, Receiver, Refusal, State, Step, Strategy};

/// So many steps with no news and hardly any time between them are a stall.
const MOST_STEPS: u32 = 256;

impl<S: Strategy> Seat<S> {
    /// Takes `step`, or else asks the policy for one. Call it when `advance` has said so.
    pub fn decide(
        &mut self,
        step: Option<Step>,
        receiver: Option<&mut (dyn Receiver + '_)>,
        keep: &mut impl FnMut(Record),
    ) {
        let (terms, now_s) = (self.view.terms, self.view.now_s);
        let pace_s = match terms.window_s {
            0.0 => terms.packet_s / 16.0,
            window_s => window_s,
        };
        self.steps = match self.steps {
            (steps, since_s) if now_s - since_s <= pace_s => (steps + 1, since_s),
            _ => (0, now_s),
        };
        if self.steps.0 > MOST_STEPS {
            // Each pause is twice the last, so a policy that always stalls costs little work.
            let pause_s = pace_s.max(1e-6) * 2_f64.powi(self.stalls.min(64));
            (self.stalls, self.steps.0) = (self.stalls.saturating_add(1), 0);
            self.refuse(Refusal::Stalled, keep);
            return self.go_deaf(Doing::Asleep {
                until_s: (now_s + pause_s).next_up(),
                wakes: false,
            });
        }
        let step = step.unwrap_or_else(|| self.strategy.next(&self.view));
        let (channel, is_valid) = match step {
            Step::Listen { channel, until_s } => (channel, !until_s.is_nan()),
            Step::Sleep { until_s } => (self.view.tuned, !until_s.is_nan()),
            Step::Sense { channel, at_s } => (channel, at_s.is_finite()),
            Step::Send { channel } => (channel, true),
            Step::Hold { channel, until_s } => (channel, until_s.is_finite()),
        };
        if !is_valid || channel >= terms.channels {
            return self.refuse(Refusal::Invalid, keep);
        }
        if core::mem::replace(&mut self.view.tuned, channel) != channel {
            if terms.switch_s > 0.0 {
                let until_s = now_s + terms.switch_s;
                self.view.sensed_idle = None;
                return self.go_deaf(Doing::Switching {
                    until_s,
                    then: step,
                });
            }
            if terms.hears == Hears::Channel {
                self.update_view(false);
            }
        }
        self.begin(step, receiver, keep);
    }

    /// Calls off the step under way at `at_s`, and tells the policy why. A transmission counts as
    /// aired up to then, but a packet stays in the queue.
    pub fn interrupt(&mut self, reason: Refusal, at_s: f64, keep: &mut impl FnMut(Record)) {
        let unaired_s = match &self.doing {
            Doing::Sending(time_s) => time_s.end - at_s.clamp(time_s.start, time_s.end),
            _ => 0.0,
        };
        self.guard.withdraw(unaired_s);
        // While it listens, its clock is that of the changes that it is told.
        if !matches!(
            self.doing,
            Doing::Listening { .. } | Doing::Assessing { .. }
        ) {
            self.view.now_s = self.view.now_s.max(at_s);
        }
        self.refuse(reason, keep);
    }

    pub(super) fn begin(
        &mut self,
        step: Step,
        receiver: Option<&mut (dyn Receiver + '_)>,
        keep: &mut impl FnMut(Record),
    ) {
        let (terms, now_s) = (self.view.terms, self.view.now_s);
        let hold_s = match step {
            Step::Listen { until_s, .. } => {
                let candidate_s = self.view.packet_s.map(|_| self.view.next_candidate_s());
                let until_s = until_s.min(candidate_s.unwrap_or(until_s)).max(now_s);
                return self.listen(Doing::Listening { until_s });
            }
            Step::Sleep { until_s } => {
                let (until_s, wakes) = (until_s.max(now_s), true);
                return self.go_deaf(Doing::Asleep { until_s, wakes });
            }
            Step::Sense { at_s, .. } => {
                let at_s = at_s.max(now_s);
                return self.go_deaf(Doing::Sensing { at_s });
            }
            Step::Hold { until_s, .. } if !terms.is_packets => Some(until_s),
            Step::Hold { .. } | Step::Send { .. } => None,
        };
        let heard = self.view.heard(self.view.tuned);
        let clear_s = match heard.state {
            _ if terms.is_blind || self.view.is_clear(self.view.tuned) => None,
            State::Idle => Some(heard.clear_from_s),
            State::Busy | State::Unknown => Some(now_s + terms.window_s),
        };
        // A window is current, so only what was heard by listening is late.
        let is_late = terms.latency_s > 0.0 && !terms.is_blind && self.view.sensed_idle.is_none();
        if clear_s.is_none() && !is_late {
            return self.request(hold_s, receiver, keep);
        }
        let until_s = clear_s.unwrap_or(now_s).max(now_s + terms.latency_s);
        self.listen(Doing::Assessing { until_s, hold_s });
    }

    pub(super) fn request(
        &mut self,
        hold_s: Option<f64>,
        receiver: Option<&mut (dyn Receiver + '_)>,
        keep: &mut impl FnMut(Record),
    ) {
        let channel = self.view.tuned;
        let receiver = receiver.map(|one| one as &mut dyn Receiver);
        let present_s = receiver.as_ref().map_or(0.0, |one| one.now_s());
        match self.guard.grant(&self.view, channel, hold_s, receiver) {
            Ok(time_s) => {
                keep(Record::Granted {
                    channel,
                    time_s: time_s.clone(),
                    arrival_s: self.view.packet_s.unwrap_or(time_s.start),
                });
                self.view.note_grant();
                self.go_deaf(Doing::Sending(time_s));
            }
            Err(reason) => {
                // Where the guard knows more than the policy, asking again at once is of no use.
                let was_clear = self.view.is_clear(channel);
                match (reason, self.packet) {
                    (Refusal::Busy, _) if was_clear => self.view.put_off(channel, present_s),
                    (Refusal::Late, _) => self.view.put_off(channel, 0.0),
                    (Refusal::Busy, _) => self.view.note_refusal(channel),
                    (Refusal::DutyCycle, Some((arrival_s, _))) => self.offer(arrival_s),
                    _ => {}
                }
                self.refuse(reason, keep);
            }
        }
    }

    fn refuse(&mut self, reason: Refusal, keep: &mut impl FnMut(Record)) {
        let at_s = self.view.now_s;
        (self.doing, self.view.sensed_idle) = (Doing::Deciding, None);
        self.strategy.hear(Event::Refused { reason, at_s });
        keep(Record::Refused(reason));
    }
}
