//! Parts of the day, and occupancy by the hour.

use std::fs;

use idlewave_trace::{
    Censored, Clock, DayPart, Period, ReadOptions, State, Tiler, Timeline, Week, read_traces,
};
use proptest::prelude::*;

const HOUR_NS: i64 = 3_600_000_000_000;
/// Midnight in London on two Saturdays, each before the clocks change.
const SPRING_NS: i64 = 1_774_656_000_000_000_000;
const AUTUMN_NS: i64 = 1_792_796_400_000_000_000;

fn zone(name: &str) -> Clock {
    Clock::in_zone(name).expect("tzdata is installed")
}

/// Idle and busy in turn, between these hours from `origin_ns`.
fn timeline(origin_ns: i64, edges_h: &[f64]) -> Vec<Period> {
    let (mut tiler, mut periods) = (Tiler::new(), Vec::new());
    let ns = |hours: f64| origin_ns + (hours * HOUR_NS as f64) as i64;
    for (edges, state) in edges_h
        .windows(2)
        .zip([State::Idle, State::Busy].iter().cycle())
    {
        periods.extend(tiler.push(*state, ns(edges[0]), ns(edges[1])));
    }
    periods.extend(tiler.finish());
    periods
}

fn observed_h(part: &str, origin_ns: i64, edges_h: &[f64]) -> Vec<(f64, f64, Censored)> {
    let part: DayPart = part.parse().expect("a part of a day");
    let kept = part.keep(&timeline(origin_ns, edges_h), &zone("Europe/London"));
    let hours = |ns: i64| (ns - origin_ns) as f64 / HOUR_NS as f64;
    let observed = kept.iter().filter(|one| one.state != State::Unknown);
    observed
        .map(|one| (hours(one.start_ns), hours(one.end_ns), one.censored))
        .collect()
}

#[test]
fn the_hours_follow_the_wall_clock_through_both_changes_of_summer_time() {
    use Censored::{Both, End, No, Start};
    assert_eq!(
        observed_h("8-18", SPRING_NS, &[0.0, 9.0, 10.0, 48.0]),
        [
            (8.0, 9.0, Start),
            (9.0, 10.0, No),
            (10.0, 18.0, End),
            (31.0, 41.0, Both)
        ]
    );
    // The night is an hour short, and the change itself cuts nothing.
    assert_eq!(
        observed_h("18-8", SPRING_NS, &[12.0, 40.0]),
        [(18.0, 31.0, Both)]
    );
    assert_eq!(
        observed_h("18-8", AUTUMN_NS, &[12.0, 40.0]),
        [(18.0, 33.0, Both)]
    );
    assert_eq!(observed_h("1-2", SPRING_NS, &[12.0, 40.0]), []);
    let twice = [(25.5, 26.0, Both), (26.5, 27.0, Both)];
    assert_eq!(observed_h("1:30-2", AUTUMN_NS, &[12.0, 40.0]), twice);
}

#[test]
fn the_week_has_the_hour_that_comes_twice_and_lacks_the_one_that_never_does() {
    for (origin_ns, length_h, at_one_h) in [(SPRING_NS, 23.0, 0.0), (AUTUMN_NS, 25.0, 2.0)] {
        let sunday = timeline(
            origin_ns,
            &[24.0, 24.0 + length_h - 15.0, 24.0 + length_h - 12.0],
        );
        let week = Week::of_periods(&sunday, &zone("Europe/London"));
        let hours = week.by_hour();
        assert_eq!(hours[1].total_s(), at_one_h * 3600.0);
        let shares = [8, 9, 11, 12].map(|hour| hours[hour].busy_share());
        assert_eq!(shares, [Some(0.0), Some(1.0), Some(1.0), None]);
        assert_eq!(week.busy_hours().unwrap().to_string(), "9-12");
        assert_eq!(week.by_weekday(), None);
    }
    let fortnight = timeline(SPRING_NS, &[0.0, 0.5, 1.5, 14.0 * 24.0]);
    let week = Week::of_periods(&fortnight, &zone("Asia/Kolkata"));
    assert_eq!(week.by_weekday().unwrap()[5][6].busy_share(), Some(0.5));
}

