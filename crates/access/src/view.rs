//! What a policy's radio has heard, summed up.

use crate::prelude::*;
use crate::{Hears, State, Step, Terms};

/// A transceiver that scans stays on a channel for so many packets, or so many changes of channel.
const DWELL: f64 = 16.0;

/// What the radio has heard of one channel.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Heard {
    /// What it hears now; unknown while it does not hear the channel.
    pub state: State,
    /// Since when.
    pub since_s: f64,
    /// The end of the last burst that it heard, or of time that nobody observed.
    pub silent_since_s: f64,
    /// The length of that burst, as far as it was heard.
    pub last_burst_s: f64,
    /// The bursts that it has heard.
    pub bursts: u64,
    /// The busy time that it heard before `since_s`.
    pub busy_s: f64,
    /// The idle time that it heard before `since_s`.
    pub idle_s: f64,
    /// While idle: from when that has lasted long enough to send.
    pub clear_from_s: f64,
    /// Whether it has been refused for the waiting packet.
    is_tried: bool,
}

/// All that a policy may know when it is asked for a step.
#[derive(Debug, Clone)]
pub struct View {
    pub(crate) terms: Terms,
    pub(crate) now_s: f64,
    pub(crate) tuned: usize,
    pub(crate) packet_s: Option<f64>,
    /// The channel on which an idle window has just ended.
    pub(crate) sensed_idle: Option<usize>,
    /// Once a transceiver has found every channel busy, it tries no other before this.
    retry_s: f64,
    refused_since_s: Option<f64>,
    channels: Vec<Heard>,
}

impl View {
    pub(crate) fn new(terms: Terms, now_s: f64) -> Self {
        let unheard = Heard {
            since_s: now_s,
            silent_since_s: now_s,
            ..Heard::default()
        };
        Self {
            terms,
            now_s,
            tuned: 0,
            packet_s: None,
            sensed_idle: None,
            retry_s: now_s,
            refused_since_s: None,
            channels: vec![unheard; terms.channels],
        }
    }

    /// The time.
    pub fn now_s(&self) -> f64 {
        self.now_s
    }

    /// The terms in force.
    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    /// The channel that the radio is tuned to.
    pub fn tuned(&self) -> usize {
        self.tuned
    }

    /// When the waiting packet arrived. There is none in training, or while the duty cycle has no
    /// room for it.
    pub fn packet_s(&self) -> Option<f64> {
        self.packet_s
    }

    /// What has been heard of `channel`.
    ///
    /// # Panics
    /// If there is no such channel, as do the other methods that take one.
    pub fn heard(&self, channel: usize) -> &Heard {
        &self.channels[channel]
    }

    /// Whether `channel` has been heard idle for long enough to send on it now.
    pub fn is_clear(&self, channel: usize) -> bool {
        let heard = &self.channels[channel];
        self.sensed_idle == Some(channel)
            || (heard.state == State::Idle && heard.clear_from_s <= self.now_s)
    }

    /// The channels that are worth a [`Step::Send`] now: those that are clear, and for a
    /// transceiver also those that it has not tried for this packet.
    pub fn candidates(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        let may_try = self.terms.hears == Hears::Channel && self.now_s >= self.retry_s;
        (0..self.channels.len()).filter(move |&channel| {
            let heard = &self.channels[channel];
            self.is_clear(channel) || (may_try && heard.state != State::Busy && !heard.is_tried)
        })
    }

    /// The time since a burst was last heard on `channel`.
    pub fn silence_s(&self, channel: usize) -> f64 {
        let heard = &self.channels[channel];
        match heard.state {
            State::Busy => 0.0,
            State::Idle | State::Unknown => self.now_s - heard.silent_since_s,
        }
    }

    /// The busy share of the time for which `channel` was heard; 1 if it never was.
    pub fn busy_share(&self, channel: usize) -> f64 {
        let mut heard = self.channels[channel];
        heard.pass(self.now_s);
        match heard.busy_s + heard.idle_s {
            0.0 => 1.0,
            heard_s => heard.busy_s / heard_s,
        }
    }

