//! `/metrics` and config/prometheus/, judged by promtool.

use std::fs::{self, File};
use std::process::Command;

use crate::common::daemon::{Daemon, SIMULATED};
use crate::common::{Run, Scratch};
use crate::http::{get, is_scored, with_hostile_name};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");

fn promtool(arguments: &str) -> Command {
    let mut command = Command::new("promtool");
    command
        .args(arguments.split(' '))
        .current_dir(format!("{ROOT}/config/prometheus"));
    command
}

#[test]
fn live_metrics_pass_promtool_and_hold_all_that_the_alerts_use() {
    let scratch = Scratch::new();
    let daemon = Daemon::start(&scratch, &with_hostile_name(SIMULATED));
    let learning = get(&daemon, "/metrics").1;
    daemon.wait_for("scores", is_scored);
    let scored = get(&daemon, "/metrics").1;
    for text in [&learning, &scored] {
        let file = File::open(scratch.write("metrics.txt", text)).unwrap();
        promtool("check metrics").stdin(file).succeed();
    }

    let alerts = fs::read_to_string(format!("{ROOT}/config/prometheus/alerts.yml")).unwrap();
    let words = alerts.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    let promised = [
        "idlewave_channel_occupancy_ratio",
        "idlewave_channel_unknown_seconds_total",
        "idlewave_channel_idle_period_seconds_bucket",
        "idlewave_policy_cost",
        "idlewave_policy_predicted_cost",
    ];
    for name in words
        .filter(|word| word.starts_with("idlewave_"))
        .chain(promised)
    {
        let is_sample = |line: &str| line.split(['{', ' ']).next() == Some(name);
        assert!(scored.lines().any(is_sample), "{name}");
    }
}

#[test]
fn the_scrape_example_is_valid_and_each_alert_fires_when_it_should() {
    promtool("check config prometheus.yml").succeed();
    promtool("test rules alerts.test.yml").succeed();
}
