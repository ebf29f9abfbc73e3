//! The trace CSV reads back, also after a spreadsheet or a shell pipeline has had it.

use idlewave_trace::{Censored, CsvWriter, Period, ReadOptions, State, Timeline};
use proptest::prelude::*;

use crate::common::*;

fn csv(name: &str, periods: &[Period]) -> String {
    let mut csv = CsvWriter::new(Vec::new(), 1e-4).expect("memory takes it");
    periods
        .iter()
        .for_each(|period| csv.write(name, period).expect("memory takes it"));
    String::from_utf8(csv.finish().expect("memory takes it")).expect("UTF-8")
}

fn periods_in(text: &str) -> Vec<Period> {
    match read_bytes(text, &ReadOptions::default())
        .expect("a trace")
        .channels
        .remove(0)
        .timeline
    {
        Timeline::Periods(periods) => periods,
        times => panic!("{times:?}"),
    }
}

/// On whole microseconds, with one hole.
fn example() -> Vec<Period> {
    let rounded =
        |(state, start_ns, end_ns): Span| (state, start_ns / 1_000 * 1_000, end_ns / 1_000 * 1_000);
    let mut spans: Vec<Span> = traffic(1, START + 123_456_000, 50 * MS)
        .take(1_500)
        .map(rounded)
        .collect();
    spans.remove(7);
    tiled(spans)
}

fn lengths(periods: &[Period]) -> Vec<(State, i64, Censored)> {
    periods
        .iter()
        .map(|period| (period.state, period.duration_ns(), period.censored))
        .collect()
}

/// With each row's cells changed, the header's too.
fn rewritten(change: impl Fn(Vec<&str>) -> String) -> String {
    csv("a", &example())
        .lines()
        .map(|line| change(line.split(',').collect()) + "\r\n")
        .collect()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_name_reads_back(name in "[-=+@#%/'\",;|\t\n 0-9.eé]{1,6}|\\PC{1,6}|idle|state|channel|sep=;|ms|nan|total") {
        let periods = &example()[..4];
        let traces = read_bytes(csv(&name, periods), &ReadOptions::default()).unwrap();
        prop_assert_eq!(&traces.channels[0].name, &name);
        prop_assert_eq!(&traces.channels[0].timeline, &Timeline::Periods(periods.to_vec()));
    }
}

#[test]
fn it_reads_back_exactly_and_without_notes() {
    let text = csv("0", &example());
    assert_eq!(periods_in(&text), example());
    assert_eq!(
        read_bytes(&text, &ReadOptions::default()).unwrap().notes,
        [""; 0]
    );
    assert_eq!(periods_in(text.split_once('\n').unwrap().1), example());
    assert_eq!(periods_in(&csv("0", &example()[..1])), example()[..1]);
}

#[test]
fn durations_survive_a_spreadsheet() {
    let number = |cell: &str, show: fn(f64) -> String| cell.parse().map_or(cell.to_owned(), show);
    let starts: [fn(f64) -> String; 2] = [
        |start| format!("{start:.0}"),
        |start| format!("{start:.2E}"),
    ];
    for start in starts {
        let continental = rewritten(|cells| {
            let (start, duration) = (
                number(cells[2], start),
                number(cells[3], |value| value.to_string()),
            );
            [
                cells[0],
                &cells[1].to_uppercase(),
                &start,
                &duration,
                cells[4],
                "",
            ]
            .join(";")
            .replace('.', ",")
        });
        assert_eq!(
            lengths(&periods_in(&format!("My trace;;;;;\r\n{continental}"))),
            lengths(&example())
        );
    }
    let reordered = rewritten(|cells| [cells[3], cells[4], "x", cells[1]].join("\t"));
    assert_eq!(lengths(&periods_in(&reordered)), lengths(&example()));
}

#[test]
fn without_its_column_censoring_follows_from_the_neighbours() {
    assert_eq!(
        periods_in(&rewritten(|cells| cells[..4].join(","))),
        example()
    );
}

#[test]
fn missing_rows_are_unknown_time_and_rows_out_of_order_are_refused() {
    let text = csv("a", &example());
    let idle_only: String = text
        .split_inclusive('\n')
        .filter(|line| !line.contains("busy"))
        .collect();
    let periods = periods_in(&idle_only);
    assert_eq!(whole_idle_in(&periods), whole_idle_in(&example()));
    assert!(
        periods
            .iter()
            .skip(1)
            .step_by(2)
            .all(|period| period.state == State::Unknown)
    );
    assert!(
        read_bytes(idle_only, &ReadOptions::default())
            .unwrap()
            .notes[0]
            .contains("holes")
    );

    let twice = read_bytes(text.repeat(2), &ReadOptions::default()).unwrap_err();
    assert!(
        twice.contains("line 1503:") && twice.contains("sort"),
        "{twice}"
    );
    let cut = read_bytes(&text[..text.len() - 9], &ReadOptions::default()).unwrap_err();
    assert!(cut.contains("line 1501:"), "{cut}");
}

#[test]
fn a_table_of_idle_times_keeps_its_censoring() {
    let periods = periods_in("idle_ms,censored\n5,0\n7,1\n");
    assert_eq!(
        lengths(&periods),
        [
            (State::Idle, 5 * MS, Censored::No),
            (State::Idle, 7 * MS, Censored::End)
        ]
    );
}
