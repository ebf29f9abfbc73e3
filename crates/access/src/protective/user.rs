//! The half-duplex state machine: what was heard in, transmissions out.
//!
//! ```text
//! waiting ──idle for a window──▶ choose a slot ──▶ send in it, deaf ──▶ waiting
//!                                      └─────────▶ listen in it, and learn ──▶ waiting
//! ```

use core::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::cycle::Cycle;
use super::hazard::Hazard;
use super::history::History;
use super::memory::Memory;
use super::protection::Protection;
use super::slot::Slot;
use super::sources::Sources;
use super::tracker::Tracker;
use super::tuning::TUNING;
use crate::prelude::*;
use crate::{Belief, State};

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
    /// The slot that it wants to send in, until that is granted or refused.
    proposal: Option<Slot>,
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
            sources: Sources::from_lost(core::mem::take(&mut memory.sources)),
            memory,
            cycle: None,
            now_s: 0.0,
            last: Last::Unknown,
            ready_s: 0.0,
            slot: None,
            proposal: None,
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

    /// Its terms.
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

    /// Hears that the channel is in `state` until `until_s`, or until it starts to send. Then it
    /// returns the transmission, and must be called again for the rest.
    pub fn listen(&mut self, state: State, until_s: f64) -> Option<Range<f64>> {
        let time_s = self.advance(state, until_s, true)?;
        self.book(time_s.end);
        Some(time_s)
    }

    pub(super) fn belief(&self) -> Belief {
        Belief {
            learning: !self.memory.is_enough(),
            bursts_hit: self.memory.estimated_share_hit(),
            periods_s: self.periods_s(),
        }
    }

    pub(super) fn has_proposed(&self) -> bool {
        self.proposal.is_some()
    }

    /// The slot that it proposed was sent in, until `end_s`.
    pub(super) fn book(&mut self, end_s: f64) {
        if let Some(slot) = self.proposal.take() {
            (self.memory).count_transmission(slot.rate_per_s, end_s - self.now_s);
            self.sources.deaf_until(end_s);
            (self.now_s, self.last) = (end_s, Last::Transmission { end_s });
        }
    }

    /// The slot that it proposed was refused, so it is listened in and stands for no other.
    pub(super) fn withdraw(&mut self) {
        if let Some(slot) = self.proposal.take() {
            self.slot = Some(Slot {
                chance: 0.0,
                ..slot
            });
        }
    }

    /// When it next chooses a slot, if the channel stays as it is.
    pub(super) fn next_choice_s(&self) -> f64 {
        match self.last == Last::Idle && self.memory.hazard.is_some() {
            true => self.slot_end_s().unwrap_or(self.ready_s),
            false => f64::INFINITY,
        }
    }

    /// As `listen`, but the transmission is only proposed.
    pub(super) fn advance(
        &mut self,
        state: State,
        until_s: f64,
        may_send: bool,
    ) -> Option<Range<f64>> {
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
        match core::mem::replace(&mut self.last, Last::Idle) {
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

    fn begin_slot(&mut self, may_send: bool) -> Option<Range<f64>> {
        self.sources.listened_until(self.now_s);
        if self.slots_to_review == 0 {
            self.slots_to_review = TUNING.slots_per_review;
            self.memory.review(self.protection.max_collisions);
            self.follow_cycle();
        }
        self.slots_to_review -= 1;

        let (memory, sources) = (&mut self.memory, &mut self.sources);
        let mut slot = Slot::at(
            self.now_s,
            &self.protection,
            memory,
            &self.history,
            sources,
            self.cycle,
        )?;
        if may_send {
            slot.chance = memory.chance(slot.rate_per_s);
        }
        if slot.chance > 0.0 && self.rng.random_bool(slot.chance) {
            return Some(self.proposal.insert(slot).time_s.clone());
        }
        self.slot = Some(slot);
        None
    }

    fn end_slot(&mut self) {
        let is_busy = matches!(self.last, Last::Burst { .. });
        let limit = self.protection.max_collisions;
        // More than one hit may change the aim.
        if let Some(slot) = self.slot.take()
            && slot.teach(&mut self.memory, self.now_s, is_busy, limit) > 1.0
        {
            self.slots_to_review = 0;
        }
    }

    fn follow_cycle(&mut self) {
        let (sources, now_s) = (&self.sources, self.now_s);
        let follows = |cycle: &mut Cycle| sources.trackers().any(|one| cycle.follow(one, now_s));
        let is_steady = |one: &&Tracker| one.matches > TUNING.cycle_matches;
        if !self.cycle.as_mut().is_some_and(follows)
            && let Some(tracker) = sources.trackers().find(is_steady)
        {
            self.cycle = Some(Cycle::of(tracker));
            self.memory.hazard.iter_mut().for_each(Hazard::forget_phase);
        }
    }

    /// Passes on the burst from `onset_s` until now.
    fn trace_source(&mut self, onset_s: f64) {
        // No packet fits between the bursts of a quicker source.
        let shortest_s = 1.5 * (self.protection.packet_s + self.protection.window_s);
        let length_s = self.now_s - onset_s;
        let thorough = self.rng.random_bool(TUNING.search_share);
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