#[test]
fn what_is_no_part_of_a_day_is_refused_by_name() {
    for text in [
        "", "8", "8-8", "24-0", "8-25", "-1-8", "8:5-9", "8:60-9", "8.5-9", "9am-5pm",
    ] {
        assert!(
            text.parse::<DayPart>()
                .unwrap_err()
                .contains(&format!("`{text}`"))
        );
    }
    for (text, shown) in [
        ("08:00 – 17:30", "8-17:30"),
        ("22-0", "22-24"),
        ("0-24", "0-24"),
    ] {
        assert_eq!(text.parse::<DayPart>().unwrap().to_string(), shown);
    }
}

#[test]
fn a_file_without_dates_or_offsets_keeps_its_own_hours() {
    let folder = tempfile::tempdir().unwrap();
    let read = |text: &str, hours: &str| {
        let (path, mut options) = (folder.path().join("log.csv"), ReadOptions::default());
        fs::write(&path, text).unwrap();
        options.set("hours", hours).unwrap();
        read_traces(path, &options).map_err(|error| error.to_string())
    };
    let log = |zone: &str| {
        let row = |time| format!("2026-07-01 {time}{zone}\n");
        "time\n".to_owned()
            + &["07:00:00", "09:00:00", "09:30:00", "20:00:00"]
                .map(row)
                .concat()
    };
    let written = read(&log(""), "8-18").unwrap();
    assert!(written.clock.to_string().contains("file's own"));
    let Timeline::Periods(periods) = &written.channels[0].timeline else {
        panic!("{written:?}");
    };
    assert_eq!(
        periods
            .iter()
            .filter(|one| one.state == State::Busy)
            .count(),
        2
    );
    for offset in ["Z", " UTC", "+02:00", " -0500"] {
        assert_eq!(read(&log(offset), "0-24").unwrap().clock, Clock::default());
    }
    let undated = "state,start_s,duration_s\nidle,0,4000\nbusy,4000,1\n";
    assert!(
        read(undated, "1-2")
            .unwrap()
            .notes
            .concat()
            .contains("midnight")
    );
    assert!(read(undated, "8-18").unwrap_err().contains("--hours 8-18"));
    assert!(read("1\n3\n2\n", "8-18").unwrap_err().contains("--hours"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_part_and_its_rest_share_out_all_the_time(
        lengths_h in prop::collection::vec(0.01..30.0, 1..20),
        (from, length) in (0..24_usize, 1..24_usize),
        name in prop::sample::select(vec!["Europe/London", "Australia/Lord_Howe", "UTC"]),
    ) {
        let edge = |sum: &mut f64, length_h: f64| Some(std::mem::replace(sum, *sum + length_h));
        let edges_h: Vec<f64> = lengths_h.into_iter().chain([0.0]).scan(0.0, edge).collect();
        let (periods, clock) = (timeline(SPRING_NS, &edges_h), zone(name));
        let part: DayPart = format!("{from}-{}", (from + length) % 24).parse().unwrap();
        let week = Week::of_periods(&periods, &clock);
        let mut observed_ns = 0;
        for part in [part, part.rest().unwrap()] {
            let kept = part.keep(&periods, &clock);
            prop_assert!(kept.windows(2).all(|two| two[0].end_ns == two[1].start_ns));
            let time_ns = |state| kept.iter().filter(|one| one.state == state).map(Period::duration_ns).sum::<i64>();
            prop_assert!((time_ns(State::Busy) as f64 / 1e9 - week.during(part).busy_s).abs() < 1e-6);
            observed_ns += time_ns(State::Busy) + time_ns(State::Idle);
        }
        prop_assert_eq!(observed_ns, periods.iter().map(Period::duration_ns).sum::<i64>());
    }
}
