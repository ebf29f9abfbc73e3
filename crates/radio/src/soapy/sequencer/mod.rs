//! Gives each block that a radio delivers its place in time, and makes a gap of all the rest.
//!
//! It reads no clock and calls no driver: times come in as seconds on the monotonic clock.
//! `late_blocks` tells a loss from a stalled host.

mod late_blocks;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use super::arrival::{Arrival, Continuity};
use super::clock::{Clock, ON_TIME_S};
use crate::GapCause;
use late_blocks::{BEYOND_JITTER_S, Finding, LateBlock, LateBlocks};

/// While no samples come, the gap is handed out up to this long ago. The first block after it
/// may have been on the air by then.
const GAP_TRAILS_S: f64 = 0.2;

pub(super) enum Piece<B> {
    Block { buffer: B, aired_s: f64 },
    Gap { length: u64, cause: GapCause },
}

struct Placed<B> {
    start: u64,
    length: u64,
    /// Of the gap before it, if there is one.
    cause: GapCause,
    buffer: B,
}

pub(super) struct Sequencer<B> {
    rate_hz: f64,
    block_s: f64,
    most_held: usize,
    clock: Option<Clock>,
    /// The index after the last block that was counted, and after all that was handed out.
    counted: u64,
    delivered: u64,
    /// Whether the count was broken, so that the next block must be placed by the clock.
    needs_resync: bool,
    /// Why the time since the last good block is unknown, and up to where that is certain.
    cause: Option<GapCause>,
    unknown_until: u64,
    /// Samples from before this time are of no use.
    stale_until_s: f64,
    late: LateBlocks<B>,
    ready: VecDeque<Placed<B>>,
}

impl<B> Sequencer<B> {
    /// No more than `most_held` blocks are kept back for being late.
    pub(super) fn new(rate_hz: f64, block_samples: usize, most_held: usize) -> Self {
        Self {
            rate_hz,
            block_s: block_samples as f64 / rate_hz,
            most_held,
            clock: None,
            counted: 0,
            delivered: 0,
            needs_resync: false,
            cause: None,
            unknown_until: 0,
            stale_until_s: f64::MIN,
            late: LateBlocks::new(),
            ready: VecDeque::new(),
        }
    }

    /// Whether only a [`Continuity::Fresh`] or stamped block will be taken.
    pub(super) fn needs_resync(&self) -> bool {
        self.needs_resync
    }

    /// Whether blocks are flowing, with no gap open or still to be handed out.
    pub(super) fn is_listening(&self) -> bool {
        let unbroken =
            |next, block: &Placed<B>| (block.start == next).then_some(next + block.length);
        self.clock.is_some()
            && self.cause.is_none()
            && self
                .ready
                .iter()
                .try_fold(self.delivered, unbroken)
                .is_some()
    }

    /// When a sample was, or will be, on the air. `None` before the first block.
    pub(super) fn time_of(&self, index: u64) -> Option<f64> {
        Some(self.clock.as_ref()?.time_of(index))
    }

    /// How long the next block has been complete, by the clock.
    pub(super) fn overdue_s(&self, now_s: f64) -> Option<f64> {
        let due_s = self.time_of(self.counted)? + self.block_s;
        (!self.needs_resync).then_some(now_s - due_s)
    }

    pub(super) fn receive(&mut self, arrival: Arrival<B>) {
        let (length, now_s) = (arrival.length, arrival.time_s);
        if arrival.continuity == Continuity::Restamped {
            self.interrupt(GapCause::Loss);
        }
        let clock = (self.clock).get_or_insert_with(|| Clock::new(self.rate_hz, length, now_s));
        let mut start = self.counted;
        match arrival.continuity {
            Continuity::Stamped(skipped) => start += skipped,
            Continuity::Fresh | Continuity::Restamped if self.needs_resync => {
                let by_clock = clock.index_at(now_s).saturating_sub(length);
                start = by_clock.max(self.counted.max(self.unknown_until) + 1);
                clock.resume(start + length, now_s);
            }
            _ if self.needs_resync => return,
            _ => {}
        }
        (self.needs_resync, self.counted) = (false, start + length);
        let late_s = clock.observe(self.counted, now_s);
        if late_s <= ON_TIME_S || matches!(arrival.continuity, Continuity::Stamped(_)) {
            self.release_all();
            return self.accept(start, arrival);
        }
        match self.late.hold(LateBlock {
            start,
            late_s,
            arrival,
        }) {
            Finding::Loss(lost_s) => self.cut_out(lost_s),
            Finding::Jitter(least_s) => self.release_up_to(least_s),
            Finding::Undecided if self.late.held.len() > self.most_held => {
                if let Some(oldest) = self.late.held.pop_front() {
                    self.accept(oldest.start, oldest.arrival);
                }
            }
            Finding::Undecided => {}
        }
    }

