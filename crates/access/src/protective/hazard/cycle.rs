//! One cycle of the band, such as a slotframe or a hop sequence, with each channel's recent
//! bursts folded onto it.

use core::ops::Range;

use super::history::{Channel, History};
use super::period::Period;
use crate::prelude::*;

#[derive(Debug, Clone)]
pub(super) struct Cycle {
    pub(super) period: Period,
    /// Tells its phases from those of the cycles before it.
    pub(super) id: i32,
    /// A moment of phase zero.
    origin_s: f64,
    /// For each channel, the phase and cycle of each burst, by phase.
    folded: Vec<Vec<(f32, f32)>>,
}

/// What earlier cycles held at the phases of a stretch of time.
#[derive(Debug, Clone, Copy)]
pub(super) struct Precedent {
    pub(super) bursts: usize,
    /// As many as there would be with no cycle.
    pub(super) by_chance: f64,
    /// Since the latest of them.
    pub(super) cycles: f64,
    /// To the nearest burst before and after the stretch.
    pub(super) before_s: f64,
    pub(super) after_s: f64,
    pub(super) phase: f64,
}

impl Cycle {
    pub(super) fn new(period: Period, id: i32, history: &History, now_s: f64) -> Self {
        let mut cycle = Self {
            period,
            id,
            origin_s: now_s,
            folded: Vec::new(),
        };
        cycle.follow(period, history, now_s);
        cycle
    }

    /// The phase, from 0 to 1, and the cycles since the origin.
    fn place(&self, time_s: f64) -> (f64, f64) {
        let cycles = (time_s - self.origin_s) / self.period.length_s;
        let phase = cycles - (cycles as i64) as f64;
        (phase + f64::from(phase < 0.0), cycles)
    }

    /// Takes up a new estimate of the period at `now_s`, with no step in phase.
    pub(super) fn follow(&mut self, period: Period, history: &History, now_s: f64) {
        self.origin_s = now_s - self.place(now_s).0 * period.length_s;
        self.period = period;
        let fold = |channel: &Channel| {
            let places = channel.starts_s().map(|start_s| self.place(start_s));
            let mut folded: Vec<_> = places.map(|one| (one.0 as f32, one.1 as f32)).collect();
            folded.sort_unstable_by_key(|one| one.0.to_bits());
            folded
        };
        self.folded = history.channels.iter().map(fold).collect();
    }

    pub(super) fn add(&mut self, channel: usize, start_s: f64) {
        let (phase, cycles) = self.place(start_s);
        let folded = &mut self.folded[channel];
        let index = folded.partition_point(|one| one.0 < phase as f32);
        folded.insert(index, (phase as f32, cycles as f32));
    }

    /// The latest end for a slot that begins with `packet_s`, if it is not to run from a phase that
    /// was empty into one that was filled, nor from a crowded one into any other.
    pub(super) fn latest_end_s(&self, channel: usize, packet_s: &Range<f64>) -> f64 {
        let precedent = self.precedent(channel, packet_s);
        let more_s = match precedent.bursts {
            0 => 0.75 * precedent.after_s,
            bursts if bursts as f64 > 2.0 * precedent.by_chance => 0.0,
            _ => f64::INFINITY,
        };
        // Nothing is known more finely than the tolerance, and shorter slots cost work.
        (packet_s.end + more_s).max(packet_s.start + self.period.tolerance_s / 2.0)
    }

    pub(super) fn precedent(&self, channel: usize, time_s: &Range<f64>) -> Precedent {
        let Period {
            length_s,
            tolerance_s,
            ..
        } = self.period;
        let folded = &self.folded[channel];
        let (from, cycles) = self.place(time_s.start - tolerance_s);
        let width = (time_s.end - time_s.start + 2.0 * tolerance_s) / length_s;
        let (earlier, later) =
            folded.split_at(folded.partition_point(|one| f64::from(one.0) < from));
        let (mut bursts, mut latest, mut after) = (0, f32::MIN, 1.0);
        let ahead = |phase: f32| f64::from(phase) - from + f64::from(f64::from(phase) < from);
        for &(phase, cycles) in later.iter().chain(earlier) {
            if ahead(phase) > width {
                after = ahead(phase) - width;
                break;
            }
            (bursts, latest) = (bursts + 1, latest.max(cycles));
        }
        let before = earlier
            .last()
            .or(later.last())
            .map_or(1.0, |one| 1.0 - ahead(one.0));
        Precedent {
            bursts,
            by_chance: folded.len() as f64 * width.min(1.0),
            cycles: cycles + width - f64::from(latest),
            before_s: before * length_s,
            after_s: after * length_s,
            phase: self.place(time_s.start.midpoint(time_s.end)).0,
        }
    }
}
