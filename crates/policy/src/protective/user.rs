//! The half-duplex state machine: what was heard in, transmissions out.
//!
//! ```text
//! waiting ──idle for a window──▶ choose a slot ──▶ send in it, deaf ──▶ waiting
//!                                      └─────────▶ listen in it, and learn ──▶ waiting
//! ```

mod slot;

use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Protection;
use super::cycle::Cycle;
use super::history::History;
use super::memory::Memory;
use super::sources::Sources;
use super::tracker::Tracker;
use crate::State;
use slot::Slot;

/// Among many bursts, this share start a search for a new periodic source.
const SEARCH_SHARE: f64 = 0.15;

/// What the receiver last took in.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Last {
    Idle,
    Burst { from_s: f64, start_heard: bool },
    Transmission { end_s: f64 },
    Unknown,
}

/// A half-duplex user that sends as much as it can while it hits at most a share of the bursts.
///
/// Pass it the channel's states in time order, from time zero. It listens whenever it does not
/// send, and takes no notice of what it is told about the time of its own transmissions.
#[derive(Debug, Clone)]
pub struct ProtectiveUser {
    protection: Protection,
    memory: Memory,
    history: History,
    sources: Sources,
    cycle: Option<Cycle>,
    now_s: f64,
    last: Last,
    /// When the channel will have been idle for long enough, if it stays so.
    ready_s: f64,
    slot: Option<Slot>,
    slots_to_review: u32,
    rng: Xoshiro256PlusPlus,
}

impl ProtectiveUser {
    /// A user that knows nothing of the channel, and so is silent at first.
    pub fn new(protection: Protection, seed: u64) -> Self {
        Self::resume(protection, Memory::default(), seed)
    }

    /// A user that goes on from an earlier one's [`memory`](Self::memory), on a new clock.
    pub fn resume(protection: Protection, memory: Memory, seed: u64) -> Self {
        let mut memory = memory.on_new_clock();
        Self {
            protection,
            history: History::new(memory.mean_gap_s().unwrap_or(0.0)),
            sources: Sources::from_lost(std::mem::take(&mut memory.sources)),
            memory,
            cycle: None,
            now_s: 0.0,
            last: Last::Unknown,
            ready_s: 0.0,
            slot: None,
            slots_to_review: 0,
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
        }
    }

    /// What it has learnt, and what it owes.
    pub fn memory(&self) -> Memory {
        let mut memory = self.memory.clone();
        memory.sources = self.sources.as_lost();
        memory
    }

    /// Goes on under other terms, with all that it has learnt.
    pub fn set_protection(&mut self, protection: Protection) {
        self.protection = protection;
        self.slots_to_review = 0;
    }

    /// The terms in force.
    pub fn protection(&self) -> Protection {
        self.protection
    }

    /// How far it has got: the end of what it has heard, or of its transmission.
    pub fn now_s(&self) -> f64 {
        self.now_s
    }

    /// The periods of the sources that it follows.
    pub fn periods_s(&self) -> Vec<f64> {
        self.sources.trackers().map(|one| one.period_s).collect()
    }

    /// Its own estimate of the share of bursts that it has hit.
    pub fn estimated_share_hit(&self) -> Option<f64> {
        self.memory.estimated_share_hit()
    }

    /// Learns that the channel was in `state` until `until_s`, and sends nothing.
    pub fn train(&mut self, state: State, until_s: f64) {
        self.advance(state, until_s, false);
    }

    /// Hears that the channel is in `state` until `until_s`, or until it starts to send. Then it
    /// returns the transmission, and must be called again for the rest.
    pub fn listen(&mut self, state: State, until_s: f64) -> Option<Range<f64>> {
        self.advance(state, until_s, true)
    }

    fn advance(&mut self, state: State, until_s: f64, may_send: bool) -> Option<Range<f64>> {
        if !(until_s > self.now_s && until_s.is_finite()) {
            return None;
        }
        match state {
            State::Unknown => self.miss(until_s),
            State::Busy => self.hear_burst(until_s, may_send),
            State::Idle => return self.hear_idle(until_s, may_send),
        }
        None
    }

    fn miss(&mut self, until_s: f64) {
        self.end_slot();
        self.sources.listened_until(self.now_s);
        self.sources.deaf_until(until_s);
        self.now_s = until_s;
        let turnaround_s = self.protection.turnaround_s;
        if !matches!(self.last, Last::Transmission { end_s } if until_s <= end_s + turnaround_s) {
            (self.last, self.history.quiet_since_s) = (Last::Unknown, until_s);
        }
    }

    fn hear_burst(&mut self, until_s: f64, may_send: bool) {
        if !matches!(self.last, Last::Burst { .. }) {
            let was_hit = matches!(self.last, Last::Transmission { .. });
            self.memory.count_burst();
            if may_send && self.memory.is_enough() {
                let limit = self.protection.max_collisions;
                self.memory.budget.count(1.0, f64::from(was_hit), limit);
            }
            if was_hit {
                self.slots_to_review = 0;
            }
            if let Some(slot) = &mut self.slot {
                slot.bursts += 1.0;
            }
            self.last = Last::Burst {
                from_s: self.now_s,
                start_heard: self.last == Last::Idle,
            };
        }
        if let Some(end_s) = self.slot_end_s().filter(|&end_s| end_s < until_s) {
            self.pass(end_s);
            self.end_slot();
        }
        self.pass(until_s);
    }

    fn hear_idle(&mut self, until_s: f64, may_send: bool) -> Option<Range<f64>> {
        let Protection {
            window_s,
            min_gap_s,
            ..
        } = self.protection;
        match std::mem::replace(&mut self.last, Last::Idle) {
            Last::Idle => {}
            Last::Transmission { .. } => self.ready_s = self.now_s + window_s,
            Last::Unknown => self.ready_s = self.now_s + window_s.max(min_gap_s),
            Last::Burst {
                from_s,
                start_heard,
            } => {
                self.ready_s = self.now_s + window_s.max(min_gap_s);
                self.history.burst(from_s, self.now_s);
                if start_heard {
                    self.trace_source(from_s);
                }
            }
        }
        loop {
            let next_s = self.slot_end_s().unwrap_or(self.ready_s.max(self.now_s));
            if next_s > until_s || !self.memory.start_hazard() {
                self.pass(until_s);
                return None;
            }
            self.pass(next_s);
            self.end_slot();
            if self.now_s >= self.ready_s
                && let Some(transmission) = self.begin_slot(may_send)
            {
                return Some(transmission);
            }
        }
    }

    /// Passes on the burst from `onset_s` until now.
    fn trace_source(&mut self, onset_s: f64) {
        // No packet fits between the bursts of a quicker source.
        let shortest_s = 1.5 * (self.protection.packet_s + self.protection.window_s);
        let (length_s, thorough) = (self.now_s - onset_s, self.rng.random_bool(SEARCH_SHARE));
        if let Some(new) = self.sources.burst(onset_s, length_s, shortest_s, thorough) {
            let all_per_s: f64 = self.sources.trackers().map(Tracker::rate_per_s).sum();
            self.memory.explain(&new, all_per_s - new.rate_per_s());
        }
    }

    fn slot_end_s(&self) -> Option<f64> {
        self.slot.as_ref().map(|slot| slot.time_s.end)
    }

    fn pass(&mut self, until_s: f64) {
        self.history.listen(until_s - self.now_s);
        if self.last == Last::Idle {
            self.memory.count_idle(until_s - self.now_s);
        }
        self.now_s = until_s;
    }
}
