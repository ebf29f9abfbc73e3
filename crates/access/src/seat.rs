//! A half-duplex radio with one policy at its controls.
//!
//! ```text
//!    ┌────────── listening, asleep, sensing ◀──────────────┐
//!    ▼                                                     │
//! deciding ──step──▶ switching channel, deaf ──────────────┤
//!    ▲                                                     ▼
//!    ├─────────────────── refused ◀── guard ◀── assessing the channel
//!    └──── sending, deaf ◀── granted ───┘
//! ```

use core::ops::Range;

use crate::prelude::*;
use crate::{
    Error, Event, Guard, Hears, Receiver, Refusal, State, Step, Strategy, Terms, View, Window,
};

/// So many steps with no news and hardly any time between them are a stall.
const MOST_STEPS: u32 = 256;

/// What a seat's radio did, for whoever keeps its score.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Record {
    /// It listened, and no channel changed meanwhile.
    Listened(Range<f64>),
    /// It sensed a channel.
    Sensed {
        /// The channel.
        channel: usize,
        /// The window.
        window: Window,
    },
    /// A transmission was granted.
    Granted {
        /// The channel.
        channel: usize,
        /// Its time on the air.
        time_s: Range<f64>,
        /// When its data arrived.
        arrival_s: f64,
    },
    /// It has ended, and the seat is ready for its next packet.
    Sent,
    /// A step was refused.
    Refused(Refusal),
}

#[derive(Debug, Clone)]
enum Doing {
    Deciding,
    Listening { until_s: f64 },
    Asleep { until_s: f64, wakes: bool },
    Switching { until_s: f64, then: Step },
    Sensing { at_s: f64 },
    Assessing { until_s: f64, hold_s: Option<f64> },
    Sending(Range<f64>),
}

/// What a channel really does, which the policy may not hear.
#[derive(Debug, Clone, Copy)]
struct Truth {
    state: State,
    since_s: f64,
    /// When it was last busy, and last unknown, before that.
    busy_until_s: f64,
    unknown_until_s: f64,
    is_audible: bool,
}

/// One policy, with its radio, its next packet and its guard.
///
/// Its driver [`set`](Self::set)s each change of a channel, [`advance`](Self::advance)s it through
/// the time between them, and has it [`decide`](Self::decide) when it must. A step that is due at
/// the instant of a change comes first, so a policy never knows what has only just begun.
#[derive(Debug, Clone)]
pub struct Seat<S> {
    /// The policy.
    pub strategy: S,
    /// The rules.
    pub guard: Guard,
    view: View,
    doing: Doing,
    truths: Vec<Truth>,
    /// Whether what the radio can hear has changed since the view was brought up to date.
    has_news: bool,
    /// When the next packet arrives or arrived, and from when it may be sent.
    packet: Option<(f64, f64)>,
    /// The steps since a time.
    steps: (u32, f64),
    /// Stalls since the last transmission.
    stalls: i32,
}

impl<S: Strategy> Seat<S> {
    /// A seat at `now_s` that has heard nothing, and has nothing to send.
    pub fn new(strategy: S, terms: Terms, now_s: f64) -> Result<Self, Error> {
        terms.check()?;
        let unknown = Truth {
            state: State::Unknown,
            since_s: now_s,
            busy_until_s: f64::NEG_INFINITY,
            unknown_until_s: f64::NEG_INFINITY,
            is_audible: false,
        };
        Ok(Self {
            strategy,
            guard: Guard::default(),
            view: View::new(terms, now_s),
            doing: Doing::Deciding,
            truths: vec![unknown; terms.channels],
            has_news: false,
            packet: None,
            steps: (0, now_s),
            stalls: 0,
        })
    }

    /// What the policy knows.
    pub fn view(&self) -> &View {
        &self.view
    }

    /// Goes on under other terms, on as many channels as before.
    pub fn set_terms(&mut self, mut terms: Terms) -> Result<(), Error> {
        terms.channels = self.truths.len();
        terms.check()?;
        self.view.terms = terms;
        Ok(())
    }

    /// Gives it its next packet, which may be yet to arrive. It takes another once that is sent.
    pub fn offer(&mut self, arrival_s: f64) {
        let room_s = self.guard.data_from_s(&self.view.terms);
        self.packet = Some((arrival_s, arrival_s.max(room_s)));
        self.view.packet_s = None;
        if matches!(self.doing, Doing::Deciding) {
            self.notice_packet();
        }
    }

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

    /// When it next needs advancing, if no channel changes.
    pub fn due_s(&self) -> f64 {
        let now_s = self.view.now_s;
        let packet_s = match (self.packet, self.view.packet_s) {
            (Some((_, from_s)), None) => from_s.max(now_s),
            _ => f64::INFINITY,
        };
        match self.doing {
            Doing::Deciding => now_s,
            Doing::Listening { .. } | Doing::Assessing { .. } if self.has_news => now_s.next_up(),
            Doing::Listening { until_s }
            | Doing::Asleep {
                until_s,
                wakes: true,
            } => until_s.min(packet_s),
            Doing::Asleep { until_s, .. }
            | Doing::Switching { until_s, .. }
            | Doing::Assessing { until_s, .. } => until_s,
            Doing::Sensing { at_s } => at_s + self.view.terms.window_s,
            Doing::Sending(ref time_s) => time_s.end,
        }
    }

