//! What the live policies do beyond the paper: they survive false alarms, and are scored alike.

use idlewave_policy::State::{Busy, Idle};
use idlewave_policy::compare::empirical_live;
use idlewave_policy::fit::Observation;
use idlewave_policy::{Action, Policy, Schedule, Score, SecondaryUser, Sensing, Timeline, Window};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{assert_agrees, costs, heavy_tailed, schedule};

fn radio(detection: f64, min_gap_s: f64) -> Sensing {
    Sensing::default()
        .with_window(0.002, 0.01, detection)
        .with_min_gap_s(min_gap_s)
        .with_recheck(true)
        .with_resume(true)
}

/// `empirical` on a sensor that sends for 0.1 s every 45 s.
fn on_a_sensor(sensing: &Sensing, learnt_from: usize) -> Score {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut idle_s = || 44.9 + rng.random_range(-0.05..0.05);
    let seen: Vec<_> = (0..learnt_from)
        .map(|_| Observation::Exact(idle_s()))
        .collect();
    let (schedule, prediction) = empirical_live(&seen, sensing, &costs(), 0.0).expect("a plan");
    let mut timeline = Timeline::new(schedule.clone(), sensing, 1).expect("valid settings");
    timeline.cover_every_period();
    timeline.set_predicted_schedule(schedule, prediction);
    for _ in 0..5000 {
        timeline.period(Busy, 0.1);
        timeline.period(Idle, idle_s());
    }
    timeline.score(&costs())
}

#[test]
fn false_alarms_do_not_make_empirical_miss_a_periodic_sensor() {
    let unnoticed = |score: &Score| score.timeline.bursts_unnoticed.unwrap().mean;
    let restarting = on_a_sensor(&radio(1.0, 0.01).with_resume(false), 500);
    let resuming = on_a_sensor(&radio(1.0, 0.01), 500);
    assert!(unnoticed(&restarting) > 0.05, "{restarting:?}");
    assert!(unnoticed(&resuming) < 0.01, "{resuming:?}");
    for score in [restarting, resuming] {
        let ratio = score.predicted.unwrap().cost / score.measured.unwrap().cost.mean;
        assert!((0.5..2.0).contains(&ratio), "{score:?}");
    }
}

#[test]
fn the_windows_of_a_young_schedule_do_not_add_up_to_make_it_late() {
    let score = on_a_sensor(&radio(1.0, 0.002).with_window(0.004, 0.01, 1.0), 40);
    assert!(
        score.timeline.bursts_unnoticed.unwrap().mean < 0.05,
        "{score:?}"
    );
}

/// The length of the permission, if any, after the last of `busy`.
fn clear_for_s(user: &mut SecondaryUser, busy: &[bool]) -> Option<f64> {
    let hear = |&busy: &bool| {
        let (start_s, verdict) = (user.next_window_s(), if busy { Busy } else { Idle });
        user.observe(Window {
            start_s,
            end_s: start_s + 0.002,
            verdict,
        })
    };
    match busy.iter().map(hear).fold(Action::Wait, |_, action| action) {
        Action::Clear { from_s, until_s } => Some((1e3 * (until_s - from_s)).round() / 1e3),
        _ => None,
    }
}

fn holding_user() -> SecondaryUser {
    let schedule = Schedule::repeating(vec![1.0, 8.0, 0.5]).expect("a schedule");
    let mut user = SecondaryUser::new(schedule, &radio(0.9, 0.003), 1).expect("valid settings");
    assert_eq!(clear_for_s(&mut user, &[false, false]), Some(1.0));
    user
}

#[test]
fn every_busy_verdict_vacates_and_only_a_confirmed_one_restarts() {
    let after = |busy: &[bool]| clear_for_s(&mut holding_user(), busy);
    assert_eq!(after(&[true]), None);
    assert_eq!(after(&[true, false]), None);
    assert_eq!(after(&[true, false, false]), Some(7.996));
    assert_eq!(after(&[true, false, true, false, false]), Some(7.992));
    assert_eq!(after(&[true, true, false, false]), Some(1.0));
    assert_eq!(
        after(&[true, false, true, false, true, false, false]),
        Some(1.0)
    );
}

#[test]
fn lone_verdicts_too_common_for_false_alarms_are_bursts() {
    let mut user = holding_user();
    for lone in 0..500 {
        let clear_s = clear_for_s(&mut user, &[true, false, false]);
        assert_eq!(clear_s == Some(1.0), lone > 0);
    }
}

#[test]
fn a_pause_takes_up_a_new_schedule_at_the_right_age() {
    let mut user = holding_user();
    user.set_schedule(Schedule::repeating(vec![45.0, 0.1]).unwrap());
    user.pause(0.5);
    assert_eq!(clear_for_s(&mut user, &[false, false]), Some(44.5));
}

#[test]
fn on_short_bursts_every_policy_is_scored_on_every_period_and_as_predicted() {
    let rarely = Schedule::repeating(vec![5.0]).unwrap();
    let schedules = [
        schedule(Policy::Periodic),
        schedule(Policy::Optimal),
        rarely,
    ];
    let [_, optimal, rarely] = schedules.map(|schedule| {
        let mut timeline = Timeline::new(schedule.clone(), &radio(0.9, 0.003), 1).unwrap();
        timeline.cover_every_period();
        timeline.set_schedule(schedule, &heavy_tailed());
        timeline.period(Idle, 0.1);
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
        for _ in 0..20_000 {
            timeline.period(Busy, 0.005);
            timeline.period(Idle, 0.003 + heavy_tailed().sample(&mut rng));
        }
        timeline.period(Busy, 10.0);
        let score = timeline.score(&costs());
        assert_eq!(score.periods, 20_000);
        let cost = score.measured.unwrap().cost;
        assert_agrees(cost, score.predicted.unwrap().cost, "cost");
        cost.mean
    });
    assert!(rarely > 5.0 * optimal);
}
