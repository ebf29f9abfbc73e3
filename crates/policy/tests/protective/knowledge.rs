//! It is half duplex, knows no future, and remembers over a restart.

use std::ops::Range;

use idlewave_policy::State;
use idlewave_policy::protective::{Memory, Protection, ProtectiveUser};

use crate::traffic::{Periods, Traffic};
use crate::{PACKET_S, WINDOW_S, protection, run};

fn mixed() -> Periods {
    let traffic = Traffic::new(1)
        .beacon(0.0..100.0)
        .poisson(0.0..100.0, 4.0, 60e-6);
    traffic.poisson(0.0..100.0, 1.0, 3e-3).periods()
}

fn bursts(periods: &Periods) -> impl Iterator<Item = Range<f64>> {
    let busy = periods.iter().filter(|one| one.0 == State::Busy);
    busy.map(|one| one.1.clone())
}

/// The timeline of `bursts`, which must not overlap.
fn timeline(mut bursts: Vec<Range<f64>>) -> Periods {
    bursts.sort_by(|one, other| one.start.total_cmp(&other.start));
    let mut end_s = 0.0;
    let pair = |burst: Range<f64>| {
        let idle_s = std::mem::replace(&mut end_s, burst.end)..burst.start;
        [(State::Idle, idle_s), (State::Busy, burst)]
    };
    bursts.into_iter().flat_map(pair).collect()
}

#[test]
fn each_transmission_follows_an_idle_window_and_the_score_counts_what_they_met() {
    let periods = mixed();
    let run = run(&periods, 50.0, 0.1);
    assert!(
        run.sent
            .windows(2)
            .all(|pair| pair[1].start - pair[0].end > 0.999 * WINDOW_S)
    );
    for sent in &run.sent {
        let (state, time_s) = &periods[periods.partition_point(|one| one.1.end < sent.start)];
        assert!(*state == State::Idle && sent.start - time_s.start > 0.999 * WINDOW_S);
        assert!(sent.end - sent.start >= PACKET_S);
    }
    let is_hit = |burst: &Range<f64>| {
        let next = run.sent.partition_point(|sent| sent.end <= burst.start);
        run.sent
            .get(next)
            .is_some_and(|sent| sent.start < burst.end)
    };
    let tested: Vec<_> = bursts(&periods).filter(|burst| burst.end > 50.0).collect();
    let hits = tested.iter().filter(|burst| is_hit(burst)).count();
    assert!(hits > 20);
    assert_eq!(run.hit, hits as f64 / tested.len() as f64);
}

#[test]
fn bursts_within_its_own_transmissions_change_nothing() {
    let periods = mixed();
    let sent = run(&periods, 50.0, 0.1).sent;
    let meets =
        |one: &Range<f64>, other: &Range<f64>| one.start < other.end && other.start < one.end;
    let is_within = |burst: &Range<f64>| {
        sent.iter()
            .any(|one| one.start < burst.start && burst.end < one.end)
    };
    let mut changed: Vec<_> = bursts(&periods).filter(|burst| !is_within(burst)).collect();
    assert!(changed.len() + 20 < periods.len() / 2);
    let free = (sent.iter().skip(100).step_by(7))
        .filter(|one| !changed.iter().any(|burst| meets(burst, one)));
    let added: Vec<_> = free.map(|one| one.start + 1e-4..one.start + 5e-4).collect();
    changed.extend(added);
    // The trace may now end at another burst.
    let before = sent.partition_point(|one| one.end < 99.0);
    assert!(run(&timeline(changed), 50.0, 0.1).sent[..before] == sent[..before]);
}

#[test]
fn the_future_changes_nothing() {
    let periods = mixed();
    let delay = |burst: Range<f64>| match burst.start > 75.0 {
        true => burst.start + 0.03..burst.end + 0.03,
        false => burst,
    };
    let changed = timeline(bursts(&periods).map(delay).collect());
    let next_s = bursts(&periods)
        .find(|burst| burst.start > 75.0)
        .unwrap()
        .start;
    let [one, other] = [periods, changed].map(|periods| run(&periods, 50.0, 0.1).sent);
    let before = one.partition_point(|sent| sent.start <= next_s);
    assert!(before > 100 && one != other);
    assert!(one[..before] == other[..before]);
}

fn airtime_s(user: &mut ProtectiveUser, periods: &Periods) -> f64 {
    let mut airtime_s = 0.0;
    for (state, time_s) in periods {
        while let Some(sent) = user.listen(*state, time_s.end) {
            airtime_s += sent.end - sent.start;
        }
    }
    airtime_s
}

#[test]
fn a_resumed_user_sends_sooner_than_a_new_one() {
    let mut first = ProtectiveUser::new(protection(0.01), 0);
    airtime_s(&mut first, &Traffic::new(2).beacon(0.0..100.0).periods());
    let stored = serde_json::to_string(&first.memory()).unwrap();
    let memory: Memory = serde_json::from_str(&stored).unwrap();
    let later = Traffic::new(3).beacon(0.0..3.0).periods();
    let mut resumed = ProtectiveUser::resume(protection(0.01), memory, 0);
    assert!(airtime_s(&mut resumed, &later) > 1.0);
    assert_eq!(
        airtime_s(&mut ProtectiveUser::new(protection(0.01), 0), &later),
        0.0
    );
}

#[test]
fn a_memory_from_the_last_release_keeps_what_it_owes() {
    let stored = r#"{"hazard": {"first_rate_per_s": 50.0, "weights": [[0.1, 0.3]]},
        "threshold": {"levels": {"22": {"time_s": 9.0, "foreseen": 450.0,
            "foreseen_listening": 400.0, "heard": 410.0}}, "bursts": 800.0, "rate_per_s": 40.0,
            "caution": {"variance_price": 0.08, "least_listening": 0.07}},
        "budget": {"credit": -150.0, "variance": 9.0, "bursts": 1000.0, "hits": 200.0, "deferred": 0.0},
        "clusters": {"bursts": 9.0, "squares": 9.0, "slots": 9.0, "outlasting": 1.0},
        "sources": [{"period_s": 0.1024, "left_s": 2.0}], "bursts": 800.0, "time_s": 16.0}"#;
    let memory: Memory = serde_json::from_str(stored).unwrap();
    // The debt also outlasts being saved by this version.
    let memory: Memory = serde_json::from_str(&serde_json::to_string(&memory).unwrap()).unwrap();
    assert_eq!(memory.estimated_share_hit(), Some(0.2));
    let periods = Traffic::new(4).poisson(0.0..30.0, 50.0, 2e-4).periods();
    let mut resumed = ProtectiveUser::resume(protection(0.05), memory, 0);
    assert_eq!(airtime_s(&mut resumed, &periods), 0.0);
    assert!(airtime_s(&mut ProtectiveUser::new(protection(0.05), 0), &periods) > 0.5);
}

#[test]
fn meaningless_terms_are_refused_by_name() {
    for (terms, name) in [
        ([0.0, 1e-4, 1e-3], "max-collisions"),
        ([1.0, 1e-4, 1e-3], "max-collisions"),
        ([0.05, f64::NAN, 1e-3], "window"),
        ([0.05, 1e-4, 0.0], "packet"),
    ] {
        let error = Protection::new(terms[0], terms[1], terms[2]).unwrap_err();
        assert!(error.to_string().contains(name), "{error}");
    }
}
