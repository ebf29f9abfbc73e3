//! Choosing a policy without the test periods.
//!
//! Each fold learns from the periods up to some point and is scored on those that follow, as a
//! live radio would be.

use std::collections::BTreeMap;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::learnt::{Learnt, lengths};
use super::replay::{BatchCosts, mean_and_error};
use crate::fit::{Error, Observation, Options};
use crate::{Costs, PlanOptions, Policy};

/// Each fold scores one of the last `FOLDS` of `PARTS` equal parts.
const PARTS: usize = 6;
const FOLDS: usize = 3;
/// With fewer periods the choice would be noise.
const FEWEST: usize = 100;

/// The cost of each policy in each batch of all folds, with the batch's size.
pub(super) struct Validation(BTreeMap<Policy, Vec<(f64, f64)>>);

impl Validation {
    pub(super) fn new(
        policies: &[Policy],
        observations: &[Observation],
        options: &Options,
        costs: &Costs,
        plan_options: &PlanOptions,
    ) -> Self {
        let mut validation = Self(BTreeMap::new());
        if observations.len() < FEWEST {
            return validation;
        }
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        let edge = |part: usize| part * observations.len() / PARTS;
        let mut fold = |part: usize| -> Result<Vec<BatchCosts>, Error> {
            let learnt = Learnt::new(&observations[..edge(part)], options)?;
            let lengths_s = lengths(&observations[edge(part)..edge(part + 1)], options)?;
            let replay = |&policy: &Policy| {
                let (schedule, _) = learnt.plan(policy, costs, plan_options)?;
                Ok(BatchCosts::new(&schedule, &lengths_s, costs, &mut rng))
            };
            policies.iter().map(replay).collect()
        };
        // A fold in which no period ended says nothing about any policy.
        for replays in (PARTS - FOLDS..PARTS).filter_map(|part| fold(part).ok()) {
            for (&policy, replay) in policies.iter().zip(replays) {
                validation
                    .0
                    .entry(policy)
                    .or_default()
                    .extend(replay.batches(|means| means.cost));
            }
        }
        validation
    }

    pub(super) fn cost(&self, policy: Policy) -> Option<f64> {
        self.0.get(&policy).map(|batches| mean_and_error(batches).0)
    }

    /// The cheapest of the policies that beat `optimal` by more than the error of the difference.
    /// Otherwise `optimal`: among near equals, the cheapest is mostly the luckiest.
    pub(super) fn choice(&self) -> Policy {
        let Some(optimal) = self.0.get(&Policy::Optimal) else {
            return Policy::Optimal;
        };
        let saving = |batches: &[(f64, f64)]| {
            let paired = optimal
                .iter()
                .zip(batches)
                .map(|(base, own)| (base.0, base.1 - own.1));
            let (saving, error) = mean_and_error(&paired.collect::<Vec<_>>());
            (saving > error).then_some(saving)
        };
        let savers = self
            .0
            .iter()
            .filter_map(|(&policy, batches)| Some((policy, saving(batches)?)));
        savers
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(Policy::Optimal, |best| best.0)
    }
}
