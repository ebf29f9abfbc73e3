//! `idlewave link`.

#[path = "../../../policy/tests/link/checker.rs"]
mod checker;

use std::fmt::Write;

use checker::{Checker, Packet, Spans};
use idlewave_policy::State;
use idlewave_policy::link::POLICIES;
use serde_json::Value;

use crate::common::{Run, Scratch, corpus};

/// Exactly, which a float could not do for Unix time.
fn ns(seconds: &str) -> i64 {
    let (whole, fraction) = seconds.split_once('.').unwrap_or((seconds, ""));
    format!("{whole}{fraction:0<9}").parse().expect("a time")
}

/// Three channels for a minute of Unix time, with an outage.
fn trace() -> String {
    let mut csv = "channel,state,start_s,duration_s,censored\n".to_owned();
    for (name, spread_ms) in [("868.1", 37), ("868.3", 101), ("868.5", 499)] {
        let (mut now_ms, mut index) = (0, 0_i64);
        while now_ms < 60_000 {
            let (state, length_ms) = match index % 2 {
                0 => ("idle", 1 + index * index * 7 % spread_ms),
                _ if (40_000..40_500).contains(&now_ms) => ("unknown", 1000),
                _ => ("busy", 3),
            };
            let [start, length] = [1_700_000_000_000 + now_ms, length_ms]
                .map(|ms| format!("{}.{:03}", ms / 1000, ms % 1000));
            writeln!(csv, "{name},{state},{start},{length},no").expect("a string");
            (now_ms, index) = (now_ms + length_ms, index + 1);
        }
    }
    csv
}

/// Runs `link`, and checks the packets that it writes and its figures against the trace.
fn checked(trace: &str, flags: &str) -> Value {
    let scratch = Scratch::new();
    scratch.write("band.csv", trace);
    let arguments = format!("link band.csv --json --transmissions sent.csv {flags}");
    let results = &scratch.idlewave(&arguments).json();
    let mut band: Vec<(String, Spans)> = Vec::new();
    for row in trace.lines().skip(1) {
        let cells: Vec<_> = row.split(',').collect();
        let known = band.iter().position(|one| one.0 == cells[0]);
        let channel = known.unwrap_or_else(|| {
            band.push((cells[0].to_owned(), Spans::new()));
            band.len() - 1
        });
        let state: State = serde_json::from_value(cells[1].into()).expect("a state");
        band[channel]
            .1
            .push((state, ns(cells[2])..ns(cells[2]) + ns(cells[3])));
    }
    let sent = scratch.read("sent.csv");
    assert!(sent.starts_with("policy,node,channel,arrival_s,start_s,end_s\n"));
    for policy in results["policies"].as_object().expect("policies").keys() {
        let rows = sent.lines().map(|row| row.split(',').collect::<Vec<_>>());
        let packets = rows.filter(|cells| cells[0] == policy).map(|cells| Packet {
            node: cells[1].parse().expect("a node"),
            channel: (band.iter().position(|one| one.0 == cells[2])).expect("a channel"),
            arrival_ns: ns(cells[3]),
            time_ns: ns(cells[4])..ns(cells[5]),
        });
        let (band, packets) = (&band, &packets.collect::<Vec<_>>());
        Checker {
            band,
            results,
            policy,
            packets,
        }
        .check();
    }
    results.clone()
}

#[test]
fn the_transmissions_and_the_figures_agree_with_the_trace() {
    let plain = checked(&trace(), "--packet 4ms");
    assert_eq!(
        plain["policies"].as_object().map(|all| all.len()),
        Some(POLICIES.len())
    );
    assert!((plain["test_start_s"].as_f64().expect("a time") - 1_700_000_030.0).abs() < 0.5);

    let flags = "--packet 4ms --load 10% --window 128us --turnaround 192us --switch-time 1ms \
                 --hears channel --nodes 3 --together --max-wait 20ms --max-collisions 20% \
                 --duty-cycle 0.05% --latency 1ms --train 0.4 --seed 7";
    let expected = serde_json::json!({
        "packet_s": 0.004, "load": 0.1, "window_s": 128e-6, "turnaround_s": 192e-6,
        "switch_time_s": 0.001, "hears": "channel", "nodes": 3, "together": true,
        "max_wait_s": 0.02, "max_collisions": 0.2, "duty_cycle": 0.0005, "latency_s": 0.001,
        "train": 0.4, "seed": 7, "min_gap_s": 0.0,
    });
    assert_eq!(checked(&trace(), flags)["settings"], expected);
}

#[test]
fn the_table_ends_with_its_limits_and_one_sentence_of_advice() {
    let scratch = Scratch::new();
    scratch.write("band.csv", trace());
    let arguments = "link band.csv --packet 4ms --policy lbt --policy quietest --channel 868.1 \
                     --channel 868.5 --sweep loads.csv --plot loads.svg";
    let text = scratch.idlewave(arguments).succeed().stdout;
    assert!(
        text.contains("on 2 channels") && !text.contains("aloha"),
        "{text}"
    );
    assert!(text.contains("does not react") && text.contains("judged at the sender"));
    assert!(
        text.lines()
            .last()
            .is_some_and(|line| line.starts_with("Use quietest: ")),
        "{text}"
    );
    assert_eq!(scratch.idlewave(arguments).succeed().stdout, text);
    assert_eq!(scratch.read("loads.csv").lines().count(), 1 + 6 * 2);
    assert!(scratch.read("loads.svg").contains("quietest"));
}

#[test]
fn bad_settings_are_refused_by_name() {
    let scratch = Scratch::new();
    scratch.write("band.csv", trace());
    for (flags, cause) in [
        ("--packet 0", "--packet"),
        ("--packet 100", "a bare number is seconds"),
        ("--packet 4ms --load 0", "load"),
        ("--packet 4ms --load most", "`full`"),
        ("--packet 4ms --nodes 0", "nodes"),
        ("--packet 4ms --train 1", "train"),
        ("--packet 4ms --hears all", "`band` or `channel`"),
        ("--packet 4ms --policy optimal", "quiet-time"),
        ("--packet 4ms --channel 433", "868.1"),
        ("--packet 4s --duty-cycle 0.1%", "no packet of 4.00 s fits"),
        ("--packet 4ms --transmissions band.csv", "band.csv"),
    ] {
        let message = scratch.idlewave(&format!("link band.csv {flags}")).fail();
        assert!(message.contains(cause), "{flags}: {message}");
    }
}

#[test]
#[ignore = "needs IDLEWAVE_CORPUS"]
fn real_bands_keep_the_rules() {
    for (band, flags) in [
        ("p25_norfolk", "--packet 1s --load full --duty-cycle 1%"),
        (
            "tsch_munich",
            "--packet 100ms --window 128us --turnaround 192us",
        ),
        ("lorawan_london", "--packet 1s --hears channel --window 5ms"),
        ("ais_helsinki", "--packet 26ms --nodes 4 --together"),
    ] {
        let trace = std::fs::read_to_string(corpus(&format!("bands/{band}.csv"))).expect("a band");
        checked(&trace, flags);
    }
}
