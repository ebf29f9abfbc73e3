//! Files from other tools, through the commands.

use std::process::Command;

use serde_json::{Value, json};

use crate::common::{Run, Scratch};
use crate::fit::{HEADER, idle_us, list, number, whole_rows};

fn shell(scratch: &Scratch, line: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", line]).current_dir(scratch.path("."));
    command.env("IDLEWAVE", env!("CARGO_BIN_EXE_idlewave"));
    command
}

fn mean_s(model: &Value) -> f64 {
    let phases = model["phases"].as_array().into_iter().flatten();
    (phases.map(|it| number(&it["probability"]) / number(&it["rate_per_s"]))).sum()
}

/// A folder with `frames.tsv`, made as `fit` advises from frames at these microseconds of 2026.
fn listed_by_tshark(link_type: u32, frames: impl Iterator<Item = (u64, Vec<u8>)>) -> Scratch {
    let header = [0xa1b2_c3d4, 0x0004_0002, 0, 0, 65_535, link_type];
    let mut pcap = header.map(u32::to_le_bytes).concat();
    for (at_us, frame) in frames {
        let length = frame.len() as u64;
        let header = [
            1_767_225_600 + at_us / 1_000_000,
            at_us % 1_000_000,
            length,
            length,
        ];
        pcap.extend(header.iter().flat_map(|it| (*it as u32).to_le_bytes()));
        pcap.extend(frame);
    }
    let scratch = Scratch::new();
    scratch.write("air.pcap", pcap);
    let advice = scratch.idlewave("fit air.pcap").fail();
    let command = advice.lines().last().expect("a command");
    shell(&scratch, &command.replace("FILE", "air.pcap")).succeed();
    scratch
}

#[test]
fn an_802154_capture_converts_to_a_band_that_reads_back() {
    // The TAP header gives a 16-bit checksum and the channel. An ACK is 11 bytes on the air.
    let tap = |channel| {
        [
            0, 0, 20, 0, 0, 0, 1, 0, 1, 0, 0, 0, 3, 0, 3, 0, channel, 0, 0, 0,
        ]
    };
    let frames = [(0, 11), (400, 26), (9_000, 11)];
    let frames =
        frames.map(|(at_us, channel)| (at_us, [&tap(channel)[..], &[2, 0, 7, 0, 0]].concat()));
    let scratch = listed_by_tshark(283, frames.into_iter());
    let ran = scratch.idlewave("convert frames.tsv").succeed();
    let rows = "11,busy,1767225600.000000,0.000352,start\n\
                11,idle,1767225600.000352,0.008648,no\n\
                11,busy,1767225600.009000,0.000352,end\n\
                26,busy,1767225600.000400,0.000352,both\n";
    assert_eq!(ran.stdout, HEADER.to_owned() + rows);
    assert!(ran.stderr.contains("--airtime 802.15.4"), "{}", ran.stderr);
    scratch.write("band.csv", &ran.stdout);
    let again = scratch.idlewave("convert band.csv").succeed();
    assert_eq!((again.stdout, again.stderr), (ran.stdout, String::new()));
}

#[test]
fn the_tshark_command_for_a_capture_gives_its_idle_times() {
    // An ACK at 1 Mbit/s is 192 µs of preamble and 112 µs of data.
    const AIRTIME_US: u64 = 304;
    let radiotap = [0, 0, 10, 0, 6, 0, 0, 0, 0x10, 2];
    let ack = [0xd4, 0, 0, 0, 1, 2, 3, 4, 5, 6, 0, 0, 0, 0];
    let (gaps_us, mut now_us) = (idle_us(300, 1), 0);
    let frames = [0].iter().chain(&gaps_us).map(|gap_us| {
        now_us += gap_us + AIRTIME_US;
        (now_us, [&radiotap[..], &ack].concat())
    });
    let scratch = listed_by_tshark(127, frames);

    scratch.write("idle.txt", list(&gaps_us));
    let model = scratch.idlewave("fit frames.tsv --json").json();
    let expected = scratch.idlewave("fit idle.txt --json").json();
    assert_eq!(model["samples"], 300);
    assert!((mean_s(&model) / mean_s(&expected) - 1.0).abs() < 1e-9);
}

