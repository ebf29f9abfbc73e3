//! The optimum against methods that share nothing with its search.

use idlewave_policy::{Costs, Hed, PlanOptions, Policy, Schedule, evaluate};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{assert_close, break_even, model, planned, summed_cost, three_decades};

/// Moves one interval at a time, by ever smaller factors, for as long as that helps.
fn descend(mut intervals_s: Vec<f64>, shortest_s: f64, cost: impl Fn(&[f64]) -> f64) -> f64 {
    let mut best = cost(&intervals_s);
    for round in 0..120 {
        let factor = 1.0 + 0.9_f64.powi(round);
        for index in 0..intervals_s.len() {
            for factor in [factor, factor.recip()] {
                let old_s = intervals_s[index];
                intervals_s[index] = (old_s * factor).max(shortest_s);
                match cost(&intervals_s) {
                    trial if trial < best => best = trial,
                    _ => intervals_s[index] = old_s,
                }
            }
        }
    }
    best
}

/// Models whose phases lie far apart and take few sensings each: those have rival local optima.
fn awkward(rng: &mut Xoshiro256PlusPlus) -> (Hed, Costs, PlanOptions) {
    let mut decades = |low: f64, high: f64| 10_f64.powf(rng.random_range(low..high));
    let (middle, slow) = (0.5 * decades(-2.0, 0.0), 0.5 * decades(-2.5, 0.0));
    let hed = model(&[
        (1.0 - middle - slow, decades(1.5, 3.0)),
        (middle, decades(0.3, 1.5)),
        (slow, 1.0),
    ]);
    let options = PlanOptions::default()
        .with_false_alarm((decades(-2.0, -0.5) - 0.05).max(0.0))
        .with_shortest_interval_s((decades(-3.0, -0.5) - 0.03).max(0.0));
    (hed, break_even(decades(-2.0, 0.0)), options)
}

#[test]
fn no_random_start_finds_a_cheaper_schedule() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..60 {
        let (hed, costs, options) = awkward(&mut rng);
        let figures = |schedule: Schedule| {
            let schedule = schedule.no_shorter_than(options.shortest_interval_s);
            evaluate(&schedule, &hed, &costs, options.false_alarm).unwrap()
        };
        let repeating = |list: &[f64]| figures(Schedule::repeating(list.to_vec()).unwrap()).cost;
        let staged = |list: &[f64]| {
            let left_s = hed.residual(list.iter().sum()).mean();
            let rate = (costs.break_even_s() * left_s).sqrt().recip();
            figures(Schedule::with_random_tail(list.to_vec(), rate).unwrap()).cost
        };
        let mut search = |policy, length: usize, cost: &dyn Fn(&[f64]) -> f64| {
            let found = planned(policy, &hed, &costs, &options.with_stages(length))
                .1
                .cost;
            for _ in 0..6 {
                let draw = |_| 10_f64.powf(rng.random_range(-2.5..0.3));
                let mut start: Vec<f64> = (0..length).map(draw).collect();
                start.sort_by(f64::total_cmp);
                start
                    .iter_mut()
                    .for_each(|s| *s = s.max(options.shortest_interval_s));
                let rival = descend(start, options.shortest_interval_s, cost);
                assert!(
                    found <= rival * (1.0 + 1e-9),
                    "{policy}: {found} > {rival} on {hed:?}, {costs:?}, {options:?}"
                );
            }
        };
        search(Policy::Optimal, 8, &repeating);
        search(Policy::BestPeriodic, 1, &repeating);
        search(Policy::OneStage, 1, &staged);
        search(Policy::MStage, 3, &staged);
    }
}

#[test]
fn optimal_intervals_obey_the_recurrence_and_have_their_cost() {
    let hed = three_decades();
    for (break_even_s, false_alarm) in [(1e-3, 0.0), (1e-6, 0.0), (1e-4, 0.02)] {
        let costs = break_even(break_even_s);
        let options = PlanOptions::default().with_false_alarm(false_alarm);
        let (schedule, found) = planned(Policy::Optimal, &hed, &costs, &options);
        let intervals_s = schedule.intervals_s();
        assert!(intervals_s.is_sorted());
        assert_close(
            found.cost,
            summed_cost(intervals_s, &hed, &costs, false_alarm),
            1e-9,
            "cost",
        );

        let mut time_s = 0.0;
        for pair in intervals_s.windows(2).take(intervals_s.len() - 2) {
            let ended = hed.survival(time_s) - hed.survival(time_s + pair[0]);
            time_s += pair[0];
            let next_s = ended / hed.density(time_s) / (1.0 - false_alarm) - break_even_s;
            assert_close(pair[1], next_s, 1e-7, time_s);
        }
    }
}

#[test]
fn a_bound_on_the_list_costs_little_until_it_bites() {
    let (hed, costs) = (three_decades(), break_even(1e-8));
    let with_most = |most| {
        let options = PlanOptions::default().with_max_intervals(most);
        let (schedule, found) = planned(Policy::Optimal, &hed, &costs, &options);
        assert!(schedule.intervals_s().len() <= most);
        found.cost
    };
    let [whole, most_of_it, fifth, few] = [200_000, 5_000, 1_000, 2].map(with_most);
    assert!(whole <= most_of_it && most_of_it < fifth && fifth < few);
    assert_close(most_of_it, whole, 1e-4, "most of the list");
    assert_close(fifth, whole, 0.15, "a fifth of that");
}

#[test]
fn stages_are_listed_and_help_on_both_sides_of_the_change_of_method() {
    let (hed, costs) = (three_decades(), break_even(1e-6));
    let mut before = f64::INFINITY;
    for stages in [127, 128, 129, 130, 1_000, 50_000] {
        let options = PlanOptions::default().with_stages(stages);
        let (schedule, found) = planned(Policy::MStage, &hed, &costs, &options);
        assert_eq!(schedule.intervals_s().len(), stages);
        assert!(found.cost < before, "{stages}");
        before = found.cost;
    }
    let optimum = planned(Policy::Optimal, &hed, &costs, &PlanOptions::default()).1;
    assert_close(before, optimum.cost, 1e-9, "many stages");
}

#[test]
fn planning_for_a_shortest_interval_beats_rounding_up() {
    let (hed, costs, options) = (three_decades(), break_even(1e-5), PlanOptions::default());
    let free = planned(Policy::Optimal, &hed, &costs, &options).0;
    let (kept, found) = planned(
        Policy::Optimal,
        &hed,
        &costs,
        &options.with_shortest_interval_s(5e-4),
    );
    assert!(!free.can_be_kept(5e-4) && kept.can_be_kept(5e-4));
    let rounded = evaluate(&free.no_shorter_than(5e-4), &hed, &costs, 0.0).unwrap();
    assert!(found.cost < 0.999 * rounded.cost);
}
