//! `idlewave detect`.

use std::f64::consts::TAU;
use std::fs::File;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::common::daemon::number;
use crate::common::trace::{captures, is_close, is_right, rows, stretches};
use crate::common::{Run, Scratch, corpus};
use crate::levels::levels_in;

const RATE: f64 = 250e3;
/// When each of two transmitters is on, and its offset.
const BURSTS: [([f64; 2], f64); 2] = [([0.05, 0.08], -75e3), ([0.12, 0.14], 50e3)];

/// A fifth of a second of I and Q, in steps of an 8-bit converter.
fn signal(noise: f64, amplitude: f64) -> Vec<f64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let sample = |n: u32| {
        let time = f64::from(n) / RATE;
        let burst = BURSTS
            .iter()
            .find(|([on, off], _)| (*on..*off).contains(&time));
        let (q, i) = burst.map_or((0.0, 0.0), |(_, offset)| (TAU * offset * time).sin_cos());
        [i, q].map(|part| (amplitude * part + noise * rng.sample::<f64, _>(StandardNormal)).round())
    };
    (0..50_000).flat_map(sample).collect()
}

fn encoded<const N: usize>(encode: impl Fn(f64) -> [u8; N]) -> Vec<u8> {
    signal(3.0, 30.0).into_iter().flat_map(encode).collect()
}

fn cs8() -> Vec<u8> {
    encoded(|x| (x as i8).to_le_bytes())
}

fn cs16() -> Vec<u8> {
    encoded(|x| (x as i16 * 256).to_le_bytes())
}

fn wav() -> Vec<u8> {
    let data = cs16();
    let words = |words: &[u32]| -> Vec<u8> { words.iter().flat_map(|w| w.to_le_bytes()).collect() };
    let format = words(&[16, 0x0002_0001, 250_000, 1_000_000, 0x0010_0004]);
    let (whole, part) = (
        words(&[data.len() as u32 + 36]),
        words(&[data.len() as u32]),
    );
    [
        &b"RIFF"[..],
        &whole,
        b"WAVEfmt ",
        &format,
        b"data",
        &part,
        &data,
    ]
    .concat()
}

fn write_sigmf(scratch: &Scratch, datatype: &str, data: Vec<u8>, captures: Value) {
    let global =
        json!({"core:datatype": datatype, "core:sample_rate": RATE, "core:version": "1.2.0"});
    let metadata = json!({"global": global, "captures": captures, "annotations": []});
    scratch.write("band.sigmf-meta", metadata.to_string());
    scratch.write("band.sigmf-data", data);
}

#[track_caller]
fn assert_bursts(csv: &str, channel: &str, truth: &[[f64; 2]]) {
    let found = stretches(&rows(csv, channel), "busy");
    let agree = found.iter().zip(truth).all(|(a, b)| is_close(a, b, 2e-4));
    assert!(agree && found.len() == truth.len(), "{csv}");
}

#[test]
fn levels_tell_two_transmitters_apart() {
    let scratch = Scratch::new();
    scratch.write("band.cs8", cs8());
    let detect = "detect band.cs8 --sample-rate 250k --levels";
    let levels = levels_in(&scratch.idlewave(detect).succeed().stdout);
    assert_eq!(levels.len(), 2);
    for (level, (_, offset_hz)) in levels.iter().zip(BURSTS) {
        // 30² over 2 × 3².
        assert!(
            level.is_some_and(
                |[snr_db, hz]| (snr_db - 17.0).abs() < 0.5 && (hz - offset_hz).abs() < 2e3
            ),
            "{level:?}"
        );
    }
    let found = scratch.idlewave(&format!("{detect} --json")).json();
    let periods = found["periods"].as_array().unwrap();
    assert!(
        periods
            .iter()
            .all(|one| (one["state"] == "busy") == one["snr_db"].is_number())
    );
}

