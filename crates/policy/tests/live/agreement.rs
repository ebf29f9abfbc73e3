//! Simulation against the exact figures, and live measurements against the prediction.

use idlewave_policy::{
    Hed, MonteCarlo, Phase, Policy, Score, Sensing, State, Throughput, Timeline, evaluate,
};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{assert_agrees, costs, heavy_tailed, margins_off, schedule};

fn real_radio(detection: f64, min_gap_s: f64) -> Sensing {
    Sensing::default()
        .with_window(0.0005, 0.01, detection)
        .with_min_gap_s(min_gap_s)
        .with_recheck(true)
}

fn run(policy: Policy, sensing: &Sensing, busy_s: Option<f64>, periods: u64, seed: u64) -> Score {
    MonteCarlo::new(&schedule(policy), &heavy_tailed(), &costs(), periods, seed)
        .timeline(sensing, busy_s)
        .expect("valid settings")
}

#[track_caller]
fn assert_as_predicted(score: &Score, what: impl std::fmt::Display + Copy) {
    let measured = score.measured.expect("scored periods");
    let predicted = score.predicted.expect("a prediction");
    assert_agrees(measured.sensings, predicted.sensings, what);
    assert_agrees(measured.interference_s, predicted.interference_s, what);
    assert_agrees(measured.cost, predicted.cost, what);
}

#[test]
fn monte_carlo_agrees_with_the_exact_figures() {
    let (hed, costs) = (heavy_tailed(), costs());
    for (&policy, seed) in Policy::STANDARD.iter().zip(0..) {
        for (false_alarm, shortest_s) in [(0.0, 0.0), (0.05, 0.0), (0.0, 0.02)] {
            let schedule = schedule(policy).no_shorter_than(shortest_s);
            let exact = evaluate(&schedule, &hed, &costs, false_alarm).unwrap();
            let runs = MonteCarlo::new(&schedule, &hed, &costs, 100_000, seed);
            let measured = runs.paper(false_alarm, None).unwrap().unwrap();
            assert_agrees(measured.sensings, exact.sensings, policy);
            assert_agrees(measured.interference_s, exact.interference_s, policy);
            assert_agrees(measured.cost, exact.cost, policy);
        }
    }
}

#[test]
fn delayed_occupancy_follows_the_exact_form_and_not_the_papers() {
    let (hed, costs, schedule) = (heavy_tailed(), costs(), schedule(Policy::Multishot));
    let cost = |left: Hed| evaluate(&schedule, &left, &costs, 0.0).unwrap().cost;
    let exact = cost(hed.delayed(10.0).unwrap());
    let papers = cost(hed.delayed_as_in_paper(10.0).unwrap());

    let runs = MonteCarlo::new(&schedule, &hed, &costs, 100_000, 1);
    let drawn = runs.paper(0.0, Some(10.0)).unwrap().unwrap();
    let sensing = Sensing::default().with_search_rate_per_s(10.0);
    let on_timeline = runs.timeline(&sensing, None).unwrap().measured.unwrap();
    for measured in [drawn, on_timeline] {
        assert_agrees(measured.cost, exact, "the exact form");
        assert!(margins_off(measured.cost, papers) > 5.0);
    }
}

#[test]
fn the_papers_delayed_weights_match_their_closed_form() {
    // With equal weights, and rates that differ by the delay's rate, the integral is 1 − ln 2.
    let hed = Hed::new([Phase::new(0.5, 3.0), Phase::new(0.5, 1.0)]).unwrap();
    let fast = hed.delayed_as_in_paper(2.0).unwrap().phases()[0].probability;
    assert!((fast - (1.0 - 2_f64.ln())).abs() < 1e-12, "{fast}");
}

#[test]
fn the_timeline_has_the_exact_throughput() {
    let radios = [
        Sensing::default(),
        Sensing::default().with_window(0.002, 0.1, 1.0),
        Sensing::default().with_window(0.001, 0.02, 0.9),
        Sensing::default().with_window(0.004, 0.3, 0.6),
    ];
    for (sensing, seed) in radios.iter().zip(0..) {
        for policy in [Policy::Multishot, Policy::OneStage, Policy::Optimal] {
            let exact = Throughput::exact(&schedule(policy), &heavy_tailed(), sensing).unwrap();
            let measured = run(policy, sensing, None, 20_000, seed).timeline;
            let what = format!("{policy} with {sensing:?}");
            assert_agrees(measured.idle_used.unwrap(), exact.idle_used, &what);
            assert_agrees(measured.throughput.unwrap(), exact.normalised, &what);
        }
    }
}

#[test]
fn every_policy_costs_what_was_predicted_on_a_real_radio() {
    let bands = [
        (real_radio(0.9, 0.0), Some(0.1)),
        (real_radio(0.9, 0.002), None),
        (real_radio(1.0, 0.005), Some(0.1)),
        (real_radio(1.0, 0.001), Some(0.002)),
    ];
    for ((sensing, busy_s), band) in bands.iter().zip(0..) {
        for (&policy, seed) in Policy::STANDARD.iter().zip(10 * band..) {
            let score = run(policy, sensing, *busy_s, 20_000, seed);
            assert_as_predicted(&score, &format!("{policy} on band {band}"));
            let cost = score.measured.unwrap().cost;
            assert!(cost.margin.unwrap() < 0.1 * cost.mean, "{cost:?}");
            assert_agrees(score.false_alarm.unwrap(), 0.01, "Pf");
            assert_agrees(score.detection.unwrap(), sensing.detection, "Pd");
        }
    }
}

