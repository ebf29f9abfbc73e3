//! What the hazard is learnt from. Times enter as logarithms and channels as ranks or pairs, so
//! the same features serve milliseconds and hours, and one channel or many.

use core::ops::Range;

use super::cycle::Cycle;
use super::cycles::{Cycles, MOST_CYCLES};
use super::history::{Channel, History, Start};
use super::sources::Outlook;
use crate::prelude::*;
use crate::protective::scale::{log_step, rough_ln};

/// Changes whenever the features do, since stored weights then mean nothing.
pub(super) const LAYOUT: u32 = 1;
pub(super) const TABLES: usize = 18 + 6 * MOST_CYCLES + 15;
pub(super) const NUMBERS: usize = 4 + MOST_CYCLES;

#[derive(Debug, Clone)]
pub(super) struct Features {
    /// For each table, the hash of the cell that applies; 0 if none does.
    pub(super) keys: [u32; TABLES],
    /// Logarithms that the hazard may be linear in, which takes fewer bursts to learn than a table.
    pub(super) numbers: [f32; NUMBERS],
    /// The tables and numbers that have been set.
    filled: (usize, usize),
}

impl Features {
    fn cell<const N: usize>(&mut self, cell: [i32; N]) {
        self.cell_if(Some(cell));
    }

    fn cell_if<const N: usize>(&mut self, cell: Option<[i32; N]>) {
        let mix = |hash: u64, value: i32| {
            (hash.rotate_left(23) ^ u64::from(value as u32)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        };
        let table = self.filled.0;
        if let Some(cell) = cell {
            let hash = cell.into_iter().fold(mix(1, table as i32), mix);
            self.keys[table] = (hash >> 32) as u32 | 1;
        }
        self.filled.0 += 1;
    }

    fn number(&mut self, value: f32) {
        self.numbers[self.filled.1] = value;
        self.filled.1 += 1;
    }
}

/// The band as of one moment, which may lie up to a packet in the past.
#[derive(Debug, Clone, Default)]
pub(super) struct Scene {
    /// From then to the end of a packet that is sent then.
    pub(super) time_s: Range<f64>,
    /// As [`History::silence_s`] gives them.
    pub(super) silences_s: Vec<f64>,
    are_lapsed: Vec<bool>,
    /// The mean idle time between a channel's bursts.
    gap_s: f64,
    /// Times much shorter than a packet are all alike.
    least_s: f64,
    busy: usize,
    last: Option<Start>,
    last_run: Option<Start>,
    /// The channel whose burst ended last.
    last_ended: Option<usize>,
}

/// Exact for the first few, and then coarser.
fn rank(count: usize) -> i32 {
    match count {
        0..4 => count as i32,
        _ => log_step(count as f64, 2),
    }
}

impl Scene {
    pub(super) fn set(&mut self, history: &History, at_s: f64, gap_s: f64) {
        self.time_s = at_s..at_s + history.packet_s;
        (self.gap_s, self.least_s) = (gap_s, history.packet_s / 4.0);
        self.silences_s.clear();
        self.are_lapsed.clear();
        (self.busy, self.last_ended) = (0, None);
        let mut shortest_s = f64::INFINITY;
        for (index, channel) in history.channels.iter().enumerate() {
            let (silence_s, is_lapsed) = history.silence_s(channel, at_s);
            self.silences_s.push(silence_s);
            self.are_lapsed.push(is_lapsed);
            self.busy += usize::from(silence_s < 0.0);
            if !is_lapsed && (0.0..shortest_s).contains(&silence_s) {
                (shortest_s, self.last_ended) = (silence_s, Some(index));
            }
        }
        let mut starts = history
            .starts
            .iter()
            .rev()
            .skip_while(|one| one.at_s > at_s);
        self.last = starts.clone().next().copied();
        self.last_run = starts.find(|one| one.begins_run).copied();
    }

    fn step(&self, time_s: f64, per_octave: i64) -> i32 {
        log_step(time_s + self.least_s, per_octave)
    }

    /// A silence that began with a lapse has cells of its own.
    fn age(&self, index: usize, per_octave: i64) -> i32 {
        self.step(self.silences_s[index], per_octave) + 1000 * i32::from(self.are_lapsed[index])
    }

    /// For a channel that has had no burst since the scene's moment.
    pub(super) fn features(
        &self,
        index: usize,
        history: &History,
        cycles: &Cycles,
        outlook: &Outlook,
    ) -> Features {
        let mut features = Features {
            keys: [0; TABLES],
            numbers: [0.0; NUMBERS],
            filled: (0, 0),
        };
        self.add_own(&mut features, index, &history.channels[index]);
        features.cell([outlook.zone]);
        let relative = |per_s: f64| (per_s > 0.0).then(|| [log_step(per_s * self.gap_s + 0.01, 1)]);
        features.cell_if(relative(outlook.due_per_s));
        features.cell_if(relative(outlook.astray_per_s));
        features.number(rough_ln(1.0 + 4.0 * outlook.due_per_s * self.gap_s));
        for place in &cycles.places {
            match place {
                Some(cycle) => self.add_cycle(&mut features, index, cycle),
                None => features.filled = (features.filled.0 + 6, features.filled.1 + 1),
            }
        }
        if self.silences_s.len() > 1 {
            self.add_band(&mut features, index);
            debug_assert_eq!(features.filled, (TABLES, NUMBERS));
        }
        features
    }

