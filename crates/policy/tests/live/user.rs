//! The state machine, window by window.

use idlewave_policy::State::{self, Busy, Idle, Unknown};
use idlewave_policy::{Action, Schedule, SecondaryUser, Sensing, Window};

const WINDOW_S: f64 = 0.25;

fn user(sensing: Sensing) -> SecondaryUser {
    let schedule = Schedule::repeating(vec![1.0, 2.0]).expect("a schedule");
    SecondaryUser::new(schedule, &sensing, 1).expect("valid settings")
}

fn faultless() -> Sensing {
    Sensing::default().with_window(WINDOW_S, 0.0, 1.0)
}

fn hear_at(user: &mut SecondaryUser, start_s: f64, verdict: State) -> Action {
    user.observe(Window {
        start_s,
        end_s: start_s + WINDOW_S,
        verdict,
    })
}

fn hear(user: &mut SecondaryUser, verdict: State) -> Action {
    hear_at(user, user.next_window_s(), verdict)
}

fn clear(from_s: f64, until_s: f64) -> Action {
    Action::Clear { from_s, until_s }
}

#[test]
fn it_follows_the_schedule_and_restarts_after_busy() {
    let mut user = user(faultless());
    assert_eq!(hear(&mut user, Idle), clear(0.25, 1.25));
    assert_eq!(hear(&mut user, Idle), clear(1.5, 3.5));
    assert_eq!(hear_at(&mut user, 4.0, Idle), clear(4.25, 6.25));
    assert_eq!(hear(&mut user, Busy), Action::Vacate { at_s: 6.5 });
    assert!(user.next_window_s() > 6.5);
    assert_eq!(hear(&mut user, Busy), Action::Wait);
    assert_eq!(hear_at(&mut user, 10.0, Idle), clear(10.25, 11.25));
}

#[test]
fn unknown_time_vacates_and_never_counts_towards_the_gap() {
    let mut user = user(faultless().with_min_gap_s(0.5));
    assert_eq!(hear(&mut user, Idle), Action::Wait);
    assert_eq!(hear(&mut user, Unknown), Action::Wait);
    assert_eq!(hear_at(&mut user, 5.0, Idle), Action::Wait);
    assert_eq!(hear(&mut user, Idle), clear(5.5, 6.5));
    assert_eq!(hear(&mut user, Unknown), Action::Vacate { at_s: 6.5 });
    assert!(!user.holds_channel());
}

#[test]
fn gaps_within_a_burst_are_left_alone() {
    let mut user = user(faultless().with_min_gap_s(0.75));
    for verdict in [Idle, Idle, Busy].repeat(20) {
        assert_eq!(hear(&mut user, verdict), Action::Wait);
    }
}

#[test]
fn a_gap_of_many_windows_is_confirmed_despite_lone_false_alarms() {
    let sensing = faultless()
        .with_window(WINDOW_S, 0.01, 1.0)
        .with_min_gap_s(50.0);
    let takes_channel = |pattern: &[State]| {
        let mut user = user(sensing);
        let mut verdicts = pattern.iter().cycle().take(1_000);
        verdicts.any(|&verdict| hear(&mut user, verdict) != Action::Wait)
    };
    assert!(takes_channel(&[[Idle; 99].as_slice(), &[Busy]].concat()));
    assert!(!takes_channel(
        &[[Idle; 99].as_slice(), &[Busy; 2]].concat()
    ));
}

#[test]
fn a_new_schedule_waits_for_the_next_idle_period() {
    let mut user = user(faultless());
    hear(&mut user, Idle);
    user.set_schedule(Schedule::repeating(vec![8.0]).unwrap());
    assert_eq!(hear(&mut user, Idle), clear(1.5, 3.5));
    hear(&mut user, Busy);
    assert_eq!(hear_at(&mut user, 10.0, Idle), clear(10.25, 18.25));
}

#[test]
fn windows_bound_the_idle_period_across_a_false_alarm() {
    let mut user = user(faultless().with_recheck(true));
    let mut bounds = Vec::new();
    let heard = [
        (0.0, Idle), // Its start was not seen.
        (2.0, Busy),
        (2.25, Busy),
        (3.0, Idle),
        (5.0, Busy), // A false alarm.
        (5.25, Idle),
        (7.0, Busy),
        (7.25, Busy),
        (8.0, Idle),
        (10.0, Unknown),
    ];
    for (start_s, verdict) in heard {
        hear_at(&mut user, start_s, verdict);
        let taken = user.take_idle_bounds();
        bounds.extend(taken.map(|bounds| (bounds.at_s, bounds.lo_s, bounds.hi_s)));
    }
    assert_eq!(bounds, [(3.125, 2.5, 5.0), (8.125, 0.25, f64::INFINITY)]);
}