#[test]
fn every_kind_of_file_gives_the_same_trace() {
    let scratch = Scratch::new();
    let detect = |arguments: &str| scratch.idlewave(&format!("detect {arguments}"));
    let raw = scratch.write("raw", cs8());
    let first = detect("raw --format cs8 --sample-rate 250k").succeed();
    assert_bursts(&first.stdout, "0", &BURSTS.map(|burst| burst.0));
    let censored: Vec<_> = rows(&first.stdout, "0")
        .into_iter()
        .map(|row| row.censored)
        .collect();
    assert_eq!(censored, ["start", "no", "no", "no", "end"]);
    assert!(
        first.stderr.contains("time resolution 32.0 µs"),
        "{}",
        first.stderr
    );

    let cf32 = || encoded(|x| (x as f32 / 128.0).to_le_bytes());
    let files = [
        ("g001_433.92M_250k.cu8", encoded(|x| [(x + 128.0) as u8])),
        ("gqrx_20240101_120000_433920000_250000_fc.raw", cf32()),
        (
            "HackRF-20240101_120000-433_920MHz-250KSps-250KHz.complex16s",
            cs8(),
        ),
        ("band.wav", wav()),
    ];
    for (name, bytes) in files {
        scratch.write(name, bytes);
        assert_eq!(detect(name).succeed().stdout, first.stdout, "{name}");
    }
    let big_endian = encoded(|x| (x / 128.0).to_be_bytes());
    write_sigmf(&scratch, "cf64_be", big_endian, json!([]));
    assert_eq!(detect("band.sigmf-meta").succeed().stdout, first.stdout);

    let mut piped = detect("- --format cs8 --sample-rate 250k");
    assert_eq!(
        piped.stdin(File::open(raw).unwrap()).succeed().stdout,
        first.stdout
    );
}

#[test]
fn channels_are_named_in_the_order_given() {
    let scratch = Scratch::new();
    scratch.write("band.wav", wav());
    let command = "detect band.wav --channel 50k:80k --channel -75k:80k --min-gap 2ms";
    let csv = scratch.idlewave(command).succeed().stdout;
    assert_bursts(&csv, "0", &[BURSTS[1].0]);
    assert_bursts(&csv, "1", &[BURSTS[0].0]);

    let result = scratch.idlewave(&format!("{command} --json")).json();
    assert_eq!(result["periods"].as_array().unwrap().len(), 6);
    let channel = &result["channels"][1];
    assert_eq!(
        (&channel["bursts"], &channel["min_gap_s"]),
        (&json!(1), &json!(0.002))
    );
    assert!((number(&channel["busy_s"]) - 0.03).abs() < 3e-4);
    assert_eq!(result["warnings"], json!([]));
}

#[test]
fn time_between_sigmf_captures_is_unknown_and_annotations_count_in_the_file() {
    let scratch = Scratch::new();
    let capture = |start, index| json!({"core:sample_start": start, "core:global_index": index});
    let captures = json!([capture(0, 0), capture(25_000, 275_000)]);
    write_sigmf(&scratch, "ci16_le", cs16(), captures);
    let command = "detect band.sigmf-data --annotate band.sigmf-meta";
    let csv = scratch.idlewave(command).succeed().stdout;
    assert_bursts(&csv, "0", &[[0.05, 0.08], [1.12, 1.14]]);
    assert!(is_close(
        &stretches(&rows(&csv, "0"), "unknown")[0],
        &[0.1, 1.1],
        1e-4
    ));

    let metadata: Value = serde_json::from_str(&scratch.read("band.sigmf-meta")).unwrap();
    let last = metadata["annotations"].as_array().unwrap().last().unwrap();
    assert!(
        (number(&last["core:sample_start"]) - 30_000.0).abs() < 10.0,
        "{last}"
    );
    assert!(
        (number(&last["core:sample_count"]) - 5_000.0).abs() < 10.0,
        "{last}"
    );
}

#[test]
fn a_wav_file_s_annotations_lead_back_to_its_samples() {
    let scratch = Scratch::new();
    scratch.write("band.wav", wav());
    let command = "detect band.wav --annotate notes.sigmf-meta --plot band.svg";
    let direct = scratch.idlewave(command).succeed().stdout;
    let through_sigmf = scratch.idlewave("detect notes.sigmf-meta").succeed().stdout;
    assert_eq!(through_sigmf, direct);
    let svg = scratch.read("band.svg");
    assert!(
        ["mean power", "threshold", "busy", "</svg>"]
            .iter()
            .all(|part| svg.contains(part))
    );
}

