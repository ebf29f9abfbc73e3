//! A link, live: its scores, its events, and what the stand-ins would have aired.

use idlewave_testbed::{Model, Setup, Testbed, isolated};
use rustix::process::Signal;
use serde_json::Value;

use super::{observed_s, on_device, signal};
use crate::common::daemon::{Daemon, SIMULATED, number};
use crate::common::{Run, Scratch, corpus};

/// Two channels at 250 kS/s, whose transmitters have these keys.
fn simulated(transmitters: [&str; 2], link: &str) -> String {
    let mut config =
        "[radio]\nfrequency = 433.9e6\nsample-rate = 250e3\nspeed = \"max\"\nsimulated.seed = 1\n"
            .to_owned();
    for (keys, (name, hz)) in transmitters.iter().zip([("A", 433.85e6), ("B", 433.95e6)]) {
        let place = format!("frequency = {hz}\nbandwidth = 50e3");
        config += &format!(
            "[[radio.simulated.transmitter]]\n{place}\n{keys}\n\
             [[channel]]\nname = \"{name}\"\n{place}\nmin-gap = 0.002\n"
        );
    }
    config + "[link]\n" + link
}

const MADE_UP: [&str; 2] = [
    "busy = 0.01\nidle = [{ probability = 1, mean = 0.05 }]",
    "busy = 0.01\nidle = [{ probability = 1, mean = 0.5 }]",
];

fn assert_agree(live: &Value, replayed: &Value) {
    let policies = replayed["policies"].as_object().expect("policies");
    assert_eq!(policies.len(), 6);
    for (policy, replayed) in policies {
        for figure in ["collided", "goodput", "bursts_hit"] {
            let [live, replayed] = [&live["policies"][policy], replayed].map(|one| &one[figure]);
            let apart = (number(&live["mean"]) - number(&replayed["mean"])).abs();
            let margins = number(&live["margin"]) + number(&replayed["margin"]);
            assert!(
                apart <= margins,
                "{policy}'s {figure}: {live} live, {replayed} replayed"
            );
        }
    }
}

#[test]
fn its_figures_agree_with_link_on_its_store_and_go_on_after_a_restart() {
    let scratch = Scratch::new();
    let config = simulated(
        MADE_UP,
        "packet = 0.01\nload = 0.2\nwindow = 0.001\ntrain = 10",
    );
    let live = &scratch.run(&config, "--duration 40 --json").json()["links"][0];
    let flags = "--packet 0.01 --load 0.2 --window 0.001 --train 0.25 --json";
    assert_agree(
        live,
        &scratch.idlewave(&format!("link traces.db {flags}")).json(),
    );
    assert_ne!(live["recommended"], "lbt");

    let later = &scratch.run(&config, "--duration 15 --json").json()["links"][0];
    assert!(
        (number(&later["test_duration_s"]) - 35.0).abs() < 0.1,
        "{later}"
    );
    assert!(number(&later["policies"]["lbt"]["sent"]) > number(&live["policies"]["lbt"]["sent"]));
}

#[test]
#[ignore = "needs IDLEWAVE_CORPUS"]
fn a_real_band_played_as_iq_agrees_with_link_on_its_trace() {
    let (scratch, band) = (Scratch::new(), corpus("bands/ais_helsinki.csv"));
    let played = ["A", "B"].map(|name| format!("trace = {band:?}\ntrace-channel = \"{name}\""));
    let link = "packet = 0.026\nload = 0.2\nwindow = 0.002\ntrain = 100";
    let config = simulated([&played[0], &played[1]], link);
    let live = &scratch.run(&config, "--duration 200 --json").json()["links"][0];
    let flags = "--packet 0.026 --load 0.2 --window 0.002 --until 200 --json";
    assert_agree(
        live,
        &scratch.idlewave(&format!("link {flags}")).arg(band).json(),
    );
}

#[test]
fn a_follower_is_told_where_and_when_until_a_reload_ends_that() {
    let scratch = Scratch::new();
    let link = "packet = 0.02\nload = 0.2\ntrain = 1\nmode = \"active\"\npolicy = \"lbt\"";
    let config = simulated(MADE_UP, link).replace("speed = \"max\"\n", "");
    let daemon = Daemon::start(&scratch, &config);
    let mut clears = daemon
        .events()
        .filter(|event| event["event"] == "clear-until");
    for channel in ["A", "B"] {
        let event = clears.find(|event| event["channel"] == channel).unwrap();
        assert_eq!(event["policy"], "lbt");
    }
    assert_eq!(daemon.status()["links"][0]["in_charge"], "lbt");

    scratch.configure(&config.replace("active", "shadow"));
    daemon.signal(Signal::HUP);
    let sent_a_while_later = || {
        let heard_s = observed_s(&daemon.status());
        let status = daemon.wait_for("samples", |status| observed_s(status) > heard_s + 1.0);
        status["links"][0]["policies"]["lbt"]["sent"].clone()
    };
    daemon.wait_for("the reload", |status| {
        status["links"][0]["in_charge"].is_null()
    });
    assert_eq!(sent_a_while_later(), sent_a_while_later());
}

