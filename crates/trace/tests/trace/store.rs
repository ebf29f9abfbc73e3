//! What goes into a store comes out again.

use idlewave_trace::State::{Busy, Idle, Unknown};
use idlewave_trace::{
    BoundedIdle, Censored, Limits, ReadOptions, Reader, State, Store, Timeline, read_traces,
};
use proptest::prelude::*;

use crate::common::*;

fn any_state() -> impl Strategy<Value = State> {
    prop::sample::select(&[Busy, Busy, Idle, Idle, Idle, Unknown][..])
}

proptest! {
    #![proptest_config(seeded(24))]

    /// Spans with holes and overlaps, over hours, flushed anywhere.
    #[test]
    fn a_store_agrees_with_the_tiler(
        steps in prop::collection::vec((any_state(), -3..4_i64, 0..200 * SECOND, 0..8), 1..300),
    ) {
        let folder = Folder::new();
        let mut store = folder.store(roomy());
        let (mut spans, mut at_ns) = (vec![(Idle, START, START + 1)], START + 1);
        record(&mut store, "a", &spans);
        for (state, jump, length_ns, flush) in steps {
            let start_ns = at_ns + jump / 3 * SECOND;
            at_ns = start_ns + length_ns;
            spans.push((state, start_ns, at_ns));
            store.record("a", state, start_ns, at_ns);
            if flush == 0 {
                store.flush().unwrap();
                prop_assert_eq!(stored(&folder.path, "a"), tiled(spans.clone()));
            }
        }
        drop(store);
        prop_assert_eq!(stored(&folder.path, "a"), tiled(spans));
    }
}

#[test]
fn the_outage_between_runs_is_unknown_even_when_the_clock_hides_it() {
    let folder = Folder::new();
    for start_ns in [START, START + 5 * SECOND, START + 6 * SECOND] {
        let mut store = folder.store(roomy());
        assert!(
            store
                .end_ns("a")
                .is_none_or(|end_ns| end_ns <= start_ns + 1_000)
        );
        store.record("a", Idle, start_ns, start_ns + SECOND);
        store.flush().unwrap();
        assert_eq!(store.health().lost_records, 0);
    }
    let rows: Vec<_> = stored(&folder.path, "a")
        .iter()
        .map(|period| (period.state, period.duration_ns()))
        .collect();
    assert_eq!(
        rows,
        [
            (Idle, SECOND),
            (Unknown, 4 * SECOND),
            (Idle, SECOND),
            (Unknown, 1_000),
            (Idle, SECOND - 1_000)
        ]
    );
    assert_eq!(
        Reader::open(&folder.path).unwrap().runs().unwrap(),
        vec![run(START, &["a"], 0.001); 3]
    );
}

#[test]
fn time_that_is_already_stored_is_kept_and_the_loss_counted() {
    let folder = Folder::new();
    folder
        .store(roomy())
        .record("a", Busy, START, START + 10 * SECOND);
    let mut store = folder.store(roomy());
    assert_eq!(store.end_ns("a"), Some(START + 10 * SECOND));
    store.record("a", Idle, START, START + 4 * SECOND);
    store.flush().unwrap();
    assert_eq!(store.health().lost_ns, 4 * SECOND as u64);
    assert!(
        stored(&folder.path, "a")
            .iter()
            .all(|period| period.state != Idle)
    );
}

#[test]
fn a_range_censors_the_periods_that_it_cuts() {
    let folder = Folder::new();
    let spans = [
        (Idle, 0, 10),
        (Busy, 10, 20),
        (Idle, 20, 30),
        (Busy, 30, 40),
    ];
    record(&mut folder.store(roomy()), "a", &spans);
    let reader = Reader::open(&folder.path).unwrap();
    let rows = |range| -> Vec<_> {
        let periods = reader.periods("a", range).unwrap().map(Result::unwrap);
        periods
            .map(|period| (period.start_ns, period.end_ns, period.censored))
            .collect()
    };
    assert_eq!(
        rows(15..25),
        [(15, 20, Censored::Start), (20, 25, Censored::End)]
    );
    assert_eq!(rows(10..20), [(10, 20, Censored::No)]);
    assert_eq!(rows(22..23), [(22, 23, Censored::Both)]);
    assert_eq!(rows(40..50), []);
}

