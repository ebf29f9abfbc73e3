//! From a model and costs to each policy's schedule.
//!
//! `optimal`'s last interval repeats once a user who was told the phase could save under 10⁻¹⁰ of
//! the cost. The list grows as 1/√c, for the break-even time c. Where it is bounded, its intervals
//! go where they save most, and it costs no more than `best-periodic`, or `multishot` if that fits.
//! `m-stage` is the same recursion, with the exponential policy's cost as its end value.
//!
//! Searches honour the shortest interval. Formulas and random draws are rounded up to it, so a
//! further stage may then cost slightly more.
//!
//! - `problem`: the model and costs, scaled; `limit`: the costs that meet a limit
//! - `periodic`: constant intervals; `scalar`: the search for one time
//! - `search`: the policies of the recursion, found on a `grid` and then given a `polish`

mod grid;
mod limit;
mod periodic;
mod polish;
mod problem;
mod scalar;
mod search;

pub use limit::Limit;

use crate::error::{Error, below_one, require, time};
use crate::interval::Interval;
use crate::{Costs, Hed, Policy, Schedule};
use problem::{Ending, Problem};

/// What [`plan`] takes beside the model and the costs.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PlanOptions {
    /// Pf in the paper's recursion; 0 by default. It moves the intervals that come from a search,
    /// not those that the paper gives by a formula.
    ///
    /// That recursion counts a false alarm as a free end to the idle period, so it rewards
    /// provoking one. Leave this at 0 for a schedule that goes on the air.
    pub false_alarm: f64,
    /// No interval is shorter than this, such as the radio's turnaround; 0 by default.
    pub shortest_interval_s: f64,
    /// The M of [`Policy::MStage`]; 2 by default.
    pub stages: usize,
    /// The most intervals that a search lists, which bounds time and memory; 200,000 by default.
    pub max_intervals: usize,
}

impl Default for PlanOptions {
    fn default() -> Self {
        Self {
            false_alarm: 0.0,
            shortest_interval_s: 0.0,
            stages: 2,
            max_intervals: 200_000,
        }
    }
}

impl PlanOptions {
    /// Sets [`false_alarm`](Self::false_alarm).
    #[must_use]
    pub fn with_false_alarm(mut self, false_alarm: f64) -> Self {
        self.false_alarm = false_alarm;
        self
    }

    /// Sets [`shortest_interval_s`](Self::shortest_interval_s).
    #[must_use]
    pub fn with_shortest_interval_s(mut self, shortest_interval_s: f64) -> Self {
        self.shortest_interval_s = shortest_interval_s;
        self
    }

    /// Sets [`stages`](Self::stages).
    #[must_use]
    pub fn with_stages(mut self, stages: usize) -> Self {
        self.stages = stages;
        self
    }

    /// Sets [`max_intervals`](Self::max_intervals).
    #[must_use]
    pub fn with_max_intervals(mut self, max_intervals: usize) -> Self {
        self.max_intervals = max_intervals;
        self
    }

    fn problem<'a>(&self, hed: &'a Hed, costs: &Costs) -> Result<Problem<'a>, Error> {
        let (most, valid) = (self.max_intervals as f64, self.max_intervals >= 2);
        require("the most intervals to list", most, valid, "at least 2")?;
        Ok(Problem {
            hed,
            break_even_s: costs.break_even_s(),
            false_alarm: below_one("the false-alarm probability", self.false_alarm)?,
            shortest_s: time("the shortest interval", self.shortest_interval_s)?,
        })
    }
}

/// The schedule that `policy` follows on idle times from `hed`.
pub fn plan(
    policy: Policy,
    hed: &Hed,
    costs: &Costs,
    options: &PlanOptions,
) -> Result<Schedule, Error> {
    let problem = options.problem(hed, costs)?;
    let constant = |interval_s| Schedule::from_parts(Vec::new(), Interval::Fixed(interval_s));
    Ok(match policy {
        Policy::Periodic => constant(problem.lambert_interval_s(hed.mean().recip())),
        Policy::BestPeriodic => constant(problem.best_constant_s(hed)),
        Policy::Exponential => search::staged(&problem, 0),
        Policy::OneStage => search::staged(&problem, 1),
        Policy::Multishot => problem.multishot(),
        Policy::MStage => search::staged(&problem, options.stages.min(options.max_intervals)),
        Policy::Optimal => search::optimal(&problem, options.max_intervals),
        Policy::Empirical => return Err(Error::NeedsTrace),
        _ => return Err(Error::NoSchedule),
    })
}

/// The most that `optimal`, a schedule planned with these same arguments, can cost above the true
/// minimum, as a share of it.
///
/// It is below 1e-9 unless [`max_intervals`](PlanOptions::max_intervals) cut the list short. Then
/// it compares with a user who is told each idle period's phase, and so errs on the high side.
pub fn optimality_gap(
    optimal: &Schedule,
    hed: &Hed,
    costs: &Costs,
    options: &PlanOptions,
) -> Result<f64, Error> {
    let problem = options.problem(hed, costs)?;
    let Some((&last_s, head)) = optimal.intervals_s().split_last() else {
        return Ok(f64::INFINITY);
    };
    let ending = Ending::Repeat(last_s);
    let least_s = problem.break_even_s + hed.average(|rate| problem.least_excess_s(rate));
    let no_alarm = problem.goes_on().powf(head.len() as f64);
    let in_tail = no_alarm * problem.regret_s(ending, head.iter().sum()) / least_s;
    if last_s == problem.phase_interval_s(hed.slowest_rate()) && in_tail < 1e-9 {
        return Ok(in_tail.max(0.0));
    }
    Ok(((problem.break_even_s + problem.excess_s(head, ending)) / least_s - 1.0).max(0.0))
}
