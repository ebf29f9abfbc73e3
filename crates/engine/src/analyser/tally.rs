//! Running totals of one channel's periods, and the newest of them.

use std::collections::VecDeque;

use idlewave_core::{Airtime, Censored, Period, State, Tiler};

use crate::status::Histogram;

/// Two buckets a decade, from 10 µs to an hour.
const BOUNDS_S: [f64; 18] = [
    1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0,
    1000.0, 3600.0,
];
const RECENT_PERIODS: usize = 400;
const RECENT_LEVELS: usize = 200;
const RECENT_S: f64 = 10.0;

pub(super) struct Tally {
    tiler: Tiler,
    pub(super) busy_ns: i64,
    pub(super) idle_ns: i64,
    pub(super) unknown_ns: i64,
    pub(super) bursts: u64,
    pub(super) airtime: Airtime,
    pub(super) idle_times: Histogram,
    /// The SNR and offset of the latest bursts.
    pub(super) levels: VecDeque<(f32, f32)>,
    /// State, start and end. The last one may still grow.
    recent: VecDeque<(State, i64, i64)>,
    has_ended: bool,
}

impl Tally {
    pub(super) fn new(min_gap_s: f64) -> Self {
        Self {
            tiler: Tiler::new(),
            busy_ns: 0,
            idle_ns: 0,
            unknown_ns: 0,
            bursts: 0,
            airtime: Airtime::new(min_gap_s),
            idle_times: Histogram {
                upper_bounds_s: BOUNDS_S.to_vec(),
                counts: vec![0; BOUNDS_S.len() + 1],
                sum_s: 0.0,
            },
            levels: VecDeque::new(),
            recent: VecDeque::new(),
            has_ended: false,
        }
    }

    /// Takes the next span, and hands the idle periods that it ends to `ended`.
    pub(super) fn add(
        &mut self,
        state: State,
        start_ns: i64,
        end_ns: i64,
        mut ended: impl FnMut(Period),
    ) {
        if let Some(&(_, _, covered_ns)) = self.recent.back().filter(|last| last.2 < start_ns) {
            self.count(State::Unknown, covered_ns, start_ns);
        }
        self.count(state, start_ns, end_ns);
        for period in self
            .tiler
            .push(state, start_ns, end_ns)
            .filter(|one| one.state == State::Idle)
        {
            if period.censored == Censored::No {
                let bucket = BOUNDS_S.partition_point(|&bound_s| bound_s < period.duration_s());
                self.idle_times.counts[bucket] += 1;
                self.idle_times.sum_s += period.duration_s();
            }
            ended(period);
        }
    }

    pub(super) fn add_level(&mut self, snr_db: f32, offset_hz: f32) {
        if snr_db.is_finite() && offset_hz.is_finite() {
            if self.levels.len() == RECENT_LEVELS {
                self.levels.pop_front();
            }
            self.levels
                .push_back(((snr_db * 10.0).round() / 10.0, offset_hz.round()));
        }
    }

    /// The period that the end of the run cuts short, if it is an idle one.
    pub(super) fn finish(&mut self) -> Option<Period> {
        self.has_ended = true;
        self.tiler
            .finish()
            .filter(|period| period.state == State::Idle)
    }

    pub(super) fn state(&self) -> State {
        self.recent
            .back()
            .filter(|_| !self.has_ended)
            .map_or(State::Unknown, |last| last.0)
    }

    /// The last few seconds, as state, start and end.
    pub(super) fn recent_s(&self) -> Vec<(State, f64, f64)> {
        let seconds = |ns: i64| ns as f64 / 1e9;
        let from_s = self
            .recent
            .back()
            .map_or(0.0, |last| seconds(last.2) - RECENT_S);
        let periods = self.recent.iter().map(|&(state, start_ns, end_ns)| {
            (state, seconds(start_ns).max(from_s), seconds(end_ns))
        });
        periods.filter(|period| period.2 > from_s).collect()
    }

    fn count(&mut self, state: State, start_ns: i64, end_ns: i64) {
        *match state {
            State::Busy => &mut self.busy_ns,
            State::Idle => &mut self.idle_ns,
            State::Unknown => &mut self.unknown_ns,
        } += end_ns - start_ns;
        self.airtime.add(state, (end_ns - start_ns) as f64 / 1e9);
        if let Some(last) = self.recent.back_mut().filter(|last| last.0 == state) {
            last.2 = end_ns;
            return;
        }
        self.bursts += u64::from(state == State::Busy);
        if self.recent.len() == RECENT_PERIODS {
            self.recent.pop_front();
        }
        self.recent.push_back((state, start_ns, end_ns));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dropped_batch_is_unknown_time_and_censors_the_idle_period() {
        let (mut tally, mut ended) = (Tally::new(0.0), Vec::new());
        let spans = [
            (State::Busy, 0, 10),
            (State::Idle, 10, 30),
            (State::Idle, 70, 80),
            (State::Busy, 80, 90),
        ];
        for (state, start_ns, end_ns) in spans {
            tally.add(state, start_ns, end_ns, |period| {
                ended.push(period.censored)
            });
        }
        assert_eq!(
            (tally.busy_ns, tally.idle_ns, tally.unknown_ns),
            (20, 30, 40)
        );
        assert_eq!(ended, [Censored::End, Censored::Start]);
        assert_eq!(tally.idle_times.counts.iter().sum::<u64>(), 0);
    }
}
