//! Gives each block that a radio delivers its place in time, and makes a gap of all the rest.
//!
//! It reads no clock and calls no driver: times come in as seconds on the monotonic clock.

mod suspects;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use super::clock::{Clock, ON_TIME_S};
use crate::GapCause;
use suspects::{BEYOND_JITTER_S, Finding, Suspect, Suspects};

/// While no samples come, the gap is handed out up to this long ago. The first block after it
/// may have been on the air by then.
const GAP_TRAILS_S: f64 = 0.2;

/// A block as it came from the driver. `B` carries its samples.
pub(super) struct Arrival<B> {
    pub(super) buffer: B,
    pub(super) length: u64,
    pub(super) time_s: f64,
    pub(super) link: Link,
}

/// What is known of the step from the block before.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Link {
    /// Stamps say that exactly this many samples are missing.
    Stamped(u64),
    /// The stamps start anew here.
    Restamped,
    /// The driver had nothing queued just before, so the block has only now been completed.
    Fresh,
    /// It may have waited in a queue.
    Queued,
    /// It takes its turn, but holds the wrong samples.
    Spoilt,
}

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

pub(super) struct Timeline<B> {
    rate_hz: f64,
    block_s: f64,
    most_held: usize,
    clock: Option<Clock>,
    /// The index after the last block that was counted, and after all that was handed out.
    counted: u64,
    delivered: u64,
    /// Whether the count was broken, so that the next block must be placed by the clock.
    adrift: bool,
    /// Why the time since the last good block is unknown, and up to where that is certain.
    cause: Option<GapCause>,
    unknown_until: u64,
    /// Samples from before this time are of no use.
    stale_until_s: f64,
    suspects: Suspects<B>,
    ready: VecDeque<Placed<B>>,
}

impl<B> Timeline<B> {
    /// No more than `most_held` blocks are kept back on suspicion.
    pub(super) fn new(rate_hz: f64, block_samples: usize, most_held: usize) -> Self {
        Self {
            rate_hz,
            block_s: block_samples as f64 / rate_hz,
            most_held,
            clock: None,
            counted: 0,
            delivered: 0,
            adrift: false,
            cause: None,
            unknown_until: 0,
            stale_until_s: f64::MIN,
            suspects: Suspects::new(),
            ready: VecDeque::new(),
        }
    }

    /// Whether only a [`Link::Fresh`] or stamped block will be taken.
    pub(super) fn is_adrift(&self) -> bool {
        self.adrift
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

    pub(super) fn receive(&mut self, arrival: Arrival<B>) {
        let (length, now_s) = (arrival.length, arrival.time_s);
        if arrival.link == Link::Restamped {
            self.interrupt(GapCause::Loss);
        }
        let clock = (self.clock).get_or_insert_with(|| Clock::new(self.rate_hz, length, now_s));
        let mut start = self.counted;
        match arrival.link {
            Link::Stamped(skipped) => start += skipped,
            Link::Fresh | Link::Restamped if self.adrift => {
                let by_clock = clock.index_at(now_s).saturating_sub(length);
                start = by_clock.max(self.counted.max(self.unknown_until) + 1);
                clock.resume(start + length, now_s);
            }
            _ if self.adrift => return,
            _ => {}
        }
        (self.adrift, self.counted) = (false, start + length);
        let late_s = clock.observe(self.counted, now_s);
        if late_s <= ON_TIME_S || matches!(arrival.link, Link::Stamped(_)) {
            self.acquit();
            return self.accept(start, arrival);
        }
        match self.suspects.hold(Suspect {
            start,
            late_s,
            arrival,
        }) {
            Finding::Loss(lost_s) => self.cut_out(lost_s),
            Finding::Jitter(least_s) => self.excuse(least_s),
            Finding::Undecided if self.suspects.held.len() > self.most_held => {
                if let Some(oldest) = self.suspects.held.pop_front() {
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
        // No proof will come now. Blocks that were late by more than jitter go into the gap.
        let held = self.suspects.take();
        let sound = held
            .iter()
            .rposition(|suspect| suspect.late_s < BEYOND_JITTER_S);
        for suspect in held.into_iter().take(sound.map_or(0, |last| last + 1)) {
            self.accept(suspect.start, suspect.arrival);
        }
        self.adrift = true;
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
        if let (true, Some(clock)) = (self.adrift, &self.clock) {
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

    fn acquit(&mut self) {
        for suspect in self.suspects.take() {
            self.accept(suspect.start, suspect.arrival);
        }
    }

    /// Accepts the blocks up to the least late. Those after it may follow a loss yet.
    fn excuse(&mut self, least_s: f64) {
        let mut held = self.suspects.take();
        let last = held.iter().rposition(|suspect| suspect.late_s <= least_s);
        for suspect in held.drain(..last.map_or(held.len(), |last| last + 1)) {
            self.counted = suspect.start + suspect.arrival.length;
            self.accept(suspect.start, suspect.arrival);
        }
        held.into_iter()
            .for_each(|suspect| self.receive(suspect.arrival));
    }

    /// The loss lies before the end of the first block that is late by that much and no more.
    /// Those after it are counted again, since they may hide another.
    fn cut_out(&mut self, lost_s: f64) {
        let mut held = self.suspects.take();
        let margin_s = ON_TIME_S.max(self.block_s / 2.0);
        let last = held
            .iter()
            .position(|suspect| suspect.late_s <= lost_s + margin_s);
        let Some(last) = held.drain(..=last.unwrap_or(0)).next_back() else {
            return;
        };
        let lost = (lost_s * self.rate_hz).round() as u64;
        self.counted = last.start + last.arrival.length + lost;
        self.cause.get_or_insert(GapCause::Loss);
        held.into_iter()
            .for_each(|suspect| self.receive(suspect.arrival));
    }

    fn accept(&mut self, start: u64, arrival: Arrival<B>) {
        let stale = self
            .time_of(start)
            .is_some_and(|time_s| time_s < self.stale_until_s);
        if stale || start < self.unknown_until || arrival.link == Link::Spoilt {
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
