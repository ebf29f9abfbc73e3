//! Recordings as other tools write them, whole and damaged.

use std::io::Write;
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::{env, fs};

use idlewave_radio::{Delivery, Error, GapCause, Recording, RecordingConfig, Source};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::{Value, json};
use tempfile::{TempDir, tempdir};

/// Two samples that every type holds exactly.
const VALUES: [f32; 4] = [0.5, -1.0, -0.25, 0.0];

#[derive(Debug, Default, PartialEq)]
struct Played {
    values: Vec<f32>,
    gaps: Vec<(u64, u64, GapCause)>,
    error: Option<Error>,
}

fn play(config: &RecordingConfig) -> Played {
    let (mut played, mut position) = (Played::default(), 0u64);
    let outcome = Recording::open(config).and_then(|mut recording| {
        loop {
            let (index, length) = match recording.read()? {
                Delivery::Block { index, samples, .. } => {
                    played
                        .values
                        .extend(samples.to_cf32().flat_map(|s| [s.re, s.im]));
                    (index, samples.len() as u64)
                }
                Delivery::Gap {
                    index,
                    length,
                    cause,
                } => {
                    played.gaps.push((index, length, cause));
                    (index, length)
                }
                Delivery::Waiting => continue,
                Delivery::End => return Ok(()),
            };
            assert!(index == position && length > 0);
            position = position.saturating_add(length);
        }
    });
    played.error = outcome.err();
    played
}

fn refusal(config: &RecordingConfig) -> String {
    play(config).error.expect("an error").to_string()
}

fn write(dir: &TempDir, name: &str, bytes: &[u8]) -> RecordingConfig {
    fs::write(dir.path().join(name), bytes).expect("a writable folder");
    RecordingConfig::new(dir.path().join(name))
}

fn encode(scalar: &str, big_endian: bool) -> Vec<u8> {
    let bits: usize = scalar[1..].parse().expect("a width");
    let encode = |value: f32| {
        let half = 2f64.powi(bits as i32 - 1);
        let word = match (&scalar[..1], bits) {
            ("f", 32) => value.to_bits().into(),
            ("f", _) => f64::from(value).to_bits(),
            ("u", _) => (f64::from(value) * half + half) as u64,
            _ => (f64::from(value) * half) as i64 as u64,
        };
        let mut bytes = word.to_le_bytes()[..bits / 8].to_vec();
        if big_endian {
            bytes.reverse();
        }
        bytes
    };
    VALUES.into_iter().flat_map(encode).collect()
}

fn metadata(datatype: &str, captures: Value) -> Value {
    json!({"global": {"core:datatype": datatype, "core:sample_rate": 1000}, "captures": captures})
}

fn sigmf(dir: &TempDir, metadata: &Value, data: &[u8]) -> RecordingConfig {
    write(dir, "a.1.sigmf-data", data);
    write(dir, "a.1.sigmf-meta", metadata.to_string().as_bytes())
}

/// With a chunk of odd length before the samples, and another after them.
fn wav(tag: u16, channels: u16, bits: u16, data: &[u8], size: u32) -> Vec<u8> {
    let mut bytes = b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0".to_vec();
    bytes.extend(
        [tag, channels, 48_000, 0, 0, 0, 0, bits]
            .iter()
            .flat_map(|x| x.to_le_bytes()),
    );
    bytes.extend(b"note\x03\0\0\0abc\0data");
    [&bytes, &size.to_le_bytes()[..], data, b"LIST\0\0\0\0"].concat()
}

#[test]
fn every_sigmf_type_reads_in_either_byte_order_by_any_of_its_names() {
    let dir = tempdir().unwrap();
    for scalar in ["u8", "i8", "u16", "i16", "u32", "i32", "f32", "f64"] {
        for order in ["le", "be"] {
            let meta = metadata(&format!("c{scalar}_{order}"), json!([]));
            sigmf(&dir, &meta, &encode(scalar, order == "be"));
            for name in ["a.1.sigmf-meta", "a.1.sigmf-data", "a.1"] {
                let played = play(&RecordingConfig::new(dir.path().join(name)));
                assert_eq!(
                    (played.values, played.error),
                    (VALUES.to_vec(), None),
                    "{meta}"
                );
            }
        }
    }
}

