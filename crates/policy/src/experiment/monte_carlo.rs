//! Seeded simulations, as a check on the exact figures and for what they leave out.

use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::throughput::BusyCycle;
use crate::error::{Error, below_one, positive};
use crate::live::batch_means::{BatchMeans, Total};
use crate::{Costs, Hed, Measured, Schedule, Score, Sensing, State, Timeline};

/// A run stops early once it has made this many sensings for each period asked of it.
const SENSINGS_PER_PERIOD: u64 = 1_000;

/// A single period that takes this many times that whole bound ends the run with no result.
const OVERRUN: f64 = 4.0;

/// Draws idle periods from a model, and follows a schedule through them.
#[derive(Debug, Clone)]
pub struct MonteCarlo<'a> {
    schedule: &'a Schedule,
    hed: &'a Hed,
    costs: &'a Costs,
    periods: u64,
    seed: u64,
}

impl<'a> MonteCarlo<'a> {
    /// Runs of `periods` idle periods. To bound the time, a run that takes over a thousand sensings
    /// a period stops early, with wider confidence intervals.
    pub fn new(
        schedule: &'a Schedule,
        hed: &'a Hed,
        costs: &'a Costs,
        periods: u64,
        seed: u64,
    ) -> Self {
        Self {
            schedule,
            hed,
            costs,
            periods,
            seed,
        }
    }

    fn budget(&self) -> u64 {
        self.periods.saturating_mul(SENSINGS_PER_PERIOD)
    }

    /// The paper's model, as [`evaluate`](crate::evaluate) has it. With a `search_rate_per_s` the
    /// channel is taken after an exponential delay, as in [`Hed::delayed`].
    ///
    /// `None` if the bound on work left fewer than 100 periods, which would mislead.
    pub fn paper(
        &self,
        false_alarm: f64,
        search_rate_per_s: Option<f64>,
    ) -> Result<Option<Measured>, Error> {
        below_one("the false-alarm probability", false_alarm)?;
        let checked = |rate| positive("the busy-period sensing rate", rate);
        let search_rate_per_s = search_rate_per_s.map(checked).transpose()?;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(self.seed);
        let mut batches = BatchMeans::default();
        let (mut periods, mut work) = (0, 0);
        while periods < self.periods && work < self.budget() {
            work += 1;
            let delay_s = search_rate_per_s.map_or(0.0, |rate| rng.sample::<f64, _>(Exp1) / rate);
            let mut left_s = self.hed.sample(&mut rng) - delay_s;
            if left_s < 0.0 {
                continue;
            }
            let mut sensings = 0;
            loop {
                left_s -= self.schedule.interval_s(sensings, &mut rng);
                sensings += 1;
                if left_s < 0.0 || (false_alarm > 0.0 && rng.random::<f64>() < false_alarm) {
                    break;
                }
                // Leaving out just the longest period would bias the rest.
                if sensings as f64 > OVERRUN * self.budget() as f64 {
                    return Ok(None);
                }
            }
            (periods, work) = (periods + 1, work + sensings as u64);
            batches.open[Total::IdlePeriods] += 1.0;
            batches.open[Total::HeldPeriods] += 1.0;
            batches.open[Total::Sensings] += sensings as f64;
            batches.open[Total::InterferenceS] += (-left_s).max(0.0);
            batches.end_cycle();
        }
        Ok(Measured::new(&batches, self.costs).filter(|_| periods >= self.periods.min(100)))
    }

    /// The live [`SecondaryUser`](crate::SecondaryUser) on a [`Timeline`].
    ///
    /// Bursts are exponential with `mean_busy_s`. Without it they last until they are sensed and
    /// well beyond, as [`Throughput::exact`](crate::Throughput::exact) assumes.
    pub fn timeline(&self, sensing: &Sensing, mean_busy_s: Option<f64>) -> Result<Score, Error> {
        let checked = |mean_s| positive("the mean busy time", mean_s);
        let mean_busy_s = mean_busy_s.map(checked).transpose()?;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(self.seed);
        let mut timeline = Timeline::new(self.schedule.clone(), sensing, rng.random())?;
        timeline.set_schedule(self.schedule.clone(), self.hed);
        let settling_s = BusyCycle::new(self.schedule, sensing).settling_s();
        // Periods are fed in pieces of a bounded number of windows, so that work can stop in one.
        let first_s = self.schedule.intervals_s().first().copied();
        let gap_s = first_s.unwrap_or(self.schedule.tail().mean_s());
        let piece_s = 1e5 * (sensing.window_s + gap_s.min(sensing.search_rate_per_s.recip()));
        let mut pieces = 0;
        let mut feed = |timeline: &mut Timeline, state, mut left_s: f64| {
            while left_s > 0.0 && timeline.windows() + pieces < self.budget() {
                timeline.period(state, left_s.min(piece_s));
                (left_s, pieces) = (left_s - piece_s, pieces + 1);
            }
            left_s <= 0.0
        };

        let mut within_budget = true;
        for period in 0..=self.periods {
            // A burst comes first and last, so that every idle period is seen whole.
            if period > 0 {
                let idle_s = sensing.min_gap_s + self.hed.sample(&mut rng);
                within_budget = feed(&mut timeline, State::Idle, idle_s);
            }
            while within_budget && mean_busy_s.is_none() && timeline.user().holds_channel() {
                let sensed_s = (timeline.user().next_window_s() + sensing.window_s).next_up();
                let wait_s = sensed_s - timeline.end_s();
                within_budget = feed(&mut timeline, State::Busy, wait_s);
            }
            let busy_s = match mean_busy_s {
                Some(mean_s) => mean_s * rng.sample::<f64, _>(Exp1),
                None => settling_s * rng.random_range(1.0..2.0),
            };
            if !feed(&mut timeline, State::Busy, busy_s) {
                break;
            }
        }
        Ok(timeline.score(self.costs))
    }
}
