//! SigMF annotations, out and in.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::Command;

use idlewave_trace::State::{Busy, Idle, Unknown};
use idlewave_trace::{Annotations, Dataset, ReadOptions, State, Timeline, read_traces};
use serde_json::{Value, json};

use crate::common::*;

/// At 1 MS/s. The empty span is a seam between two captures.
const SPANS: [(State, Range<u64>); 8] = [
    (Unknown, 0..100),
    (Idle, 100..1_000),
    (Busy, 1_000..1_200),
    (Busy, 1_200..1_500),
    (Idle, 1_500..4_000),
    (Busy, 4_000..4_500),
    (Unknown, 4_500..4_500),
    (Idle, 4_500..9_000),
];

pub(crate) fn annotate(destination: &Path, dataset: &Dataset) -> Value {
    let mut annotations = Annotations::new(destination, dataset).expect("a usable destination");
    annotations.add_channel("a", 100e3, 50e3);
    annotations.add_channel("b", 0.0, 10e3);
    for (state, samples) in SPANS {
        annotations.add(0, state, samples);
    }
    annotations.add(1, Busy, 2_000..2_100);
    annotations.save().expect("a writable folder");
    json_in(destination)
}

fn json_in(path: &Path) -> Value {
    serde_json::from_slice(&fs::read(path).expect("a file")).expect("JSON")
}

fn dataset(path: PathBuf) -> Dataset {
    let mut dataset = Dataset::new("cu8", 1e6);
    (dataset.path, dataset.frequency_hz) = (Some(path), Some(433e6));
    dataset
}

fn starts(metadata: &Value) -> Vec<u64> {
    let annotations = metadata["annotations"].as_array().into_iter().flatten();
    annotations
        .filter_map(|annotation| annotation["core:sample_start"].as_u64())
        .collect()
}

fn corpus(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("IDLEWAVE_CORPUS").expect("IDLEWAVE_CORPUS is set")).join(name)
}

#[test]
fn bursts_are_annotations_and_the_whole_trace_reads_back() {
    let folder = Folder::new();
    let path = folder.dir.path().join("capture.sigmf-meta");
    let metadata = annotate(&path, &dataset(path.with_extension("cu8")));
    assert_eq!(metadata["global"]["core:dataset"], "capture.cu8");
    assert_eq!(starts(&metadata), [1_000, 2_000, 4_000]);
    let first = json!({
        "core:sample_start": 1_000, "core:sample_count": 500,
        "core:freq_lower_edge": 433.075e6, "core:freq_upper_edge": 433.125e6,
        "core:label": "a", "core:generator": "idlewave",
    });
    assert_eq!(metadata["annotations"][0], first);

    let traces = read_traces(&path, &ReadOptions::default()).unwrap();
    let in_ns = |(state, samples): (State, Range<u64>)| {
        (
            state,
            samples.start as i64 * 1_000,
            samples.end.max(samples.start + 1) as i64 * 1_000,
        )
    };
    assert_eq!(
        traces.channels[0].timeline,
        Timeline::Periods(tiled(SPANS.map(in_ns)))
    );
    assert_eq!((traces.channels.len(), traces.notes.len()), (2, 0));
}

#[test]
fn a_recordings_own_metadata_is_kept_whole() {
    let folder = Folder::new();
    let own = folder.dir.path().join("capture.sigmf-meta");
    let theirs = json!({"core:sample_start": 13_000, "core:comment": "look", "x:y": [1, 2]});
    let captures = json!([
        {"core:sample_start": 10_000, "core:frequency": 868e6},
        {"core:sample_start": 13_500, "core:frequency": 915e6, "x:gain": 3},
    ]);
    let global = json!({"core:datatype": "cu8", "core:version": "1.0.0", "core:offset": 10_000, "core:hw": "dongle"});
    fs::write(
        &own,
        json!({"global": global, "captures": captures, "annotations": [theirs]}).to_string(),
    )
    .unwrap();

    for destination in [&folder.dir.path().join("copy.sigmf-meta"), &own, &own] {
        let metadata = annotate(destination, &dataset(own.with_extension("sigmf-data")));
        assert!(
            global
                .as_object()
                .unwrap()
                .iter()
                .all(|(key, value)| metadata["global"][key] == *value)
        );
        assert_eq!(
            metadata["global"]["core:extensions"]
                .as_array()
                .unwrap()
                .len(),
            1
        );
        assert_eq!(
            (&metadata["captures"], &metadata["annotations"][2]),
            (&captures, &theirs)
        );
        assert_eq!(starts(&metadata), [11_000, 12_000, 13_000, 14_000]);
        assert_eq!(
            metadata["annotations"][3]["core:freq_lower_edge"],
            915.075e6
        );
    }
}

