//! `idlewave export`.

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::time::{Duration, SystemTime};

use idlewave_trace::State::{Busy, Idle};
use idlewave_trace::{ChannelInfo, Limits, ReadOptions, Store, read_traces};

use crate::common::{Run, Scratch};

const SECOND: i64 = 1_000_000_000;
/// 2026-01-01T00:00:00Z.
const START: i64 = 1_767_225_600 * SECOND;
const HEADER: &str = "channel,state,start_s,duration_s,censored\n";

/// An open store in which each channel was idle for 1.5 s and busy for 0.5 s, `cycles` times.
fn recording(
    scratch: &Scratch,
    names: &[&str],
    start_ns: i64,
    cycles: i64,
    max_age: Option<Duration>,
) -> Store {
    let limits = Limits::new(1 << 30, max_age);
    let mut store = Store::open(scratch.path("traces.db"), limits).expect("a new store");
    let describe = |name: &&str| ChannelInfo::new(*name, 433.92e6, 200e3, 0.01, 1e-4);
    store.begin_run(idlewave_trace::Run::new(
        start_ns,
        true,
        "{}",
        names.iter().map(describe).collect(),
    ));
    for at_ns in (0..cycles).map(|cycle| start_ns + cycle * 2 * SECOND) {
        for name in names {
            store.record(name, Idle, at_ns, at_ns + 3 * SECOND / 2);
            store.record(name, Busy, at_ns + 3 * SECOND / 2, at_ns + 2 * SECOND);
        }
    }
    store.flush().expect("a working disk");
    store
}

fn export(scratch: &Scratch, arguments: &str) -> std::process::Command {
    scratch.idlewave(&format!("export --store traces.db {arguments}"))
}

#[test]
fn every_channel_is_printed_while_the_store_is_being_written() {
    let scratch = Scratch::new();
    let _writer = recording(&scratch, &["a", "b"], START, 1, None);
    let rows = "a,idle,1767225600.000000,1.500000,start\n\
                a,busy,1767225601.500000,0.500000,end\n\
                b,idle,1767225600.000000,1.500000,start\n\
                b,busy,1767225601.500000,0.500000,end\n";
    let finished = export(&scratch, "").succeed();
    assert_eq!(finished.stdout, format!("{HEADER}{rows}"));
    assert_eq!(finished.stderr, "");
}

#[test]
fn a_range_cuts_and_censors() {
    let scratch = Scratch::new();
    recording(&scratch, &["a", "b"], START, 5, None);
    let cut = export(
        &scratch,
        "--channel b --since 1767225602.25 --until 2026-01-01T01:00:05+01:00",
    )
    .succeed();
    let rows = "b,idle,1767225602.250000,1.250000,start\n\
                b,busy,1767225603.500000,0.500000,no\n\
                b,idle,1767225604.000000,1.000000,end\n";
    assert_eq!(cut.stdout, format!("{HEADER}{rows}"));

    let empty = export(&scratch, "--until 2025-12-31").succeed();
    assert_eq!(empty.stdout, HEADER);
    assert!(
        empty.stderr.contains("stored from 2026-01-01T00:00:00Z"),
        "{}",
        empty.stderr
    );
}

#[test]
fn an_age_counts_back_from_now() {
    let scratch = Scratch::new();
    let now_ns = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_nanos() as i64;
    recording(&scratch, &["a"], now_ns - 5_400 * SECOND, 2, None);
    let rows = |arguments| export(&scratch, arguments).succeed().stdout.lines().count() - 1;
    assert_eq!((rows("--since 2h --until 1h"), rows("--since 1h")), (4, 0));
}

#[test]
fn thinning_is_reported_and_its_hours_can_be_printed() {
    let scratch = Scratch::new();
    recording(
        &scratch,
        &["a"],
        START,
        3_600,
        Some(Duration::from_secs(1_799)),
    );
    let finished = export(&scratch, "").succeed();
    assert_eq!(finished.stdout.lines().count(), 1 + 1_800);
    let notice = "from 2026-01-01T00:00:00Z to 2026-01-01T01:30:00Z were thinned";
    assert!(finished.stderr.contains(notice), "{}", finished.stderr);
    assert_eq!(
        export(&scratch, "--since 2026-01-01T01:45")
            .succeed()
            .stderr,
        ""
    );
    assert_eq!(
        export(&scratch, "--hourly").succeed().stdout,
        "channel,start_s,busy_s,idle_s,unknown_s,bursts\n\
         a,1767225600,900.000000,2700.000000,0.000000,1800\n\
         a,1767229200,900.000000,2700.000000,0.000000,1800\n"
    );
}

#[test]
fn names_stay_text_and_read_back() {
    let scratch = Scratch::new();
    let names = [
        "=HYPERLINK(\"x\",\"y\")",
        "-20k",
        "a;=1",
        "two\nlines",
        "#1",
        "0",
        "007",
        " é ",
    ];
    recording(&scratch, &names, START, 1, None);
    let csv = export(&scratch, "").succeed().stdout;
    for start in ["\"'=HYPERLINK(\"\"x", "'-20k,", "\"a;=1\",", "0,", "'007,"] {
        assert!(csv.contains(&format!("\n{start}")), "{start} in {csv}");
    }
    let traces = read_traces(scratch.write("trace.csv", csv), &ReadOptions::default()).unwrap();
    assert_eq!(
        Vec::from_iter(traces.channels.iter().map(|trace| &trace.name)),
        names
    );
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let scratch = Scratch::new();
    recording(&scratch, &["a"], START, 20_000, None);
    let mut child = export(&scratch, "")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut first = String::new();
    BufReader::new(child.stdout.take().unwrap())
        .read_line(&mut first)
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(first, HEADER);
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{output:?}"
    );
}

#[test]
fn mistakes_name_their_cause() {
    let scratch = Scratch::new();
    assert!(
        export(&scratch, "")
            .fail()
            .contains("traces.db: no such file")
    );
    assert!(!scratch.path("traces.db").exists());
    scratch.write("traces.db", HEADER);
    assert!(export(&scratch, "").fail().contains("not a store"));
    assert_eq!(scratch.read("traces.db"), HEADER);

    let scratch = Scratch::new();
    recording(&scratch, &["sensors"], START, 1, None);
    assert!(
        export(&scratch, "--channel sensor")
            .fail()
            .contains("\"sensors\"")
    );
    assert!(
        export(&scratch, "--since 1h --until 2h")
            .fail()
            .contains("later than --until")
    );
    assert!(
        export(&scratch, "--since 01/02/2026")
            .fail()
            .contains("2026-01-31")
    );
}
