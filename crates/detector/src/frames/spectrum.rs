//! A picture of the whole band for display, from a few hundred short FFTs a second.

use std::f64::consts::PI;
use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::{Samples, SamplesExt};
use crate::health::decibels;

const SIZE: usize = 512;
const LOOKS_PER_SECOND: f64 = 200.0;

/// A Hann window with a weight for each I and Q, scaled so that the bins' powers add up to the
/// signal's. Its sign alternates, which moves 0 Hz to the middle bin.
pub(super) fn centred_hann(size: usize) -> Vec<f32> {
    let scale = (8.0_f64 / 3.0).sqrt() / size as f64;
    let weight = |n: usize| {
        let sign = if n.is_multiple_of(2) { 1.0 } else { -1.0 };
        (sign * scale * (PI * n as f64 / size as f64).sin().powi(2)) as f32
    };
    (0..size).flat_map(|n| [weight(n); 2]).collect()
}

pub(crate) struct Spectrum {
    fft: Arc<dyn Fft<f32>>,
    window: Vec<f32>,
    frame: Vec<Complex32>,
    scratch: Vec<Complex32>,
    filled: usize,
    /// Samples to pass over between looks, and how many of them are left.
    pause: usize,
    pause_left: usize,
    sums: Vec<f64>,
    looks: u64,
}

impl Spectrum {
    pub(crate) fn new(sample_rate_hz: f64) -> Self {
        let fft = FftPlanner::new().plan_fft_forward(SIZE);
        Self {
            window: centred_hann(SIZE),
            frame: vec![Complex32::ZERO; SIZE],
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            fft,
            filled: 0,
            pause: ((sample_rate_hz / LOOKS_PER_SECOND) as usize).saturating_sub(SIZE),
            pause_left: 0,
            sums: vec![0.0; SIZE],
            looks: 0,
        }
    }

    pub(crate) fn push(&mut self, samples: Samples) {
        let mut used = 0;
        while used + self.pause_left < samples.len() {
            used += std::mem::take(&mut self.pause_left);
            let count = (samples.len() - used).min(SIZE - self.filled);
            let (window, room) = (
                &self.window[2 * self.filled..],
                &mut self.frame[self.filled..],
            );
            samples.slice(used..used + count).convert(window, room);
            used += count;
            self.filled += count;
            if self.filled == SIZE {
                self.look();
                (self.filled, self.pause_left) = (0, self.pause);
            }
        }
        self.pause_left -= samples.len() - used;
    }

    /// Drops the frame that a gap has cut.
    pub(crate) fn skip(&mut self) {
        self.filled = 0;
    }

    fn look(&mut self) {
        self.fft
            .process_with_scratch(&mut self.frame, &mut self.scratch);
        // One bad sample spoils every bin, so any of them tells.
        if self.frame[0].norm_sqr().is_finite() {
            for (sum, bin) in self.sums.iter_mut().zip(&self.frame) {
                *sum += f64::from(bin.norm_sqr().min(f32::MAX));
            }
            self.looks += 1;
        }
    }

    pub(crate) fn take(&mut self) -> Vec<f32> {
        let looks = std::mem::take(&mut self.looks);
        if looks == 0 {
            return Vec::new();
        }
        let level = |sum: &mut f64| decibels(std::mem::take(sum) / looks as f64) as f32;
        self.sums.iter_mut().map(level).collect()
    }
}
