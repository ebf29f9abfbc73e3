//! What must hold for any model: 1 to 10 phases, with rates from 1e-4 to 1e6.

use idlewave_policy::{Costs, Hed, Phase, PlanOptions, Policy};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{break_even, planned};

/// Keeps the runs quick, and makes lists that hit the bound common.
const MAX_INTERVALS: usize = 1_000;

#[derive(Debug, Clone)]
struct Case {
    hed: Hed,
    costs: Costs,
    options: PlanOptions,
}

impl Case {
    fn cost(&self, policy: Policy, stages: usize) -> f64 {
        let options = self.options.with_stages(stages);
        planned(policy, &self.hed, &self.costs, &options).1.cost
    }
}

fn decades(low: f64, high: f64) -> impl Strategy<Value = f64> {
    (low..high).prop_map(|power| 10_f64.powf(power))
}

fn sometimes(value: impl Strategy<Value = f64>) -> impl Strategy<Value = f64> {
    prop::option::weighted(0.3, value).prop_map(Option::unwrap_or_default)
}

fn case() -> impl Strategy<Value = Case> {
    let phases = prop::collection::vec((decades(-4.0, 0.0), decades(-4.0, 6.0)), 1..=10);
    let false_alarm = sometimes(decades(-4.0, -0.1));
    let shortest_s = sometimes(decades(-6.0, 1.0));
    (phases, decades(-8.0, 6.0), false_alarm, shortest_s).prop_map(
        |(phases, break_even_s, false_alarm, shortest_s)| {
            let sum: f64 = phases.iter().map(|phase| phase.0).sum();
            let phase = |&(weight, rate): &(f64, f64)| Phase::new(weight / sum, rate);
            Case {
                hed: Hed::new(phases.iter().map(phase)).expect("a valid model"),
                costs: break_even(break_even_s),
                options: PlanOptions::default()
                    .with_false_alarm(false_alarm)
                    .with_shortest_interval_s(shortest_s)
                    .with_max_intervals(MAX_INTERVALS),
            }
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_policy_beats_optimal_and_nothing_is_nan(case in case()) {
        let optimum = case.cost(Policy::Optimal, 0);
        for &policy in Policy::STANDARD.iter().chain([&Policy::MStage]) {
            let options = case.options.with_stages(5);
            let (schedule, found) = planned(policy, &case.hed, &case.costs, &options);
            prop_assert!(found.cost >= optimum * (1.0 - 1e-9), "{policy}: {found:?} < {optimum}");
            prop_assert!(found.cost.is_finite() && found.sensings >= 1.0, "{policy}: {found:?}");
            prop_assert!(found.interference_s > 0.0, "{policy}: {found:?}");
            prop_assert!(schedule.can_be_kept(options.shortest_interval_s), "{policy}");
            let sound = |interval_s: &f64| *interval_s > 0.0 && interval_s.is_finite();
            prop_assert!(schedule.intervals_s().iter().all(sound), "{policy}");
        }
        prop_assert!(case.cost(Policy::BestPeriodic, 0) <= case.cost(Policy::Periodic, 0) * (1.0 + 1e-12));
    }

    #[test]
    fn more_stages_never_cost_more_and_approach_the_optimum(case in case()) {
        // Rounding random draws up spoils the paper's formula for their rate, on which this rests.
        let case = Case { options: case.options.with_shortest_interval_s(0.0), ..case };
        let mut before = case.cost(Policy::Exponential, 0);
        for stages in [1, 2, 3, 4, 9, 10, 30] {
            let cost = case.cost(Policy::MStage, stages);
            prop_assert!(cost <= before * (1.0 + 1e-9), "{stages} stages: {cost} > {before}");
            before = cost;
        }
        // With few sensings in even the slowest phase, hundreds of stages reach all that matters.
        let slowest = case.hed.phases()[case.hed.phases().len() - 1].rate_per_s;
        if slowest * case.costs.break_even_s() > 1e-3 {
            let ratio = case.cost(Policy::MStage, 900) / case.cost(Policy::Optimal, 0);
            prop_assert!((ratio - 1.0).abs() < 1e-6, "{ratio}");
        }
    }

    #[test]
    fn one_phase_gives_the_periodic_policy(rate in decades(-4.0, 6.0), x in decades(-12.0, 12.0)) {
        let (hed, costs) = (Hed::exponential(rate).unwrap(), break_even(x / rate));
        let options = PlanOptions::default();
        let periodic = planned(Policy::Periodic, &hed, &costs, &options).0;
        for policy in [Policy::BestPeriodic, Policy::Multishot, Policy::Optimal] {
            let schedule = planned(policy, &hed, &costs, &options).0;
            prop_assert_eq!(schedule.intervals_s().len(), 1);
            let ratio = schedule.intervals_s()[0] / periodic.intervals_s()[0];
            prop_assert!((ratio - 1.0).abs() < 1e-12, "{policy}: {ratio}");
        }
    }

    #[test]
    fn the_time_unit_changes_nothing(case in case(), unit in decades(-6.0, 6.0)) {
        let rescale = |phase: &Phase| Phase::new(phase.probability, phase.rate_per_s / unit);
        let hed = Hed::new(case.hed.phases().iter().map(rescale)).unwrap();
        let costs = Costs::new(0.5, case.costs.sensing(), unit.recip()).unwrap();
        let shortest_s = case.options.shortest_interval_s * unit;
        let options = case.options.with_shortest_interval_s(shortest_s);
        for &policy in Policy::STANDARD.iter().chain([&Policy::MStage]) {
            let (schedule, found) = planned(policy, &hed, &costs, &options);
            let (plain, expected) = planned(policy, &case.hed, &case.costs, &case.options);
            // A list that was cut to the bound is good, but not exactly the best of its length.
            let cut = plain.intervals_s().len() > MAX_INTERVALS / 4;
            let change = (found.cost / expected.cost - 1.0).abs();
            prop_assert!(change < if cut { 1e-3 } else { 1e-9 }, "{policy}: {change}");
            if let Some(first_s) = plain.intervals_s().first().filter(|_| !cut) {
                let ratio = schedule.intervals_s()[0] / unit / first_s;
                prop_assert!((ratio - 1.0).abs() < 1e-3, "{policy}: {ratio}");
            }
        }
    }
}
