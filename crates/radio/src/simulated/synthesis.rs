//! Samples of noise and of bursts, for about a table look-up each.
//!
//! Noise: each component is an independent draw, by 16 random bits, from a table of Gaussian
//! values with mean 0 and variance σ². It is white and never repeats. A burst is cut from one
//! period of a signal with equal tones of random phase across the transmitter's bandwidth B, of
//! total power SNR × 2σ² × B / rate.

use std::f32::consts::TAU;

use num_complex::Complex;
use rand::{Rng, RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use rustfft::FftDirection;

use super::Transmitter;
use super::traffic::{self, Intervals};
use crate::fourier::transform;

/// σ in 16-bit steps, −57 dBFS: far above rounding, with room for strong bursts.
const SIGMA: f64 = 32.0;
const TABLE: usize = 1 << 16;

pub(super) struct Noise {
    values: Box<[i16; TABLE]>,
    rng: Xoshiro256PlusPlus,
}

impl Noise {
    pub(super) fn new(seed: u64) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let draws: Vec<f64> = (0..TABLE / 2).map(|_| rng.sample(StandardNormal)).collect();
        // Mirroring and scaling give the table exactly the mean and variance of the law.
        let rms = (draws.iter().map(|x| x * x).sum::<f64>() / draws.len() as f64).sqrt();
        let mut values = Box::new([0; TABLE]);
        for (pair, draw) in values.chunks_exact_mut(2).zip(draws) {
            let value = (draw * SIGMA / rms).round() as i16;
            pair.copy_from_slice(&[value, -value]);
        }
        Self { values, rng }
    }

    pub(super) fn fill(&mut self, block: &mut [Complex<i16>]) {
        let value = |bits: u64| self.values[usize::from(bits as u16)];
        let sample = |bits: u64| Complex::new(value(bits), value(bits >> 16));
        let mut pairs = block.chunks_exact_mut(2);
        for pair in &mut pairs {
            let bits = self.rng.next_u64();
            (pair[0], pair[1]) = (sample(bits), sample(bits >> 32));
        }
        if let [last] = pairs.into_remainder() {
            *last = sample(self.rng.next_u64());
        }
    }
}

/// One transmitter as the receiver hears it.
pub(super) struct Emitter {
    transmitter: Transmitter,
    seed: u64,
    bursts: Intervals,
    /// Empty while the transmitter is outside the tuning.
    period: Vec<Complex<i16>>,
}

impl Emitter {
    pub(super) fn new(transmitter: &Transmitter, sample_rate_hz: f64, seed: u64) -> Self {
        Self {
            transmitter: transmitter.clone(),
            seed,
            bursts: traffic::bursts(transmitter, sample_rate_hz, seed),
            period: Vec::new(),
        }
    }

    pub(super) fn bursts_from_start(&self, sample_rate_hz: f64) -> Intervals {
        traffic::bursts(&self.transmitter, sample_rate_hz, self.seed)
    }

    pub(super) fn tune(&mut self, centre_hz: f64, rate_hz: f64) {
        let bins_per_hz = TABLE as f64 / rate_hz;
        let width = self.transmitter.bandwidth_hz * bins_per_hz;
        let tones = width.round().max(1.0);
        let first =
            ((self.transmitter.frequency_hz - centre_hz) * bins_per_hz - tones / 2.0).ceil();
        let edge = (TABLE / 2) as f64;
        let heard = first.max(-edge) as i64..(first + tones).min(edge) as i64;
        self.period.clear();
        if heard.is_empty() {
            return;
        }
        let noise_power = 2.0 * SIGMA * SIGMA * width / TABLE as f64;
        let power = noise_power * 10f64.powf(self.transmitter.snr_db / 10.0);
        let amplitude = (power / tones).sqrt() as f32;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(!self.seed);
        let mut signal = vec![Complex::default(); TABLE];
        for bin in heard {
            signal[bin.rem_euclid(TABLE as i64) as usize] =
                Complex::from_polar(amplitude, TAU * rng.random::<f32>());
        }
        transform(&mut signal, FftDirection::Inverse);
        let round = |s: &Complex<f32>| Complex::new(s.re.round() as i16, s.im.round() as i16);
        self.period.extend(signal.iter().map(round));
    }

    /// Adds whatever is sent during `block`, whose first sample has the index `start`.
    pub(super) fn add_to(&mut self, block: &mut [Complex<i16>], start: u64) {
        let end = start + block.len() as u64;
        while let Some(burst) = self.bursts.peek().filter(|burst| burst.start < end) {
            let mut at = burst.start.max(start);
            while at < burst.end.min(end) && !self.period.is_empty() {
                let signal = &self.period[(at % TABLE as u64) as usize..];
                let length = (burst.end.min(end) - at).min(signal.len() as u64);
                let target = &mut block[(at - start) as usize..][..length as usize];
                let target: &mut [i16] = bytemuck::cast_slice_mut(target);
                for (sum, part) in target.iter_mut().zip(bytemuck::cast_slice(signal)) {
                    *sum = sum.saturating_add(*part);
                }
                at += length;
            }
            if burst.end > end {
                return;
            }
            self.bursts.next();
        }
    }
}
