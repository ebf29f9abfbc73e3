//! Trying the policies on a trace, and the `empirical` policy for traces that no HED fits.
//!
//! `curve` smooths the trace's survival function, for which `empirical` finds the schedule; a true
//! HED gives nearly `optimal`. Live, its intervals are a window shorter, to sense at the ages
//! planned. `replay` takes its margins from ten consecutive batches, and completes a test period
//! that was not seen to end from the test part's survival function. `validate` makes the choice.
//!
//! ```
//! use idlewave_policy::compare::{Settings, compare};
//! use idlewave_policy::fit::{Observation, Options, fit};
//! use idlewave_policy::{Costs, Policy};
//!
//! // A beacon every 100 ms or so, which no HED can express.
//! let idle = |n: u32| Observation::Exact(0.1 + 1e-5 * f64::from(n % 7));
//! let trace: Vec<_> = (0..1000).map(idle).collect();
//! let (training, test) = trace.split_at(500);
//! let model = fit(training, &Options::default())?;
//! let costs = Costs::new(0.5, 1e-3, 1.0)?;
//! let result = compare(training, test, &model, &costs, &Settings::default())?;
//! assert_eq!(result.recommended, Policy::Empirical);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// - `curve`: a trace's survival function; `empirical`: its best schedule; `expectation`: its prediction
// - `learnt`: what the training part teaches; `validate`: the choice of a policy
// - `replay`, `timeline`: the test part, as idle periods and as it really ran
// - `parts`: one schedule against several
// - `own`: the user's schedules

mod curve;
mod empirical;
mod expectation;
mod learnt;
mod own;
mod parts;
mod replay;
mod timeline;
mod validate;

use std::collections::BTreeMap;

use idlewave_access::Name;
use indexmap::IndexMap;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::Serialize;

use crate::fit::sample::Sample;
use crate::fit::{Error, Fit, Observation, Options};
use crate::{Costs, Performance, PlanOptions, Policy, Schedule, TimelineFigures};
pub use expectation::empirical_live;
use learnt::{Learnt, lengths};
pub use parts::{Part, Sharing, share_schedule};
use replay::{BatchCosts, confidence_interval, mean_and_error};
pub use timeline::TimelineRun;
use validate::Validation;

/// The fewest periods that either part of a comparison may have.
const FEWEST: usize = 5;

/// What [`compare`] takes beside the periods, the model and the costs.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// For the policies that draw random intervals.
    pub seed: u64,
    /// With this many stages, `m-stage` takes part too.
    pub stages: Option<usize>,
    /// The rate of sensing while the channel is busy, on the timeline. By default, ten times in a
    /// mean burst.
    pub search_rate_per_s: Option<f64>,
}

impl Settings {
    /// Sets every field.
    pub fn new(seed: u64, stages: Option<usize>, search_rate_per_s: Option<f64>) -> Self {
        Self {
            seed,
            stages,
            search_rate_per_s,
        }
    }
}

/// Every policy's result on periods that it had not seen.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// In the order of tables.
    pub policies: BTreeMap<Policy, Outcome>,
    /// The best of all schedules for the test periods, found by looking at them: a lower bound.
    pub hindsight: Performance,
    /// Chosen by validation within the training periods.
    pub recommended: Policy,
    /// The periods that the policies were replayed on.
    pub test_samples: usize,
    /// Set by [`replay_timeline`](Self::replay_timeline).
    pub timeline: Option<TimelineRun>,
    /// Set by [`add_schedule`](Self::add_schedule).
    own: IndexMap<Name, Outcome>,
}

/// One policy's result.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// Means over the test periods.
    #[serde(flatten)]
    pub measured: Performance,
    /// Their 95% confidence intervals, which allow for correlation between periods.
    pub confidence: Confidence,
    /// What the model expected; for `empirical`, what the smoothed survival function did.
    pub predicted: Performance,
    /// The measured cost over that of [`Comparison::hindsight`].
    pub over_hindsight: f64,
    /// The cost in validation, unless the training periods were too few for it.
    pub validation_cost: Option<f64>,
    /// Set by [`Comparison::replay_timeline`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub timeline: Option<TimelineFigures>,
    /// As planned from the training periods.
    #[serde(flatten)]
    pub schedule: Schedule,
}

/// The low and high ends of an interval for each of the paper's figures.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Confidence {
    /// For [`Performance::sensings`].
    pub sensings: [f64; 2],
    /// For [`Performance::interference_s`].
    pub interference_s: [f64; 2],
    /// For [`Performance::cost`].
    pub cost: [f64; 2],
}