#[test]
fn other_files_are_never_overwritten() {
    let folder = Folder::new();
    let others = [
        &b"\x80\x7f\x80\x7f"[..],
        br#"{"phases": []}"#,
        br#"{"global": {"core:datatype": "cf32_le"}}"#,
        br#"{"global": {"core:datatype": "cu8", "core:dataset": "other.cu8"}}"#,
    ];
    for bytes in others {
        fs::write(&folder.path, bytes).unwrap();
        let error = Annotations::new(&folder.path, &dataset("capture.cu8".into())).unwrap_err();
        assert!(error.to_string().contains("left untouched"), "{error}");
        assert_eq!(fs::read(&folder.path).unwrap(), bytes);
    }
}

#[test]
fn foreign_annotations_are_the_bursts_of_one_channel() {
    let annotation =
        |start, count: Option<u64>| json!({"core:sample_start": start, "core:sample_count": count});
    let metadata = json!({
        "global": {"core:sample_rate": 1000},
        "captures": [{"core:sample_start": 0}, {"core:sample_start": 70}],
        "annotations": [annotation(50, Some(10)), annotation(10, Some(10)), annotation(15, Some(10)), annotation(30, None), {"core:sample_start": 9e1, "core:sample_count": 5.0}],
    });
    let traces = read_bytes(metadata.to_string(), &ReadOptions::default()).unwrap();
    let spans = [
        (Busy, 10, 25),
        (Idle, 25, 50),
        (Busy, 50, 60),
        (Idle, 60, 70),
        (Idle, 71, 90),
        (Busy, 90, 95),
    ];
    let expected = tiled(spans.map(|(state, start, end)| (state, start * MS, end * MS)));
    assert_eq!(traces.channels[0].timeline, Timeline::Periods(expected));
    assert!(traces.notes[1].contains("without a length"));
}

#[test]
#[ignore = "needs IDLEWAVE_CORPUS"]
fn what_is_written_passes_the_official_schema() {
    let folder = Folder::new();
    let mut wav = dataset("a: b.wav".into());
    (wav.header_bytes, wav.frequency_hz) = (44, None);
    let real = [
        "sigmf/maia_nbiot",
        "sigmf/sdrangel_5g",
        "sigmf/minimal_863M",
        "iq/tdma_dmr",
    ];
    let real = real.map(|name| dataset(corpus(name).with_extension("sigmf-meta")));
    let mut validator = Command::new("/usr/bin/python3");
    validator
        .args(["-m", "jsonschema"])
        .arg(corpus("sigmf/sigmf-schema.json"));
    for (dataset, number) in [dataset("capture.cu8".into()), wav]
        .iter()
        .chain(&real)
        .zip(0..)
    {
        let path = folder.dir.path().join(format!("{number}.sigmf-meta"));
        assert!(starts(&annotate(&path, dataset)).is_sorted());
        validator.arg("-i").arg(path);
    }
    let verdict = validator.output().unwrap();
    assert!(verdict.status.success(), "{verdict:?}");

    fs::write(
        &folder.path,
        r#"{"global": {}, "captures": [], "annotations": []}"#,
    )
    .unwrap();
    assert!(
        !validator
            .arg("-i")
            .arg(&folder.path)
            .output()
            .unwrap()
            .status
            .success()
    );
}

#[test]
#[ignore = "needs IDLEWAVE_CORPUS"]
fn another_tools_annotations_read_as_a_trace() {
    let traces = read_traces(
        corpus("sigmf/maia_nbiot.sigmf-meta"),
        &ReadOptions::default(),
    )
    .unwrap();
    let Timeline::Periods(periods) = &traces.channels[0].timeline else {
        panic!("no periods")
    };
    // Its first two annotations touch, and are 15360 samples each at 640 kS/s.
    assert_eq!(
        (periods[0].state, periods[0].duration_ns()),
        (Busy, 48 * MS)
    );
    assert_eq!(whole_idle_in(periods).0, 8);
}
