//! One signal in each container that is read, and in the wrong formats that must be noticed.

use std::fs;
use std::io::Write;
use std::os::fd::AsRawFd;

use flate2::write::GzEncoder;
use idlewave_radio::{Delivery, Error, Origin, Recording, RecordingConfig, Source};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use ruzstd::encoding::{CompressionLevel, compress_to_vec};
use tempfile::{TempDir, tempdir};

/// I and Q in turn, at full scale 1: noise, with a tone in the last third.
fn signal(noise: f64, tone: f64) -> Vec<f64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    let sample = |n: u32| {
        let (q, i) = (0.37 * f64::from(n)).sin_cos();
        let amplitude = if n > 4_000 { tone } else { 0.0 };
        [i, q].map(|part| amplitude * part + noise * rng.sample::<f64, _>(StandardNormal))
    };
    (0..6_000).flat_map(sample).collect()
}

fn encode(values: &[f64], format: &str) -> Vec<u8> {
    let word = |x: f64| (x * 32_768.0).round() as i16;
    let encode = |&x: &f64| match format {
        "cu8" => vec![(x * 128.0 + 128.0).round() as u8],
        "cs8" => vec![(x * 128.0).round() as i8 as u8],
        "cs16" => word(x).to_le_bytes().into(),
        "ci16_be" => word(x).to_be_bytes().into(),
        "cu16" => (word(x) as u16 ^ 0x8000).to_le_bytes().into(),
        "cf32" => (x as f32).to_le_bytes().into(),
        _ => x.to_le_bytes().into(),
    };
    values.iter().flat_map(encode).collect()
}

fn cs16() -> Vec<u8> {
    encode(&signal(0.02, 0.4), "cs16")
}

fn play(config: &RecordingConfig) -> Result<(Vec<f32>, Recording), Error> {
    let (mut recording, mut values) = (Recording::open(config)?, Vec::new());
    loop {
        match recording.read()? {
            Delivery::Block { samples, .. } => {
                values.extend(samples.to_cf32().flat_map(|s| [s.re, s.im]))
            }
            Delivery::End => return Ok((values, recording)),
            _ => {}
        }
    }
}

fn write(dir: &TempDir, name: &str, bytes: &[u8]) -> RecordingConfig {
    fs::write(dir.path().join(name), bytes).expect("a writable folder");
    RecordingConfig::new(dir.path().join(name))
}

/// Up to 64 kB, which a pipe holds.
fn play_piped(bytes: &[u8], format: Option<&str>) -> Result<(Vec<f32>, Recording), Error> {
    let (reader, mut writer) = std::io::pipe().expect("a pipe");
    writer.write_all(bytes).expect("room in the pipe");
    drop(writer);
    let mut config = RecordingConfig::new(format!("/dev/fd/{}", reader.as_raw_fd()));
    config.format = format.map(str::parse).transpose()?;
    config.sample_rate_hz = format.map(|_| 48e3);
    play(&config)
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).expect("memory takes it");
    packer.finish().expect("memory takes it")
}

fn chunk(name: &[u8], size: usize, body: &[u8]) -> Vec<u8> {
    [name, &(size as u32).to_le_bytes(), body].concat()
}

fn wav(chunks: &[u8], stated_bytes: usize) -> Vec<u8> {
    let format = [0x0002_0001_u32, 48_000, 192_000, 0x0010_0004].map(u32::to_le_bytes);
    let body = [b"WAVE", &chunk(b"fmt ", 16, &format.concat())[..], chunks].concat();
    chunk(b"RIFF", 28 + stated_bytes, &body)
}

fn sdriq(bits: u32, data: &[u8]) -> Vec<u8> {
    let header = [48_000_u32, 868_000_000, 0, 7, 0, bits, 0]
        .map(u32::to_le_bytes)
        .concat();
    let mut crc = flate2::Crc::new();
    crc.update(&header);
    [&header, &crc.sum().to_le_bytes()[..], data].concat()
}

const METADATA: &[u8] = br#"{"global": {"core:datatype": "ci16_le", "core:sample_rate": 48000},
    "captures": [{"core:sample_start": 0, "core:frequency": 868e6}]}"#;

fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, bytes) in members {
        let mut header = tar::Header::new_ustar();
        header.set_size(bytes.len() as u64);
        archive
            .append_data(&mut header, name, *bytes)
            .expect("memory takes it");
    }
    archive.into_inner().expect("memory takes it")
}

