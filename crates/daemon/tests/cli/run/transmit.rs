//! What the stand-ins would have aired.

use idlewave_testbed::{Fault, Model, Radio, Setup, Testbed, isolated};
use rustix::process::Signal;
use serde_json::Value;

use super::{observed_s, on_device, signal};
use crate::common::daemon::{Daemon, number};
use crate::common::{Run, Scratch};

/// The owner is on the air for this part of every `CYCLE_S`, longer than any interval.
const OWNER: [f64; 2] = [2.5, 4.0];
const CYCLE_S: f64 = 4.0;

fn config(radio: &Radio, duty_cycle: f64) -> String {
    on_device(&radio.device(), "mode = \"active\"\npolicy = \"multishot\"")
        + &format!(
            "[cost]\nsensing = 0.1\n[transmit]\nenabled = true\nchannel = \"sensors\"\n\
             allowed = [\"433.05 MHz\", \"434.79 MHz\"]\ngain = 5\n\
             duty-cycle = {duty_cycle}\nduty-window = \"4 s\"\n"
        )
}

fn band(model: Model) -> (Scratch, Testbed, Radio) {
    let (scratch, bed) = (Scratch::new(), Testbed::new());
    signal::write(&scratch.path("band.cs8"), &[OWNER], CYCLE_S);
    let radio = bed.add(Setup::new(model).playing(scratch.path("band.cs8")));
    (scratch, bed, radio)
}

fn transmits_within_the_rules(model: Model, duty_cycle: f64) {
    let (scratch, bed, radio) = band(model);
    let status = scratch
        .run(&config(&radio, duty_cycle), "--duration 9s --json")
        .envs(bed.environment())
        .json();
    let (aired, rows) = (radio.aired(), scratch.exported("sensors"));
    assert!(aired.len() >= 2, "{status:#}");
    let turnaround_s = number(&status["radios"][0]["transmit"]["turnaround_s"]);
    assert!(
        turnaround_s > 0.0 && number(&status["channels"][0]["shortest_interval_s"]) > turnaround_s
    );

    for burst in &aired {
        assert!(
            (burst.frequency_hz - 433.92e6).abs() < 1.0 && burst.gain_db == 5.0,
            "{burst:?}"
        );
        let start_s = burst.positions.start as f64 / signal::RATE_HZ;
        let is_around = |row: &&crate::common::trace::Row| {
            row.start_s <= start_s && start_s + burst.duration_s <= row.end_s()
        };
        let deaf = rows
            .iter()
            .find(is_around)
            .filter(|row| row.state == "unknown");
        // The last thing that the radio heard was an idle channel.
        let last_heard_s = deaf
            .unwrap_or_else(|| panic!("{burst:?} in {rows:#?}"))
            .start_s
            % CYCLE_S;
        assert!(last_heard_s < OWNER[0] + 0.03, "{burst:?} in {rows:#?}");
    }
    assert!(fullest_window_s(&radio) <= 4.0 * duty_cycle, "{aired:#?}");
}

/// The longest that the radio was keyed in any 4 s.
fn fullest_window_s(radio: &Radio) -> f64 {
    let keyed = radio.keyed();
    let from = |first: usize| {
        let end_s = keyed[first].start + 4.0;
        let within = keyed[first..]
            .iter()
            .map(|one| one.end.min(end_s) - one.start);
        within.map(|time_s| time_s.max(0.0)).sum()
    };
    (0..keyed.len()).map(from).fold(0.0, f64::max)
}

#[test]
fn the_cap_holds_across_a_restart_and_a_kill() {
    isolated(|| {
        let (scratch, bed) = (Scratch::new(), Testbed::new());
        let radio = bed.add(Setup::new(Model::Usrp));
        // A long silence, so that each run can spend the whole budget at once.
        let rested = r#"{"spent": [], "reserved_s": 0, "reach_s": 4, "boot_time_s": 0}"#;
        scratch.write("traces.db.duty.json", rested);
        let config = config(&radio, 0.1).replace("sensing = 0.1", "sensing = 0.001");
        for (run, signal) in [Signal::TERM, Signal::KILL, Signal::TERM]
            .into_iter()
            .enumerate()
        {
            let daemon = Daemon::spawn(&scratch, scratch.run(&config, "").envs(bed.environment()));
            daemon.wait_until("most of a budget", |_| {
                let keyed = radio.keyed();
                let keyed_s: f64 = keyed.iter().map(|one| one.end - one.start).sum();
                (keyed_s > 0.3 * (run + 1) as f64).then_some(())
            });
            daemon.signal(signal);
            daemon.wait();
        }
        assert!(fullest_window_s(&radio) <= 0.4, "{:#?}", radio.keyed());
    });
}

