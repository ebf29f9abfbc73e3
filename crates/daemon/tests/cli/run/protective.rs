//! The protective policy in the daemon, on a trace that is played as IQ.

use std::path::Path;

use serde_json::Value;

use super::policies;
use crate::common::daemon::{Daemon, number};
use crate::common::{Run, Scratch, corpus};
use crate::http::get;
use crate::protective::write_beacons;

/// `radio` has keys for that table, and `channel` for the channel's and any tables after it.
fn playing(trace: &Path, rate_hz: f64, radio: &str, channel: &str) -> String {
    let place = format!("frequency = \"433.92 MHz\"\nbandwidth = {}", 0.4 * rate_hz);
    format!(
        "[radio]\nsample-rate = {rate_hz}\n{radio}\n[radio.simulated]\nseed = 1\n\
         [[radio.simulated.transmitter]]\n{place}\nsnr = 20\ntrace = {trace:?}\n\
         [cost]\nmax-collisions = \"5%\"\npacket = \"2 ms\"\nomega = 0.3\n\
         [[channel]]\nname = \"sensors\"\n{place}\n{channel}\n"
    )
}

/// The shares of bursts hit and of idle time used.
fn live_figures(status: &Value, policy: &str) -> [f64; 2] {
    let policy = policies(status).iter().find(|one| one["name"] == policy);
    let timeline = &policy.expect("a score")["timeline"];
    let hit = number(&timeline["bursts_hit"]) / number(&timeline["bursts"]);
    [hit, number(&timeline["idle_used"])]
}

/// Plays the first `duration_s` of `trace`, and holds the live figures against `compare`'s.
fn agrees_with_compare(scratch: &Scratch, trace: &Path, rate_hz: f64, duration_s: f64) {
    let channel = "min-gap = \"50 us\"\n[sensing]\nsnr = 5";
    let config = playing(trace, rate_hz, "speed = \"max\"", channel);
    let status = scratch
        .run(&config, &format!("--duration {duration_s} --json"))
        .json();
    // The daemon has no training part, so the replay gets the least that it can fit to.
    let arguments = format!(
        "compare --max-collisions 5% --packet 2ms --window {} --min-gap 50us --until {duration_s} \
         --train 0.03 --json",
        status["channels"][0]["window"]["duration_s"]
    );
    let replay = scratch.idlewave(&arguments).arg(trace).json();
    let share = |name: &str| number(&replay["protective"][name]["mean"]);
    let [hit, used] = live_figures(&status, "protective");
    let figures = format!(
        "{hit} {used} live; {} {} replayed",
        share("bursts_hit"),
        share("idle_used")
    );
    println!("{figures}");
    assert!(
        hit < 0.065 && (hit - share("bursts_hit")).abs() < 0.025,
        "{figures}"
    );
    assert!((used / share("idle_used") - 1.0).abs() < 0.25, "{figures}");
}

#[test]
fn live_figures_agree_with_compare_and_the_store_keeps_the_costs_and_limit() {
    let scratch = Scratch::new();
    write_beacons(&scratch, 40);
    agrees_with_compare(&scratch, &scratch.path("trace.csv"), 250e3, 100.0);

    let page = scratch.idlewave("report traces.db").succeed().stdout;
    assert!(page.contains("omega 0.3,") && page.contains("With a limit of 5.0%"));
    let page = scratch
        .idlewave("report traces.db --omega 0.6")
        .succeed()
        .stdout;
    assert!(page.contains("omega 0.6,"));
    let own = scratch.idlewave("compare traces.db --json").json();
    assert!(own["costs"]["omega"] == 0.5 && own["warnings"].to_string().contains("--store-costs"));
    let stored = scratch
        .idlewave("compare traces.db --store-costs --json")
        .json();
    assert!(stored["costs"]["omega"] == 0.3 && stored["protective"]["packet_s"] == 0.002);
}

#[test]
#[ignore = "needs IDLEWAVE_CORPUS"]
fn live_figures_agree_with_compare_on_a_real_timeline() {
    let trace = corpus("timelines/wifi_2412_campus.csv");
    agrees_with_compare(&Scratch::new(), &trace, 2e6, 99.0);
}

#[test]
fn it_is_shown_wherever_policies_are() {
    let scratch = Scratch::new();
    write_beacons(&scratch, 40);
    let channel = "min-gap = \"1 ms\"\nmode = \"active\"\n[sensing]\nsnr = 5";
    let config = playing(&scratch.path("trace.csv"), 250e3, "speed = 8", channel);
    let daemon = Daemon::start(&scratch, &config);
    daemon.wait_for("a model and a beacon", |status| {
        let channel = &status["channels"][0];
        channel["short_bursts"].is_object() && channel["protective"]["periods_s"][0].is_number()
    });
    let metrics = get(&daemon, "/metrics").1;
    for name in ["policy_idle_used_ratio", "policy_recommended_info"] {
        let is_its = |line: &str| line.contains(name) && line.contains("policy=\"protective\"");
        assert!(metrics.lines().any(is_its), "{name}");
    }
    assert!(metrics.contains("idlewave_protective_max_collisions_ratio{"));
    let refusal = get(&daemon, "/api/schedule").1;
    assert!(
        refusal.contains("?policy=NAME") && !refusal.contains("protective"),
        "{refusal}"
    );
    let shown = daemon
        .stop()
        .stdout
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ");
    for words in [
        "* protective",
        "Use protective",
        "limit of 5.0%",
        "protective is in charge",
    ] {
        assert!(shown.contains(words), "{shown}");
    }
}

#[test]
fn it_transmits_between_the_beacons() {
    let scratch = Scratch::new();
    let bursts = write_beacons(&scratch, 40);
    let channel = "min-gap = \"1 ms\"\nmode = \"active\"\n[sensing]\nsnr = 5\n[transmit]\n\
                   enabled = true\nchannel = \"sensors\"\nallowed = [\"433.05 MHz\", \"434.79 MHz\"]\n\
                   gain = 0\nduty-cycle = 1";
    let config = playing(
        &scratch.path("trace.csv"),
        250e3,
        "speed = \"max\"",
        channel,
    );
    let status = scratch.run(&config, "--duration 60 --json").json();
    let airtime_s = number(&status["radios"][0]["transmit"]["airtime_s"]);
    // The radio hears no burst that it sends over.
    let aired = bursts.iter().filter(|burst| burst[1] < 60.0).count() as f64;
    let heard = number(&status["channels"][0]["bursts"]);
    println!("{airtime_s} s; {heard} of {aired}");
    assert!(
        airtime_s > 10.0 && heard > 0.93 * aired,
        "{airtime_s} s; {heard} of {aired}"
    );
}

#[test]
fn it_needs_a_limit_that_has_a_meaning() {
    let scratch = Scratch::new();
    let band = "[radio.simulated]\n[[channel]]\nfrequency = \"433.92 MHz\"\nmode = \"active\"\n";
    for keys in ["policy = \"protective\"", "[cost]\nmax-collisions = 0"] {
        let finished = scratch
            .run(&format!("{band}{keys}"), "--duration 1")
            .finish();
        assert!(finished.code == Some(78) && finished.stderr.contains("max-collisions"));
    }
}