#[test]
fn captures_bring_their_headers_gaps_and_changes_of_frequency() {
    let dir = tempdir().unwrap();
    let capture = |start: u64, index: u64, hz: f64| json!({"core:sample_start": start, "core:global_index": index, "core:frequency": hz, "core:header_bytes": 3});
    let captures = [
        capture(0, 0, 1e8),
        capture(2, 10, 1e8),
        capture(4, 12, 2e8),
        capture(6, 14, 1e8),
    ];
    let mut meta = metadata("ci8", json!(captures));
    meta["global"]["core:trailing_bytes"] = json!(1);
    let data = [
        [&b"HDR"[..], &encode("i8", false)].concat().repeat(4),
        vec![9],
    ]
    .concat();
    let mut config = sigmf(&dir, &meta, &data);
    let gaps = vec![(2, 8, GapCause::Splice), (12, 2, GapCause::Retune)];
    assert_eq!(
        play(&config),
        Played {
            values: VALUES.repeat(3),
            gaps,
            error: None
        }
    );

    let recording = Recording::open(&config).unwrap();
    assert_eq!(
        (recording.total_samples(), recording.file_sample(15)),
        (Some(16), 7)
    );
    assert!(recording.settings().unwrap().warnings[0].contains("200 MHz"));
    config.frequency_hz = Some(2e8);
    assert_eq!(play(&config).values, VALUES);
}

#[test]
fn the_dates_of_captures_give_a_gap_unless_it_is_mere_jitter() {
    let dir = tempdir().unwrap();
    let captures = [(0, "00.000"), (2, "00.003"), (4, "01.005")].map(|(start, seconds)| {
        json!({"core:sample_start": start, "core:datetime": format!("2024-01-01T00:00:{seconds}Z")})
    });
    let played = play(&sigmf(&dir, &metadata("ci8", json!(captures)), &[1; 12]));
    assert_eq!(played.gaps, [(4, 1000, GapCause::Splice)]);
}

#[test]
fn wav_files_give_their_samples_and_rate_whatever_their_name() {
    let dir = tempdir().unwrap();
    for (tag, scalar) in [
        (1, "u8"),
        (1, "i16"),
        (1, "i24"),
        (1, "i32"),
        (3, "f32"),
        (3, "f64"),
    ] {
        let data = encode(scalar, false);
        let bytes = wav(
            tag,
            2,
            scalar[1..].parse().unwrap(),
            &data,
            data.len() as u32,
        );
        let config = write(&dir, "capture.bin", &bytes);
        assert_eq!(
            play(&config),
            Played {
                values: VALUES.to_vec(),
                ..Played::default()
            }
        );
        let recording = Recording::open(&config).unwrap();
        assert_eq!(
            (recording.sample_rate_hz(), recording.header_bytes()),
            (48e3, 56)
        );
    }
}

#[test]
fn a_pipe_may_break_anywhere_and_never_blocks_a_read() {
    let (reader, mut writer) = std::io::pipe().unwrap();
    let bytes = wav(1, 2, 16, &encode("i16", false), u32::MAX);
    let (head, tail) = bytes[..bytes.len() - 8].split_at(bytes.len() - 11);
    writer.write_all(head).unwrap();
    let config = RecordingConfig::new(format!("/dev/fd/{}", reader.as_raw_fd()));
    let mut recording = Recording::open(&config).unwrap();
    let mut next = || match recording.read().unwrap() {
        Delivery::Block { samples, .. } => samples.to_cf32().flat_map(|s| [s.re, s.im]).collect(),
        _ => Vec::new(),
    };
    assert_eq!((next(), next()), (VALUES[..2].to_vec(), vec![]));
    writer.write_all(tail).unwrap();
    assert_eq!(next(), VALUES[2..]);
    drop(writer);
    assert!(matches!(recording.read(), Ok(Delivery::End)));
}

#[test]
fn a_cut_file_delivers_its_whole_samples_and_then_says_so() {
    let dir = tempdir().unwrap();
    let played = play(&write(&dir, "a_250k.cs16", &encode("i16", false)[..7]));
    assert_eq!(played.values, VALUES[..2]);
    assert!(matches!(played.error, Some(Error::Truncated(why)) if why.contains("mid-sample")));
    assert!(refusal(&write(&dir, "b.wav", &wav(1, 2, 16, &[0; 8], 400))).contains("truncated"));
}

#[test]
fn what_cannot_be_read_is_refused_with_the_reason() {
    let dir = tempdir().unwrap();
    let error = |name| play(&write(&dir, name, &[1; 16])).error;
    assert!(matches!(error("a.bin"), Some(Error::UnknownFormat(_))));
    assert!(matches!(error("a.cu8"), Some(Error::UnknownSampleRate(_))));
    for (config, reason) in [
        (write(&dir, "empty_250k.cu8", &[]), "no samples"),
        (write(&dir, "raw.wav", &[1; 64]), "no WAV header"),
        (
            write(&dir, "mono.wav", &wav(1, 1, 16, &[0; 8], 8)),
            "2 channels",
        ),
        (
            write(&dir, "a.cu8.gz", b"\x1f\x8b\x08\x08 and so on"),
            "gzip",
        ),
        (write(&dir, "alone.sigmf-data", &[1; 8]), "alone.sigmf-meta"),
        (write(&dir, "a.sigmf", &[1; 8]), "tar -xf"),
        (
            sigmf(&dir, &metadata("rf32_le", json!([])), &[1; 8]),
            "not IQ",
        ),
        (
            RecordingConfig::new(dir.path().join("absent.cu8")),
            "No such file",
        ),
    ] {
        assert!(refusal(&config).contains(reason), "{}", refusal(&config));
    }
}

