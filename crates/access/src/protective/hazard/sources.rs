//! The periodic sources on a channel, and the bursts to expect of them.
//!
//! A source's bursts are mostly of one length, so bursts are searched by length as well as all
//! together. That finds a beacon among hundreds of other packets.

use alloc::collections::BTreeMap;

use core::ops::Range;

use serde::{Deserialize, Serialize};

use super::onsets::Onsets;
use super::tracker::Tracker;
use crate::prelude::*;

const MOST_SOURCES: usize = 48;
/// The group that holds bursts of every length.
const ANY_LENGTH: i32 = i32::MIN;
/// Zones around a due time: how many spreads each reaches, and its share of the source's bursts.
/// The shares have a heavy tail, since the spread is only an estimate. What falls in the last zone
/// is left for the hazard to learn.
const ZONES: [(f64, f64); 4] = [(3.0, 0.8), (5.2, 0.18), (7.0, 0.02), (f64::INFINITY, 0.0)];
/// The chance in each cycle that a source leaves its phase, and the odds at which it counts as lost.
const JUMP_CHANCE: f64 = 1e-3;
const LOST_ODDS: f64 = 1e3;
/// A lost source is expected at any moment for so many periods: time enough to find it again.
const LOST_PERIODS: f64 = 20.0;

#[derive(Debug, Clone)]
struct Source {
    tracker: Tracker,
    group: i32,
    /// The odds that it is no longer where the tracker has it.
    doubt: f64,
    /// Whether the receiver was deaf when it was due in this cycle.
    unheard: bool,
    cycles: u32,
}

/// A source whose phase is not known.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(in crate::protective) struct Lost {
    period_s: f64,
    left_s: f64,
}

/// What the sources mean for a slot.
pub(super) struct Outlook {
    /// The bursts per second to expect of those that are due, and of those whose phase is in doubt.
    pub(super) due_per_s: f64,
    pub(super) astray_per_s: f64,
    /// 0 far from every due time; otherwise it tells the nearest zone, and before from after.
    pub(super) zone: i32,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Sources {
    /// Oldest first.
    tracked: Vec<Source>,
    lost: Vec<Lost>,
    groups: BTreeMap<i32, Onsets>,
    /// The starts that a group keeps.
    capacity: usize,
    now_s: f64,
}

impl Source {
    fn as_lost(&self) -> Lost {
        let period_s = self.tracker.period_s;
        Lost {
            period_s,
            left_s: period_s * LOST_PERIODS.min(f64::from(self.cycles)),
        }
    }

    fn is_lost(&self) -> bool {
        self.doubt > LOST_ODDS || !self.tracker.is_sharp()
    }
}

impl Sources {
    pub(super) fn new(mut lost: Vec<Lost>, capacity: usize, now_s: f64) -> Self {
        lost.retain(|one| one.period_s > 0.0);
        Self {
            lost,
            capacity,
            now_s,
            ..Self::default()
        }
    }

    /// All of them, as they would be on another clock.
    pub(super) fn as_lost(&self) -> Vec<Lost> {
        let tracked = self.tracked.iter().map(Source::as_lost);
        tracked.chain(self.lost.iter().copied()).collect()
    }

    /// Oldest first.
    pub(super) fn trackers(&self) -> impl Iterator<Item = &Tracker> {
        self.tracked.iter().map(|source| &source.tracker)
    }

    /// Takes in a burst that was heard whole. Where there are many, the search for a new source is
    /// made only if `thorough`.
    pub(super) fn burst(&mut self, onset_s: f64, length_s: f64, shortest_s: f64, thorough: bool) {
        // Groups overlap by half, so that no length lies at the edge of all its groups.
        let place = 3.0 * length_s.max(1e-9).log2();
        for group in [place.floor() as i32, place.floor() as i32 + 1, ANY_LENGTH] {
            self.groups
                .entry(group)
                .or_default()
                .push(onset_s, self.capacity);
        }
        let is_due = |one: &Tracker| (onset_s - one.due_s).abs() < ZONES[0].0 * one.spread_s();
        if self.tracked.len() == MOST_SOURCES || self.trackers().any(is_due) {
            return;
        }
        let search = |group: i32| {
            let onsets = self.groups.get(&group);
            let onsets = onsets.filter(|onsets| thorough || onsets.len() < self.capacity / 4)?;
            Some((group, onsets.find_source(shortest_s)?))
        };
        let Some((group, tracker)) = search(place.round() as i32).or_else(|| search(ANY_LENGTH))
        else {
            return;
        };
        let is_same = |lost: &Lost| (lost.period_s / tracker.period_s - 1.0).abs() < 0.01;
        if let Some(index) = self.lost.iter().position(is_same) {
            self.lost.swap_remove(index);
        }
        self.tracked.push(Source {
            tracker,
            group,
            doubt: 0.0,
            unheard: false,
            cycles: 0,
        });
    }