#[test]
fn clipping_and_a_leaking_neighbour_are_reported() {
    let scratch = Scratch::new();
    let clipped: Vec<u8> = signal(3.0, 200.0).iter().map(|&x| x as i8 as u8).collect();
    scratch.write("loud_250k.cs8", clipped);
    let warnings = scratch.idlewave("detect loud_250k.cs8").succeed().stderr;
    assert!(warnings.contains("clipped"), "{warnings}");

    let strong = signal(3.0, 3000.0)
        .into_iter()
        .flat_map(|x| (x as i16).to_le_bytes());
    scratch.write("strong_250k.cs16", strong.collect::<Vec<_>>());
    let command = "detect strong_250k.cs16 --channel -20k:100k";
    let warnings = scratch.idlewave(command).succeed().stderr;
    assert!(warnings.contains("neighbour below"), "{warnings}");
}

#[test]
fn a_file_cut_mid_sample_is_an_error_after_its_whole_trace() {
    let scratch = Scratch::new();
    scratch.write("cut_250k.cs16", &cs16()[..199_999]);
    let finished = scratch.idlewave("detect cut_250k.cs16").finish();
    assert_eq!(finished.code, Some(1));
    assert!(
        finished.stderr.contains("cut mid-sample"),
        "{}",
        finished.stderr
    );
    assert_bursts(&finished.stdout, "0", &BURSTS.map(|burst| burst.0));
}

#[test]
fn mistakes_name_their_cause_and_cure() {
    let scratch = Scratch::new();
    for name in ["band.xyz", "band.cs8", "band_250k.cs8"] {
        scratch.write(name, cs8());
    }
    scratch.write("empty_250k.cs8", []);
    for (arguments, words) in [
        ("band.xyz --sample-rate 1M", "--format"),
        ("band.cs8", "--sample-rate"),
        ("band.cs8 --format cs9", "cs16"),
        ("absent_250k.cs8", "absent_250k.cs8"),
        ("empty_250k.cs8", "no samples"),
        ("band_250k.cs8 --channel 100k", "-300k:200k"),
        ("band_250k.cs8 --channel 433.92M:200k", "from the centre"),
        ("band_250k.cs8 --fft-size 1000", "power of two"),
        ("band_250k.cs8 --min-gap -1ms", "negative"),
        ("band_250k.cs8 --plot band_250k.cs8", ".svg"),
        ("band_250k.cs8 --annotate band.cs8", "untouched"),
    ] {
        let message = scratch.idlewave(&format!("detect {arguments}")).fail();
        assert!(message.contains(words), "{arguments}: {message}");
    }
}

#[test]
#[ignore = "needs IDLEWAVE_CORPUS"]
fn every_real_capture_is_right_wherever_the_frames_fall_and_with_filler_after_it() {
    let scratch = Scratch::new();
    for capture in captures() {
        let (name, format) = (
            capture["file"].as_str().unwrap(),
            capture["format"].as_str().unwrap(),
        );
        let (rate, min_gap) = (number(&capture["sample_rate_hz"]), &capture["min_gap_s"]);
        let bytes = std::fs::read(corpus("iq").join(name)).unwrap();
        let sample_bytes = format[2..].parse::<usize>().unwrap() / 4;
        for (cut, filler) in [(0, 0), (3, 0), (5, 200_000)] {
            let filler = vec![0; filler * sample_bytes];
            scratch.write("iq", [&bytes[cut * sample_bytes..], &filler].concat());
            let command =
                format!("detect iq --format {format} --sample-rate {rate} --min-gap {min_gap}");
            let csv = scratch.idlewave(&command).succeed().stdout;
            let bursts = stretches(&rows(&csv, "0"), "busy");
            assert!(
                is_right(&capture, &bursts),
                "{name} from sample {cut}: {bursts:?}"
            );
        }
    }
}

#[test]
#[ignore = "needs IDLEWAVE_CORPUS"]
fn real_sigmf_and_wav_files_need_no_options() {
    let scratch = Scratch::new();
    let detect = |arguments, file| {
        scratch
            .idlewave(arguments)
            .arg(corpus(file))
            .succeed()
            .stdout
    };
    let raw = detect("detect --sample-rate 640k", "iq/nbiot_uplink.cs16");
    assert_eq!(detect("detect", "iq/nbiot_uplink.derived.wav"), raw);
    let dmr = detect("detect", "iq/tdma_dmr.sigmf-meta");
    assert_eq!(stretches(&rows(&dmr, "0"), "busy").len(), 26);
    assert!(!rows(&detect("detect", "sigmf/maia_nbiot.sigmf-meta"), "0").is_empty());
}