#[test]
fn a_repeated_recording_has_a_gap_at_its_seam() {
    let dir = tempdir().unwrap();
    let mut config = write(&dir, "a.wav", &wav(1, 2, 16, &[1; 8], 8));
    config.repeat = true;
    let mut recording = Recording::open(&config).unwrap();
    for pass in 0..3 {
        assert!(matches!(recording.read(), Ok(Delivery::Block { index, .. }) if index == 3 * pass));
        assert!(matches!(
            recording.read(),
            Ok(Delivery::Gap { length: 1, .. })
        ));
    }
}

#[test]
#[ignore = "needs IDLEWAVE_CORPUS"]
fn files_from_other_tools_are_read_or_refused() {
    let corpus = PathBuf::from(env::var_os("IDLEWAVE_CORPUS").unwrap());
    let file = |name: &str| RecordingConfig::new(corpus.join(Path::new(name)));
    let maia = play(&file("sigmf/maia_nbiot.sigmf-data"));
    assert_eq!((maia.values.len(), maia.error), (1_024_000, None));
    let mut raw = file("iq/nbiot_uplink.cs16");
    raw.sample_rate_hz = Some(640e3);
    assert!(play(&raw) == play(&file("iq/nbiot_uplink.derived.wav")));
    assert!(refusal(&file("sigmf/ntia_example.sigmf-meta")).contains("not IQ"));
    assert!(refusal(&file("sigmf/sdrangel_5g.sigmf-meta")).contains("sdrangel_5g.sigmf-data"));
}

fn wild_number() -> impl Strategy<Value = Value> {
    prop_oneof![
        8 => (0..20u64).prop_map(Value::from),
        1 => (0..63u32).prop_map(|bits| Value::from(1u64 << bits)),
        1 => any::<f64>().prop_map(Value::from),
        2 => Just(Value::Null),
    ]
}

// `play` asserts that whatever is delivered tiles.
proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(7), failure_persistence: None, cases: 600, ..Config::default() })]

    #[test]
    fn a_damaged_wav_never_yields_more_than_it_holds(
        damage in prop::collection::vec((0..80usize, any::<u8>()), 0..5),
        length in 0..120usize,
    ) {
        let mut bytes = wav(1, 2, 16, &[7; 32], 32);
        damage.into_iter().for_each(|(at, byte)| bytes[at] = byte);
        bytes.truncate(length);
        let dir = tempdir().unwrap();
        let played = play(&write(&dir, "a.wav", &bytes));
        prop_assert!(played.values.len() <= bytes.len());
        prop_assert!(played.error.is_some() || !played.values.is_empty());
    }

    #[test]
    fn wild_sigmf_metadata_never_yields_more_than_the_file_holds(
        captures in prop::collection::vec(prop::array::uniform4(wild_number()), 0..4),
        global in prop::array::uniform3(wild_number()),
        damage in prop::option::weighted(0.2, any::<(prop::sample::Index, u8)>()),
    ) {
        let captures = captures.into_iter().map(|[start, index, header, hz]| json!({
            "core:sample_start": start, "core:global_index": index, "core:header_bytes": header, "core:frequency": hz,
        }));
        let mut meta = metadata("ci16_be", captures.collect());
        for (key, value) in ["core:offset", "core:trailing_bytes", "core:sample_rate"].into_iter().zip(global) {
            meta["global"][key] = value;
        }
        let mut text = meta.to_string().into_bytes();
        if let Some((at, byte)) = damage {
            *at.get_mut(&mut text) = byte;
        }
        let dir = tempdir().unwrap();
        write(&dir, "a.sigmf-data", &[3; 64]);
        let played = play(&write(&dir, "a.sigmf-meta", &text));
        prop_assert!(played.values.len() <= 32);
        prop_assert!(played.error.is_some() || !played.values.is_empty());
    }

    #[test]
    fn any_file_name_gives_samples_or_a_reason(name in "(gqrx_)?[0-9kMGHzSps_,.é -]{1,30}\\.(cu8|raw)") {
        let dir = tempdir().unwrap();
        let played = play(&write(&dir, &name, &[1; 8]));
        prop_assert_eq!(played.error.is_some(), played.values.is_empty());
    }
}
