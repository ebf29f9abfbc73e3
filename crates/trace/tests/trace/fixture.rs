//! A store of format 1, as `Store` wrote it. Every later version must open it whole, so neither
//! the file nor the figures here may ever change.

use std::time::Duration;

use idlewave_trace::State::{Busy, Idle};
use idlewave_trace::{BoundedIdle, Censored, Limits, Reader, Store};

use crate::common::*;

/// Six hours in which each minute has two bursts, with ten seconds of the second hour unseen.
fn sensors() -> Vec<Span> {
    let minute = |number: i64| {
        let (start_ns, late_ns) = (START + number * 60 * SECOND, number * 1_000_003);
        let edges = [
            0,
            10 * SECOND + late_ns,
            11 * SECOND + late_ns,
            58 * SECOND,
            60 * SECOND,
        ];
        (0..4).map(move |index| {
            (
                [Idle, Busy][index % 2],
                start_ns + edges[index],
                start_ns + edges[index + 1],
            )
        })
    };
    let mut spans: Vec<Span> = (0..360).flat_map(minute).collect();
    spans[402].2 -= 10 * SECOND;
    spans
}

/// What the fixture was written with, by the version that introduced the format.
fn write(folder: &Folder) {
    let limits = Limits::new(1 << 20, Some(Duration::from_secs(2 * 3_600)));
    let mut store = Store::open(&folder.path, limits).expect("a new store");
    store.begin_run(run(START, &["sensors", "=quiet"], 0.01));
    store.record("=quiet", Idle, START, START + 6 * HOUR);
    store.record_bounded_idle("sensors", sensors()[402].1, 40.0, 50.0);
    store.record_bounded_idle("sensors", START + 5 * HOUR - 1, 3.0, f64::INFINITY);
    store.put_document("model/sensors", r#"{"phases":[]}"#);
    // The last flush is left unsealed.
    for spans in sensors().chunks(1_436) {
        record(&mut store, "sensors", spans);
        store.flush().expect("a working disk");
    }
}

pub(crate) fn copy() -> Folder {
    let folder = Folder::new();
    std::fs::write(&folder.path, include_bytes!("../fixtures/format-1.db"))
        .expect("a writable folder");
    folder
}

fn assert_whole(folder: &Folder) {
    let all = tiled(sensors());
    let raw = all
        .iter()
        .filter(|period| period.end_ns > START + 4 * HOUR)
        .copied();
    assert_eq!(stored(&folder.path, "sensors"), Vec::from_iter(raw));
    assert_eq!(
        stored(&folder.path, "=quiet"),
        tiled([(Idle, START, START + 6 * HOUR)])
    );

    let reader = Reader::open(&folder.path).expect("a store");
    assert_eq!(
        reader.runs().expect("its runs"),
        [run(START, &["sensors", "=quiet"], 0.01)]
    );
    assert_eq!(
        reader
            .document("model/sensors")
            .expect("a document")
            .as_deref(),
        Some(r#"{"phases":[]}"#)
    );
    let hours = reader.hours("sensors", ALWAYS).expect("its hours");
    let seen = hours
        .iter()
        .map(|hour| (hour.busy_ns / SECOND, hour.unknown_ns / SECOND, hour.bursts));
    assert_eq!(
        Vec::from_iter(seen),
        [0, 10, 0, 0, 0, 0].map(|unknown_s| (180, unknown_s, 120))
    );

    let trace = folder.trace();
    let ((count, total_s), expected) = (whole_idle(&trace), whole_idle_in(&all));
    assert!(count == 718 && (total_s - expected.1).abs() < 1e-6);
    assert!(
        trace
            .summarised
            .iter()
            .any(|group| (group.censored, group.mean_s) == (Censored::Start, 10.0))
    );
    let bounds = |lo_s, hi_s| BoundedIdle {
        lo_s,
        hi_s,
        count: 1,
    };
    assert_eq!(
        trace.bounded,
        [bounds(40.0, 50.0), bounds(3.0, f64::INFINITY)]
    );
    assert_eq!(
        (trace.min_gap_s, trace.resolution_s),
        (Some(0.01), Some(1e-4))
    );
}

#[test]
fn format_1_opens_whole_and_can_be_written_to() {
    let folder = copy();
    assert_whole(&folder);
    let mut store = folder.store(roomy());
    store.record("a", Busy, START, START + SECOND);
    store.flush().unwrap();
    assert_eq!(
        (store.end_ns("sensors"), store.health().set_aside),
        (Some(START + 6 * HOUR), None)
    );
    assert_eq!(stored(&folder.path, "a").len(), 1);
}

#[test]
fn this_version_writes_the_same_contents() {
    let folder = Folder::new();
    write(&folder);
    assert_whole(&folder);
}