#[test]
fn a_doubtful_cap_is_told_and_nothing_airs_until_it_can_be_kept_on_disk() {
    let (scratch, bed) = (Scratch::new(), Testbed::new());
    let radio = bed.add(Setup::new(Model::HackRf));
    let obstacle = scratch.path("traces.db.duty.new");
    std::fs::create_dir(&obstacle).unwrap();
    let config = config(&radio, 1.0).replace("sensing = 0.1", "sensing = 1");
    let daemon = Daemon::spawn(&scratch, scratch.run(&config, "").envs(bed.environment()));
    let is_blocked = |status: &Value| status["problems"].to_string().contains("duty-unwritable");
    let status = daemon.wait_for("samples", |now| is_blocked(now) && observed_s(now) > 2.0);
    assert_eq!(radio.keyed(), []);
    for words in ["means 100%", "above the 10.0%"] {
        let warnings = status["radios"][0]["warnings"].to_string();
        assert!(warnings.contains(words) && daemon.log().contains(words));
    }
    std::fs::remove_dir(obstacle).unwrap();
    daemon.wait_for("a burst", |now| !is_blocked(now) && bursts(now) >= 1.0);
    daemon.stop();
    let mut doctor = scratch.idlewave("doctor --config idlewave.toml");
    let findings = doctor.envs(bed.environment()).finish().stdout;
    assert!(findings.contains("means 100%") && findings.contains("above the 10.0%"));
}

#[test]
fn a_hackrf_transmits_only_on_its_channel_while_clear_and_under_the_cap() {
    transmits_within_the_rules(Model::HackRf, 0.3);
}

#[test]
fn a_usrp_transmits_only_on_its_channel_while_clear_and_under_the_cap() {
    isolated(|| transmits_within_the_rules(Model::Usrp, 0.3));
}

fn bursts(status: &Value) -> f64 {
    number(&status["radios"][0]["transmit"]["bursts"])
}

#[test]
fn transmission_stops_for_an_outage_and_for_good_when_a_reload_withdraws_it() {
    isolated(stops_for_an_outage_and_a_reload);
}

fn stops_for_an_outage_and_a_reload() {
    let (scratch, bed) = (Scratch::new(), Testbed::new());
    let radio = bed.add(Setup::new(Model::Usrp));
    let daemon = Daemon::spawn(
        &scratch,
        scratch
            .run(&config(&radio, 1.0), "")
            .envs(bed.environment()),
    );
    daemon.wait_for("a burst", |status| bursts(status) >= 1.0);
    // A delay in the middle of a burst is mostly taken up by the packets that were sent ahead.
    daemon.wait_for("the late packets", |status| {
        let are_enough = number(&status["radios"][0]["transmit"]["unaired_s"]) > 0.04;
        radio.inject(Fault::DelayTransmit(if are_enough { 0.0 } else { 0.05 }));
        are_enough
    });
    daemon.wait_for_log("did not air");

    radio.inject(Fault::Stall);
    let down = daemon.wait_for("the outage", |status| {
        status["radios"][0]["state"] == "down"
    });
    let aired = radio.aired();
    daemon.wait_for("a second", |status| {
        number(&status["uptime_s"]) > number(&down["uptime_s"]) + 1.0
    });
    assert_eq!(radio.aired(), aired);
    radio.restore();
    daemon.wait_for("another burst", |status| bursts(status) > bursts(&down));

    scratch.configure(&config(&radio, 1.0).replace("enabled = true", "enabled = false"));
    daemon.signal(Signal::HUP);
    daemon.wait_for_log("transmission has stopped");
    let listen_for_a_while = || {
        let heard_s = observed_s(&daemon.status());
        daemon.wait_for("samples", |status| observed_s(status) > heard_s + 0.7);
        radio.aired()
    };
    assert_eq!(listen_for_a_while(), listen_for_a_while());
}

