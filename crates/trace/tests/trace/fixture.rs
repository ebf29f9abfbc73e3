//! A store of each format, as `Store` wrote it. Every later version must open them whole, so
//! neither the files nor the figures here may ever change.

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

/// What each fixture was written with, by the version that introduced its format. Format 1 had no
/// levels.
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
        record_with_levels(&mut store, "sensors", spans);
        store.flush().expect("a working disk");
    }
}

pub(crate) const FORMAT_1: &[u8] = include_bytes!("../fixtures/format-1.db");
pub(crate) const FORMAT_2: &[u8] = include_bytes!("../fixtures/format-2.db");

pub(crate) fn copy(fixture: &[u8]) -> Folder {
    let folder = Folder::new();
    std::fs::write(&folder.path, fixture).expect("a writable folder");
    folder
}

pub(crate) fn assert_whole(folder: &Folder) {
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
fn format_1_is_read_as_it_is() {
    let folder = copy(FORMAT_1);
    let before = folder.files();
    assert_whole(&folder);
    let levels = stored_levels(&folder.path, "sensors");
    assert!(levels.iter().all(|(_, level)| level.is_none()));
    assert!(folder.files() == before);
}

#[test]
fn format_1_is_migrated_by_a_writer_and_stays_whole() {
    let folder = copy(FORMAT_1);
    drop(Store::open(&folder.path, roomy()).unwrap());
    assert_eq!(format_of(&folder.path), 2);
    assert_whole(&folder);
    let mut store = folder.store(roomy());
    record_with_levels(&mut store, "a", &[(Busy, START, START + SECOND)]);
    store.flush().unwrap();
    assert_eq!(
        (store.end_ns("sensors"), store.health().set_aside),
        (Some(START + 6 * HOUR), None)
    );
    assert_eq!(
        stored_levels(&folder.path, "a"),
        [(START + SECOND, level_at(START + SECOND))]
    );
}

#[test]
fn format_2_opens_whole_and_this_version_writes_the_same_contents() {
    let written = Folder::new();
    write(&written);
    for folder in [copy(FORMAT_2), written] {
        assert_eq!(format_of(&folder.path), 2);
        assert_whole(&folder);
        for (end_ns, level) in stored_levels(&folder.path, "sensors") {
            assert_eq!(level, level_at(end_ns));
        }
    }
}
