//! Every way a radio fails becomes unknown time of the right length, and a counter.

use std::time::{Duration, Instant};

use idlewave_testbed::{Fault, Model, Radio, Setup, Testbed, with_models};
use serde_json::Value;

use super::{observed_s, on_device, signal};
use crate::common::Scratch;
use crate::common::daemon::{Daemon, number};
use crate::common::trace::{Row, stretches};

/// One burst a second marks the true time, so that a gap of the wrong length shifts the later ones.
const BEACON: [f64; 2] = [0.5, 0.52];
/// Without time stamps, a gap is measured on the host's clock.
const TOLERANCE_S: f64 = 0.05;

struct Trial {
    scratch: Scratch,
    bed: Testbed,
    radio: Radio,
}

impl Trial {
    fn new(setup: Setup) -> Self {
        let (scratch, bed) = (Scratch::new(), Testbed::new());
        signal::write(&scratch.path("beacon.cs8"), &[BEACON], 1.0);
        let radio = bed.add(setup.playing(scratch.path("beacon.cs8")));
        Self {
            scratch,
            bed,
            radio,
        }
    }

    fn start(&self, config: &str) -> Daemon<'_> {
        Daemon::spawn(
            &self.scratch,
            self.scratch.run(config, "").envs(self.bed.environment()),
        )
    }

    fn record(&self) -> Daemon<'_> {
        let daemon = self.start(&on_device(&self.radio.device(), ""));
        hear_more(&daemon, 0.5);
        daemon
    }

    fn finish(&self, daemon: Daemon<'_>) -> Vec<Row> {
        hear_more(&daemon, 1.2);
        daemon.stop();
        self.scratch.exported("sensors")
    }
}

fn hear_more(daemon: &Daemon<'_>, seconds: f64) {
    let wanted_s = observed_s(&daemon.status()) + seconds;
    daemon.wait_for("more samples", |status| observed_s(status) >= wanted_s);
}

fn wait_for_gap(daemon: &Daemon<'_>, cause: &str) {
    daemon.wait_for(cause, |status| {
        number(&status["radios"][0]["gaps"][cause]["count"]) >= 1.0
    });
}

fn unknown_s(rows: &[Row]) -> f64 {
    stretches(rows, "unknown")
        .iter()
        .map(|[start_s, end_s]| end_s - start_s)
        .sum()
}

fn assert_time_is_true(rows: &[Row], model: Model) {
    for row in rows
        .iter()
        .filter(|row| row.state == "busy" && row.censored == "no")
    {
        assert!(
            (row.start_s.fract() - BEACON[0]).abs() < TOLERANCE_S,
            "{model:?}: {rows:#?}"
        );
    }
    for row in rows.iter().filter(|row| row.state == "idle") {
        let is_whole = (row.duration_s - 0.98).abs() < 1e-3;
        assert!(
            row.duration_s < 0.981 && (is_whole || row.censored != "no"),
            "{model:?}: {rows:#?}"
        );
    }
}

/// The models fail side by side, since the tests mostly wait.
fn for_each_model(test: impl Fn(Model) + Sync) {
    with_models(&Model::ALL, |models| {
        std::thread::scope(|scope| {
            for &model in models {
                let test = &test;
                scope.spawn(move || test(model));
            }
        })
    });
}

#[test]
fn overflow_and_silent_loss_keep_time_true() {
    for_each_model(|model| {
        let trial = Trial::new(Setup::new(model));
        let daemon = trial.record();
        trial.radio.inject(Fault::Lose(0.3));
        wait_for_gap(&daemon, "loss");
        hear_more(&daemon, 0.3);
        trial.radio.inject(Fault::StallReader(1.4));
        wait_for_gap(&daemon, "overflow");
        let rows = trial.finish(daemon);
        assert!(unknown_s(&rows) >= 0.3, "{model:?}: {rows:#?}");
        assert_time_is_true(&rows, model);
    });
}

#[test]
fn short_and_empty_reads_are_counted_and_lose_nothing() {
    let trial = Trial::new(Setup::new(Model::RtlSdr));
    let daemon = trial.record();
    trial.radio.inject(Fault::ShortReads(5));
    trial.radio.inject(Fault::EmptyReads(5));
    let counted = |status: &Value, key: &str| number(&status["radios"][0][key]) >= 1.0;
    daemon.wait_for("counters", |status| {
        counted(status, "short_reads") && counted(status, "empty_reads")
    });
    assert_time_is_true(&trial.finish(daemon), Model::RtlSdr);
}

