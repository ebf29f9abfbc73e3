//! Exact throughput, with finite windows, false alarms, misses and a restart after each busy verdict.
//!
//! For one phase, let T(j) be the mean yield from the start of interval j, and T(s) that from the
//! start of a wait while searching. A window on an idle channel leads to T(j+1) or, with chance Pf,
//! to T(s). So each T(j) is linear in T(s), which then follows from its own equation.
//!
//! Bursts are taken to be long, so that an idle period finds the user at a random moment of its
//! cycle during a burst: in a wait, in a window, or in interval j after j+1 misses in a row.

use crate::interval::{AgainstPhase, Interval, Stage};
use crate::{Error, Hed, Schedule, Sensing};

/// Shares of the channel's idle time.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Throughput {
    /// The share that is clear to use.
    pub idle_used: f64,
    /// Normalised throughput: the share in transmissions that meet no burst.
    pub normalised: f64,
}

impl Throughput {
    /// The exact shares when bursts are long. As in the paper, there is no minimum gap and no
    /// recheck, whatever `sensing` says.
    pub fn exact(schedule: &Schedule, hed: &Hed, sensing: &Sensing) -> Result<Self, Error> {
        sensing.check()?;
        let cycle = BusyCycle::new(schedule, sensing);
        let share = |kind| hed.average(|rate| cycle.yield_s(kind, rate)) / hed.mean();
        Ok(Self {
            idle_used: share(Yield::Used),
            normalised: share(Yield::Clean),
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Yield {
    Used,
    Clean,
}

/// What the user does during a long burst.
pub(super) struct BusyCycle<'a> {
    schedule: &'a Schedule,
    sensing: &'a Sensing,
}

impl<'a> BusyCycle<'a> {
    pub(super) fn new(schedule: &'a Schedule, sensing: &'a Sensing) -> Self {
        Self { schedule, sensing }
    }

    /// Each interval, the tail last, with the share of windows in a burst that it follows.
    fn intervals(&self) -> impl Iterator<Item = (Interval, f64)> {
        let (detection, listed) = (self.sensing.detection, self.schedule.intervals_s());
        let misses = move |count: usize| (1.0 - detection).powf(count as f64);
        let share = move |(index, &interval_s)| {
            (Interval::Fixed(interval_s), detection * misses(index + 1))
        };
        let tail = (self.schedule.tail(), misses(listed.len() + 1));
        listed.iter().enumerate().map(share).chain([tail])
    }

    /// The mean time from one window to the next.
    fn mean_s(&self) -> f64 {
        let held = |(interval, share): (Interval, f64)| share * interval.mean_s();
        self.sensing.window_s
            + self.sensing.detection / self.sensing.search_rate_per_s
            + self.intervals().map(held).sum::<f64>()
    }

    /// A time after which a burst has made the user forget how it began.
    pub(super) fn settling_s(&self) -> f64 {
        let mean_s = self.mean_s();
        let lengths = self
            .intervals()
            .map(|(interval, share)| (interval.mean_s(), share));
        let common = lengths.filter(|(length_s, share)| length_s * share > 0.01 * mean_s);
        let longest_s = common.fold(0.0, |longest_s, (length_s, _)| length_s.max(longest_s));
        5.0 * mean_s + 3.0 * longest_s
    }

    /// The mean yield of an idle period of one phase.
    fn yield_s(&self, kind: Yield, rate: f64) -> f64 {
        let &Sensing {
            false_alarm,
            detection,
            search_rate_per_s,
            ..
        } = self.sensing;
        let window = Stage::fixed(self.sensing.window_s, rate);
        let (goes_on, alarm) = (
            (1.0 - false_alarm) * window.survives,
            false_alarm * window.survives,
        );
        let own_s = |interval: Interval, stage: Stage| match kind {
            Yield::Used => stage.ends / rate,
            Yield::Clean => interval.clean_s(rate),
        };

        // T(j) = own + share·T(s), from the tail backwards.
        let intervals: Vec<_> = self.intervals().collect();
        let tail = self.schedule.tail().against(rate);
        let stops = tail.ends + tail.survives * (window.ends + alarm);
        let mut next = (
            own_s(self.schedule.tail(), tail) / stops,
            tail.survives * alarm / stops,
        );
        // The same, summed over the moments of the cycle at which the idle period may begin.
        let mut entered = (0.0, 0.0);
        for &(interval, share) in intervals.iter().rev() {
            let stage = interval.against(rate);
            let at_window = (goes_on * next.0, goes_on * next.1 + alarm);
            next = (
                own_s(interval, stage) + stage.survives * at_window.0,
                stage.survives * at_window.1,
            );
            // A transmission that began in the burst is not clean.
            let rest_s = if kind == Yield::Used {
                stage.overlap_s
            } else {
                0.0
            };
            entered.0 += share * (rest_s + stage.ends * at_window.0 + window.ends * next.0) / rate;
            entered.1 += share * (stage.ends * at_window.1 + window.ends * next.1) / rate;
        }
        let waits = search_rate_per_s / (search_rate_per_s + rate);
        let searching_s = waits * goes_on * next.0 / (1.0 - waits * (goes_on * next.1 + alarm));
        entered.1 += detection * (search_rate_per_s.recip() + window.ends / rate);
        (entered.0 + entered.1 * searching_s) / self.mean_s()
    }
}
