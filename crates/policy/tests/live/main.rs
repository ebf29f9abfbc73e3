//! The secondary user, its scorer, and the experiments that run them.

mod agreement;
mod on_air;
mod scorer;
mod user;

use idlewave_policy::{Costs, Estimate, Hed, Phase, PlanOptions, Policy, Schedule, plan};

fn heavy_tailed() -> Hed {
    let phases = [(0.6, 100.0), (0.3, 10.0), (0.1, 1.0)];
    Hed::new(phases.map(|(probability, rate)| Phase::new(probability, rate))).expect("a model")
}

fn costs() -> Costs {
    Costs::new(0.5, 0.001, 1.0).expect("valid costs")
}

fn schedule(policy: Policy) -> Schedule {
    plan(policy, &heavy_tailed(), &costs(), &PlanOptions::default()).expect("a valid problem")
}

/// How far `exact` is from the estimate, in units of its 95% margin.
fn margins_off(estimate: Estimate, exact: f64) -> f64 {
    (estimate.mean - exact).abs() / estimate.margin.expect("enough data for an interval")
}

/// Tests make hundreds of these comparisons, so they allow 1.9 margins: about 99.95%.
#[track_caller]
fn assert_agrees(estimate: Estimate, exact: f64, what: impl std::fmt::Display) {
    let off = margins_off(estimate, exact);
    assert!(off < 1.9, "{what}: {estimate:?} for {exact}");
}
