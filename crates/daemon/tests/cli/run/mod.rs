//! `idlewave run`.

mod active;
mod drivers;
mod faults;
mod lasting;
mod learning;
mod link;
mod packets;
mod protective;
mod radios;
mod reload;
mod service;
mod signal;
mod transmit;

use std::io::Write;

use rustix::process::Signal;
use serde_json::Value;

use crate::common::daemon::{Daemon, SIMULATED, number};
use crate::common::{Run, Scratch};

/// The one channel that most tests watch through a stand-in, 300 kHz above the centre.
fn on_device(device: &str, channel_keys: &str) -> String {
    format!(
        "[radio]\ndevice = \"{device}\"\nfrequency = \"433.62 MHz\"\nsample-rate = \"2 MHz\"\n\
         [[channel]]\nname = \"sensors\"\nfrequency = \"433.92 MHz\"\nbandwidth = \"200 kHz\"\n\
         min-gap = \"2 ms\"\n{channel_keys}\n"
    )
}

/// The first channel's seconds of busy and idle time.
fn observed_s(status: &Value) -> f64 {
    number(&status["channels"][0]["busy_s"]) + number(&status["channels"][0]["idle_s"])
}

fn policies(status: &Value) -> &[Value] {
    status["channels"][0]["policies"]
        .as_array()
        .expect("a list of policies")
}

#[test]
fn with_no_configuration_it_says_so_and_ends_with_a_model_and_scores() {
    let scratch = Scratch::new();
    let finished = scratch.idlewave("run --duration 8s").succeed();
    assert!(
        finished.stderr.contains("simulated band and not a radio"),
        "{}",
        finished.stderr
    );
    for words in [
        "Model, from",
        "multishot",
        "predicted",
        "lower is better",
        "lbt",
    ] {
        assert!(finished.stdout.contains(words), "{}", finished.stdout);
    }
    assert!(scratch.path("simulated.db").exists());
}

#[test]
fn either_signal_ends_it_with_everything_stored() {
    for signal in [Signal::INT, Signal::TERM] {
        let scratch = Scratch::new();
        let daemon = Daemon::spawn(&scratch, &mut scratch.run(SIMULATED, "--json"));
        daemon.wait_for("samples", |status| observed_s(status) > 0.0);
        daemon.signal(signal);
        let finished = daemon.wait();
        assert_eq!(finished.code, Some(0), "{}", finished.stderr);
        let status: Value = serde_json::from_str(&finished.stdout).unwrap();
        let stored_s = scratch.exported("sensors").last().unwrap().end_s();
        assert!((stored_s - number(&status["radios"][0]["samples"]) / 250e3).abs() < 1e-5);
    }
}

#[test]
fn bad_configuration_is_one_message_and_exit_78() {
    let outside = on_device("driver=hackrf", "").replace("433.92 MHz", "868 MHz");
    for (config, cause) in [
        ("[radio]\ndevise = 1", "did you mean `device`"),
        (&outside, "outside the band"),
        (
            "[radio.simulated]\n[sensing]\nbusy-interval = 1e300",
            "busy-interval",
        ),
    ] {
        let scratch = Scratch::new();
        let finished = scratch.run(config, "").finish();
        assert_eq!(finished.code, Some(78));
        assert!(
            finished.stderr.starts_with("error: idlewave.toml, line "),
            "{}",
            finished.stderr
        );
        assert!(finished.stderr.contains(cause), "{}", finished.stderr);
        assert!(!scratch.path("traces.db").exists());
    }
    assert_eq!(
        Scratch::new()
            .idlewave("run --config absent.toml")
            .finish()
            .code,
        Some(78)
    );
}

#[test]
fn a_key_that_the_source_ignores_gets_a_warning() {
    let scratch = Scratch::new();
    let config = format!("{SIMULATED}speed = \"max\"\nppm = 20");
    let log = scratch.run(&config, "--duration 0.1").succeed().stderr;
    assert!(log.contains("ppm under [radio] has no effect"), "{log}");
    assert_eq!(log.matches("has no effect").count(), 1, "{log}");
}

#[test]
fn a_channel_whose_source_has_stalled_is_not_shown_as_idle() {
    let scratch = Scratch::new();
    signal::write(&scratch.path("band.cs8"), &[], 1.5);
    let source = "file = \"-\"\nformat = \"cs8\"\nspeed = \"max\"";
    let config = on_device("", "").replace("device = \"\"", source);
    let (reader, mut writer) = std::io::pipe().unwrap();
    let daemon = Daemon::spawn(&scratch, scratch.run(&config, "").stdin(reader));
    let noise = std::fs::read(scratch.path("band.cs8")).unwrap();
    daemon.wait_until("idle time", |daemon| {
        writer.write_all(&noise).unwrap();
        (daemon.status()["channels"][0]["state"] == "idle").then_some(())
    });
    daemon.wait_for("the stall to show", |status| {
        status["channels"][0]["state"] == "unknown"
    });
}

#[test]
fn a_configuration_saved_by_windows_means_the_same() {
    let scratch = Scratch::new();
    scratch.configure(&format!("# caf\u{e9}\n{SIMULATED}speed = \"max\""));
    let text = format!(
        "\u{feff}{}",
        scratch.read("idlewave.toml").replace('\n', "\r\n")
    );
    scratch.write(
        "utf16.toml",
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    );
    let status = scratch
        .idlewave("run --config utf16.toml --duration 2 --json")
        .json();
    assert_eq!(status["channels"][0]["bandwidth_hz"], 100e3);
}

#[test]
fn a_recording_is_played_to_its_end_and_agrees_with_detect() {
    let scratch = Scratch::new();
    signal::write(&scratch.path("band.cs8"), &signal::short_bursts(0.5), 0.5);
    let config = on_device("", "").replace("device = \"\"", "file = \"band.cs8\"\nspeed = \"max\"");
    scratch.run(&config, "").succeed();
    let detect = "detect band.cs8 --sample-rate 2M --channel 300k:200k --min-gap 2ms";
    let detected = crate::common::trace::rows(&scratch.idlewave(detect).succeed().stdout, "0");
    let stored = scratch.exported("sensors");
    assert_eq!(stored.len(), detected.len());
    for (stored, detected) in stored.iter().zip(&detected) {
        assert!(stored.state == detected.state && (stored.end_s() - detected.end_s()).abs() < 3e-6);
    }
}
