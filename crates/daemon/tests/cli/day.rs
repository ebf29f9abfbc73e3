//! `--hours`, and the report's day.

use std::process::Command;
use std::time::Duration;

use idlewave_trace::{ChannelInfo, Limits, State, Store};
use rand::SeedableRng;
use rand_distr::{Distribution, Exp1};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

use crate::common::daemon::number;
use crate::common::{Run, Scratch, corpus};

const HOUR_S: f64 = 3600.0;
/// Midnight on Sunday 22 March 2026 in London, a week before summer time begins.
const START_S: f64 = 1_774_137_600.0;
const SUMMER_HOUR: u32 = 7 * 24 + 1;
const DAY_IDLE_S: f64 = 30.0;
const NIGHT_IDLE_S: f64 = 600.0;

/// Fifteen days from `start_s`, without the hour from 3:00. `sensors` is busy from 9 to 17 by London's clocks, and
/// `level` is alike all day. With `raw_days`, the older ones are thinned.
pub(crate) fn write_fortnight(scratch: &Scratch, start_s: f64, raw_days: Option<f64>) {
    let limits = Limits::new(
        100_000_000,
        raw_days.map(|days| Duration::from_secs_f64(days * 24.0 * HOUR_S)),
    );
    let mut store = Store::open(scratch.path("traces.db"), limits).expect("a new store");
    let ns = |time_s: f64| (time_s * 1e3) as i64 * 1_000_000;
    let channels =
        ["sensors", "level"].map(|name| ChannelInfo::new(name, 433.92e6, 2e5, 0.0, 1e-3));
    store.begin_run(idlewave_trace::Run::new(
        ns(start_s),
        true,
        "{}",
        channels.into(),
    ));
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    for name in ["sensors", "level"] {
        // The idle times have no memory, so each hour can be drawn afresh.
        for hour in 0..15 * 24 {
            let mut now_s = start_s + f64::from(hour) * HOUR_S;
            let (end_s, local) = (now_s + HOUR_S, (hour + u32::from(hour >= SUMMER_HOUR)) % 24);
            let idle_s = match (name, local) {
                (_, 3) => continue,
                ("level", _) => 200.0,
                (_, 9..17) => DAY_IDLE_S,
                _ => NIGHT_IDLE_S,
            };
            while now_s < end_s {
                let draw: f64 = Exp1.sample(&mut rng);
                for (state, length_s) in [(State::Idle, idle_s * draw), (State::Busy, 10.0)] {
                    store.record(name, state, ns(now_s), ns(end_s.min(now_s + length_s)));
                    now_s += length_s;
                }
            }
        }
    }
    store.flush().expect("a writable store");
}

fn in_london(scratch: &Scratch, arguments: &str) -> Command {
    let mut command = scratch.idlewave(arguments);
    command.env("TZ", "Europe/London");
    command
}

fn mean_s(model: &Value) -> f64 {
    1.0 / number(&model["phases"][0]["rate_per_s"])
}

#[test]
fn hours_are_local_across_summer_time_in_a_store_a_thinned_one_and_a_csv() {
    for raw_days in [None, Some(3.0)] {
        let scratch = Scratch::new();
        write_fortnight(&scratch, START_S, raw_days);
        let exported = scratch.idlewave("export --store traces.db").succeed();
        scratch.write("trace.csv", exported.stdout);
        let fit = |file: &str, hours: &str| {
            let flags = "--channel sensors --phases 1 --json";
            in_london(&scratch, &format!("fit {file} --hours {hours} {flags}")).json()
        };
        let (day, night) = (fit("traces.db", "9-17"), fit("traces.db", "17-9"));
        // An hour's error for half of the days would halve the night's.
        assert!((mean_s(&day) / DAY_IDLE_S - 1.0).abs() < 0.05, "{day}");
        assert!((mean_s(&night) / NIGHT_IDLE_S - 1.0).abs() < 0.1, "{night}");
        assert!(number(&day["samples"]) > 10_000.0, "{day}");
        let from_csv = fit("trace.csv", "9-17");
        assert_eq!(from_csv["samples"] == day["samples"], raw_days.is_none());
        assert!(number(&from_csv["censored"]) >= 1.0, "{from_csv}");

        let compare = "compare traces.db --channel sensors --phases 1 --hours 9-17 --json";
        let trial = in_london(&scratch, compare).json();
        assert!((mean_s(&trial["model"]) / DAY_IDLE_S - 1.0).abs() < 0.1);
        let message = in_london(&scratch, "fit traces.db --hours 3-4").fail();
        assert!(
            message.contains("Europe/London time, and nothing was observed"),
            "{message}"
        );
    }
}

