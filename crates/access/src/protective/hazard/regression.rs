//! Logistic regression in three stages. Each learns from what the last foresaw before it knew.
//!
//! The first adds up one weight from each table, and has a diagonal covariance. The second weighs
//! the tables against each other with a full one, and so mutes those that hold only noise. The third
//! weighs the result against the rules "least busy" and "silent longest".

use serde::{Deserialize, Serialize};

use super::features::{Features, LAYOUT, NUMBERS, TABLES};
use super::logistic::{Logistic, update};
use crate::prelude::*;
use crate::protective::tuning::TUNING;

const INPUTS: usize = TABLES + NUMBERS;
const RULES: usize = 6;
/// The weights that are kept, for each channel and at most.
const WEIGHTS_EACH: usize = 4096;
const MOST_WEIGHTS: usize = 32_768;

/// A cell's key, and the mean and variance of its weight.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct Weight(u32, f32, f32);

/// What a regression has learnt.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Learnt {
    layout: u32,
    weights: Vec<Weight>,
    slopes: Vec<(f32, f32)>,
    trust: Vec<f32>,
}

#[derive(Debug, Clone)]
pub(super) struct Regression {
    /// A hash table, in which a new cell displaces the less certain of two.
    weights: Vec<Weight>,
    /// The next weight to be aged.
    hand: usize,
    /// The mean and variance of each number's slope.
    slopes: [(f32, f32); NUMBERS],
    /// The second stage: a factor for each table, and a further slope for each number.
    trust: Logistic<INPUTS>,
    /// The third.
    rules: Logistic<RULES>,
}

/// The third stage's inputs, from the second's `score`. A channel is chosen among those that seem
/// safe, so that is where it is set against the simple rules.
fn rules(score: f32, features: &Features) -> [f32; RULES] {
    let score = score - TUNING.safe_score;
    let safe = 1.0 / (1.0 + (2.0 * score.clamp(-8.0, 8.0)).exp());
    let [silence, _, long_rate, ..] = features.numbers;
    [
        1.0,
        score.max(0.0),
        score.min(0.0),
        safe * long_rate,
        safe * silence,
        safe,
    ]
}

impl Regression {
    pub(super) fn new(channels: usize, learnt: &Learnt) -> Self {
        let capacity = (WEIGHTS_EACH * channels)
            .next_power_of_two()
            .min(MOST_WEIGHTS);
        let mut new = Self {
            weights: vec![Weight::default(); capacity],
            hand: 0,
            slopes: [(0.0, TUNING.slope_variances[0]); NUMBERS],
            trust: Logistic::new(
                core::array::from_fn(|input| TUNING.first_trust * f32::from(input < TABLES)),
                core::array::from_fn(|input| TUNING.trust_variances[usize::from(input >= TABLES)]),
            ),
            rules: Logistic::new(
                [TUNING.safe_score, 1.0, 1.0, 0.0, 0.0, 0.0],
                [TUNING.rule_variance; RULES],
            ),
        };
        if let (LAYOUT, Ok(slopes), Ok(trust)) = (
            learnt.layout,
            learnt.slopes[..].try_into(),
            learnt.trust[..].try_into(),
        ) {
            (new.slopes, new.trust.factors) = (slopes, trust);
            for &weight in &learnt.weights {
                let (Ok(index) | Err(index)) = new.find(weight.0);
                new.weights[index] = weight;
            }
        }
        new
    }

    pub(super) fn learnt(&self) -> Learnt {
        let is_telling = |weight: &Weight| weight.1.abs() > TUNING.weight_variances[0];
        // They are saved as text, and often.
        let short = |value: f32| (value * 1e3).round() / 1e3;
        let shortened =
            |&Weight(key, mean, variance): &Weight| Weight(key, short(mean), short(variance));
        Learnt {
            layout: LAYOUT,
            weights: self
                .weights
                .iter()
                .map(shortened)
                .filter(is_telling)
                .collect(),
            slopes: self.slopes.to_vec(),
            trust: self.trust.factors.to_vec(),
        }
    }

    /// Where a cell's weight is, or else where it would go.
    fn find(&self, key: u32) -> Result<usize, usize> {
        let first = (key >> 8) as usize & (self.weights.len() - 2);
        match (self.weights[first], self.weights[first + 1]) {
            (Weight(found, ..), _) if found == key => Ok(first),
            (_, Weight(found, ..)) if found == key => Ok(first + 1),
            (Weight(0, ..), _) => Err(first),
            (one, other) => Err(first + usize::from(other.0 == 0 || other.2 > one.2)),
        }
    }

    fn linear(&self, features: &Features) -> f32 {
        let terms = features.numbers.iter().zip(&self.slopes);
        terms.map(|(number, slope)| number * slope.0).sum()
    }

    /// The log odds of a burst, less the offset that they were learnt with.
    pub(super) fn score(&self, features: &Features) -> f32 {
        let mut inputs = [0.0; INPUTS];
        for (input, &key) in inputs
            .iter_mut()
            .zip(&features.keys)
            .filter(|one| *one.1 != 0)
        {
            *input = self.find(key).map_or(0.0, |index| self.weights[index].1);
        }
        inputs[TABLES..].copy_from_slice(&features.numbers);
        let score = self.trust.score(&inputs) + TUNING.first_trust * self.linear(features);
        let inputs = rules(score, features);
        self.rules.score(&inputs) + TUNING.lean_to_quiet * inputs[3]
    }

    /// Takes in a burst or a control, whose log odds are `offset` more than the score.
    pub(super) fn learn(&mut self, features: &Features, offset: f32, is_burst: bool) {
        let (mut inputs, mut cells) = ([0.0; INPUTS], [usize::MAX; TABLES]);
        let linear = self.linear(features);
        let (mut score, mut variance) = (offset + linear, 0.0);
        for (table, &key) in features.keys.iter().enumerate().filter(|one| *one.1 != 0) {
            cells[table] = self.find(key).unwrap_or_else(|index| {
                self.weights[index] = Weight(key, 0.0, TUNING.weight_variances[0]);
                index
            });
            let weight = self.weights[cells[table]];
            inputs[table] = weight.1;
            (score, variance) = (score + weight.1, variance + weight.2);
        }
        inputs[TABLES..].copy_from_slice(&features.numbers);
        for (number, slope) in features.numbers.iter().zip(&self.slopes) {
            variance += number * number * slope.1;
        }

        let (step, information) = update(score, variance, is_burst);
        let moved = |mean: f32, variance: f32, input: f32, least: f32| {
            let left = 1.0 - variance * input * input * information;
            (mean + variance * input * step, (variance * left).max(least))
        };
        for cell in cells {
            if let Some(Weight(_, mean, variance)) = self.weights.get_mut(cell) {
                (*mean, *variance) = moved(*mean, *variance, 1.0, TUNING.weight_variances[1]);
            }
        }
        for (slope, &number) in self.slopes.iter_mut().zip(&features.numbers) {
            *slope = moved(slope.0, slope.1, number, TUNING.slope_variances[1]);
        }
        self.age();

        let score = self.trust.score(&inputs) + TUNING.first_trust * linear;
        self.trust.learn(&inputs, offset + score, is_burst);
        let inputs = rules(score, features);
        self.rules
            .learn(&inputs, offset + self.rules.score(&inputs), is_burst);
    }

    /// A cell that is no longer met grows uncertain, or it would hold its place for ever.
    fn age(&mut self) {
        self.hand = (self.hand + 1) % self.weights.len();
        let variance = &mut self.weights[self.hand].2;
        *variance += (1.2 * TUNING.weight_variances[0] - *variance) / 64.0;
    }
}
