//! A known signal at 2 MS/s, made apart from the product's own simulated band.

use std::f32::consts::TAU;
use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

pub(super) const RATE_HZ: f64 = 2e6;
/// Per component, in steps of the converter.
const NOISE_SIGMA: f32 = 8.0;
const SNR_DB: f32 = 15.0;
/// A prime, so that the repeats line up with nothing.
const TABLE: usize = 100_003;

/// Bursts of 4 to 12 ms with gaps of 4 to 16 ms, after a quiet start.
pub(super) fn short_bursts(length_s: f64) -> Vec<[f64; 2]> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut end_s = 0.05;
    let bursts = std::iter::repeat_with(|| {
        let start_s = end_s + rng.random_range(0.004..0.016);
        end_s = start_s + rng.random_range(0.004..0.012);
        [start_s, end_s]
    });
    bursts
        .take_while(|burst| burst[1] < length_s - 0.02)
        .collect()
}

/// Noise, and `bursts` of FSK 15 dB over the noise in 200 kHz, 300 kHz above the centre, as cs8.
pub(super) fn write(path: &Path, bursts: &[[f64; 2]], length_s: f64) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    let noise_in_channel = 2.0 * NOISE_SIGMA.powi(2) * 0.1;
    let amplitude = (noise_in_channel * 10_f32.powf(SNR_DB / 10.0)).sqrt();
    let (mut quiet, mut loud) = (Vec::new(), Vec::new());
    let (mut turns, mut frequency_hz) = (0.0_f32, 0.0);
    for index in 0..TABLE {
        if index % 50 == 0 {
            frequency_hz = if rng.random() { 340e3 } else { 260e3 };
        }
        turns = (turns + frequency_hz / RATE_HZ as f32).fract();
        for carrier in [(TAU * turns).cos(), (TAU * turns).sin()] {
            let noise = NOISE_SIGMA * rng.sample::<f32, _>(StandardNormal);
            quiet.push(noise.round() as i8 as u8);
            loud.push((noise + amplitude * carrier).round() as i8 as u8);
        }
    }
    let offset = |time_s: f64| 2 * (time_s * RATE_HZ) as usize;
    let repeats = offset(length_s).div_ceil(quiet.len());
    let (mut bytes, loud) = (quiet.repeat(repeats), loud.repeat(repeats));
    for &[start_s, end_s] in bursts {
        let range = offset(start_s)..offset(end_s);
        bytes[range.clone()].copy_from_slice(&loud[range]);
    }
    std::fs::write(path, &bytes[..offset(length_s)]).expect("a writable scratch folder");
}