#[test]
fn a_link_has_packets_only_in_its_hours() {
    let scratch = Scratch::new();
    write_fortnight(&scratch, START_S, None);
    let link = "link traces.db --hours 9-17 --packet 1 --load 1% --policy lbt --json";
    let results = in_london(&scratch, link).json();
    assert!(!results["warnings"].to_string().contains("had to wait"));
    let lbt = &results["policies"]["lbt"];
    // From noon on the eighth day, which is 13:00 by then.
    let expected = 0.01 * (4.0 + 7.0 * 8.0) * HOUR_S;
    assert!(
        (number(&lbt["offered"]) / expected - 1.0).abs() < 0.07,
        "{lbt}"
    );
    assert!(
        (number(&lbt["goodput"]["mean"]) / 0.01 - 1.0).abs() < 0.1,
        "{lbt}"
    );
    assert!(number(&lbt["delay_s"]["p95"]) < 10.0, "{lbt}");
}

/// The classes of a map's row.
fn shades<'a>(page: &'a str, name: &str) -> Vec<&'a str> {
    let start = format!("<span>{name}</span>");
    let row = page
        .lines()
        .find(|line| line.starts_with(&start))
        .expect(name);
    let cells = row.split("<i class=\"").skip(1);
    cells.filter_map(|cell| cell.split('"').next()).collect()
}

#[test]
fn the_report_maps_the_day_and_tells_which_channel_needs_two_schedules() {
    let scratch = Scratch::new();
    write_fortnight(&scratch, START_S, Some(4.0));
    let page = in_london(
        &scratch,
        "report traces.db --phases 1 --sensing-cost 0.1 --packet 1",
    )
    .succeed()
    .stdout;
    for row in ["sensors", "Mon", "Sun"].map(|name| shades(&page, name)) {
        let is_dark = |hour: &usize| row[*hour] >= "shade-5";
        assert_eq!(
            Vec::from_iter((0..24).filter(is_dark)),
            Vec::from_iter(9..17)
        );
        assert_eq!(row[3], "blank");
    }
    // Thinned or not, every day counts.
    assert!(page.contains("10:00–11:00: busy 2") && page.contains("% of 15.0 h"));
    let (sensors, level) = page.split_once("Channel level</h2>").unwrap();
    assert!(sensors.contains("Plan them with <code>--hours 9-17</code>"));
    assert!(level.contains("own schedule?") && !level.contains("Plan them"));
}

#[test]
#[ignore = "needs IDLEWAVE_CORPUS"]
fn a_real_trace_without_dates_has_the_same_day_in_every_zone() {
    let scratch = Scratch::new();
    let samples = |zone: &str, hours: &str| {
        let mut fit = scratch.idlewave(&format!("fit --channel 855.2375 --hours {hours} --json"));
        let model = fit
            .arg(corpus("bands/p25_norfolk.csv"))
            .env("TZ", zone)
            .json();
        assert!(model["warnings"].to_string().contains("0 as midnight"));
        number(&model["samples"])
    };
    let day = samples("UTC", "8-18");
    assert_eq!(day, samples("Asia/Tokyo", "8-18"));
    assert_eq!(day + samples("UTC", "18-8"), samples("UTC", "0-24"));
}