#[test]
fn every_container_gives_the_same_samples_rate_and_centre() {
    let (dir, data) = (tempdir().unwrap(), cs16());
    let expected = play(&write(&dir, "plain_48k.cs16", &data)).unwrap().0;
    let archive = tar(&[
        ("a/._a.sigmf-meta", b"\0"),
        ("a/a.sigmf-data", &data),
        ("a/a.sigmf-meta", METADATA),
    ]);
    let widen =
        |word: &[u8]| (i32::from(i16::from_le_bytes([word[0], word[1]])) << 8).to_le_bytes();
    let wide = Vec::from_iter(data.chunks(2).flat_map(widen));
    let zstd = |bytes: &[u8]| compress_to_vec(bytes, CompressionLevel::Fastest);
    write(
        &dir,
        "CAP_7.TXT",
        b"center_frequency=868000000\r\nsample_rate=48000\r\n",
    );
    write(&dir, "pair.sigmf-meta", METADATA);
    for (name, bytes, origin) in [
        ("g1_868M_48k.cs16.gz", gzip(&data), Origin::Name),
        ("g1_868M_48k.cs16.zst", zstd(&data), Origin::Name),
        (
            "2026-03-04_05-06-07_48000SPS_868000000Hz.s16",
            data.clone(),
            Origin::Name,
        ),
        ("CAP_7.C16", data.clone(), Origin::Metadata),
        ("a.sigmf", archive.clone(), Origin::Metadata),
        ("a.sigmf.gz", gzip(&archive), Origin::Metadata),
        ("pair.sigmf-data.zst", zstd(&data), Origin::Metadata),
        ("narrow.sdriq", sdriq(16, &data), Origin::Header),
        ("wide.sdriq", sdriq(24, &wide), Origin::Header),
    ] {
        let mut config = write(&dir, name, &bytes);
        let (values, recording) = play(&config).unwrap();
        let found = (
            recording.sample_rate_hz(),
            recording.settings().unwrap().frequency_hz,
        );
        assert!(values == expected && found == (48e3, Some(868e6)), "{name}");
        assert_eq!(recording.origins().sample_rate, origin, "{name}");

        config.repeat = true;
        let (mut repeated, mut values) = (Recording::open(&config).unwrap(), Vec::new());
        while values.len() < 2 * expected.len() {
            if let Delivery::Block { samples, .. } = repeated.read().unwrap() {
                values.extend(samples.to_cf32().flat_map(|s| [s.re, s.im]));
            }
        }
        assert!(values == expected.repeat(2), "{name}");
    }
    assert!(play_piped(&gzip(&data), Some("cs16")).unwrap().0 == expected);

    let mut swapped = RecordingConfig::new(dir.path().join("wide.sdriq"));
    swapped.swap_iq = true;
    assert_eq!(play(&swapped).unwrap().0[..2], [expected[1], expected[0]]);
}

#[test]
fn a_wav_is_read_whole_in_many_chunks_or_past_its_stated_size() {
    let (dir, data) = (tempdir().unwrap(), cs16());
    let expected = play(&write(&dir, "plain_48k.cs16", &data)).unwrap().0;
    let stamped = |block: &[u8]| {
        [
            chunk(b"kiwi", 10, &[0; 10]),
            chunk(b"data", block.len(), block),
        ]
        .concat()
    };
    let kiwi = Vec::from_iter(data.chunks(2_048).flat_map(stamped));
    let tagged = [
        chunk(b"data", data.len(), &data),
        chunk(b"note", 900, &[7; 900]),
    ]
    .concat();
    let whole = wav(&chunk(b"data", data.len(), &data), data.len() + 8);
    for (bytes, warnings) in [
        (wav(&kiwi, kiwi.len()), 0),
        (wav(&tagged, tagged.len()), 0),
        ([&whole[..], b"ID3\x03\0", &[0; 2_000]].concat(), 0),
        (wav(&chunk(b"data", 4_000, &data), 4_008), 1),
    ] {
        let from_file = play(&write(&dir, "a.wav", &bytes)).unwrap();
        assert_eq!(from_file.1.total_samples(), Some(6_000));
        for (values, recording) in [from_file, play_piped(&bytes, None).unwrap()] {
            assert!(values == expected);
            assert_eq!(recording.settings().unwrap().warnings.len(), warnings);
        }
    }
}

#[test]
fn a_frequency_beyond_a_wav_header_s_32_bits_comes_from_the_name() {
    let dir = tempdir().unwrap();
    let auxi = [&[0; 32][..], &(5_500_000_000_u64 as u32).to_le_bytes()].concat();
    let bytes = wav(
        &[chunk(b"auxi", 36, &auxi), chunk(b"data", 8, &[1; 8])].concat(),
        60,
    );
    for (name, centre_hz) in [
        ("a_5500000000Hz.wav", 5.5e9),
        ("a_5400MHz.wav", 1_205_032_704.0),
    ] {
        let recording = Recording::open(&write(&dir, name, &bytes)).unwrap();
        assert_eq!(recording.settings().unwrap().frequency_hz, Some(centre_hz));
    }
}

