//! Schedules and their costs, through the public interface.

mod inputs;
mod limits;
mod optimality;
mod properties;
mod reference;

use idlewave_policy::{
    Costs, Hed, Performance, Phase, PlanOptions, Policy, Schedule, evaluate, plan,
};

fn model(phases: &[(f64, f64)]) -> Hed {
    let phase = |&(probability, rate)| Phase::new(probability, rate);
    Hed::new(phases.iter().map(phase)).expect("a valid model")
}

fn three_decades() -> Hed {
    model(&[(0.7, 2000.0), (0.25, 50.0), (0.05, 1.0)])
}

fn break_even(seconds: f64) -> Costs {
    Costs::new(0.5, seconds, 1.0).expect("valid costs")
}

fn planned(
    policy: Policy,
    hed: &Hed,
    costs: &Costs,
    options: &PlanOptions,
) -> (Schedule, Performance) {
    let schedule = plan(policy, hed, costs, options).expect("a valid problem");
    let performance = evaluate(&schedule, hed, costs, options.false_alarm).expect("a valid Pf");
    (schedule, performance)
}

/// The paper's recursion, term by term from S alone, for a list whose last interval repeats.
fn summed_cost(intervals_s: &[f64], hed: &Hed, costs: &Costs, false_alarm: f64) -> f64 {
    let beyond_s = |time_s| hed.survival(time_s) * hed.residual(time_s).mean();
    let (mut time_s, mut no_alarm, mut cost) = (0.0, 1.0, 0.0);
    let last = std::iter::repeat(&intervals_s[intervals_s.len() - 1]);
    for interval_s in intervals_s.iter().chain(last) {
        let survival = hed.survival(time_s);
        if no_alarm * survival < 1e-17 {
            break;
        }
        let idle_s = beyond_s(time_s) - beyond_s(time_s + interval_s);
        cost += no_alarm * costs.total(survival, survival * interval_s - idle_s);
        (time_s, no_alarm) = (time_s + interval_s, no_alarm * (1.0 - false_alarm));
    }
    cost
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64, what: impl std::fmt::Display) {
    let error = (found / expected - 1.0).abs();
    assert!(error <= tolerance, "{what}: {found} for {expected}");
}
