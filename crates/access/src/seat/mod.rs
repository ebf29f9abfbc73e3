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
//!
//! - here: the passing of time; `steps`: the decisions; `hearing`: what the radio hears
//! - `record`: what it tells whoever keeps its score

mod hearing;
mod record;
mod steps;

use core::ops::Range;

use self::hearing::Truth;
pub use self::record::Record;
use crate::prelude::*;
use crate::{Error, Event, Guard, Receiver, State, Step, Strategy, Terms, View, Window};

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
        Ok(Self {
            strategy,
            guard: Guard::default(),
            view: View::new(terms, now_s),
            doing: Doing::Deciding,
            truths: vec![Truth::unknown(now_s); terms.channels],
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

    fn notice_packet(&mut self) {
        if let (Some((arrival_s, from_s)), None) = (self.packet, self.view.packet_s)
            && from_s <= self.view.now_s
        {
            self.view.packet_s = Some(arrival_s);
            self.strategy.hear(Event::Packet { arrival_s });
        }
    }
}