#[test]
fn a_wrong_format_is_refused_by_the_right_one_s_name() {
    let dir = tempdir().unwrap();
    let formats = ["cu8", "cs8", "cs16", "ci16_be", "cu16", "cf32", "cf64"];
    for real in formats {
        let bytes = encode(&signal(0.02, 0.4), real);
        for stated in formats {
            let mut config = write(&dir, "a_48k.raw", &bytes);
            config.format = stated.parse().ok();
            match play(&config).err() {
                None => assert_eq!(real, stated),
                Some(error) => assert!(
                    error.to_string().ends_with(&format!("like {real}")),
                    "{error}"
                ),
            }
            config.trust_format = true;
            assert!(play(&config).is_ok());
        }
    }
    let piped = play_piped(&encode(&signal(0.02, 0.4), "cs8"), Some("cu8"));
    assert!(matches!(piped, Err(Error::WrongFormat(_))));
}

#[test]
fn faint_loud_and_clipped_samples_pass_as_their_own_format() {
    let dir = tempdir().unwrap();
    for format in ["cu8", "cs8", "cs16", "ci16_be", "cu16", "cf32", "cf64"] {
        for noise in [0.0, 1e-5, 1e-4, 1e-3, 4e-3, 0.05, 0.3, 0.5, 2.0] {
            for tone in [0.0, 0.5, 5.0] {
                let values = signal(noise, tone);
                for part in [&values[..], &values[8_002..]] {
                    let mut config = write(&dir, "a_48k.raw", &encode(&part.repeat(2), format));
                    config.format = format.parse().ok();
                    assert_eq!(play(&config).err(), None, "{format}, {noise}, {tone}");
                }
            }
        }
    }
}

#[test]
fn other_forms_are_refused_by_name() {
    let (dir, data) = (tempdir().unwrap(), cs16());
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(4);
    let random = Vec::from_iter((0..20_000).map(|_| rng.random::<u8>()));
    let packed = gzip(&data);
    let two = tar(&[("a.sigmf-meta", METADATA), ("b.sigmf-meta", METADATA)]);
    let as_wav = |data: &[u8]| wav(&chunk(b"data", data.len(), data), data.len() + 8);
    let mono = Vec::from_iter(data.chunks(4).flat_map(|sample| sample[..2].repeat(2)));
    let cases: [(&str, &[u8], &str); 12] = [
        ("audio.wav", &as_wav(&mono), "as in audio"),
        ("joined.wav", &as_wav(&data).repeat(2), "a second WAV"),
        ("a_48k.cu8", &random, "compressed"),
        ("a_48k.cu8", b"BZh61AY&SY", "bzip2"),
        ("a_48k.cu8", &b"0.25,0.125\n".repeat(900), "text"),
        ("a_48k.cfile", b"\x09\x07\x02\0\x07rx_rate\x04", "GNU Radio"),
        ("a.ziq", b"ZIQ_\x01\x10", "SatDump"),
        ("a_48k.s16", &data, "look like cs16"),
        ("a.sdriq", &data, "SDRangel"),
        ("a_48k.cs16.gz", &packed[..packed.len() / 2], "cut short"),
        ("two.sigmf", &two, "several recordings"),
        (
            "bare.sigmf",
            &tar(&[("a.sigmf-meta", METADATA)]),
            "a.sigmf-data",
        ),
    ];
    for (name, bytes, cause) in cases {
        let message = play(&write(&dir, name, bytes))
            .err()
            .expect(cause)
            .to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
#[ignore = "needs IDLEWAVE_CORPUS"]
fn no_part_of_a_real_capture_is_taken_for_another_format() {
    let corpus = std::path::PathBuf::from(std::env::var_os("IDLEWAVE_CORPUS").unwrap());
    let (dir, mut count) = (tempdir().unwrap(), 0);
    for folder in ["iq", "devices"] {
        for path in fs::read_dir(corpus.join(folder))
            .unwrap()
            .map(|it| it.unwrap().path())
        {
            let format = path.extension().unwrap().to_str().unwrap();
            if format.starts_with('c') {
                for part in fs::read(&path).unwrap().chunks(1 << 16) {
                    let config = write(&dir, &format!("a_1000k.{format}"), part);
                    assert_eq!(Recording::open(&config).err(), None, "{path:?}");
                }
                count += 1;
            }
        }
    }
    assert!(count > 200);
}

#[test]
fn an_archive_with_a_huge_name_is_refused_before_it_is_read() {
    let dir = tempdir().unwrap();
    let mut header = tar::Header::new_gnu();
    header.set_entry_type(tar::EntryType::GNULongName);
    header.set_size(1 << 30);
    header.set_cksum();
    // Were it read to its end, it would be refused as cut short.
    let endless = [header.as_bytes(), &[b'a'; 100_000][..]].concat();
    let long = tar(&[(&"a/".repeat(3_000), b"")]);
    for (bytes, limit) in [(endless, "64 KiB"), (long, "4,096 bytes")] {
        let packed = compress_to_vec(&bytes[..], CompressionLevel::Fastest);
        let error = Recording::open(&write(&dir, "a.sigmf.zst", &packed)).err();
        let error = error.unwrap().to_string();
        assert!(error.contains(limit), "{error}");
    }
}
