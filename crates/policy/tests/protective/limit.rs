//! It keeps its limit, and takes the airtime that there is.

use idlewave_policy::State;

use crate::run;
use crate::traffic::Traffic;

#[test]
fn five_sensors_leave_most_of_the_time_at_one_percent() {
    for seed in 0..4 {
        let run = run(
            &Traffic::new(seed).sensors(0.0..14_400.0).periods(),
            7_200.0,
            0.01,
        );
        assert!(
            run.hit <= 0.01 && run.used >= 0.8,
            "{} {}",
            run.hit,
            run.used
        );
        assert_eq!(run.outcome.periods_s.len(), 5);
    }
}

#[test]
fn poisson_traffic_gives_no_more_than_blind_sending() {
    for limit in [0.01, 0.05, 0.3] {
        let run = run(
            &Traffic::new(1).poisson(0.0..400.0, 50.0, 2e-4).periods(),
            100.0,
            limit,
        );
        assert!(
            (0.6 * limit..1.15 * limit).contains(&run.hit),
            "{}",
            run.hit
        );
        assert!(
            (0.6 * limit..1.15 * limit).contains(&run.used),
            "{}",
            run.used
        );
        assert!(run.outcome.periods_s.is_empty());
        let own = run.outcome.estimated_bursts_hit.unwrap();
        assert!((own / run.hit - 1.0).abs() < 0.25, "{own} for {}", run.hit);
    }
}

#[test]
fn it_finds_periods_from_milliseconds_to_many_minutes() {
    for period_s in [0.005, 0.1024, 7.0, 1200.0] {
        let time_s = 0.0..2000.0 * period_s;
        let traffic = Traffic::new(2)
            .periodic(
                time_s.clone(),
                [period_s; 2],
                1e-3 * period_s,
                0.02 * period_s,
            )
            .periodic(
                time_s.clone(),
                [3.7 * period_s; 2],
                1e-3 * period_s,
                0.02 * period_s,
            );
        let run = run(&traffic.periods(), time_s.end / 2.0, 0.02);
        let mut found: Vec<_> = run
            .outcome
            .periods_s
            .iter()
            .map(|one| one / period_s)
            .collect();
        found.sort_by(f64::total_cmp);
        assert!(
            found.len() == 2 && (found[0] - 1.0).abs() + (found[1] - 3.7).abs() < 0.01,
            "{found:?}"
        );
        assert!(
            run.hit <= 0.025 && run.used > 0.5,
            "{period_s}: {} {}",
            run.hit,
            run.used
        );
    }
}

#[test]
fn it_finds_a_beacon_among_a_hundred_times_as_many_packets() {
    let traffic = Traffic::new(3)
        .beacon(0.0..10.0)
        .poisson(0.0..10.0, 1000.0, 30e-6);
    let periods_s = run(&traffic.periods(), 5.0, 0.05).outcome.periods_s;
    assert!(
        periods_s.len() == 1 && (periods_s[0] - 0.1024).abs() < 1e-4,
        "{periods_s:?}"
    );
}

#[test]
fn it_avoids_slots_that_are_seldom_filled() {
    let traffic = Traffic::new(10).slotted(0.0..600.0, 0.4, &[0.03, 0.11, 0.29], 0.2);
    let run = run(&traffic.periods(), 300.0, 0.05);
    assert!(run.hit < 0.01 && run.used > 0.8, "{} {}", run.hit, run.used);
    let periods_s = run.outcome.periods_s;
    assert!(
        periods_s.iter().all(|one_s| (one_s - 0.4).abs() < 1e-3) && !periods_s.is_empty(),
        "{periods_s:?}"
    );
}

#[test]
fn it_follows_a_period_that_drifts() {
    let traffic = Traffic::new(4).periodic(0.0..40_000.0, [40.0, 41.0], 0.05, 0.02);
    let run = run(&traffic.periods(), 10_000.0, 0.01);
    assert!(
        run.hit <= 0.01 && run.used > 0.85,
        "{} {}",
        run.hit,
        run.used
    );
    assert!((run.outcome.periods_s[0] - 41.0).abs() < 0.1);
}

#[test]
fn it_keeps_the_limit_when_the_traffic_changes() {
    let beacon = || Traffic::new(5).beacon(0.0..200.0);
    let changes = [
        beacon().poisson(200.0..300.0, 50.0, 1e-4),
        beacon()
            .beacon(200.0..600.0)
            .poisson(200.0..600.0, 5.0, 1e-4),
        beacon().periodic(200.0..400.0, [0.07; 2], 20e-6, 4e-4),
        Traffic::new(6)
            .poisson(0.0..200.0, 100.0, 1e-4)
            .poisson(200.0..1000.0, 5.0, 1e-4),
        Traffic::new(7)
            .poisson(0.0..200.0, 5.0, 1e-4)
            .poisson(200.0..220.0, 300.0, 1e-4),
    ];
    for (case, traffic) in changes.into_iter().enumerate() {
        let run = run(&traffic.periods(), 199.0, 0.05);
        assert!(run.hit < 0.06, "case {case}: {}", run.hit);
    }
}

#[test]
fn it_keeps_the_limit_on_trains_of_repeats() {
    let (mut remotes, mut beside_a_beacon) = (0.0, 0.0);
    for seed in 0..3 {
        let traffic = Traffic::new(seed)
            .poisson(0.0..40_000.0, 0.01, 0.02)
            .repeated(10, 0.03);
        remotes += run(&traffic.periods(), 20_000.0, 0.05).hit / 3.0;
        let traffic = Traffic::new(seed)
            .poisson(0.0..400.0, 0.3, 5e-5)
            .repeated(15, 1.5e-4);
        beside_a_beacon += run(&traffic.beacon(0.0..400.0).periods(), 200.0, 0.05).hit / 3.0;
    }
    assert!(
        remotes < 0.06 && beside_a_beacon < 0.06,
        "{remotes} {beside_a_beacon}"
    );
}

#[test]
fn it_finds_sensors_again_after_unknown_time_and_sends_nothing_in_it() {
    let traffic = Traffic::new(8)
        .sensors(0.0..15_000.0)
        .sensors(16_000.0..40_000.0);
    let mut periods = traffic.periods();
    periods.retain(|one| one.1.end < 15_000.0 || one.1.start > 16_000.0);
    for (state, _) in periods.iter_mut().step_by(98) {
        *state = State::Unknown;
    }
    let run = run(&periods, 7_000.0, 0.01);
    assert!(
        run.hit <= 0.01 && run.used > 0.6,
        "{} {}",
        run.hit,
        run.used
    );
    for sent in &run.sent {
        let first = periods.partition_point(|one| one.1.end <= sent.start);
        let last = periods.partition_point(|one| one.1.end < sent.end);
        assert!(periods[first].1.start < sent.start && periods[last].1.start < sent.end);
        assert!(
            periods[first..=last]
                .iter()
                .all(|one| one.0 != State::Unknown)
        );
    }
}

#[test]
fn it_is_silent_until_it_has_heard_enough() {
    let run = run(&Traffic::new(9).beacon(0.0..3.0).periods(), 1.0, 0.05);
    assert!(run.sent.is_empty());
}
