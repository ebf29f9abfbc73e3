//! The starts of recent bursts that no source accounts for, and the search for a period in them.
//!
//! The newest start and each earlier one propose a period. A tracker follows it back through the
//! past, in a sequential probability ratio test that ends most proposals within a step or two.

use alloc::collections::VecDeque;

use super::tracker::Tracker;

/// A period may span so many other bursts.
const PROPOSALS: usize = 48;
/// The likelihood ratios at which a proposal is taken and given up. Millions are made.
const ACCEPT: f64 = 1e9;
const REJECT: f64 = 0.05;
const MOST_CYCLES: usize = 48;

#[derive(Debug, Clone, Default)]
pub(super) struct Onsets(VecDeque<f64>);

impl Onsets {
    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn push(&mut self, onset_s: f64, capacity: usize) {
        if self.0.len() >= capacity {
            self.0.pop_front();
        }
        self.0.push_back(onset_s);
    }

    pub(super) fn remove(&mut self, onset_s: f64) {
        let index = self.before(onset_s);
        if self.0.get(index) == Some(&onset_s) {
            self.0.remove(index);
        }
    }

    fn before(&self, time_s: f64) -> usize {
        self.0.partition_point(|&onset_s| onset_s < time_s)
    }

    fn nearest(&self, time_s: f64, reach_s: f64) -> Option<f64> {
        let after = self.before(time_s);
        let distance = |onset_s: &f64| (onset_s - time_s).abs();
        (self
            .0
            .range(after.saturating_sub(1)..self.len().min(after + 1)))
        .copied()
        .min_by(|one, other| distance(one).total_cmp(&distance(other)))
        .filter(|onset_s| distance(onset_s) <= reach_s)
    }

    /// The start within the tracker's reach, and the rate of starts in the cycle around it.
    pub(super) fn around(&self, tracker: &Tracker) -> (Option<f64>, f64) {
        let (due_s, period_s) = (tracker.due_s, tracker.period_s.abs());
        let Some(onset_s) = self.nearest(due_s, tracker.reach_s()) else {
            return (None, 1.0 / period_s);
        };
        let count = self.before(due_s + period_s / 2.0) - self.before(due_s - period_s / 2.0);
        (Some(onset_s), count.max(1) as f64 / period_s)
    }

    /// A source of which the newest start is a burst, ready for its next cycle.
    pub(super) fn find_source(&self, shortest_period_s: f64) -> Option<Tracker> {
        let &newest_s = self.0.back()?;
        let mut earlier = self.0.iter().rev().zip(0..).skip(1).take(PROPOSALS);
        let found = earlier.find_map(|(&second_s, between)| {
            let period_s = newest_s - second_s;
            if period_s < shortest_period_s {
                return None;
            }
            let reach_s = 0.12 * period_s / f64::from(between);
            let third_s = self.nearest(second_s - period_s, reach_s)?;
            let jitter_s = (second_s - period_s - third_s).abs().max(reach_s / 64.0);
            self.follow(Tracker::new(third_s, (third_s - newest_s) / 2.0, jitter_s))
        })?;
        // Missed bursts may put a multiple of the period first, and a stray one a part of it.
        let scaled = |factor: f64| {
            let tracker = Tracker::new(newest_s, factor * found.period_s, found.jitter_s);
            (-tracker.period_s >= shortest_period_s).then(|| self.follow(tracker))?
        };
        let found = scaled(1.0)?;
        let heard_per_s = |one: &Tracker| one.matches / (newest_s - one.due_s);
        let parts = (2..=6).rev().map(|divisor| (1.0 / f64::from(divisor), 1.4));
        let mut others = parts.chain([(3.0, 0.8), (2.0, 0.8)]);
        let better = others.find_map(|(factor, least)| {
            scaled(factor).filter(|other| heard_per_s(other) > least * heard_per_s(&found))
        });
        Some(better.unwrap_or(found).reversed(newest_s))
    }

    /// The tracker after it has run back through the past, if that bears it out.
    fn follow(&self, mut tracker: Tracker) -> Option<Tracker> {
        let (mut ratio, mut best) = (1.0, (ACCEPT, None));
        for _ in 0..MOST_CYCLES {
            let (onset_s, clutter_per_s) = self.around(&tracker);
            ratio *= tracker.update(onset_s, clutter_per_s).0;
            if ratio < REJECT || !tracker.is_sharp() {
                break;
            }
            if ratio > best.0 {
                best = (ratio, Some(tracker));
            }
        }
        best.1
    }
}