    /// The count is broken here, by an unknown number of samples.
    pub(super) fn interrupt(&mut self, cause: GapCause) {
        if self.clock.is_none() {
            return;
        }
        // No later block will explain them now. Blocks that were late by more than jitter go into the gap.
        let held = self.late.take();
        let sound = held
            .iter()
            .rposition(|block| block.late_s < BEYOND_JITTER_S);
        for block in held.into_iter().take(sound.map_or(0, |last| last + 1)) {
            self.accept(block.start, block.arrival);
        }
        self.needs_resync = true;
        // A radio that dies while it retunes or transmits is out, not still turning around.
        if self.cause.is_none() || cause == GapCause::Outage {
            self.cause = Some(cause);
        }
    }

    /// Whatever was on the air before `time_s` and has not been handed out is of no use.
    pub(super) fn discard_until(&mut self, time_s: f64, cause: GapCause) {
        self.stale_until_s = time_s;
        let waiting = self
            .ready
            .front()
            .filter(|block| block.start > self.delivered);
        self.cause = waiting
            .map(|block| block.cause)
            .or(self.cause)
            .or(Some(cause));
        self.ready.clear();
    }

    /// No samples have come, and it is now `now_s`.
    pub(super) fn wait(&mut self, now_s: f64) {
        if let (true, Some(clock)) = (self.needs_resync, &self.clock) {
            let until = clock.index_at(now_s - self.block_s - GAP_TRAILS_S);
            self.unknown_until = self.unknown_until.max(until);
        }
    }

    pub(super) fn has_next(&self) -> bool {
        !self.ready.is_empty() || self.unknown_until > self.delivered
    }

    pub(super) fn next(&mut self) -> Option<Piece<B>> {
        let (gap_end, cause) = match self.ready.front() {
            Some(block) => (block.start, block.cause),
            None => (self.unknown_until, self.cause.unwrap_or(GapCause::Loss)),
        };
        if gap_end > self.delivered {
            let length = gap_end - std::mem::replace(&mut self.delivered, gap_end);
            return Some(Piece::Gap { length, cause });
        }
        let block = self.ready.pop_front()?;
        self.delivered += block.length;
        Some(Piece::Block {
            buffer: block.buffer,
            aired_s: self.time_of(self.delivered)?,
        })
    }

    fn release_all(&mut self) {
        for block in self.late.take() {
            self.accept(block.start, block.arrival);
        }
    }

    /// Accepts the blocks up to the least late. Those after it may follow a loss yet.
    fn release_up_to(&mut self, least_s: f64) {
        let mut held = self.late.take();
        let last = held.iter().rposition(|block| block.late_s <= least_s);
        for block in held.drain(..last.map_or(held.len(), |last| last + 1)) {
            self.counted = block.start + block.arrival.length;
            self.accept(block.start, block.arrival);
        }
        held.into_iter()
            .for_each(|block| self.receive(block.arrival));
    }

    /// The loss lies before the end of the first block that is late by that much and no more.
    /// Those after it are counted again, since they may hide another.
    fn cut_out(&mut self, lost_s: f64) {
        let mut held = self.late.take();
        let margin_s = ON_TIME_S.max(self.block_s / 2.0);
        let last = held
            .iter()
            .position(|block| block.late_s <= lost_s + margin_s);
        let Some(last) = held.drain(..=last.unwrap_or(0)).next_back() else {
            return;
        };
        let lost = (lost_s * self.rate_hz).round() as u64;
        self.counted = last.start + last.arrival.length + lost;
        self.cause.get_or_insert(GapCause::Loss);
        held.into_iter()
            .for_each(|block| self.receive(block.arrival));
    }

    fn accept(&mut self, start: u64, arrival: Arrival<B>) {
        let stale = self
            .time_of(start)
            .is_some_and(|time_s| time_s < self.stale_until_s);
        if stale || start < self.unknown_until || arrival.continuity == Continuity::Corrupt {
            self.unknown_until = self.unknown_until.max(start + arrival.length);
            self.cause.get_or_insert(GapCause::Loss);
            return;
        }
        self.stale_until_s = f64::MIN;
        self.ready.push_back(Placed {
            start,
            length: arrival.length,
            cause: self.cause.take().unwrap_or(GapCause::Loss),
            buffer: arrival.buffer,
        });
    }
}