#[test]
fn hours_include_what_is_still_open() {
    let folder = Folder::new();
    let mut store = folder.store(roomy());
    store.record("a", Busy, START + HOUR / 2, START + HOUR + SECOND);
    store.record("a", Idle, START + HOUR + 3 * SECOND, START + 2 * HOUR);
    store.flush().unwrap();
    store.record("a", Busy, START + 2 * HOUR, START + 2 * HOUR + SECOND);
    store.flush().unwrap();
    let reader = Reader::open(&folder.path).unwrap();
    let hours = reader.hours("a", ALWAYS).unwrap();
    let rows: Vec<_> = hours
        .iter()
        .map(|hour| {
            (
                hour.start_ns,
                hour.busy_ns,
                hour.idle_ns,
                hour.unknown_ns,
                hour.bursts,
            )
        })
        .collect();
    let expected = [
        (START, HOUR / 2, 0, 0, 1),
        (START + HOUR, SECOND, HOUR - 3 * SECOND, 2 * SECOND, 0),
        (START + 2 * HOUR, SECOND, 0, 0, 1),
    ];
    assert_eq!(rows, expected);
    assert_eq!(
        reader.hours("a", START + HOUR..START + 2 * HOUR).unwrap(),
        hours[1..2]
    );
}

#[test]
fn documents_survive_a_restart_and_a_closed_store_is_one_file() {
    let folder = Folder::new();
    let mut store = folder.store(roomy());
    store.put_document("model/a", "1");
    store.flush().unwrap();
    store.put_document("model/a", "2");
    assert_eq!(store.document("model/a").as_deref(), Some("2"));
    drop(store);
    assert_eq!(folder.bytes(), folder.path.metadata().unwrap().len());
    let store = Store::open(&folder.path, roomy()).unwrap();
    assert_eq!(store.document("model/a").as_deref(), Some("2"));
    assert_eq!(store.document("model/b"), None);
}

#[test]
fn bounds_stand_in_for_the_cut_period_raw_or_thinned() {
    for limits in [
        roomy(),
        Limits::new(1 << 30, Some(std::time::Duration::from_secs(60))),
    ] {
        let folder = Folder::new();
        let mut store = folder.store(limits);
        let spans = [
            (Busy, 0, 10),
            (Idle, 10, 20),
            (Busy, 500, 510),
            (Idle, 510, 520),
            (Busy, 520, 3_600_000),
        ];
        record(
            &mut store,
            "a",
            &spans.map(|(state, start, end)| (state, start * MS, end * MS)),
        );
        store.record_bounded_idle("a", 15 * MS, 0.25, 0.5);
        store.record_bounded_idle("a", 515 * MS, 0.005, 0.02);
        store.record_bounded_idle("a", 300 * MS, 0.125, f64::INFINITY);
        store.record_bounded_idle("a", 301 * MS, f64::NAN, 1.0);
        assert_eq!(store.health().lost_records, 1);
        drop(store);

        let trace = folder.trace();
        let bounds = |lo_s, hi_s| BoundedIdle {
            lo_s,
            hi_s,
            count: 1,
        };
        assert_eq!(
            trace.bounded,
            [bounds(0.25, 0.5), bounds(0.125, f64::INFINITY)]
        );
        assert_eq!(whole_idle(&trace), (1, 0.01));
        assert_eq!(trace.summarised.is_empty(), limits == roomy());
        let Timeline::Periods(periods) = trace.timeline else {
            panic!("no periods")
        };
        assert!(
            !periods
                .iter()
                .any(|period| (period.state, period.censored) == (Idle, Censored::End))
        );
        assert!(
            !trace
                .summarised
                .iter()
                .any(|group| group.censored == Censored::End)
        );
    }
}

#[test]
fn runs_with_different_min_gaps_are_read_with_one_that_suits() {
    let folder = Folder::new();
    let mut store = Store::open(&folder.path, roomy()).unwrap();
    for (start_ns, min_gap_s, count) in [(START, 0.1, 22), (START + HOUR, 0.001, 42)] {
        store.begin_run(run(start_ns, &["a"], min_gap_s));
        record(
            &mut store,
            "a",
            &Vec::from_iter(traffic(1, start_ns, SECOND).take(count)),
        );
    }
    drop(store);
    let mut options = ReadOptions::default();
    for (asked_s, min_gap_s, count, note) in [
        (None, 0.1, 30, "varied"),
        (Some(0.01), 0.001, 20, "left out"),
    ] {
        options.min_gap_s = asked_s;
        let traces = read_traces(&folder.path, &options).unwrap();
        assert_eq!(traces.channels[0].min_gap_s, Some(min_gap_s));
        assert_eq!(whole_idle(&traces.channels[0]).0, count);
        assert!(traces.notes[0].contains(note), "{:?}", traces.notes);
    }
}
