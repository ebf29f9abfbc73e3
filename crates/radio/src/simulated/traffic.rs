//! When a transmitter is on, counted in samples: the union of its kinds of traffic.
//!
//! Idle phases make an alternating renewal process. An idle time is `min_idle_s` plus an
//! exponential whose rate λᵢ is drawn with probability pᵢ.

use std::iter::{self, Peekable};
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{BusyTime, Periodic, Playback, Transmitter};

/// Ranges of sample indices, in the order of their starts.
pub(super) type Intervals = Peekable<Boxed>;
type Boxed = Box<dyn Iterator<Item = Range<u64>> + Send + Sync + UnwindSafe + RefUnwindSafe>;

/// A transmitter's bursts. Where two overlap, the second begins as the first ends.
pub(super) fn bursts(transmitter: &Transmitter, rate_hz: f64, seed: u64) -> Intervals {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut kinds = Vec::new();
    if !transmitter.idle_phases.is_empty() {
        kinds.push(boxed(Renewal {
            transmitter: transmitter.clone(),
            sample_rate_hz: rate_hz,
            rng: rng.clone(),
            position: 0,
        }));
    }
    for &source in &transmitter.periodic {
        rng.jump();
        kinds.push(periodic(source, rate_hz, rng.clone()));
    }
    if let Some(playback) = &transmitter.playback {
        kinds.push(played(playback, &playback.busy, rate_hz));
    }
    let mut busy_until = 0;
    boxed(iter::from_fn(move || {
        loop {
            let starts = kinds.iter_mut().filter_map(|kind| {
                let start = kind.peek()?.start;
                (start < u64::MAX).then_some((start, kind))
            });
            let burst = starts.min_by_key(|(start, _)| *start)?.1.next()?;
            if burst.end > busy_until {
                let start = burst.start.max(busy_until);
                busy_until = burst.end;
                return Some(start..burst.end);
            }
        }
    }))
}

/// One of a playback's lists, as often as it repeats.
pub(super) fn played(playback: &Playback, list: &Arc<[Range<f64>]>, rate_hz: f64) -> Intervals {
    let (list, duration_s) = (Arc::clone(list), playback.duration_s);
    let count = list.len() as u64;
    let laps = if playback.repeat { u64::MAX } else { 1 };
    boxed((0..count.saturating_mul(laps)).map(move |i| {
        let (lap, interval) = (i / count, &list[(i % count) as usize]);
        let lap_s = lap as f64 * duration_s;
        in_samples(lap_s + interval.start..lap_s + interval.end, rate_hz)
    }))
}

fn periodic(source: Periodic, rate_hz: f64, mut rng: Xoshiro256PlusPlus) -> Intervals {
    let first_s = source.period_s * rng.random::<f64>();
    let slack_s = (source.period_s - source.busy_s) / 2.0;
    boxed((0u64..).map(move |cycle| {
        let jitter_s = source.jitter_s * rng.sample::<f64, _>(StandardNormal);
        let start_s = first_s + cycle as f64 * source.period_s + jitter_s.clamp(-slack_s, slack_s);
        in_samples(start_s..start_s + source.busy_s, rate_hz)
    }))
}

/// Never empty, so that the shortest burst is still on the air.
fn in_samples(seconds: Range<f64>, rate_hz: f64) -> Range<u64> {
    let [start, end] = [seconds.start, seconds.end].map(|s| (s * rate_hz).round() as u64);
    start..end.max(start.saturating_add(1))
}

fn boxed(
    intervals: impl Iterator<Item = Range<u64>> + Send + Sync + UnwindSafe + RefUnwindSafe + 'static,
) -> Intervals {
    (Box::new(intervals) as Boxed).peekable()
}

struct Renewal {
    transmitter: Transmitter,
    sample_rate_hz: f64,
    rng: Xoshiro256PlusPlus,
    position: u64,
}

impl Iterator for Renewal {
    type Item = Range<u64>;

    fn next(&mut self) -> Option<Range<u64>> {
        let idle_s = self.idle_s();
        let start = self.advance(idle_s);
        let busy_s = self.busy_s();
        Some(start..self.advance(busy_s))
    }
}

impl Renewal {
    fn advance(&mut self, seconds: f64) -> u64 {
        let samples = (seconds * self.sample_rate_hz).round().max(1.0) as u64;
        self.position = self.position.saturating_add(samples);
        self.position
    }

    fn idle_s(&mut self) -> f64 {
        let now_s = self.position as f64 / self.sample_rate_hz;
        let phases = match &self.transmitter.change {
            Some(change) if now_s >= change.at_s => &change.idle_phases,
            _ => &self.transmitter.idle_phases,
        };
        let total: f64 = phases.iter().map(|phase| phase.0).sum();
        let mut draw = self.rng.random::<f64>() * total;
        let chosen = phases.iter().find(|phase| {
            draw -= phase.0;
            draw < 0.0
        });
        let rate_per_s = chosen.unwrap_or(&phases[0]).1;
        self.transmitter.min_idle_s + self.rng.sample::<f64, _>(Exp1) / rate_per_s
    }

    fn busy_s(&mut self) -> f64 {
        match self.transmitter.busy {
            BusyTime::Fixed(length_s) => length_s,
            BusyTime::Uniform { min_s, max_s } => {
                min_s + (max_s - min_s) * self.rng.random::<f64>()
            }
            BusyTime::Exponential { min_s, mean_s } => {
                min_s + (mean_s - min_s) * self.rng.sample::<f64, _>(Exp1)
            }
        }
    }
}
