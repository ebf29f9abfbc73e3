//! `idlewave threshold`.

use crate::common::daemon::number;
use crate::common::{Run, Scratch};

const TARGET: &str = "threshold --snr -20dB --detection 0.9 --sample-rate 20M";

#[test]
fn a_false_alarm_rate_gives_a_window_and_the_window_gives_it_back() {
    let scratch = Scratch::new();
    let run = |options: &str| {
        scratch
            .idlewave(&format!("{TARGET} {options} --json"))
            .json()
    };
    let design = run("--false-alarm 0.02");
    assert_eq!(design["samples"], 112_095);
    assert_eq!(design["detection"], 0.9);
    assert!((number(&design["window_s"]) - 0.005_604_75).abs() < 1e-9);
    assert!((number(&design["threshold_over_noise"]) - 1.00613).abs() < 1e-5);
    assert!((number(&design["exact"]["samples"]) / 112_095.0 - 1.0).abs() < 0.002);

    let back = run("--window 5.60475ms");
    assert!((number(&back["false_alarm"]) - 0.02).abs() < 1e-6);
    assert!((number(&back["exact"]["false_alarm"]) - 0.02).abs() < 5e-4);
}

#[test]
fn a_channel_s_window_allows_for_the_fft() {
    let arguments = format!("{TARGET} --false-alarm 1% --bandwidth 1M --json");
    let design = Scratch::new().idlewave(&arguments).json();
    let ratio = number(&design["detector"]["window_s"]) / number(&design["exact"]["window_s"]);
    assert!((1.8..2.3).contains(&ratio), "{design}");
}

#[test]
fn a_target_beyond_the_snr_wall_gets_a_warning() {
    let run = |uncertainty: &str| {
        let arguments = format!("{TARGET} --false-alarm 0.01 --noise-uncertainty {uncertainty}");
        Scratch::new().idlewave(&arguments).succeed()
    };
    let beyond = run("0.5dB");
    assert!(beyond.stderr.contains("SNR wall") && beyond.stdout.contains("exact (gamma)"));
    assert_eq!(run("0.001dB").stderr, "");
}

#[test]
fn impossible_requests_are_refused_by_name() {
    for (options, cause) in [
        ("", "--false-alarm"),
        ("--false-alarm 0.1 --window 1ms", "cannot be used with"),
        ("--false-alarm 0", "false-alarm probability"),
        ("--false-alarm 0.95", "below the detection"),
        ("--window 1ns", "one sample"),
    ] {
        let message = Scratch::new()
            .idlewave(&format!("{TARGET} {options}"))
            .fail();
        assert!(message.contains(cause), "{message}");
    }
}
