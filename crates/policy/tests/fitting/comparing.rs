//! The replay, the `empirical` policy and the recommendation.

use idlewave_policy::compare::{Comparison, Settings, compare, empirical, recommend};
use idlewave_policy::fit::{Observation, Options, fit};
use idlewave_policy::{PlanOptions, Policy, evaluate, plan};
use rand::RngExt;

use crate::{costs, draw, exact, hed, rng, three_phases, windowed};

pub(crate) fn halves(seen: &[Observation], sensing_cost: f64) -> Comparison {
    let (training, test) = seen.split_at(seen.len() / 2);
    let model = fit(training, &Options::default()).expect("a fit");
    compare(
        training,
        test,
        &model,
        &costs(sensing_cost),
        &Settings::new(1, Some(3), None),
    )
    .expect("a comparison")
}

/// Short gaps, and a beacon's long ones.
fn beacon(count: usize) -> Vec<Observation> {
    let (mut rng, short) = (rng(1), hed(&[(1.0, 2000.0)]));
    let mut length = |_| match rng.random_bool(0.3) {
        true => 0.1 + rng.random_range(0.0..1e-4),
        false => short.sample(&mut rng),
    };
    (0..count)
        .map(&mut length)
        .map(Observation::Exact)
        .collect()
}

#[test]
fn on_a_true_hed_every_replay_agrees_with_the_exact_cost() {
    let result = halves(&exact(&draw(&three_phases(), 200_000, 2)), 1e-3);
    assert_eq!(result.policies.len(), Policy::ALL.len());
    assert_eq!(result.recommended, Policy::Optimal);
    for (policy, outcome) in &result.policies {
        let exact = evaluate(&outcome.schedule, &three_phases(), &costs(1e-3), 0.0).unwrap();
        for (value, [low, high]) in [
            (exact.sensings, outcome.confidence.sensings),
            (exact.interference_s, outcome.confidence.interference_s),
            (exact.cost, outcome.confidence.cost),
        ] {
            assert!(
                (value - (low + high) / 2.0).abs() < high - low,
                "{policy}: {value} {low} {high}"
            );
            assert!(high - low < 0.08 * value, "{policy}");
        }
        assert!(
            (outcome.predicted.cost / exact.cost - 1.0).abs() < 0.03,
            "{policy}"
        );
        assert!(outcome.over_hindsight > 1.0, "{policy}");
    }
}

#[test]
fn hindsight_is_the_cheapest_of_all_schedules() {
    let lengths = draw(&three_phases(), 12, 3);
    let cost = |chosen: u32| {
        let times = || {
            lengths
                .iter()
                .zip(0..)
                .filter(|(_, bit)| chosen >> bit & 1 == 1)
                .map(|(time, _)| *time)
        };
        let period = |&length: &f64| {
            let found_at = times()
                .filter(|&time| time >= length)
                .fold(f64::INFINITY, f64::min);
            costs(1e-3).total(
                times().filter(|&time| time <= found_at).count() as f64,
                found_at - length,
            )
        };
        lengths.iter().map(period).sum::<f64>() / 12.0
    };
    let cheapest = (1..1 << 12).map(cost).fold(f64::INFINITY, f64::min);
    let found = halves(&exact(&lengths.repeat(2)), 1e-3).hindsight.cost;
    assert!((found / cheapest - 1.0).abs() < 1e-12);
}

#[test]
fn empirical_does_not_overfit_a_true_hed_whole_or_censored() {
    let truth = three_phases();
    let views: [fn(f64) -> Observation; 3] = [
        Observation::Exact,
        |length| {
            if length > 0.14 {
                Observation::AtLeast(0.14)
            } else {
                Observation::Exact(length)
            }
        },
        |length| {
            if length > 0.005 {
                windowed(length, 0.005)
            } else {
                Observation::Exact(length)
            }
        },
    ];
    for (view, seed) in views.into_iter().zip(4..) {
        let seen: Vec<_> = draw(&truth, 2000, seed).into_iter().map(view).collect();
        for costs in [1e-7, 1e-4, 1e-2, 10.0].map(costs) {
            let cost = |schedule| evaluate(&schedule, &truth, &costs, 0.0).unwrap().cost;
            let optimum =
                cost(plan(Policy::Optimal, &truth, &costs, &PlanOptions::default()).unwrap());
            let ratio = cost(empirical(&seen, 0.0, &costs, 0.0).unwrap()) / optimum;
            assert!(ratio < 1.04, "seed {seed}, {costs:?}: {ratio}");
        }
    }
}

#[test]
fn empirical_uses_a_beacon_and_is_recommended_for_it() {
    let result = halves(&beacon(4000), 1e-3);
    assert!(result.policies[&Policy::Empirical].over_hindsight < 1.05);
    assert!(result.policies[&Policy::Optimal].over_hindsight > 2.0);
    assert_eq!(result.recommended, Policy::Empirical);
    assert_eq!(
        recommend(&beacon(500), 0.0, &costs(1e-3), 0.0),
        Policy::Empirical
    );
    assert_eq!(
        recommend(&beacon(50), 0.0, &costs(1e-3), 0.0),
        Policy::Optimal
    );
}

#[test]
fn empirical_starts_after_min_gap_and_keeps_the_shortest_interval() {
    let schedule = empirical(&beacon(4000), 0.02, &costs(1e-3), 0.0).unwrap();
    let mut times = schedule.intervals_s().iter().scan(0.0, |time, interval| {
        *time += interval;
        Some(*time)
    });
    assert!(times.any(|time| (0.08..0.0802).contains(&time)));
    assert!(
        empirical(&beacon(4000), 0.0, &costs(1e-5), 0.004)
            .unwrap()
            .can_be_kept(0.004)
    );
}

#[test]
fn the_test_periods_have_no_say_in_any_schedule_or_the_recommendation() {
    let training = exact(&draw(&three_phases(), 2000, 7));
    let alike = halves(
        &[training.clone(), exact(&draw(&three_phases(), 2000, 8))].concat(),
        1e-3,
    );
    let unlike = halves(&[training, beacon(2000)].concat(), 1e-3);
    assert_eq!(alike.recommended, unlike.recommended);
    for (a, b) in alike.policies.values().zip(unlike.policies.values()) {
        assert_eq!(
            (&a.schedule, a.validation_cost),
            (&b.schedule, b.validation_cost)
        );
    }
}

#[test]
fn test_periods_that_were_cut_short_are_not_dropped() {
    let lengths = draw(&three_phases(), 40_000, 9);
    let mut rng = rng(9);
    let cut = |&length: &f64| match rng.random_range(0.0..0.5) {
        limit if limit < length => Observation::AtLeast(limit),
        _ => Observation::Exact(length),
    };
    let censored = halves(&lengths.iter().map(cut).collect::<Vec<_>>(), 1e-3);
    let sensings = |result: Comparison| result.policies[&Policy::Optimal].measured.sensings;
    let ratio = sensings(censored) / sensings(halves(&exact(&lengths), 1e-3));
    assert!((ratio - 1.0).abs() < 0.04, "{ratio}");
}

#[test]
fn correlation_widens_the_confidence_interval() {
    let mut lengths = draw(&three_phases(), 20_000, 10);
    let width = |lengths: &[f64]| {
        let [low, high] = halves(&exact(lengths), 1e-3).policies[&Policy::Optimal]
            .confidence
            .cost;
        high - low
    };
    let independent = width(&lengths);
    lengths
        .chunks_mut(2500)
        .for_each(|run| run.sort_by(f64::total_cmp));
    assert!(width(&lengths) > 5.0 * independent);
}