/// The owner never leaves `sensors` for more than an instant, and `beyond` is not allowed.
fn keys_whole_packets(model: Model, duty_cycle: f64) {
    let (scratch, bed) = (Scratch::new(), Testbed::new());
    signal::write(&scratch.path("band.cs8"), &[[0.5, 20.0]], 20.0);
    let radio = bed.add(Setup::new(model).playing(scratch.path("band.cs8")));
    let mut config = on_device(&radio.device(), "");
    for (name, hz) in [("low", 433.2e6), ("middle", 433.42e6), ("beyond", 432.95e6)] {
        config += &format!(
            "[[channel]]\nname = \"{name}\"\nfrequency = {hz}\nbandwidth = 1e5\nmin-gap = 0.002\n"
        );
    }
    config += &format!(
        "[link]\npacket = 0.05\nload = \"full\"\ntrain = 1\nmode = \"active\"\npolicy = \"lbt\"\n\
         [transmit]\nenabled = true\nallowed = [433.05e6, 434.79e6]\ngain = 5\n\
         duty-cycle = {duty_cycle}\nduty-window = 2\n"
    );
    let daemon = Daemon::spawn(&scratch, scratch.run(&config, "").envs(bed.environment()));
    let is_used = |hz: f64| {
        radio
            .aired()
            .iter()
            .any(|one| (one.frequency_hz - hz).abs() < 1.0)
    };
    daemon.wait_until("packets on both free channels", |_| {
        (is_used(433.2e6) && is_used(433.42e6) && radio.aired().len() >= 5).then_some(())
    });
    // Shutdown may cut one short.
    let aired = radio.aired();
    let status = daemon.status();
    daemon.stop();
    assert_eq!(
        status["links"][0]["channels"].to_string(),
        r#"["sensors","low","middle"]"#
    );

    let rows = [
        ("low", 433.2e6),
        ("middle", 433.42e6),
        ("sensors", 433.92e6),
    ]
    .map(|(name, hz)| (hz, scratch.exported(name)));
    let is_whole = |duration_s: f64| (duration_s - 0.05).abs() < 1e-4;
    // A loaded host can make a USRP drop the late start of one.
    assert!(
        aired.iter().filter(|one| !is_whole(one.duration_s)).count()
            <= usize::from(model == Model::Usrp) * aired.len() / 4,
        "{aired:#?}"
    );
    for packet in &aired {
        let rows = &rows
            .iter()
            .find(|one| (one.0 - packet.frequency_hz).abs() < 1.0)
            .expect("an allowed channel")
            .1;
        let start_s = packet.positions.start as f64 / signal::RATE_HZ;
        let last_heard = rows
            .iter()
            .rfind(|row| row.start_s < start_s && row.state != "unknown");
        assert_eq!(last_heard.expect("a window").state, "idle", "{packet:?}");
    }
    let keyed = radio.keyed();
    for first in &keyed {
        let within = keyed
            .iter()
            .map(|one| (one.end.min(first.start + 2.0) - one.start.max(first.start)).max(0.0));
        assert!(within.sum::<f64>() <= 2.0 * duty_cycle, "{keyed:#?}");
    }
}

#[test]
fn a_hackrf_sends_whole_packets_on_idle_channels_under_the_cap() {
    keys_whole_packets(Model::HackRf, 0.6);
}

#[test]
fn a_usrp_sends_whole_packets_on_idle_channels_under_the_cap() {
    isolated(|| keys_whole_packets(Model::Usrp, 0.1));
}

#[test]
fn a_link_that_cannot_work_is_refused_with_its_cause() {
    let transmit =
        "[transmit]\nenabled = true\nallowed = [433e6, 435e6]\ngain = 0\nduty-cycle = 0.001";
    for (link, cause) in [
        ("load = 0.1", "packet"),
        ("packet = 60\nduty-cycle = \"1%\"", "no packet of"),
        (
            "packet = 0.01\nchannel = [\"A\", \"C\"]",
            "no channel is called \"C\"",
        ),
        ("packet = 0.01\npolicy = \"lbr\"", "did you mean \"lbt\""),
        (
            "packet = 0.01\nmode = \"active\"\npolicy = \"aloha\"",
            "does not listen",
        ),
        ("packet = 0.01\nmax-wiat = 1", "did you mean `max-wait`"),
        (
            &format!("packet = 0.1\nmode = \"active\"\n{transmit}"),
            "100 ms",
        ),
        (
            &format!("packet = 0.01\n{transmit}\nchannel = \"A\""),
            "active mode",
        ),
    ] {
        let finished = Scratch::new()
            .run(&simulated(MADE_UP, link), "--duration 1")
            .finish();
        assert!(
            finished.code == Some(78) && finished.stderr.contains(cause),
            "{link}: {}",
            finished.stderr
        );
    }
}

#[test]
fn a_channel_scores_or_obeys_a_schedule_file_under_its_stem() {
    let scratch = Scratch::new();
    scratch.write("mine.json", r#"{"intervals_s": [0.05, 0.2]}"#);
    for (keys, in_charge) in [("", Value::Null), ("mode = \"active\"\n", "mine".into())] {
        let keys = format!("{keys}schedule = \"mine.json\"\nmin-gap");
        let config = SIMULATED.replace("min-gap", &keys) + "speed = \"max\"";
        let channel = &scratch.run(&config, "--duration 20 --json").json()["channels"][0];
        let own = channel["policies"].as_array().unwrap().last().unwrap();
        assert_eq!(
            (&own["name"], &channel["active_policy"]),
            (&"mine".into(), &in_charge)
        );
        assert!(number(&own["measured"]["cost"]["value"]) > 0.0 && own["predicted"].is_object());
    }
    let config = SIMULATED.replace("min-gap", "schedule = \"absent.json\"\nmin-gap");
    assert!(scratch.run(&config, "").fail().contains("absent.json"));
}