    /// Lets time pass, until `until_s` or until the policy must decide, which it then tells. Deaf
    /// time passes as far as the `receiver` has got. Without one, windows are faultless.
    pub fn advance(
        &mut self,
        until_s: f64,
        mut receiver: Option<&mut (dyn Receiver + '_)>,
        keep: &mut impl FnMut(Record),
    ) -> bool {
        let deaf_until_s = (receiver.as_ref()).map_or(until_s, |one| one.now_s().max(until_s));
        loop {
            let (due_s, channel) = (self.due_s(), self.view.tuned);
            match self.doing {
                Doing::Deciding => {
                    self.notice_packet();
                    return true;
                }
                Doing::Listening { .. } if self.has_news && due_s <= until_s => {
                    if self.update_view(true) {
                        (self.view.now_s, self.doing) = (due_s, Doing::Deciding);
                    }
                }
                Doing::Assessing { .. } if self.has_news && due_s <= until_s => {
                    self.update_view(true);
                }
                Doing::Listening { .. } | Doing::Assessing { .. } => {
                    let end_s = due_s.min(until_s);
                    if end_s > self.view.now_s {
                        keep(Record::Listened(self.view.now_s..end_s));
                        self.view.now_s = end_s;
                    }
                    match self.doing {
                        _ if due_s > until_s => return false,
                        Doing::Assessing { hold_s, .. } => {
                            self.request(hold_s, receiver.as_deref_mut(), keep);
                        }
                        _ => self.doing = Doing::Deciding,
                    }
                }
                Doing::Sensing { at_s } => {
                    let deaf_s = (self.guard.interlock.as_ref()).map(|one| one.deaf_until_s());
                    let window = match receiver.as_deref_mut() {
                        Some(receiver) => {
                            receiver.window(channel, at_s.max(deaf_s.unwrap_or(at_s)))
                        }
                        None => (due_s <= until_s).then(|| self.faultless_window(at_s..due_s)),
                    };
                    let Some(window) = window else { return false };
                    self.end_window(window, keep);
                }
                _ if due_s > deaf_until_s => return false,
                Doing::Asleep { .. } => (self.view.now_s, self.doing) = (due_s, Doing::Deciding),
                Doing::Switching { then, .. } => {
                    self.view.now_s = due_s;
                    self.begin(then, receiver.as_deref_mut(), keep);
                }
                Doing::Sending(ref time_s) => self.end_transmission(time_s.clone(), keep),
            }
        }
    }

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

    fn begin(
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

    fn request(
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

    fn end_transmission(&mut self, time_s: Range<f64>, keep: &mut impl FnMut(Record)) {
        let (channel, start_s, end_s) = (self.view.tuned, time_s.start, time_s.end);
        (self.view.now_s, self.view.packet_s, self.packet) = (end_s, None, None);
        (self.doing, self.stalls) = (Doing::Deciding, 0);
        if self.view.terms.is_packets {
            // A packet is progress, however much shorter than a window.
            self.steps.0 = 0;
        }
        self.strategy.hear(Event::Sent {
            channel,
            start_s,
            end_s,
        });
        keep(Record::Sent);
    }

    fn end_window(&mut self, window: Window, keep: &mut impl FnMut(Record)) {
        let channel = self.view.tuned;
        self.view.now_s = self.view.now_s.max(window.end_s);
        self.doing = Doing::Deciding;
        match &mut self.guard.interlock {
            _ if window.verdict == State::Idle => self.view.sensed_idle = Some(channel),
            Some(interlock) => interlock.doubt(channel),
            None => {}
        }
        self.strategy.hear(Event::Window { channel, window });
        keep(Record::Sensed { channel, window });
    }

    fn faultless_window(&self, time_s: Range<f64>) -> Window {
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

    fn notice_packet(&mut self) {
        if let (Some((arrival_s, from_s)), None) = (self.packet, self.view.packet_s)
            && from_s <= self.view.now_s
        {
            self.view.packet_s = Some(arrival_s);
            self.strategy.hear(Event::Packet { arrival_s });
        }
    }

    fn listen(&mut self, doing: Doing) {
        self.has_news |= !self.truths[self.view.tuned].is_audible;
        (self.doing, self.view.sensed_idle) = (doing, None);
    }

    fn go_deaf(&mut self, doing: Doing) {
        (self.doing, self.view.sensed_idle) = (doing, None);
        self.update_view(false);
    }

    /// Tells the policy what its radio now hears, and says whether any of that is new.
    fn update_view(&mut self, is_listening: bool) -> bool {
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