    /// Listen where the radio is, until something changes.
    pub fn wait(&self) -> Step {
        self.wait_until(f64::INFINITY)
    }

    /// The same, until `until_s` at the latest.
    pub fn wait_until(&self, until_s: f64) -> Step {
        let channel = self.tuned;
        Step::Listen { channel, until_s }
    }

    /// Listen to the whole band: a transceiver goes round the channels.
    pub fn scan(&self) -> Step {
        let terms = &self.terms;
        if terms.hears == Hears::Band || terms.channels == 1 {
            return self.wait();
        }
        let dwell_s = DWELL * terms.packet_s.max(terms.switch_s + terms.window_s);
        // Rounding must not leave it at the end of the turn that has just ended.
        let turn = (self.now_s / dwell_s + 1e-6).floor();
        Step::Listen {
            channel: turn as usize % terms.channels,
            until_s: (turn + 1.0) * dwell_s,
        }
    }

    /// The next moment at which a channel becomes a candidate, if what is heard stays as it is.
    pub(crate) fn next_candidate_s(&self) -> f64 {
        let idle = self.channels.iter().filter(|one| one.state == State::Idle);
        (idle.map(|one| one.clear_from_s).chain([self.retry_s]))
            .filter(|&time_s| time_s > self.now_s)
            .fold(f64::INFINITY, f64::min)
    }

    /// From now on `state` is heard. `was_deaf` if the radio's own doing kept it from the channel.
    pub(crate) fn hear(&mut self, channel: usize, state: State, was_deaf: bool) {
        let (heard, terms, now_s) = (&mut self.channels[channel], &self.terms, self.now_s);
        if heard.state == State::Busy {
            heard.last_burst_s = now_s - heard.since_s;
        }
        // Deaf time does not shorten the wait after a burst.
        heard.clear_from_s = heard.clear_from_s.max(now_s + terms.window_s);
        if !was_deaf && heard.state != State::Idle {
            heard.silent_since_s = now_s;
            heard.clear_from_s = now_s + terms.window_s.max(terms.min_gap_s);
        }
        heard.pass(now_s);
        heard.bursts += u64::from(state == State::Busy);
        heard.state = state;
    }

    /// Notes that `channel` was refused. With every channel refused, the rounds grow rarer, so that
    /// an outage costs little work.
    pub(crate) fn note_refusal(&mut self, channel: usize) {
        self.channels[channel].is_tried = true;
        if (self.channels.iter()).all(|one| one.is_tried || one.state == State::Busy) {
            self.forget_refusals();
            let since_s = *self.refused_since_s.get_or_insert(self.now_s);
            // With no window, a round itself takes no time.
            let least_s = f64::from(self.terms.window_s == 0.0) * self.terms.packet_s;
            self.retry_s = self.now_s + (self.now_s - since_s).max(least_s) / 8.0;
        }
    }

    /// Makes `channel` clear only after another window, and not before `until_s`.
    pub(crate) fn put_off(&mut self, channel: usize, until_s: f64) {
        let heard = &mut self.channels[channel];
        heard.clear_from_s = until_s
            .max(self.now_s + self.terms.window_s)
            .max(heard.clear_from_s);
    }

    /// Notes that a transmission was granted.
    pub(crate) fn note_grant(&mut self) {
        self.forget_refusals();
        self.refused_since_s = None;
    }

    fn forget_refusals(&mut self) {
        self.retry_s = self.now_s;
        for heard in &mut self.channels {
            heard.is_tried = false;
        }
    }
}

impl Heard {
    fn pass(&mut self, now_s: f64) {
        let length_s = now_s - core::mem::replace(&mut self.since_s, now_s);
        match self.state {
            State::Busy => self.busy_s += length_s,
            State::Idle => self.idle_s += length_s,
            State::Unknown => {}
        }
    }
}