#[test]
fn the_interval_holds_the_prediction_about_95_times_in_100() {
    let covered = |&seed: &u64| {
        let score = run(
            Policy::Optimal,
            &real_radio(0.9, 0.002),
            Some(0.05),
            1_000,
            seed,
        );
        margins_off(score.measured.unwrap().cost, score.predicted.unwrap().cost) <= 1.0
    };
    let count = (0..200).filter(covered).count();
    assert!((180..=199).contains(&count), "{count} of 200");
}

#[test]
fn undisturbed_the_prediction_is_the_planned_cost() {
    // One phase forgets the delay, so the prediction must be exact after any number of periods.
    let (hed, costs) = (Hed::exponential(5.0).unwrap(), costs());
    let schedule = schedule(Policy::Multishot);
    let runs = MonteCarlo::new(&schedule, &hed, &costs, 50, 1);
    let predicted = runs.timeline(&Sensing::default(), None).unwrap().predicted;
    let planned = evaluate(&schedule, &hed, &costs, 0.0).unwrap();
    assert!((predicted.unwrap().cost / planned.cost - 1.0).abs() < 1e-9);
}

/// Idle times from `truth`, scored against the usual model, and cut short by random outages.
fn replay(truth: &Hed, outages_per_s: f64) -> Score {
    let schedule = schedule(Policy::Optimal);
    let mut timeline = Timeline::new(schedule.clone(), &real_radio(1.0, 0.0), 1).expect("settings");
    timeline.set_schedule(schedule, &heavy_tailed());
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    for _ in 0..30_000 {
        let idle_s = truth.sample(&mut rng);
        let outage_after_s = -rng.random::<f64>().ln() / outages_per_s;
        timeline.period(State::Idle, idle_s.min(outage_after_s));
        if outage_after_s < idle_s {
            timeline.period(State::Unknown, 0.2);
        }
        timeline.period(State::Busy, 0.1);
    }
    timeline.score(&costs())
}

#[test]
fn outages_that_cut_the_long_periods_short_bias_nothing() {
    assert_as_predicted(&replay(&heavy_tailed(), 1.0), "with outages");
}

#[test]
fn a_wrong_model_shows() {
    let phases = [
        Phase::new(0.6, 100.0),
        Phase::new(0.3, 10.0),
        Phase::new(0.1, 0.6),
    ];
    let score = replay(&Hed::new(phases).unwrap(), 0.0);
    assert!(margins_off(score.measured.unwrap().cost, score.predicted.unwrap().cost) > 2.5);
}

#[test]
fn false_alarms_look_cheap_in_the_recursion_but_not_on_the_timeline() {
    let (hed, costs, schedule) = (heavy_tailed(), costs(), schedule(Policy::Optimal));
    let recursion = |false_alarm| evaluate(&schedule, &hed, &costs, false_alarm).unwrap().cost;
    assert!(recursion(0.2) < 0.6 * recursion(0.0));

    let [clean, alarmed] = [0.0, 0.2].map(|false_alarm| {
        let sensing = Sensing::default().with_window(0.0005, false_alarm, 1.0);
        run(Policy::Optimal, &sensing, Some(0.1), 20_000, 1)
    });
    let cost = |score: &Score| score.measured.unwrap().cost.mean;
    assert!(cost(&alarmed) > cost(&clean));
    let (clean, alarmed) = (clean.timeline, alarmed.timeline);
    assert!(alarmed.cost.unwrap().mean > clean.cost.unwrap().mean);
    assert_eq!(clean.idle_lost_to_false_alarms.unwrap().mean, 0.0);
    assert!(alarmed.idle_lost_to_false_alarms.unwrap().mean > 0.15);
    assert!(alarmed.idle_used.unwrap().mean < clean.idle_used.unwrap().mean - 0.15);
}

#[test]
fn bursts_that_pass_unnoticed_do_not_tilt_the_sample_of_periods() {
    // Many idle periods find the channel still held. Those that are scored must be typical.
    for policy in [Policy::Periodic, Policy::Optimal] {
        let sensing = Sensing::default()
            .with_window(0.0, 0.02, 1.0)
            .with_search_rate_per_s(1e4);
        let [short, long] =
            [0.002, 0.02].map(|busy_s| run(policy, &sensing, Some(busy_s), 20_000, 1));
        assert!(3 * short.periods < long.periods);
        assert_agrees(
            short.measured.unwrap().cost,
            long.predicted.unwrap().cost,
            policy,
        );
    }
}

#[test]
fn the_window_follows_the_papers_formula() {
    let sensing = Sensing::default()
        .with_energy_detector(-20.0, 20e6, 0.02, 0.9)
        .unwrap();
    assert_eq!((sensing.window_s * 20e6).ceil(), 112_095.0);
}
