//! Frames to power spectra: by our own FFT, which is the quicker, or by RustFFT if too short for it.

use std::f64::consts::PI;

use fearless_simd::Level;
use num_complex::Complex32;
use rustfft::algorithm::Radix4;
use rustfft::{Fft, FftDirection};

use super::aligned::Aligned;
use super::row_fft::{NearDc, RowFft};
use super::{Samples, SamplesExt, vector};

/// A Hann window, scaled so that the bins' powers add up to the
/// signal's. Its sign alternates, which moves 0 Hz to the middle bin.
fn centred_hann(size: usize) -> Vec<f32> {
    let scale = (8.0_f64 / 3.0).sqrt() / size as f64;
    let weight = |n: usize| {
        let sign = if n.is_multiple_of(2) { 1.0 } else { -1.0 };
        (sign * scale * (PI * n as f64 / size as f64).sin().powi(2)) as f32
    };
    (0..size).map(weight).collect()
}

pub(crate) enum Transform {
    Own(RowFft),
    General {
        fft: Box<Radix4<f32>>,
        /// A weight for each I and Q.
        window: Aligned<f32>,
        frame: Aligned<Complex32>,
        scratch: Aligned<Complex32>,
    },
}

impl Transform {
    pub(crate) fn new(size: usize) -> Self {
        let window = centred_hann(size);
        if size >= RowFft::SMALLEST {
            return Self::Own(RowFft::new(&window, Level::new()));
        }
        // RustFFT's planner would compile every algorithm for every instruction set.
        let fft = Box::new(Radix4::new(size, FftDirection::Forward));
        Self::General {
            window: Vec::from_iter(window.iter().flat_map(|&weight| [weight; 2])).into(),
            frame: vec![Complex32::ZERO; size].into(),
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()].into(),
            fft,
        }
    }

    /// Takes one frame, and fills in the power of each bin.
    pub(crate) fn process(&mut self, samples: Samples, powers: &mut [f32]) -> NearDc {
        match self {
            Self::Own(fft) => fft.process(samples, powers),
            Self::General {
                fft,
                window,
                frame,
                scratch,
            } => {
                samples.convert(window, frame);
                fft.process_with_scratch(frame, scratch);
                vector::powers(frame, powers);
                std::array::from_fn(|bin| frame[frame.len() / 2 - 1 + bin])
            }
        }
    }
}
