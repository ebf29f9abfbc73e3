//! A picture of the whole band for display, from a few hundred short FFTs a second.

use num_complex::Complex32;

use super::{Samples, SamplesExt, Transform};
use crate::health::decibels;

const SIZE: usize = 512;
const LOOKS_PER_SECOND: f64 = 200.0;

pub(crate) struct Spectrum {
    fft: Transform,
    frame: Vec<Complex32>,
    powers: Vec<f32>,
    /// Samples to pass over between looks, and how many of them are left.
    pause: usize,
    pause_left: usize,
    sums: Vec<f64>,
    looks: u64,
}

impl Spectrum {
    pub(crate) fn new(sample_rate_hz: f64) -> Self {
        Self {
            fft: Transform::new(SIZE),
            frame: Vec::with_capacity(SIZE),
            powers: vec![0.0; SIZE],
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
            let count = (samples.len() - used).min(SIZE - self.frame.len());
            samples.slice(used..used + count).append_to(&mut self.frame);
            used += count;
            if self.frame.len() == SIZE {
                self.look();
                self.frame.clear();
                self.pause_left = self.pause;
            }
        }
        self.pause_left -= samples.len() - used;
    }

    /// Drops the frame that a gap has cut.
    pub(crate) fn skip(&mut self) {
        self.frame.clear();
    }

    fn look(&mut self) {
        self.fft
            .process(Samples::Cf32(&self.frame), &mut self.powers);
        // One bad sample spoils every bin, so any of them tells.
        if self.powers[0].is_finite() {
            for (sum, power) in self.sums.iter_mut().zip(&self.powers) {
                *sum += f64::from(power.min(f32::MAX));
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