    /// The channel's own past: its silence, its last two bursts, and its activity.
    fn add_own(&self, features: &mut Features, index: usize, channel: &Channel) {
        let (now_s, silence_s, age) = (
            self.time_s.start,
            self.silences_s[index],
            self.age(index, 1),
        );
        features.cell([0]);
        features.cell([age >> 1]);
        features.cell([age]);
        features.cell([self.age(index, 3)]);
        features.number(match self.are_lapsed[index] {
            true => 0.0,
            false => rough_ln((silence_s + self.least_s) / self.gap_s).clamp(-6.0, 4.0) / 2.0,
        });
        // A burst may have passed while it was deaf.
        let heard_s = (now_s - channel.heard_since_s).max(0.0);
        features.cell_if(match self.are_lapsed[index] {
            true => channel
                .back(0)
                .map(|last| [self.step(now_s - last.end_s, 1), 1]),
            false => (heard_s < silence_s).then(|| [self.step(heard_s, 1), 0]),
        });

        let (last, earlier) = (channel.back(0), channel.back(1));
        let length_s = last.map(|last| last.end_s - last.start_s);
        features.cell_if(length_s.map(|length_s| [log_step(length_s, 4)]));
        features.cell_if(length_s.map(|length_s| [age, log_step(length_s, 1)]));
        features.cell_if(last.map(|last| [self.step(now_s - last.start_s, 10)]));
        features.cell_if(last.map(|last| [age >> 1, log_step(last.place.into(), 1)]));
        // Where two sources interleave, the burst before the last sets the next.
        features.cell_if(earlier.map(|earlier| [self.step(now_s - earlier.end_s, 6)]));
        let gap_s = last
            .zip(earlier)
            .map(|(last, earlier)| last.start_s - earlier.end_s);
        features.cell_if(gap_s.map(|gap_s| [age, self.step(gap_s, 1) >> 1]));

        let listened_s = channel.listened_s(now_s);
        let rate_per_s = |bursts: usize| match channel.back(bursts - 1) {
            Some(first) => bursts as f64 / (listened_s - first.listened_s + self.least_s),
            None => (channel.bursts.len() as f64 + 0.5) / (listened_s + self.gap_s / 2.0),
        };
        let rates_per_s = [1, 4, 16, 100].map(rate_per_s);
        for (rate_per_s, per_octave) in rates_per_s.into_iter().zip([1, 1, 2, 2]) {
            features.cell([log_step(rate_per_s, per_octave)]);
        }
        for rate_per_s in &rates_per_s[2..] {
            features.number(rough_ln(rate_per_s * self.gap_s).clamp(-4.0, 2.0));
        }
    }

    /// What came at this phase before.
    fn add_cycle(&self, features: &mut Features, index: usize, cycle: &Cycle) {
        let precedent = cycle.precedent(index, &self.time_s);
        let is_empty = precedent.bursts == 0;
        let ratio = (precedent.bursts as f64 + 0.2) / (precedent.by_chance + 0.2);
        features.number(rough_ln(ratio));
        features.cell([log_step(ratio, 2), is_empty.into()]);
        features.cell([if is_empty {
            i32::MAX
        } else {
            log_step(precedent.cycles + 0.5, 2)
        }]);
        let tolerances = precedent.before_s.min(precedent.after_s) / cycle.period.tolerance_s;
        features.cell_if(is_empty.then(|| [log_step(tolerances + 0.5, 1)]));

        let bins = (cycle.period.length_s / (4.0 * self.least_s)).min(128.0);
        let [fine, coarse] = [bins, 20.0].map(|bins| (precedent.phase * bins) as i32);
        features.cell([index as i32, cycle.id, fine]);
        features.cell([index as i32, cycle.id, coarse]);
        features.cell_if((self.silences_s.len() > 1).then_some([cycle.id, fine]));
    }

    /// The other channels: the order in which they are given out, hops, and replies.
    fn add_band(&self, features: &mut Features, index: usize) {
        let (own, own_s, age) = (index as i32, self.silences_s[index], self.age(index, 1));
        features.cell([own]);
        features.cell([own, age >> 1]);
        features.cell([own, rank(self.busy)]);

        let count = |range_s: Range<f64>| {
            self.silences_s
                .iter()
                .filter(|one| range_s.contains(one))
                .count()
        };
        let (younger, older) = (count(0.0..own_s), count(own_s.next_up()..f64::INFINITY));
        features.cell([rank(older)]);
        features.cell([rank(younger)]);
        features.cell([rank(younger), age >> 1]);
        let beside = [index.wrapping_sub(1), index + 1].map(|one| self.silences_s.get(one));
        let beside_s = beside
            .into_iter()
            .flatten()
            .fold(f64::INFINITY, |least, &one| least.min(one));
        features.cell([self.step(beside_s, 1)]);

        let offset = |other: usize| (own - other as i32).rem_euclid(self.silences_s.len() as i32);
        let last = self
            .last
            .map(|one| (one.channel, self.step(self.time_s.start - one.at_s, 2)));
        features.cell_if(last.map(|(other, lag)| [lag, (other == index).into()]));
        features.cell_if(last.map(|(other, lag)| [offset(other), lag]));
        features.cell_if(last.map(|(other, _)| [own, other as i32]));
        features.cell_if(last.map(|(other, lag)| [own, other as i32, lag >> 1]));
        features.cell_if(self.last_run.map(|run| [offset(run.channel)]));
        features.cell_if(self.last_run.map(|run| [own, run.channel as i32]));
        let ended = self
            .last_ended
            .map(|other| (other, self.step(self.silences_s[other], 2)));
        features.cell_if(ended.map(|(other, lag)| [lag, (other == index).into()]));
        features.cell_if(ended.map(|(other, lag)| [own, other as i32, lag]));
    }
}
