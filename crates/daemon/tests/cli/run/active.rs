//! Active mode's events.

use idlewave_testbed::{Fault, Model, Setup, Testbed};

use super::{on_device, policies, signal};
use crate::common::daemon::{Daemon, SIMULATED, number};
use crate::common::{Run, Scratch};

#[test]
fn auto_follows_the_recommendation_and_a_schedule_that_cannot_be_kept_is_reported() {
    let scratch = Scratch::new();
    let config = SIMULATED.replace("min-gap", "mode = \"active\"\nmin-gap") + "speed = 4\n";
    let daemon = Daemon::start(&scratch, &config);
    assert_eq!(daemon.status()["channels"][0]["active_policy"], "cautious");
    let status = daemon.wait_for("a plan", |status| {
        status["channels"][0]["recommended"].is_string()
    });
    let channel = &status["channels"][0];
    assert_eq!(channel["active_policy"], channel["recommended"]);
    assert!(
        channel["warnings"].to_string().contains("cannot keep"),
        "{channel:#}"
    );
    let shortest_s = number(&channel["shortest_interval_s"]);
    assert!(shortest_s >= number(&status["radios"][0]["latency_s"]));
    for policy in policies(&status) {
        let intervals_s = policy["schedule"]["intervals_s"].as_array().unwrap();
        assert!(
            intervals_s
                .iter()
                .all(|interval_s| number(interval_s) >= shortest_s * 0.999)
        );
    }
}

#[test]
fn a_deadline_centuries_away_does_not_overflow() {
    let scratch = Scratch::new();
    let config = SIMULATED.replace("min-gap", "mode = \"active\"\nmin-gap")
        + "speed = 4\n[cost]\nsensing = 1e12";
    scratch.run(&config, "--duration 4").succeed();
}

#[test]
fn a_follower_is_cleared_in_time_and_told_to_vacate_when_it_must() {
    let (scratch, bed) = (Scratch::new(), Testbed::new());
    signal::write(&scratch.path("band.cs8"), &[[1.5, 2.0]], 2.0);
    let radio = bed.add(Setup::new(Model::RtlSdr).playing(scratch.path("band.cs8")));
    let config = on_device(&radio.device(), "mode = \"active\"") + "[sensing]\nfalse-alarm = 1e-6";
    let daemon = Daemon::spawn(&scratch, scratch.run(&config, "").envs(bed.environment()));
    let mut events = daemon.events();
    let mut until = |kind: &str| {
        let event = events.find(|event| event["event"] == kind).expect(kind);
        assert_eq!(event["channel"], "sensors");
        event
    };

    let clear = until("clear-until");
    let vacate = until("vacate");
    assert!(number(&vacate["sequence"]) > number(&clear["sequence"]));
    // The owner came back 1.5 s into the signal, and is heard within an interval and a block.
    let started_s = radio
        .events()
        .iter()
        .find(|event| event.name == "receiving")
        .unwrap()
        .time_s;
    let heard_after_s = (number(&vacate["deadline_unix_s"]) - started_s) % 2.0;
    assert!(heard_after_s > 1.5, "{heard_after_s}");

    until("clear-until");
    radio.inject(Fault::Unplug);
    until("vacate");
    radio.restore();
    until("clear-until");
    daemon.stop();
    assert_eq!(events.last().expect("a last event")["event"], "vacate");
    assert!(radio.aired().is_empty());
}

#[test]
fn shutdown_tells_a_follower_to_vacate_where_no_owner_would_have() {
    let (scratch, bed) = (Scratch::new(), Testbed::new());
    let radio = bed.add(Setup::new(Model::RtlSdr));
    let config = on_device(&radio.device(), "mode = \"active\"") + "[sensing]\nfalse-alarm = 1e-6";
    let daemon = Daemon::spawn(&scratch, scratch.run(&config, "").envs(bed.environment()));
    let mut events = daemon.events();
    assert!(events.any(|event| event["event"] == "clear-until"));
    daemon.stop();
    assert_eq!(events.last().expect("a last event")["event"], "vacate");
}
