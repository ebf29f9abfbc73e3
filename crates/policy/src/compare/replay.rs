//! The paper's figures for a schedule on recorded idle periods.
//!
//! As in the paper, sensing is instant and never wrong, and the primary user stays on until it is
//! sensed. Periods are correlated, so confidence intervals come from the means of a few long
//! batches of them, which are nearly independent.

use rand::{Rng, RngExt};
use rand_distr::{Exp1, Poisson};
use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::{Costs, Performance, Schedule};

const BATCHES: usize = 10;

/// What a schedule did in each of some consecutive batches of periods.
pub(super) struct BatchCosts {
    /// The number of periods, and their means.
    batches: Vec<(f64, Performance)>,
}

impl BatchCosts {
    pub(super) fn new(
        schedule: &Schedule,
        lengths_s: &[f64],
        costs: &Costs,
        rng: &mut impl Rng,
    ) -> Self {
        let mut elapsed_s = 0.0;
        let add = |interval_s: &f64| {
            elapsed_s += interval_s;
            elapsed_s
        };
        let times_s: Vec<f64> = schedule.intervals_s().iter().map(add).collect();
        let count = BATCHES.min(lengths_s.len());
        let batch = |index: usize| {
            let batch =
                &lengths_s[index * lengths_s.len() / count..(index + 1) * lengths_s.len() / count];
            let periods = batch
                .iter()
                .map(|&length_s| one_period(schedule, &times_s, length_s, rng));
            let (sensings, interference_s) =
                periods.fold((0.0, 0.0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
            let size = batch.len() as f64;
            (
                size,
                Performance::new(sensings / size, interference_s / size, costs),
            )
        };
        Self {
            batches: (0..count).map(batch).collect(),
        }
    }

    pub(super) fn batches(&self, figure: fn(&Performance) -> f64) -> Vec<(f64, f64)> {
        self.batches
            .iter()
            .map(|(size, means)| (*size, figure(means)))
            .collect()
    }
}

/// The sensings in one period, and the time from its end to the last of them.
fn one_period(
    schedule: &Schedule,
    times_s: &[f64],
    length_s: f64,
    rng: &mut impl Rng,
) -> (f64, f64) {
    let idle_verdicts = times_s.partition_point(|&time_s| time_s < length_s);
    if let Some(time_s) = times_s.get(idle_verdicts) {
        return ((idle_verdicts + 1) as f64, time_s - length_s);
    }
    let listed = times_s.len() as f64;
    let left_s = length_s - times_s.last().unwrap_or(&0.0);
    match schedule.tail_rate_per_s() {
        // The count is Poisson, and the next sensing is a fresh interval away.
        Some(rate) => {
            let count = Poisson::new(rate * left_s).map_or(rate * left_s, |law| rng.sample(law));
            (listed + count + 1.0, rng.sample::<f64, _>(Exp1) / rate)
        }
        None => {
            let interval_s = schedule.interval_s(usize::MAX, rng);
            let count = (left_s / interval_s).ceil();
            (listed + count, (count * interval_s - left_s).max(0.0))
        }
    }
}

/// The mean of batches given as size and mean, and its standard error.
pub(super) fn mean_and_error(batches: &[(f64, f64)]) -> (f64, f64) {
    let total: f64 = batches.iter().map(|batch| batch.0).sum();
    let mean = batches.iter().map(|(size, mean)| size * mean).sum::<f64>() / total;
    let scatter: f64 = batches
        .iter()
        .map(|(size, own)| size * (own - mean).powi(2))
        .sum();
    (
        mean,
        (scatter / total / (batches.len() as f64 - 1.0)).sqrt(),
    )
}

/// The 95% confidence interval of a mean that cannot be under `least`.
pub(super) fn confidence_interval(batches: &[(f64, f64)], least: f64) -> [f64; 2] {
    let (mean, error) = mean_and_error(batches);
    let student = StudentsT::new(0.0, 1.0, batches.len() as f64 - 1.0);
    let margin = student.map_or(f64::INFINITY, |law| law.inverse_cdf(0.975) * error);
    [(mean - margin).max(least), mean + margin]
}
