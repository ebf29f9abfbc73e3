//! What is refused, what just works, and what is stored.

use idlewave_policy::{Costs, Error, Hed, Phase, PlanOptions, Policy, Schedule, plan};
use serde_json::json;

use crate::{assert_close, break_even, model, planned, three_decades};

#[track_caller]
fn assert_names<T: std::fmt::Debug>(result: Result<T, Error>, name: &str) {
    let message = result.expect_err("a refusal").to_string();
    assert!(message.contains(name), "{message}");
}

#[test]
fn nonsense_is_refused_by_name() {
    for omega in [0.0, 1.0, -0.5, f64::NAN] {
        assert_names(Costs::new(omega, 1.0, 1.0), "omega");
    }
    for bad in [0.0, -1.0, f64::INFINITY, f64::NAN] {
        assert_names(Costs::new(0.5, bad, 1.0), "sensing cost");
        assert_names(Costs::new(0.5, 1.0, bad), "interference cost");
        let phases = [Phase::new(0.5, 1.0), Phase::new(0.5, bad)];
        assert_names(Hed::new(phases), "rate_per_s of phase 2");
        assert_names(Schedule::repeating(vec![1.0, bad]), "interval 2");
    }
    assert_names(Hed::new([]), "number of phases");
    assert_names(Hed::new([Phase::new(0.9, 1.0)]), "sum");
    assert_names(
        Hed::new([Phase::new(-0.1, 1.0), Phase::new(1.1, 2.0)]),
        "probability of phase 1",
    );
    assert_names("best".parse::<Policy>(), "best-periodic");

    let planning = |policy, options| plan(policy, &three_decades(), &break_even(1.0), &options);
    let options = PlanOptions::default();
    assert_names(
        planning(Policy::Optimal, options.with_false_alarm(1.0)),
        "false-alarm",
    );
    assert_names(
        planning(Policy::Optimal, options.with_shortest_interval_s(-1.0)),
        "shortest",
    );
    assert_names(planning(Policy::Empirical, options), "trace");
}

#[test]
fn equal_rates_zero_weights_and_order_change_nothing() {
    let untidy = model(&[(0.25, 1.0), (0.0, 1e-3), (0.5, 9.0), (0.25, 1.0)]);
    assert_eq!(untidy, model(&[(0.5, 9.0), (0.5, 1.0)]));
}

#[test]
fn nearly_equal_rates_act_as_one() {
    let (costs, options) = (break_even(1e-4), PlanOptions::default());
    let one = planned(Policy::Optimal, &model(&[(1.0, 1.0)]), &costs, &options).1;
    for apart in [1e-15, 1e-9, 1e-4] {
        let hed = model(&[(0.5, 1.0 - apart), (0.5, 1.0 + apart)]);
        assert_close(
            planned(Policy::Optimal, &hed, &costs, &options).1.cost,
            one.cost,
            1e-7,
            apart,
        );
    }
}

#[test]
fn the_edges_of_the_accepted_range_give_finite_figures() {
    let options = PlanOptions::default().with_max_intervals(200);
    let models = [
        model(&[(0.5, 1e-30), (0.5, 1e30)]),
        model(&[(1e-300, 1e-3), (1.0, 1e3)]),
        model(&[(1.0, 1e-3), (1e-300, 1e3)]),
    ];
    for hed in &models {
        for (break_even_s, false_alarm, shortest_s) in [
            (1e-30, 0.0, 0.0),
            (1.0, 0.0, 0.0),
            (1e30, 0.0, 0.0),
            (1.0, 0.999_999, 0.0),
            (1.0, 0.0, 1e20),
        ] {
            let options = options
                .with_false_alarm(false_alarm)
                .with_shortest_interval_s(shortest_s);
            for &policy in Policy::STANDARD.iter().chain([&Policy::MStage]) {
                let found = planned(policy, hed, &break_even(break_even_s), &options).1;
                assert!(
                    found.cost.is_finite(),
                    "{policy} on {hed:?} at {break_even_s}"
                );
            }
        }
    }
}

#[test]
fn the_residual_is_the_conditional_distribution() {
    let hed = three_decades();
    let expected = hed.survival(0.03) / hed.survival(0.01);
    assert_close(
        hed.residual(0.01).survival(0.02),
        expected,
        1e-14,
        "survival",
    );
    assert_eq!(hed.residual(1e9), Hed::exponential(1.0).unwrap());
}

#[test]
fn the_cautious_schedule_starts_at_break_even_and_grows_within_bounds() {
    let schedule = Schedule::cautious(&break_even(1e-3), 0.0);
    let intervals_s = schedule.intervals_s();
    assert!(intervals_s.is_sorted());
    assert_eq!(
        (intervals_s[0], intervals_s[intervals_s.len() - 1]),
        (1e-3, 32e-3)
    );
    assert_eq!(
        Schedule::cautious(&break_even(1e-3), 0.1).intervals_s(),
        [0.1]
    );
}

#[test]
fn stored_forms_are_plain_and_checked() {
    let schedule = Schedule::with_random_tail(vec![0.5], 2.0).unwrap();
    assert_eq!(
        json!(schedule),
        json!({"intervals_s": [0.5], "tail_rate_per_s": 2.0})
    );
    let rounded = schedule.no_shorter_than(0.1);
    assert_eq!(
        serde_json::from_value::<Schedule>(json!(rounded)).unwrap(),
        rounded
    );
    let hed = three_decades().residual(0.003);
    assert_eq!(serde_json::from_value::<Hed>(json!(hed)).unwrap(), hed);
    for &policy in Policy::ALL {
        assert_eq!(json!(policy), json!(policy.to_string()));
        assert_eq!(policy.name().parse(), Ok(policy));
    }

    assert!(serde_json::from_value::<Schedule>(json!({"intervals_s": []})).is_err());
    let costs = json!({"omega": 1, "sensing": 1, "interference": 1});
    assert!(serde_json::from_value::<Costs>(costs).is_err());
}
