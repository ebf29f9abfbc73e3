//! Measures the whole band, which needs no FFT.
//!
//! The CFAR reference is the power that one sample does not predict of the next: all of white
//! noise's, and none of a carrier's.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8};
use num_complex::{Complex, Complex32};

use super::row::{LANES, Lanes, Scalar};
use super::{Frame, History, Samples, SamplesExt};

/// Neighbours are paired within a group of lanes, so the last has none.
const PAIRED: Lanes = [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0];
/// Frames over which the offset is averaged.
const OFFSET_MEMORY: f32 = 4096.0;

pub(super) struct WholeBand {
    size: usize,
    channels: Vec<usize>,
    /// The samples' running mean, which would pass for a second carrier. The recorder learns a
    /// better one later, from idle time alone.
    offset: Complex32,
    frames: f32,
}

impl WholeBand {
    pub(super) fn new(size: usize, channels: Vec<usize>) -> Self {
        Self {
            size,
            channels,
            offset: Complex32::ZERO,
            frames: 0.0,
        }
    }

    pub(super) fn measure(&mut self, samples: Samples, frames: usize, histories: &mut [History]) {
        let (level, step, end) = (Level::new(), samples.step(), frames * self.size);
        match samples.slice(0..end) {
            Samples::Cs8(iq) => dispatch!(level, simd => self.run(simd, iq, step, histories)),
            Samples::Cs16(iq) => dispatch!(level, simd => self.run(simd, iq, step, histories)),
            Samples::Cf32(iq) => dispatch!(level, simd => self.run(simd, iq, 1.0, histories)),
        }
    }

    #[inline(always)]
    fn run<S: Simd, T: Scalar + PartialEq>(
        &mut self,
        simd: S,
        samples: &[Complex<T>],
        step: f32,
        histories: &mut [History],
    ) {
        let (zero, paired) = (f32x8::splat(simd, 0.0), f32x8::load_array(simd, PAIRED));
        let step = f32x8::splat(simd, step);
        let per_sample = 1.0 / self.size as f32;
        let per_pair = per_sample * LANES as f32 / (LANES - 1) as f32;
        for frame in samples.chunks_exact(self.size) {
            let groups = frame.as_chunks().0;
            let (mut re, mut im) = (zero, zero);
            for group in groups {
                let x = T::row(simd, group).weighed(step);
                (re, im) = (re + x.re, im + x.im);
            }
            let mean = Complex32::new(re.reduce_sum(), im.reduce_sum()) * per_sample;

            // A second pass, because subtracting squares would lose noise under a large offset.
            let [mut rest, mut pairs, mut lag_re, mut lag_im] = [zero; 4];
            for group in groups {
                let x = T::row(simd, group).weighed(step);
                let (re, im) = (x.re - mean.re, x.im - mean.im);
                rest += re * re + im * im;
                let (re, im) = (x.re - self.offset.re, x.im - self.offset.im);
                let (next_re, next_im) = (
                    re.rotate_elements_left::<1>(),
                    im.rotate_elements_left::<1>(),
                );
                pairs += (re * re + im * im) + (next_re * next_re + next_im * next_im);
                lag_re += next_re * re + next_im * im;
                lag_im += next_im * re - next_re * im;
            }
            let lag = Complex32::new(
                (lag_re * paired).reduce_sum(),
                (lag_im * paired).reduce_sum(),
            ) * per_pair;
            let reference = (pairs * paired).reduce_sum() * per_pair / 2.0 - lag.norm_sqr().sqrt();
            let is_constant = frame.iter().all(|sample| *sample == frame[0]);
            let frame = Frame::new(
                rest.reduce_sum() * per_sample,
                mean,
                reference.max(0.0),
                is_constant,
            );
            if frame.is_live() {
                self.frames = (self.frames + 1.0).min(OFFSET_MEMORY);
                self.offset += (mean - self.offset) / self.frames;
            }
            for &channel in &self.channels {
                let history = &mut histories[channel];
                history.add_moment(history.end(), lag);
                history.push(frame);
            }
        }
    }
}