fn recovers_from(fault: Fault) {
    for_each_model(|model| {
        let trial = Trial::new(Setup::new(model));
        let daemon = trial.record();
        trial.radio.inject(fault);
        let status = daemon.wait_for("the outage", |status| {
            status["radios"][0]["state"] == "down"
        });
        assert!(status["radios"][0]["problem"].is_string());
        trial.radio.restore();
        let restored = Instant::now();
        let status = daemon.wait_for("its return", |status| {
            status["radios"][0]["state"] == "streaming"
        });
        assert!(restored.elapsed() < Duration::from_secs(5), "{model:?}");
        assert!(number(&status["radios"][0]["reopens"]) >= 1.0);
        let rows = trial.finish(daemon);
        assert!(unknown_s(&rows) >= 0.5, "{model:?}: {rows:#?}");
        assert_time_is_true(&rows, model);
    });
}

#[test]
fn an_unplugged_radio_is_reopened() {
    recovers_from(Fault::Unplug);
}

#[test]
fn a_stalled_radio_is_reopened() {
    recovers_from(Fault::Stall);
}

#[test]
fn the_wait_for_a_radio_absent_at_start_is_unknown_time() {
    for_each_model(|model| {
        let trial = Trial::new(Setup::new(model).absent());
        let daemon = trial.start(&on_device(&trial.radio.device(), ""));
        let status = daemon.wait_for("a second's wait", |status| {
            number(&status["uptime_s"]) > 1.5
        });
        assert_eq!(status["radios"][0]["state"], "waiting");
        assert!(number(&status["radios"][0]["failed_opens"]) >= 1.0);
        trial.radio.restore();
        let rows = trial.finish(daemon);
        assert!(
            rows[0].state == "unknown" && rows[0].duration_s > 1.4,
            "{rows:#?}"
        );
    });
}

#[test]
fn a_hung_driver_ends_the_process_with_its_trace_flushed() {
    for_each_model(|model| {
        let trial = Trial::new(Setup::new(model));
        let config =
            on_device(&trial.radio.device(), "").replace("[radio]", "[radio]\nhang-timeout = 4");
        let daemon = trial.start(&config);
        hear_more(&daemon, 0.5);
        let heard_s = observed_s(&daemon.status());
        trial.radio.inject(Fault::HangOnTeardown);
        trial.radio.inject(Fault::Stall);
        let finished = daemon.wait();
        assert!(
            finished.code == Some(1) && finished.stderr.contains("has hung"),
            "{}",
            finished.stderr
        );
        assert!(trial.scratch.exported("sensors").last().unwrap().end_s() >= heard_s);
    });
}

#[test]
fn a_teardown_that_hangs_does_not_hold_up_shutdown() {
    let trial = Trial::new(Setup::new(Model::RtlSdr));
    let daemon = trial.record();
    trial.radio.inject(Fault::HangOnTeardown);
    assert!(!trial.finish(daemon).is_empty());
    assert!(
        trial
            .scratch
            .read("daemon.log")
            .contains("did not close in time")
    );
}

#[test]
fn a_step_of_the_wall_clock_moves_labels_and_no_duration() {
    let trial = Trial::new(Setup::new(Model::HackRf));
    let daemon = trial.record();
    for (steps, offset_s) in [(1, 3600), (2, -7200)] {
        trial.bed.step_wall_clock(offset_s);
        daemon.wait_for("the step", |status| status["clock_steps"] == steps);
        hear_more(&daemon, 0.5);
    }
    let rows = trial.finish(daemon);
    // A busy host adds gaps of its own. The beacon shows any error of under a second.
    assert!(
        (-TOLERANCE_S..0.9).contains(&(unknown_s(&rows) - 3600.0)),
        "{rows:#?}"
    );
    assert_time_is_true(&rows, Model::HackRf);
}

#[test]
fn one_radios_failure_leaves_the_others_recording() {
    let trial = Trial::new(Setup::new(Model::HackRf));
    let other = trial.bed.add(Setup::new(Model::RtlSdr));
    let radio = |device: &str| format!("[[radio]]\ndevice = \"{device}\"\n");
    let daemon = trial.start(
        &[trial.radio.device(), other.device(), "driver=none".into()]
            .map(|one| radio(&one))
            .concat(),
    );
    daemon.wait_for("both", |status| {
        number(&status["channels"][1]["idle_s"]) > 0.0
    });
    other.inject(Fault::Unplug);
    daemon.wait_for("the outage", |status| {
        status["radios"][1]["state"] == "down"
    });
    hear_more(&daemon, 0.5);
    let radios = &daemon.status()["radios"];
    assert_eq!(
        [&radios[0]["state"], &radios[2]["state"]],
        ["streaming", "ended"]
    );
    assert_eq!(radios[0]["gaps"]["outage"]["count"], 0);
}