#[test]
fn a_log_of_arrivals_goes_through_every_command_with_its_warnings_in_the_json() {
    let scratch = Scratch::new();
    let mut now_us = 0;
    let arrivals = idle_us(600, 2).into_iter().map(|gap_us| {
        now_us += gap_us + 2_000;
        now_us
    });
    scratch.write(
        "log.csv",
        "timestamp\n".to_owned() + &list(&Vec::from_iter(arrivals)),
    );
    for command in ["fit", "compare"] {
        let ran = scratch
            .idlewave(&format!("{command} log.csv --burst-length 2ms --json"))
            .succeed();
        let result: Value = serde_json::from_str(&ran.stdout).unwrap();
        let warnings = result["warnings"].as_array().unwrap();
        assert!(ran.stderr.contains("only the bursts' arrivals are known"));
        assert_eq!(ran.stderr.lines().count(), warnings.len());
        assert!(
            warnings
                .iter()
                .all(|it| ran.stderr.contains(it.as_str().unwrap()))
        );
    }
    let page = scratch
        .idlewave("report log.csv --burst-length 2ms")
        .succeed();
    assert!(page.stdout.contains("599 idle periods"));
}

#[test]
fn since_and_until_pick_a_part_of_a_trace() {
    let scratch = Scratch::new();
    let times = Vec::from_iter((0..400).map(|n| [3_000, 15_000][n % 2]));
    scratch.write(
        "trace.csv",
        HEADER.to_owned() + &whole_rows("0", &times, 1_000),
    );
    let model = scratch
        .idlewave("fit trace.csv --since 1.002 --until 3.01 --json")
        .json();
    let counts = ["samples", "censored", "start_unseen"].map(|key| &model[key]);
    assert_eq!(counts, [201, 1, 1]);
    for command in ["fit", "compare", "report"] {
        let message = scratch
            .idlewave(&format!("{command} trace.csv --since 2h"))
            .fail();
        assert!(message.contains("from 0 to 4"), "{message}");
    }
}

#[test]
fn more_numbers_than_memory_holds_are_refused() {
    let scratch = Scratch::new();
    for source in ["yes 0.5", "yes 0.5 | head -n 3000000"] {
        let line = format!("ulimit -v 150000; {source} | $IDLEWAVE fit -");
        let finished = shell(&scratch, &line).finish();
        assert!(
            finished.code == Some(1) && finished.stderr.contains("use a part of it"),
            "{}",
            finished.stderr
        );
    }
}

/// 8-bit noise around `zero`.
fn noise(zero: u8) -> Vec<u8> {
    let steps = idle_us(40_000, 3).into_iter();
    steps
        .map(|step| zero.wrapping_add(step as u8 % 7).wrapping_sub(3))
        .collect()
}

#[test]
fn detect_says_how_it_read_a_recording_and_each_mistake_names_its_flag() {
    let scratch = Scratch::new();
    scratch.write("a_868M_250k.cu8", noise(128));
    scratch.write("signed_250k.cu8", noise(0));
    let ran = scratch
        .idlewave("detect a_868M_250k.cu8 --sample-rate 1M --json")
        .succeed();
    let said = "format cu8 from the file's name, sample rate 1 MHz as given, centre frequency 868 MHz from";
    assert!(ran.stderr.contains(said), "{}", ran.stderr);
    let result: Value = serde_json::from_str(&ran.stdout).unwrap();
    let origins = json!({"format": "name", "sample_rate": "given", "frequency": "name"});
    assert_eq!(
        (&result["format"], &result["origins"]),
        (&json!("cu8"), &origins)
    );
    assert!(
        scratch
            .idlewave("detect signed_250k.cu8")
            .fail()
            .contains("--format cs8")
    );
    assert!(
        scratch
            .idlewave("fit a_868M_250k.cu8")
            .fail()
            .contains("idlewave detect")
    );
}

#[test]
fn annotations_in_another_folder_lead_to_the_samples_or_say_that_they_do_not() {
    let scratch = Scratch::new();
    scratch.write("a_250k.cu8", noise(128));
    for folder in ["free", "taken"] {
        std::fs::create_dir(scratch.path(folder)).unwrap();
    }
    scratch.write("taken/a_250k.cu8", "another file");
    let annotate = |folder: &str| {
        let file = format!("{folder}/notes.sigmf-meta");
        let ran = scratch
            .idlewave(&format!("detect a_250k.cu8 --annotate {file}"))
            .succeed();
        (
            ran.stdout,
            serde_json::from_str::<Value>(&scratch.read(&file)).unwrap(),
        )
    };
    for _again in 0..2 {
        let (trace, _) = annotate("free");
        assert_eq!(
            scratch
                .idlewave("detect free/notes.sigmf-meta")
                .succeed()
                .stdout,
            trace
        );
        let global = &annotate("taken").1["global"];
        assert!(global["core:metadata_only"] == true && global.get("core:dataset").is_none());
    }
    assert_eq!(scratch.read("taken/a_250k.cu8"), "another file");
}
