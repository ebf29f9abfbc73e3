//! A link's running totals, in batches of equal time.
//!
//! Collisions come in clusters, but long batches are nearly independent. Every policy's batches
//! cover the same times, so their differences are paired.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// At this many, neighbouring batches merge.
const MOST_BATCHES: usize = 40;
const FIRST_BATCH_S: f64 = 1e-3;
/// Delays are kept to so many binary places, which is better than 1%.
const DELAY_BITS: u32 = 7;

/// What happened on one channel.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Counts {
    pub(super) sent: f64,
    /// Those that met no unknown time, and of them those that collided.
    pub(super) scored: f64,
    pub(super) collided: f64,
    pub(super) bursts: f64,
    pub(super) hit: f64,
}

impl Counts {
    fn add(&mut self, other: &Self) {
        self.sent += other.sent;
        self.scored += other.scored;
        self.collided += other.collided;
        self.bursts += other.bursts;
        self.hit += other.hit;
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Batch {
    /// Time in which some channel was observed, and a node's mean listening in that.
    pub(super) observed_s: f64,
    pub(super) listened_s: f64,
    pub(super) delay_s: f64,
    pub(super) channels: Vec<Counts>,
}

impl Batch {
    pub(super) fn total(&self) -> Counts {
        let mut total = Counts::default();
        self.channels.iter().for_each(|counts| total.add(counts));
        total
    }
}

/// One policy's totals on a link, in bounded memory. It can be stored, and added to in a later run.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Tally {
    pub(super) name: String,
    pub(super) offered: u64,
    /// Steps that had no meaning, and pauses that the policy was given for letting no time pass.
    pub(super) faults: u64,
    pub(super) batches: Vec<Batch>,
    /// The time covered.
    pub(super) elapsed_s: f64,
    /// The part of it in which no packets were offered.
    #[serde(skip)]
    pub(super) paused_s: f64,
    batch_s: f64,
    channels: usize,
    /// The count and the sum of the delays of about each length.
    delays: BTreeMap<u32, (f64, f64)>,
}

impl Tally {
    pub(super) fn new(name: &str, channels: usize) -> Self {
        Self {
            name: name.to_owned(),
            offered: 0,
            faults: 0,
            batches: Vec::new(),
            elapsed_s: 0.0,
            paused_s: 0.0,
            batch_s: FIRST_BATCH_S,
            channels,
            delays: BTreeMap::new(),
        }
    }

    /// The policy's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether a stored one can go on for so many channels.
    pub(super) fn fits(&self, channels: usize) -> bool {
        let is_whole = |batch: &Batch| batch.channels.len() == channels;
        (self.channels == channels && self.batches.iter().all(is_whole))
            && self.batch_s >= FIRST_BATCH_S
            && self.elapsed_s <= self.batch_s * self.batches.len() as f64
    }

    /// Adds so much time.
    pub(super) fn pass(&mut self, length_s: f64, is_observed: bool) {
        let from_s = self.elapsed_s;
        self.elapsed_s += length_s;
        while self.elapsed_s > self.batch_s * MOST_BATCHES as f64 {
            self.merge();
        }
        while self.elapsed_s > self.batch_s * self.batches.len() as f64 {
            self.batches.push(Batch {
                channels: vec![Counts::default(); self.channels],
                ..Batch::default()
            });
        }
        if is_observed {
            self.spread(from_s, self.elapsed_s, |batch, part_s| {
                batch.observed_s += part_s;
            });
        }
    }

    /// Gives each batch its part of a stretch of the time covered.
    pub(super) fn spread(&mut self, from_s: f64, until_s: f64, add: impl Fn(&mut Batch, f64)) {
        let first = (from_s / self.batch_s) as usize;
        for (index, batch) in self.batches.iter_mut().enumerate().skip(first) {
            let start_s = index as f64 * self.batch_s;
            let part_s = until_s.min(start_s + self.batch_s) - from_s.max(start_s);
            add(batch, part_s.max(0.0));
            if start_s + self.batch_s >= until_s {
                break;
            }
        }
    }

    /// The batch that holds a moment of the time covered, or else the nearest.
    pub(super) fn at(&mut self, elapsed_s: f64) -> Option<&mut Batch> {
        let index = ((elapsed_s / self.batch_s) as usize).min(self.batches.len().checked_sub(1)?);
        self.batches.get_mut(index)
    }

    fn merge(&mut self) {
        let merged = self.batches.chunks(2).map(|pair| {
            let mut batch = pair[0].clone();
            for later in &pair[1..] {
                batch.observed_s += later.observed_s;
                batch.listened_s += later.listened_s;
                batch.delay_s += later.delay_s;
                (batch.channels.iter_mut().zip(&later.channels))
                    .for_each(|(sum, one)| sum.add(one));
            }
            batch
        });
        self.batches = merged.collect();
        self.batch_s *= 2.0;
    }

    pub(super) fn count_delay(&mut self, delay_s: f64) {
        // What is under a nanosecond is rounding.
        let delay_s = if delay_s < 1e-9 { 0.0 } else { delay_s };
        let bin = (delay_s as f32).to_bits() >> (f32::MANTISSA_DIGITS - 1 - DELAY_BITS);
        let (count, sum_s) = self.delays.entry(bin).or_default();
        (*count, *sum_s) = (*count + 1.0, *sum_s + delay_s);
    }

    /// The delay that this `share` of the packets did not exceed.
    pub(super) fn delay_s(&self, share: f64) -> Option<f64> {
        let mut left = share * self.delays.values().map(|bin| bin.0).sum::<f64>();
        self.delays.values().find_map(|&(count, sum_s)| {
            left -= count;
            (left <= 0.0).then(|| sum_s / count)
        })
    }
}
