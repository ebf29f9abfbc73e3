//! The comparison with listen-before-talk, wherever the daemon is seen.

use serde_json::{Value, json};

use super::browser::Browser;
use crate::common::daemon::{Daemon, SIMULATED, number};
use crate::common::{Run, Scratch};
use crate::http::get;

#[test]
fn the_status_metrics_dashboard_and_report_show_it_and_fit_a_phone() {
    let scratch = Scratch::new();
    let config = format!("{SIMULATED}speed = 3\n[link]\npacket = 0.005\nload = 0.2\ntrain = 1");
    let daemon = Daemon::start(&scratch, &config);
    daemon.wait_for("advice", |status| {
        status["links"][0]["recommended"].is_string()
    });
    let metrics = get(&daemon, "/metrics").1;
    assert!(metrics.lines().any(
        |line| line.starts_with("idlewave_link_collided_over_lbt_ratio{")
            && line.contains("protective")
    ));

    let mut browser = Browser::start();
    let fits = "[document.documentElement, ...document.querySelectorAll('#comparison .scroll')]
        .every((one) => one.scrollWidth <= one.clientWidth)";
    browser.emulate(360, "light");
    browser.open(&daemon.url("/"));
    browser.wait_for_text("#comparison-answer", "Use ");
    browser.wait_for_text("#comparison-list", "quiet-time");
    assert_eq!(
        browser.evaluate("document.querySelectorAll('#comparison tr.chosen').length"),
        1
    );
    assert_eq!(browser.evaluate(fits), true);

    let shown = daemon.stop().stdout;
    assert!(
        shown.contains("Link on radio") && shown.contains("  lbt "),
        "{shown}"
    );
    assert!(
        shown.lines().all(|line| line.chars().count() <= 100),
        "{shown}"
    );
    scratch
        .idlewave("report traces.db -o report.html")
        .succeed();
    browser.open(&format!("file://{}", scratch.path("report.html").display()));
    browser.wait_for_text("body", "Does anything beat listen-before-talk?");
    browser.wait_for_text("body", "quietest");
    assert_eq!(browser.evaluate(fits), true);
    assert_eq!(json!(browser.faults), json!([]));
}

#[test]
fn a_program_can_follow_the_spans_that_are_stored() {
    let scratch = Scratch::new();
    let daemon = Daemon::start(&scratch, &format!("{SIMULATED}speed = 3"));
    let spans: Vec<Value> = daemon.stream("spans=true&status=false").take(60).collect();
    daemon.stop();
    let rows = scratch.exported("sensors");
    assert!(
        spans
            .windows(2)
            .all(|pair| pair[0]["end_s"] == pair[1]["start_s"])
    );
    assert!(spans.iter().any(|span| span["state"] == "busy"));
    let export = scratch
        .idlewave("export --store traces.db")
        .succeed()
        .stdout;
    let origin_s: f64 = export
        .lines()
        .nth(1)
        .unwrap()
        .split(',')
        .nth(2)
        .unwrap()
        .parse()
        .unwrap();
    for span in &spans {
        assert_eq!(
            (&span["event"], &span["channel"]),
            (&json!("span"), &json!("sensors"))
        );
        let middle_s = number(&span["start_s"]).midpoint(number(&span["end_s"])) - origin_s;
        let row = rows.iter().rfind(|row| row.start_s <= middle_s).unwrap();
        assert_eq!(span["state"], row.state.as_str());
    }
}
