//! Writes ten seconds of a busy band at 20 MS/s as cs8, and prints its channels as TOML.
//!
//! Each of 16 channels has a transmitter with hyper-exponential idle times. Its bursts are cut
//! from one period of equal tones with random phases, which fill the channel.

use std::f64::consts::TAU;
use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

const RATE_HZ: f64 = 20e6;
const SECONDS: f64 = 10.0;
const CENTRE_HZ: f64 = 915e6;
const CHANNELS: usize = 16;
const SPACING_HZ: f64 = 1e6;
const BANDWIDTH_HZ: f64 = 500e3;
const MIN_GAP_S: f64 = 0.002;
/// As (probability, mean in seconds).
const IDLE: [(f64, f64); 3] = [(0.6, 0.003), (0.3, 0.03), (0.1, 0.3)];
const BUSY_S: Range<f64> = 0.005..0.02;
const SNR_DB: f64 = 15.0;
/// In steps of the converter.
const NOISE_SIGMA: f64 = 4.0;
const PERIOD: usize = 1 << 16;
const TONES: usize = 128;

fn main() -> io::Result<()> {
    let path = std::env::args_os()
        .nth(1)
        .ok_or_else(|| io::Error::other("usage: busy_band FILE.cs8"))?;
    let mut file = File::create(path)?;
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut transmitters = Vec::new();
    println!("radio.frequency = {CENTRE_HZ}\nradio.sample-rate = {RATE_HZ}\nchannel = [");
    for number in 0..CHANNELS {
        let offset_hz = (number as f64 - (CHANNELS - 1) as f64 / 2.0) * SPACING_HZ;
        let frequency_hz = CENTRE_HZ + offset_hz;
        println!(
            "  {{ frequency = {frequency_hz}, bandwidth = {BANDWIDTH_HZ}, min-gap = {MIN_GAP_S} }},"
        );
        transmitters.push((waveform(offset_hz, &mut rng), next_burst(0, &mut rng)));
    }
    println!("]");

    for start in (0..(SECONDS * RATE_HZ) as usize).step_by(PERIOD) {
        let noise = |_| NOISE_SIGMA as f32 * rng.sample::<f32, _>(StandardNormal);
        let mut block: Vec<f32> = (0..2 * PERIOD).map(noise).collect();
        for (waveform, burst) in &mut transmitters {
            while burst.start < start + PERIOD {
                let part =
                    2 * burst.start.saturating_sub(start)..2 * (burst.end - start).min(PERIOD);
                for (sum, value) in block[part.clone()].iter_mut().zip(&waveform[part]) {
                    *sum += value;
                }
                if burst.end > start + PERIOD {
                    break;
                }
                *burst = next_burst(burst.end, &mut rng);
            }
        }
        let bytes: Vec<u8> = block
            .iter()
            .map(|value| value.round() as i8 as u8)
            .collect();
        file.write_all(&bytes)?;
    }
    Ok(())
}

/// One period, with I and Q interleaved.
fn waveform(offset_hz: f64, rng: &mut Xoshiro256PlusPlus) -> Vec<f32> {
    let noise_power = 2.0 * NOISE_SIGMA.powi(2) * BANDWIDTH_HZ / RATE_HZ;
    let amplitude = (noise_power * 10f64.powf(SNR_DB / 10.0) / TONES as f64).sqrt();
    let circle: Vec<(f64, f64)> = (0..PERIOD)
        .map(|step| (TAU * step as f64 / PERIOD as f64).sin_cos())
        .collect();
    let mut values = vec![0.0; 2 * PERIOD];
    for tone in 0..TONES {
        let hz =
            offset_hz + BANDWIDTH_HZ * ((tone as f64 + rng.random::<f64>()) / TONES as f64 - 0.5);
        let cycles = (hz.rem_euclid(RATE_HZ) / RATE_HZ * PERIOD as f64) as usize;
        let phase = rng.random_range(0..PERIOD);
        for (index, sample) in values.chunks_exact_mut(2).enumerate() {
            let (sine, cosine) = circle[(phase + cycles * index) % PERIOD];
            sample[0] += (amplitude * cosine) as f32;
            sample[1] += (amplitude * sine) as f32;
        }
    }
    values
}

fn next_burst(after: usize, rng: &mut Xoshiro256PlusPlus) -> Range<usize> {
    let mut draw: f64 = rng.random();
    let phase = IDLE.iter().find(|(probability, _)| {
        draw -= probability;
        draw < 0.0
    });
    let idle_s = MIN_GAP_S + phase.unwrap_or(&IDLE[0]).1 * rng.sample::<f64, _>(Exp1);
    let start = after + (idle_s * RATE_HZ) as usize;
    start..start + (rng.random_range(BUSY_S) * RATE_HZ) as usize
}
