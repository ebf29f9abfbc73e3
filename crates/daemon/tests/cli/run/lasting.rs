//! An owner that stays on.

use idlewave_testbed::{Model, Setup, Testbed};

use super::{observed_s, on_device, signal};
use crate::common::daemon::{Daemon, number};
use crate::common::{Run, Scratch};

/// One simulated owner, in a channel with these keys.
fn band(owner: &str, channel: &str) -> String {
    format!(
        "[radio]\nsample-rate = \"50 kHz\"\nspeed = \"max\"\n[radio.simulated]\nseed = 1\n\
         [[radio.simulated.transmitter]]\nfrequency = \"433.92 MHz\"\n{owner}\n\
         [[channel]]\nname = \"a\"\nfrequency = \"433.92 MHz\"\nmin-gap = \"20 ms\"\n{channel}\n"
    )
}

const ENDLESS: &str = "busy = \"1 d\"\nmin-idle = 0\nidle = [{ probability = 1, mean = \"1 us\" }]";

#[test]
fn an_endless_owner_is_never_idle_or_advised_and_a_restart_changes_nothing() {
    let scratch = Scratch::new();
    let width = "bandwidth = \"12.5 kHz\"";
    let config = band(&format!("{width}\n{ENDLESS}"), width);
    for _ in 0..2 {
        let status = scratch.run(&config, "--duration 70 --json").json();
        let channel = &status["channels"][0];
        assert!(
            number(&channel["idle_s"]) == 0.0 && observed_s(&status) > 69.0,
            "{channel:#}"
        );
        assert!(
            channel["warning_kinds"]
                .to_string()
                .contains("steady-signal")
        );
        assert!(status["ranking"]["best"].is_null(), "{status:#}");
    }
    assert!(scratch.exported("a").iter().all(|row| row.state != "idle"));
}

#[test]
fn the_model_between_bursts_of_a_minute_is_the_true_one() {
    let owner =
        "bandwidth = \"12.5 kHz\"\nbusy = \"65 s\"\nidle = [{ probability = 1, mean = \"2 s\" }]";
    let config = band(owner, "bandwidth = \"12.5 kHz\"");
    let status = Scratch::new().run(&config, "--duration 1h --json").json();
    let channel = &status["channels"][0];
    let (bursts, idle_s) = (number(&channel["bursts"]), number(&channel["idle_s"]));
    assert!(
        (number(&channel["busy_s"]) / bursts - 65.0).abs() < 1.5,
        "{channel:#}"
    );
    assert!((idle_s / bursts - 2.0).abs() < 0.7, "{channel:#}");
    let rate_per_s = number(&channel["model"]["phases"][0]["rate_per_s"]);
    assert!(
        (rate_per_s * idle_s / bursts - 1.0).abs() < 0.2,
        "{channel:#}"
    );
}

#[test]
fn a_stated_floor_keeps_a_signal_that_fills_the_band_busy() {
    let width = "bandwidth = \"50 kHz\"";
    let keys = format!("{width}\nnoise-floor = \"-57 dBFS\"");
    let config = band(&format!("{width}\n{ENDLESS}"), &keys);
    let status = Scratch::new().run(&config, "--duration 30 --json").json();
    assert!(
        number(&status["channels"][0]["busy_s"]) > 29.9,
        "{status:#}"
    );
}

#[test]
fn an_owner_that_is_on_first_closes_a_channel_on_a_hackrf() {
    let (scratch, bed) = (Scratch::new(), Testbed::new());
    signal::write(&scratch.path("band.cs8"), &[[0.0, 0.5]], 0.5);
    let radio = bed.add(Setup::new(Model::HackRf).playing(scratch.path("band.cs8")));
    let config =
        on_device(&radio.device(), "mode = \"active\"") + "[recorder]\nlongest-burst = \"0.5 s\"";
    let daemon = Daemon::spawn(&scratch, scratch.run(&config, "").envs(bed.environment()));
    let mut events = daemon.events();
    let status = daemon.wait_for("four seconds", |status| observed_s(status) > 4.0);
    assert_eq!(number(&status["channels"][0]["idle_s"]), 0.0, "{status:#}");
    daemon.stop();
    assert!(events.all(|event| event["event"] != "clear-until"));
}

#[test]
fn a_mask_opens_a_channel_and_one_that_is_elsewhere_is_refused() {
    let (scratch, owner) = (
        Scratch::new(),
        format!("bandwidth = \"1 Hz\"\nsnr = 60\n{ENDLESS}"),
    );
    let config = |mask: &str| band(&owner, &format!("bandwidth = \"20 kHz\"\nmask = [{mask}]"));
    for (mask, idle_s) in [("", 0.0), ("\"433.92 MHz\"", 5.0)] {
        let status = Scratch::new()
            .run(&config(mask), "--duration 5 --json")
            .json();
        assert!(
            (number(&status["channels"][0]["idle_s"]) - idle_s).abs() < 0.1,
            "{status:#}"
        );
    }
    let refusal = scratch.run(&config("\"30 kHz\""), "").fail();
    assert!(refusal.contains("lies outside"), "{refusal}");
}
