//! What one schedule costs for periods of several kinds, such as the day's and the night's.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::learnt::{Learnt, lengths};
use super::replay::{BatchCosts, confidence_interval, mean_and_error};
use crate::fit::{Error, Observation, Options};
use crate::{Costs, PlanOptions, Policy, Schedule};

/// With fewer in a part, its own schedule would lose by the noise of its fit.
const FEWEST: usize = 30;
/// A smaller saving is not worth keeping two schedules for.
const WORTHWHILE: f64 = 0.05;

/// The idle periods of one kind, in time order.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Part {
    /// To plan from.
    pub training: Vec<Observation>,
    /// Later ones, to replay on.
    pub test: Vec<Observation>,
}

/// One schedule for all parts against one for each, on the same test periods.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Sharing {
    /// The test periods.
    pub periods: usize,
    /// The mean cost of a period under the one schedule.
    pub shared_cost: f64,
    /// And under that of its own part.
    pub own_cost: f64,
    /// The first over the second, less 1.
    pub excess: f64,
    /// Half the width of its 95% confidence interval.
    pub margin: f64,
}

impl Sharing {
    /// Whether the one schedule costs more beyond chance.
    pub fn is_dearer(&self) -> bool {
        self.excess > self.margin
    }

    /// Whether it also costs enough more to matter.
    pub fn is_costly(&self) -> bool {
        self.is_dearer() && self.excess >= WORTHWHILE
    }

    /// The parts are strata, so how they differ from each other adds nothing to the margin.
    fn of_parts(parts: &[Self]) -> Self {
        let periods: usize = parts.iter().map(|one| one.periods).sum();
        let weighted = |figure: fn(&Self) -> f64| {
            (parts.iter()).map(move |one| figure(one) * one.periods as f64 / periods as f64)
        };
        let shared_cost: f64 = weighted(|one| one.shared_cost).sum();
        let own_cost: f64 = weighted(|one| one.own_cost).sum();
        Self {
            periods,
            shared_cost,
            own_cost,
            excess: shared_cost / own_cost - 1.0,
            margin: weighted(|one| one.margin * one.own_cost).fold(0.0, f64::hypot) / own_cost,
        }
    }

    /// From the size and the mean cost of each batch of periods.
    fn of_batches(shared: &[(f64, f64)], own: &[(f64, f64)]) -> Self {
        let paired = shared.iter().zip(own).map(|(a, b)| (a.0, a.1 - b.1));
        let paired: Vec<_> = paired.collect();
        let [low, high] = confidence_interval(&paired, f64::NEG_INFINITY);
        let (shared_cost, own_cost) = (mean_and_error(shared).0, mean_and_error(own).0);
        Self {
            periods: own.iter().map(|batch| batch.0).sum::<f64>() as usize,
            shared_cost,
            own_cost,
            excess: shared_cost / own_cost - 1.0,
            margin: (high - low) / 2.0 / own_cost,
        }
    }
}

/// Plans `policy` from each part's training periods and from all of them, and replays both.
/// It gives the result for each part, and for all together.
///
/// # Errors
/// If a part has fewer than 30 periods to train or to test on, or none that ended.
pub fn share_schedule<const N: usize>(
    parts: &[Part; N],
    policy: Policy,
    options: &Options,
    costs: &Costs,
) -> Result<([Sharing; N], Sharing), Error> {
    let usable = |all: &[Observation]| {
        let beyond = all.iter().filter_map(|one| one.beyond(options.min_gap_s));
        beyond.count()
    };
    let counts = parts
        .iter()
        .map(|one| (usable(&one.training), usable(&one.test)));
    let (training, test) = counts
        .min_by_key(|one| one.0.min(one.1))
        .unwrap_or_default();
    if training.min(test) < FEWEST {
        let least = FEWEST;
        return Err(Error::TooFewToCompare {
            training,
            test,
            least,
        });
    }
    let plan = |training: &[Observation]| -> Result<Schedule, Error> {
        Ok((Learnt::new(training, options)?.plan(policy, costs, &PlanOptions::default())?).0)
    };
    let shared = plan(&Vec::from_iter(
        parts.iter().flat_map(|one| one.training.clone()),
    ))?;
    let mut each = [Sharing::default(); N];
    for (sharing, part) in each.iter_mut().zip(parts) {
        let lengths_s = lengths(&part.test, options)?;
        let batches = |schedule: &Schedule| {
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
            BatchCosts::new(schedule, &lengths_s, costs, &mut rng).batches(|means| means.cost)
        };
        *sharing = Sharing::of_batches(&batches(&shared), &batches(&plan(&part.training)?));
    }
    Ok((each, Sharing::of_parts(&each)))
}