#[test]
fn shutdown_cuts_a_burst_short() {
    let (scratch, bed) = (Scratch::new(), Testbed::new());
    let radio = bed.add(Setup::new(Model::HackRf));
    let config = config(&radio, 1.0).replace("sensing = 0.1", "sensing = 30");
    let daemon = Daemon::spawn(&scratch, scratch.run(&config, "").envs(bed.environment()));
    daemon.wait_until("a burst", |_| radio.aired().pop());
    daemon.stop();
    assert!(
        radio
            .aired()
            .iter()
            .map(|burst| burst.duration_s)
            .sum::<f64>()
            < 1.9
    );
    assert_eq!(radio.setting("transmitting"), Some(0.0));
}

#[test]
fn idle_periods_that_were_transmitted_in_are_fitted_as_bounds() {
    let config = "[radio]\nsample-rate = 250e3\nspeed = \"max\"\nsimulated.seed = 1\n\
        [[radio.simulated.transmitter]]\nfrequency = 433.92e6\nbandwidth = 100e3\n\
        busy = 1.5\nidle = [{ probability = 1, mean = 1.5 }]\n\
        [[channel]]\nname = \"a\"\nfrequency = 433.92e6\nbandwidth = 100e3\nmode = \"active\"\n\
        [sensing]\nfalse-alarm = 1e-4\n[cost]\nsensing = 0.05\n\
        [transmit]\nenabled = true\nchannel = \"a\"\nallowed = [433e6, 435e6]\ngain = 0\nduty-cycle = 1";
    let scratch = Scratch::new();
    let status = scratch.run(config, "--duration 900s --json").json();
    for model in [
        &status["channels"][0]["model"],
        &scratch.idlewave("fit traces.db --json").json(),
    ] {
        assert!(
            number(&model["censored"]) > 0.4 * number(&model["samples"]),
            "{model}"
        );
        let phases = model["phases"].as_array().unwrap().iter();
        let mean_s: f64 = phases
            .map(|phase| number(&phase["probability"]) / number(&phase["rate_per_s"]))
            .sum();
        assert!((mean_s / 1.5 - 1.0).abs() < 0.2, "{model}");
    }
}

#[test]
fn an_iq_file_is_sent_in_place_of_the_test_waveform_unless_it_lies_outside_the_channel() {
    let (scratch, bed) = (Scratch::new(), Testbed::new());
    let radio = bed.add(Setup::new(Model::HackRf));
    let config = config(&radio, 1.0).replace("sensing = 0.1", "sensing = 1")
        + "file = \"packet.cs8\"\nsample-rate = \"2 MHz\"";

    // Its signal is 300 kHz from its centre.
    signal::write(&scratch.path("packet.cs8"), &[[0.0, 0.01]], 0.01);
    let finished = scratch
        .run(&config, "--duration 3s")
        .envs(bed.environment())
        .finish();
    assert!(
        finished.code == Some(78) && finished.stderr.contains("outside the channel"),
        "{}",
        finished.stderr
    );
    assert!(radio.aired().is_empty());

    // A carrier that is keyed for 10 ms in every 50, where the test waveform never pauses.
    scratch.write(
        "packet.cs8",
        [[100, 0].repeat(20_000), [0, 0].repeat(80_000)].concat(),
    );
    scratch
        .run(&config, "--duration 3s")
        .envs(bed.environment())
        .succeed();
    let aired = radio.aired();
    let keyed_s = aired.iter().map(|burst| burst.nonzero as f64).sum::<f64>() / signal::RATE_HZ;
    let (first, last) = (&aired[0], &aired[aired.len() - 1]);
    assert!(
        keyed_s > 0.01 && keyed_s < 0.4 * (last.time_s + last.duration_s - first.time_s),
        "{aired:#?}"
    );
}
