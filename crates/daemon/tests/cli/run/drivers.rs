//! The daemon on a USRP through the real SoapyUHD, and on a radio that lies about its rate.

use idlewave_testbed::{Fault, Model, Setup, Testbed, isolated};
use serde_json::Value;

use super::{observed_s, on_device};
use crate::common::daemon::{Daemon, number};
use crate::common::{Run, Scratch};

fn gaps(status: &Value, cause: &str) -> f64 {
    number(&status["radios"][0]["gaps"][cause]["count"])
}

#[test]
fn the_shipped_wifi_example_runs_on_a_b200() {
    isolated(|| {
        let (scratch, bed) = (Scratch::new(), Testbed::new());
        let radio = bed.add(Setup::new(Model::Usrp));
        let config = include_str!("../../../../../config/usrp-2400.toml");
        let mut run = scratch.run(config, "--duration 1s --json");
        let status = run.envs(bed.environment()).json();
        assert_eq!(radio.setting("rate"), Some(20e6));
        assert!(number(&status["radios"][0]["samples"]) > 1e6, "{status:#}");
    });
}

#[test]
fn a_usrps_lost_packets_and_overflows_have_their_own_causes_and_leave_the_log_clean() {
    isolated(|| {
        let (scratch, bed) = (Scratch::new(), Testbed::new());
        let radio = bed.add(Setup::new(Model::Usrp));
        let mut run = scratch.run(&on_device(&radio.device(), ""), "");
        let daemon = Daemon::spawn(&scratch, run.envs(bed.environment()));
        daemon.wait_for("samples", |status| observed_s(status) > 0.2);
        radio.inject(Fault::Lose(0.01));
        daemon.wait_for("a loss", |status| gaps(status, "loss") == 1.0);
        radio.inject(Fault::StallReader(0.6));
        daemon.wait_for("an overflow", |status| gaps(status, "overflow") >= 1.0);
        let log = daemon.stop().stderr;
        assert!(
            log.contains("went missing") && !log.contains("[INFO]"),
            "{log}"
        );
        assert!(
            !log.lines().any(|line| line.starts_with(['O', 'D'])),
            "{log}"
        );
    });
}

#[test]
fn time_at_a_wrong_rate_is_not_stored_and_the_status_gives_both_rates() {
    let (scratch, bed) = (Scratch::new(), Testbed::new());
    let radio = bed.add(Setup::new(Model::RtlSdr).ppm(250_000.0));
    let mut run = scratch.run(&on_device(&radio.device(), ""), "");
    let daemon = Daemon::spawn(&scratch, run.envs(bed.environment()));
    let status = daemon.wait_for("the problem", |status| {
        status["radios"][0]["problem"].is_string()
    });
    let problem = status["radios"][0]["problem"].to_string();
    assert!(
        problem.contains("delivers 2.") && problem.contains("set to 2 MS/s"),
        "{problem}"
    );
    assert_eq!(observed_s(&status), 0.0);
    daemon.signal(rustix::process::Signal::TERM);
    assert!(daemon.wait().stderr.contains("set to 2 MS/s"));
    let exported = scratch.idlewave("export --store traces.db").finish().stdout;
    assert!(
        !exported.contains(",idle,") && !exported.contains(",busy,"),
        "{exported}"
    );
}
