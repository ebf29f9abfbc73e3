//! Real captures, shifted and mixed into one band.

use std::path::PathBuf;

use num_complex::Complex32;
use rand::RngExt;
use rustfft::algorithm::Radix4;
use rustfft::{Fft, FftDirection};
use serde_json::Value;

use crate::band::Band;

const CAPTURE_RATE_HZ: f64 = 250e3;
const CAPTURE_SAMPLES: usize = 1 << 18;
const SLOTS_HZ: [f64; 4] = [-750e3, -250e3, 250e3, 750e3];

/// The capture, repeated from a random start, with its noise 3 dB under the band's.
fn add(band: &mut Band, bytes: &[u8], case: &Value, slot_hz: f64) {
    let capture: Vec<_> = (bytes.as_chunks().0.iter())
        .map(|&[i, q]| Complex32::new(f32::from(i) - 127.5, f32::from(q) - 127.5))
        .collect();
    let mean = capture.iter().sum::<Complex32>() / capture.len() as f32;
    let bursts: Vec<[f64; 2]> = serde_json::from_value(case["busy_s"].clone()).expect("intervals");
    let is_idle = |index: &usize| {
        !bursts
            .iter()
            .any(|[start, end]| (*start..*end).contains(&(*index as f64 / CAPTURE_RATE_HZ)))
    };
    let mut idle: Vec<f32> = (0..capture.len())
        .filter(is_idle)
        .map(|index| (capture[index] - mean).norm_sqr())
        .collect();
    idle.sort_unstable_by(f32::total_cmp);
    let noise = idle[idle.len() / 2] / std::f32::consts::LN_2;
    let gain =
        (0.5 * (CAPTURE_RATE_HZ / band.rate_hz) as f32 / noise).sqrt() / CAPTURE_SAMPLES as f32;

    let repeated = capture
        .iter()
        .cycle()
        .skip(band.rng.random_range(0..capture.len()));
    let mut spectrum: Vec<_> = repeated
        .take(CAPTURE_SAMPLES)
        .map(|sample| (sample - mean) * gain)
        .collect();
    let length = band.samples.len();
    Radix4::new(CAPTURE_SAMPLES, FftDirection::Forward).process(&mut spectrum);
    spectrum.rotate_left(CAPTURE_SAMPLES / 2);
    spectrum.resize(length, Complex32::ZERO);
    let lowest = (slot_hz - CAPTURE_RATE_HZ / 2.0) / band.rate_hz;
    spectrum.rotate_right((lowest.rem_euclid(1.0) * length as f64) as usize);
    Radix4::new(length, FftDirection::Inverse).process(&mut spectrum);
    band.samples
        .iter_mut()
        .zip(spectrum)
        .for_each(|(sample, added)| *sample += added);
}

#[test]
#[ignore = "needs the corpus that IDLEWAVE_CORPUS names"]
fn real_devices_in_one_band_are_found_and_nearly_all_have_one_row() {
    let folder = PathBuf::from(std::env::var_os("IDLEWAVE_CORPUS").unwrap()).join("devices");
    let mut cases: Vec<Value> =
        serde_json::from_slice(&std::fs::read(folder.join("cases.json")).unwrap()).unwrap();
    cases.retain(|case| {
        case["format"] == "cu8"
            && case["sample_rate_hz"] == CAPTURE_RATE_HZ
            && case["channel"].is_string()
    });
    cases.dedup_by_key(|case| {
        case["file"]
            .as_str()
            .unwrap()
            .split('_')
            .next()
            .unwrap()
            .to_owned()
    });
    let (mut found, mut alone) = (0, 0);
    for (group, seed) in cases.chunks(SLOTS_HZ.len()).zip(0..) {
        let mut band = Band::new(seed, 2e6, CAPTURE_SAMPLES as f64 / CAPTURE_RATE_HZ);
        for (case, slot_hz) in group.iter().zip(SLOTS_HZ) {
            add(
                &mut band,
                &std::fs::read(folder.join(case["file"].as_str().unwrap())).unwrap(),
                case,
                slot_hz,
            );
        }
        let emitters = band.survey().emitters;
        for (case, slot_hz) in group.iter().zip(SLOTS_HZ) {
            let offset_hz: f64 = case["channel"]
                .as_str()
                .unwrap()
                .split(':')
                .next()
                .unwrap()
                .parse()
                .unwrap();
            let rows = |centre_hz: f64, reach_hz| {
                emitters
                    .iter()
                    .filter(|one| (one.frequency_hz - centre_hz).abs() < reach_hz)
                    .count()
            };
            let is_found = rows(slot_hz + offset_hz, 50e3) > 0;
            found += usize::from(is_found);
            alone += usize::from(is_found && rows(slot_hz, 250e3) == 1);
        }
    }
    let all = cases.len();
    println!("of {all} families of device, {found} are found, and {alone} have exactly one row");
    assert!(10 * found >= 9 * all && 4 * alone >= 3 * all);
}
