//! Blocks that came late, held back until it is clear why.
//!
//! After a stalled thread the backlog drains, and lateness returns to zero. After a silent loss
//! of L seconds it never falls below L. Holding the blocks meanwhile lets the gap be put where
//! the loss was, not where it was confirmed.

use std::collections::VecDeque;

use crate::soapy::arrival::Arrival;
use crate::soapy::clock::ON_TIME_S;

/// Lateness that stays above this is a loss however much it varies.
pub(super) const BEYOND_JITTER_S: f64 = 0.03;
/// The least lateness must have stood for this long, and for this many blocks.
const STEADY_S: f64 = 0.25;
const STEADY_BLOCKS: usize = 8;

pub(super) struct LateBlock<B> {
    pub(super) start: u64,
    pub(super) late_s: f64,
    pub(super) arrival: Arrival<B>,
}

pub(super) enum Finding {
    Undecided,
    /// Lateness came down to this, and varies as much: a loaded host.
    Jitter(f64),
    /// This much time was lost.
    Loss(f64),
}

pub(super) struct LateBlocks<B> {
    pub(super) held: VecDeque<LateBlock<B>>,
    /// When lateness last fell by more than jitter, to what, and each lateness since.
    level: (f64, f64),
    since_level: Vec<f64>,
}

impl<B> LateBlocks<B> {
    pub(super) fn new() -> Self {
        Self {
            held: VecDeque::new(),
            level: (0.0, f64::INFINITY),
            since_level: Vec::new(),
        }
    }

    pub(super) fn hold(&mut self, block: LateBlock<B>) -> Finding {
        let (now_s, late_s) = (block.arrival.time_s, block.late_s);
        self.held.push_back(block);
        if late_s < self.level.1 - ON_TIME_S {
            self.level = (now_s, late_s);
            self.since_level.clear();
        }
        self.since_level.push(late_s);
        if now_s - self.level.0 < STEADY_S || self.since_level.len() < STEADY_BLOCKS {
            return Finding::Undecided;
        }
        self.since_level.sort_by(f64::total_cmp);
        let (least_s, median_s) = (
            self.since_level[0],
            self.since_level[self.since_level.len() / 2],
        );
        match least_s > BEYOND_JITTER_S || least_s > 2.0 * (median_s - least_s) {
            true => Finding::Loss(least_s),
            false => Finding::Jitter(least_s),
        }
    }

    pub(super) fn take(&mut self) -> VecDeque<LateBlock<B>> {
        self.level.1 = f64::INFINITY;
        std::mem::take(&mut self.held)
    }
}
