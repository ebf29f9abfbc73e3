//! The map of the day and the report's charts, on a phone.

use std::time::SystemTime;

use serde_json::json;

use super::browser::Browser;
use crate::common::daemon::{Daemon, SIMULATED};
use crate::common::{Run, Scratch};
use crate::day::write_fortnight;

const FITS: &str = "document.documentElement.scrollWidth <= innerWidth";
/// The size on the screen of the smallest letters in a chart, in pixels.
const SMALLEST_LABEL: &str = "Math.min(...[...document.querySelectorAll('svg text')].map((text) =>
    parseFloat(getComputedStyle(text).fontSize) * text.ownerSVGElement.getScreenCTM().a))";

#[test]
fn the_dashboard_maps_the_viewers_day_and_it_and_the_report_fit_a_phone() {
    let scratch = Scratch::new();
    let today = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs() / 86_400;
    write_fortnight(&scratch, (today - 16) as f64 * 86_400.0, Some(3.0));
    let daemon = Daemon::start(&scratch, SIMULATED);
    let mut browser = Browser::start();
    browser.emulate(360, "light");
    browser.set_time_zone("Asia/Tokyo");
    browser.open(&daemon.url("/"));
    browser.wait_for_text("#day-note", "Asia/Tokyo time");
    browser.wait_for_text("#day", "Sun");
    // It is busy around noon in London, which is the evening there.
    let hours = "[...document.querySelectorAll('#day .map:first-child i')].map((i) => i.className)";
    let hours = browser.evaluate(hours);
    let shade = |hour: usize| hours[hour].as_str().unwrap();
    assert!(shade(21) > shade(8) && shade(8) > "shade-0", "{hours}");
    assert_eq!(browser.evaluate(FITS), true);
    drop(daemon);

    let report =
        "report traces.db --channel level --phases 1 --sensing-cost 1 --packet 1 -o report.html";
    scratch.idlewave(report).succeed();
    browser.open(&format!("file://{}", scratch.path("report.html").display()));
    browser.wait_for_text("body", "How to read this");
    assert_eq!(browser.evaluate(FITS), true);
    let smallest = browser.evaluate(SMALLEST_LABEL);
    assert!(
        smallest.as_f64().is_some_and(|size| size >= 10.0),
        "{smallest}"
    );
    assert_eq!(json!(browser.faults), json!([]));
}
