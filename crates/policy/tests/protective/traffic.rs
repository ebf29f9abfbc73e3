//! Made-up channels, as lists of bursts.

use std::ops::Range;

use idlewave_policy::State;
use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

pub(crate) type Periods = Vec<(State, Range<f64>)>;

pub(crate) struct Traffic {
    bursts: Vec<Range<f64>>,
    rng: Xoshiro256PlusPlus,
}

impl Traffic {
    pub(crate) fn new(seed: u64) -> Self {
        Self {
            bursts: Vec::new(),
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
        }
    }

    pub(crate) fn poisson(mut self, time_s: Range<f64>, rate_per_s: f64, length_s: f64) -> Self {
        let mut start_s = time_s.start;
        while start_s < time_s.end {
            start_s += self.rng.sample::<f64, _>(Exp1) / rate_per_s;
            self.bursts.push(start_s..start_s + length_s);
        }
        self
    }

    /// The period moves evenly from the first of `periods_s` to the second.
    pub(crate) fn periodic(
        mut self,
        time_s: Range<f64>,
        periods_s: [f64; 2],
        jitter_s: f64,
        length_s: f64,
    ) -> Self {
        let mut due_s = time_s.start + periods_s[0] * self.rng.random_range(0.5..1.5);
        while due_s < time_s.end {
            let start_s = due_s + jitter_s * self.rng.sample::<f64, _>(StandardNormal);
            self.bursts.push(start_s..start_s + length_s);
            let along = (due_s - time_s.start) / (time_s.end - time_s.start);
            due_s += periods_s[0] + along * (periods_s[1] - periods_s[0]);
        }
        self
    }

    /// A cycle with slots at `offsets_s`, each of which is filled with the `chance`.
    pub(crate) fn slotted(
        mut self,
        time_s: Range<f64>,
        cycle_s: f64,
        offsets_s: &[f64],
        chance: f64,
    ) -> Self {
        let mut from_s = time_s.start;
        while from_s < time_s.end {
            let filled = offsets_s.iter().filter(|_| self.rng.random_bool(chance));
            self.bursts
                .extend(filled.map(|offset_s| from_s + offset_s..from_s + offset_s + 0.002));
            from_s += cycle_s;
        }
        self
    }

    pub(crate) fn beacon(self, time_s: Range<f64>) -> Self {
        self.periodic(time_s, [0.1024; 2], 20e-6, 400e-6)
    }

    /// Five that each send every 30 to 60 s, with 50 ms of jitter.
    pub(crate) fn sensors(mut self, time_s: Range<f64>) -> Self {
        for _ in 0..5 {
            let period_s = self.rng.random_range(30.0..60.0);
            self = self.periodic(time_s.clone(), [period_s; 2], 0.05, 0.02);
        }
        self
    }

    /// Each burst so far becomes a train of `count`, `spacing_s` apart.
    pub(crate) fn repeated(mut self, count: u32, spacing_s: f64) -> Self {
        let delays_s = || (0..count).map(move |repeat| f64::from(repeat) * spacing_s);
        let train = |one: &Range<f64>| {
            let Range { start, end } = *one;
            delays_s().map(move |delay_s| start + delay_s..end + delay_s)
        };
        self.bursts = self.bursts.iter().flat_map(train).collect();
        self
    }

    /// Bursts that overlap become one.
    pub(crate) fn periods(mut self) -> Periods {
        self.bursts
            .sort_by(|one, other| one.start.total_cmp(&other.start));
        let mut periods = Periods::new();
        for burst in self.bursts {
            match periods.last_mut() {
                Some((_, last)) if burst.start <= last.end => last.end = last.end.max(burst.end),
                last => {
                    let idle_s = last.map_or(0.0, |last| last.1.end)..burst.start;
                    periods.extend([(State::Idle, idle_s), (State::Busy, burst)]);
                }
            }
        }
        periods
    }
}
