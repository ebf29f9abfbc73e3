//! What a driver's own output tells of whether one block follows another.

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

use super::clock::FLOOR_DRIFT;

/// Stamps that disagree with the count this many times running are not stamps of the samples.
const MOST_JUMPS_RUNNING: u32 = 8;

/// A device clock's stamps, trusted until they prove wrong.
#[derive(Debug)]
pub(super) struct Stamps {
    rate_hz: f64,
    /// The last block's stamp, length and time of arrival.
    last: Option<(i64, usize, f64)>,
    jumps_running: u32,
}

impl Stamps {
    pub(super) fn new(rate_hz: f64) -> Self {
        Self {
            rate_hz,
            last: None,
            jumps_running: 0,
        }
    }

    pub(super) fn trusted(&self) -> bool {
        self.jumps_running < MOST_JUMPS_RUNNING
    }

    /// How many samples are missing before this block. `None` for the first block, and where
    /// the device's clock was set back, or forward by more time than has passed.
    pub(super) fn skipped(&mut self, stamp_ns: i64, length: usize, now_s: f64) -> Option<u64> {
        let (last_ns, last_length, last_s) = self.last.replace((stamp_ns, length, now_s))?;
        let elapsed_s = stamp_ns.saturating_sub(last_ns) as f64 * 1e-9;
        let skipped = (elapsed_s * self.rate_hz).round() - last_length as f64;
        self.jumps_running = if skipped == 0.0 {
            0
        } else {
            self.jumps_running + 1
        };
        // Buffers can have hidden a few seconds.
        (skipped >= 0.0 && elapsed_s <= now_s - last_s + 5.0).then_some(skipped as u64)
    }
}

/// Whether the host has let a USRP's frames fill up. UHD reports a lost packet as an overflow too,
/// and only this tells the two apart.
#[derive(Debug)]
pub(super) struct Backlog {
    /// How long the frames last.
    capacity_s: f64,
    /// When the last read returned, and the least that a block's arrival has followed its stamp.
    read_s: Option<f64>,
    least_delay_s: f64,
    deep_s: f64,
}

impl Backlog {
    /// The report of an overrun comes behind the frames, which a slow host takes a while to read.
    const MEMORY_S: f64 = 1.0;

    pub(super) fn new(capacity_s: f64) -> Self {
        Self {
            capacity_s,
            read_s: None,
            least_delay_s: f64::INFINITY,
            deep_s: f64::MIN,
        }
    }

    pub(super) fn note_read(&mut self, call_s: Range<f64>, timeout_s: f64) {
        let since_s = call_s.end - self.read_s.replace(call_s.end).unwrap_or(call_s.start);
        self.least_delay_s += FLOOR_DRIFT * since_s;
        self.note_lag(since_s - (call_s.end - call_s.start).min(timeout_s));
    }

    /// Of the block that the last read gave.
    pub(super) fn note_stamp(&mut self, stamp_ns: i64, starts_anew: bool) {
        let delay_s = self.read_s.unwrap_or(0.0) - stamp_ns as f64 * 1e-9;
        if starts_anew || delay_s < self.least_delay_s {
            self.least_delay_s = delay_s;
        }
        self.note_lag(delay_s - self.least_delay_s);
    }

    pub(super) fn was_deep(&self) -> bool {
        self.read_s.unwrap_or(0.0) - self.deep_s < Self::MEMORY_S
    }

    fn note_lag(&mut self, lag_s: f64) {
        if lag_s > self.capacity_s / 2.0 {
            self.deep_s = self.read_s.unwrap_or(0.0);
        }
    }
}

/// Notices a block that the HackRF driver hands out for the second time.
///
/// When a transfer completes while a read is copying, the driver skips a slot of its ring, and
/// later delivers what the slot held one lap before, in place of the new block. Blocks queued
/// behind it may be one slot out of place.
#[derive(Debug)]
pub(super) struct Replays {
    ring: usize,
    fingerprints: VecDeque<u64>,
    /// What the ring held when slots stopped following the count.
    leftovers: VecDeque<u64>,
}

impl Replays {
    pub(super) fn new(ring: usize) -> Self {
        Self {
            ring,
            fingerprints: VecDeque::new(),
            leftovers: VecDeque::new(),
        }
    }

    /// For when the ring was reset or overran, and slots no longer follow the count.
    pub(super) fn forget(&mut self) {
        self.leftovers.append(&mut self.fingerprints);
        self.leftovers
            .drain(..self.leftovers.len().saturating_sub(16 * self.ring));
    }

    pub(super) fn is_replay(&mut self, words: &[u32]) -> bool {
        let mut hasher = DefaultHasher::new();
        words
            .iter()
            .step_by(251)
            .for_each(|word| word.hash(&mut hasher));
        let fingerprint = hasher.finish();
        let left_over = |fingerprint| self.leftovers.contains(fingerprint);
        let seen = match self.fingerprints.len() == self.ring {
            true => self.fingerprints.pop_front() == Some(fingerprint),
            false => left_over(&fingerprint) && !self.fingerprints.iter().all(left_over),
        };
        // A constant or periodic input repeats within the lap too.
        let replay = seen && !self.fingerprints.contains(&fingerprint);
        self.fingerprints.push_back(fingerprint);
        replay
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stamps_give_the_exact_loss_and_lose_trust_when_they_run_at_twice_the_rate() {
        let mut stamps = Stamps::new(3e6);
        let at = |sample: i64| sample * 1000 / 3;
        let skipped = [0, 1000, 2007, 0, 1 << 40].map(|n| stamps.skipped(at(n), 1000, 0.0));
        assert_eq!(skipped, [None, Some(0), Some(7), None, None]);
        assert!(stamps.trusted());
        for block in 0..8 {
            stamps.skipped(at(block * 2000), 1000, 0.0);
        }
        assert!(!stamps.trusted());
    }

    #[test]
    fn only_a_block_that_the_ring_still_held_is_a_replay() {
        let mut replays = Replays::new(5);
        let flagged = [1, 2, 3, 4, 5, 6, 2, 8].map(|word| replays.is_replay(&[word]));
        assert_eq!(
            flagged,
            [false, false, false, false, false, false, true, false]
        );
        replays.forget();
        assert_eq!(
            [9, 4, 10].map(|word| replays.is_replay(&[word])),
            [false, true, false]
        );
        assert!((0..20).all(|_| !replays.is_replay(&[0])));
    }
}
