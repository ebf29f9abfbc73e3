//! SIGHUP.

use rustix::process::Signal;
use serde_json::Value;

use super::{observed_s, policies};
use crate::common::Scratch;
use crate::common::daemon::{Daemon, SIMULATED};

fn in_active_mode(config: &str) -> String {
    config.replace("min-gap", "mode = \"active\"\nmin-gap")
}

fn is_scored(policy: &Value) -> bool {
    policy["predicted"].is_object()
}

#[test]
fn a_reload_changes_what_it_can_and_a_bad_file_changes_nothing() {
    let scratch = Scratch::new();
    let daemon = Daemon::start(&scratch, SIMULATED);
    let changed = in_active_mode(SIMULATED)
        + "[cost]\nomega = 0.2\n[store]\npath = \"traces.db\"\nmax-size = \"5 MB\"";
    scratch.configure(&changed);
    daemon.signal(Signal::HUP);
    daemon.wait_for("the new settings", |status| {
        let channel = &status["channels"][0];
        channel["costs"]["omega"] == 0.2
            && channel["active_policy"].is_string()
            && status["store"]["max_size_bytes"] == 5_000_000
    });
    assert!(!daemon.log().contains("need a restart"), "{}", daemon.log());

    scratch.configure(&changed.replace("0.2", "2"));
    daemon.signal(Signal::HUP);
    daemon.wait_for_log("old settings stay");
    scratch.configure(&changed.replace("100 kHz", "80 kHz"));
    daemon.signal(Signal::HUP);
    daemon.wait_for_log("need a restart");
    let heard_s = observed_s(&daemon.status());
    let status = daemon.wait_for("samples", |status| observed_s(status) > heard_s);
    assert_eq!(status["channels"][0]["costs"]["omega"], 0.2);
    assert_eq!(status["channels"][0]["bandwidth_hz"], 100e3);
    daemon.stop();
}

#[test]
fn settings_meant_for_another_frequency_or_store_are_not_applied_to_the_old_one() {
    let scratch = Scratch::new();
    let daemon = Daemon::start(&scratch, SIMULATED);
    let moved = in_active_mode(SIMULATED).replace("433.92", "868.3")
        + "[cost]\nomega = 0.2\n[store]\npath = \"trial.db\"\nmax-size = \"1 MB\"";
    scratch.configure(&moved);
    daemon.signal(Signal::HUP);
    let status = daemon.wait_for("the new costs", |status| {
        status["channels"][0]["costs"]["omega"] == 0.2
    });
    assert!(status["channels"][0]["active_policy"].is_null());
    assert_eq!(status["store"]["max_size_bytes"], 2_000_000_000);
    daemon.stop();
}

#[test]
fn a_radio_that_has_ended_shows_no_state_and_no_scores_of_other_costs() {
    let scratch = Scratch::new();
    let radio = |name: &str, speed: f64| {
        SIMULATED
            .replace("\"sensors\"", &format!("\"{name}\"\nradio = \"{name}\""))
            .replace(
                "[radio]",
                &format!("[[radio]]\nname = \"{name}\"\nspeed = {speed}"),
            )
    };
    let config = radio("quick", 8.0) + &radio("slow", 0.1);
    let daemon = Daemon::spawn(&scratch, &mut scratch.run(&config, "--duration 24"));
    let status = daemon.wait_for("the end", |status| status["radios"][0]["state"] == "ended");
    assert_eq!(status["channels"][0]["state"], "unknown");
    assert!(policies(&status).iter().any(is_scored));

    scratch.configure(&(config + "[cost]\nomega = 0.2"));
    daemon.signal(Signal::HUP);
    let status = daemon.wait_for("the new costs", |status| {
        status["channels"][0]["costs"]["omega"] == 0.2
    });
    assert!(!policies(&status).iter().any(is_scored));
    daemon.stop();
}

#[test]
fn the_cautious_schedule_is_not_scored_as_a_policys_own() {
    let scratch = Scratch::new();
    // Active mode's shortest interval puts this limit out of reach.
    let config = format!("{SIMULATED}speed = 4\n[cost]\nmax-interference = \"2 ms\"");
    let daemon = Daemon::start(&scratch, &config);
    daemon.wait_for("scores", |status| policies(status).iter().all(is_scored));
    scratch.configure(&in_active_mode(&config));
    daemon.signal(Signal::HUP);
    daemon.wait_for("fresh scores", |status| {
        status["channels"][0]["active_policy"] == "cautious"
            && !policies(status).iter().any(is_scored)
    });
    daemon.stop();
}
