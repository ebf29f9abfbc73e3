//! Frames to power spectra: by our own FFT, which is the quicker, or by RustFFT if too short for it.

use std::sync::Arc;

use fearless_simd::Level;
use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::aligned::Aligned;
use super::row_fft::{NearDc, RowFft};
use super::spectrum::centred_hann;
use super::{Samples, SamplesExt, vector};

pub(crate) enum Transform {
    Own(RowFft),
    General {
        fft: Arc<dyn Fft<f32>>,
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
            let window: Vec<f32> = window.into_iter().step_by(2).collect();
            return Self::Own(RowFft::new(&window, Level::new()));
        }
        let fft = FftPlanner::new().plan_fft_forward(size);
        Self::General {
            window: window.into(),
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