    /// Moves on to `now_s`. Every burst that began before then must have been taken in.
    pub(super) fn listened_until(&mut self, now_s: f64) {
        let passed_s = now_s - self.now_s;
        if passed_s <= 0.0 {
            return;
        }
        self.lost.retain_mut(|lost| {
            lost.left_s -= passed_s;
            lost.left_s > 0.0
        });
        self.advance(now_s, false);
    }

    /// Moves on to `now_s`, through time in which nothing could be heard.
    pub(super) fn deaf_until(&mut self, now_s: f64) {
        self.advance(now_s, true);
    }

    fn advance(&mut self, now_s: f64, deaf: bool) {
        let from_s = core::mem::replace(&mut self.now_s, now_s);
        let (groups, lost) = (&mut self.groups, &mut self.lost);
        self.tracked.retain_mut(|source| {
            loop {
                let tracker = &mut source.tracker;
                if now_s < tracker.due_s - tracker.period_s / 2.0 {
                    return true;
                }
                let spread_s = tracker.spread_s();
                source.unheard |=
                    deaf && from_s < tracker.due_s + spread_s && now_s > tracker.due_s - spread_s;
                if now_s < tracker.due_s + tracker.reach_s() {
                    return true;
                }
                end_cycle(source, groups);
                if source.is_lost() {
                    lost.extend((lost.len() < MOST_SOURCES).then(|| source.as_lost()));
                    return false;
                }
            }
        });
    }

    /// The latest end for a slot from `least_end_s` to `most_end_s`. It ends where a zone does.
    pub(super) fn latest_end_s(&self, least_end_s: f64, most_end_s: f64) -> f64 {
        let mut end_s = most_end_s;
        for tracker in self.near(most_end_s) {
            for (reach_s, _) in zones(tracker) {
                for edge_s in [tracker.due_s - reach_s, tracker.due_s + reach_s] {
                    if edge_s >= least_end_s {
                        end_s = end_s.min(edge_s);
                    }
                }
            }
            // Its next cycle is not looked at, so the slot must not reach it.
            end_s = end_s.min(least_end_s.max(tracker.due_s + tracker.reach_s()));
        }
        end_s
    }

    fn near(&self, end_s: f64) -> impl Iterator<Item = &Tracker> {
        self.trackers()
            .filter(move |one| one.due_s - one.reach_s() < end_s)
    }

    /// For `time_s`. A source that is lost does not count if its period `is_covered` otherwise.
    pub(super) fn outlook(&self, time_s: &Range<f64>, is_covered: impl Fn(f64) -> bool) -> Outlook {
        let (mut bursts, mut zone) = (0.0, 0);
        for tracker in self.near(time_s.end) {
            for ((reach_s, share), rank) in zones(tracker).into_iter().zip([7, 5, 3, 1]) {
                let overlap_s = time_s.end.min(tracker.due_s + reach_s)
                    - time_s.start.max(tracker.due_s - reach_s);
                if overlap_s > 0.0 {
                    bursts += tracker.presence * share * overlap_s / (2.0 * reach_s);
                    zone = zone.max(rank + i32::from(time_s.start > tracker.due_s));
                }
            }
        }
        let doubted = self
            .tracked
            .iter()
            .filter(|one| one.doubt > 10.0 * JUMP_CHANCE);
        let astray = (doubted.map(|one| (one.tracker.period_s, one.doubt / (1.0 + one.doubt))))
            .chain(self.lost.iter().map(|one| (one.period_s, 1.0)))
            .filter(|&(period_s, _)| !is_covered(period_s));
        Outlook {
            due_per_s: bursts / (time_s.end - time_s.start).max(f64::MIN_POSITIVE),
            astray_per_s: astray.map(|(period_s, chance)| chance / period_s).sum(),
            zone,
        }
    }
}

fn zones(tracker: &Tracker) -> [(f64, f64); ZONES.len()] {
    let (spread_s, reach_s) = (tracker.spread_s(), tracker.reach_s());
    ZONES.map(|(spreads, share)| (reach_s.min(spreads * spread_s), share))
}

fn end_cycle(source: &mut Source, groups: &mut BTreeMap<i32, Onsets>) {
    let (onset_s, clutter_per_s) = groups
        .entry(source.group)
        .or_default()
        .around(&source.tracker);
    if core::mem::take(&mut source.unheard) && onset_s.is_none() {
        return source.tracker.coast();
    }
    let (ratio, is_own) = source.tracker.update(onset_s, clutter_per_s);
    source.doubt = (source.doubt + JUMP_CHANCE) / ratio;
    if let Some(onset_s) = onset_s.filter(|_| is_own) {
        source.cycles = source.cycles.saturating_add(1);
        // A burst has one source, or two trackers that cross would both follow the same one.
        groups.values_mut().for_each(|group| group.remove(onset_s));
    }
}