/// Plans every policy from `training` and its `fit`, and replays each on `test`.
///
/// # Errors
/// If either part has fewer than five periods or none that ended, or an observation is invalid.
pub fn compare(
    training: &[Observation],
    test: &[Observation],
    fit: &Fit,
    costs: &Costs,
    settings: &Settings,
) -> Result<Comparison, Error> {
    let options = Options::new(fit.shift_s, fit.resolution_s);
    let usable = |part: &[Observation]| {
        part.iter()
            .filter_map(|one| one.beyond(fit.shift_s))
            .count()
    };
    if usable(training).min(usable(test)) < FEWEST {
        let (training, test, least) = (usable(training), usable(test), FEWEST);
        return Err(Error::TooFewToCompare {
            training,
            test,
            least,
        });
    }
    let learnt = Learnt::with_model(&Sample::new(training, &[], &options)?, fit.hed.clone());
    let lengths_s = lengths(test, &options)?;
    let plan_options = PlanOptions::default().with_stages(settings.stages.unwrap_or(1));
    let policies = candidates(settings.stages.is_some());
    let validation = Validation::new(&policies, training, &options, costs, &plan_options);
    let hindsight = empirical::hindsight(&lengths_s, costs);
    let outcome = |&policy: &Policy| -> Result<_, Error> {
        let (schedule, predicted) = learnt.plan(policy, costs, &plan_options)?;
        let mut outcome = Outcome::new(
            (predicted, schedule),
            &lengths_s,
            &hindsight,
            costs,
            settings,
        );
        outcome.validation_cost = validation.cost(policy);
        Ok((policy, outcome))
    };
    Ok(Comparison {
        policies: policies.iter().map(outcome).collect::<Result<_, _>>()?,
        hindsight,
        recommended: validation.choice(),
        test_samples: lengths_s.len(),
        timeline: None,
        own: IndexMap::new(),
    })
}

impl Outcome {
    /// Replays a schedule on idle periods of these lengths.
    fn new(
        (predicted, schedule): (Performance, Schedule),
        lengths_s: &[f64],
        hindsight: &Performance,
        costs: &Costs,
        settings: &Settings,
    ) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(settings.seed);
        let replayed = BatchCosts::new(&schedule, lengths_s, costs, &mut rng);
        let sensings = replayed.batches(|means| means.sensings);
        let interference_s = replayed.batches(|means| means.interference_s);
        let cost = replayed.batches(|means| means.cost);
        let means = [&sensings, &interference_s].map(|batches| mean_and_error(batches).0);
        let measured = Performance::new(means[0], means[1], costs);
        Self {
            measured,
            confidence: Confidence {
                sensings: confidence_interval(&sensings, 1.0),
                interference_s: confidence_interval(&interference_s, 0.0),
                cost: confidence_interval(&cost, costs.total(1.0, 0.0)),
            },
            predicted,
            over_hindsight: measured.cost / hindsight.cost,
            validation_cost: None,
            timeline: None,
            schedule,
        }
    }
}

/// The cheapest schedule for the smoothed survival function of `observations` themselves.
///
/// It can use what no HED expresses, such as a beacon. Like every schedule, it starts once
/// `min_gap_s` has passed.
///
/// # Errors
/// If no period ended, or an observation or a time is invalid.
pub fn empirical(
    observations: &[Observation],
    min_gap_s: f64,
    costs: &Costs,
    shortest_interval_s: f64,
) -> Result<Schedule, Error> {
    let learnt = Learnt::new(observations, &Options::new(min_gap_s, 0.0))?;
    Ok(empirical::best_for(&learnt.curve, costs, shortest_interval_s)?.0)
}

/// The policy that does best on later periods when planned from earlier ones.
///
/// It is `optimal` unless another does clearly better, and with fewer than 100 periods.
pub fn recommend(
    observations: &[Observation],
    min_gap_s: f64,
    costs: &Costs,
    shortest_interval_s: f64,
) -> Policy {
    let options = Options::new(min_gap_s, 0.0);
    let plan_options = PlanOptions::default()
        .with_shortest_interval_s(shortest_interval_s)
        .with_max_intervals(4096);
    Validation::new(
        &candidates(false),
        observations,
        &options,
        costs,
        &plan_options,
    )
    .choice()
}

fn candidates(with_m_stage: bool) -> Vec<Policy> {
    let all = Policy::ALL.iter().copied();
    all.filter(|&policy| with_m_stage || policy != Policy::MStage)
        .collect()
}
