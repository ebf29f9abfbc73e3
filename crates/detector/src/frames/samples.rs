//! What the front end does with samples in a radio's own format.

use bytemuck::cast_slice;
use num_complex::Complex;

use super::{Samples, vector};

pub(crate) trait SamplesExt {
    /// One step of the format, where full scale is 1.
    fn step(&self) -> f32;

    /// The power of the rounding error, over the whole band.
    fn quantisation_noise(&self) -> f32;

    /// Scales to a full scale of 1 and multiplies by `window`, which has a weight for each I and
    /// each Q.
    fn convert(&self, window: &[f32], out: &mut [Complex<f32>]);

    /// Whether all of them are equal.
    fn are_constant(&self) -> bool;

    /// Adds them to `floats`, exactly, at a full scale of 1.
    fn append_to(&self, floats: &mut Vec<Complex<f32>>);
}

impl SamplesExt for Samples<'_> {
    fn step(&self) -> f32 {
        match self {
            Self::Cs8(_) => 1.0 / 128.0,
            Self::Cs16(_) => 1.0 / 32768.0,
            Self::Cf32(_) => 0.0,
        }
    }

    fn quantisation_noise(&self) -> f32 {
        self.step().powi(2) / 6.0
    }

    fn convert(&self, window: &[f32], out: &mut [Complex<f32>]) {
        let out = bytemuck::cast_slice_mut(out);
        match *self {
            Self::Cs8(iq) => vector::weigh::<i8>(cast_slice(iq), self.step(), window, out),
            Self::Cs16(iq) => vector::weigh::<i16>(cast_slice(iq), self.step(), window, out),
            Self::Cf32(iq) => vector::weigh::<f32>(cast_slice(iq), 1.0, window, out),
        }
    }

    #[inline]
    fn are_constant(&self) -> bool {
        fn all_equal<T: PartialEq>(iq: &[T]) -> bool {
            iq.iter().all(|sample| *sample == iq[0])
        }
        match self {
            Self::Cs8(iq) => all_equal(iq),
            Self::Cs16(iq) => all_equal(iq),
            Self::Cf32(iq) => all_equal(iq),
        }
    }

    fn append_to(&self, floats: &mut Vec<Complex<f32>>) {
        fn scale<T: Copy + Into<f32>>(values: &[T], step: f32, floats: &mut Vec<Complex<f32>>) {
            let known = floats.len();
            floats.resize(known + values.len() / 2, Complex::ZERO);
            vector::scale(values, step, bytemuck::cast_slice_mut(&mut floats[known..]));
        }
        match *self {
            Self::Cs8(iq) => scale::<i8>(cast_slice(iq), self.step(), floats),
            Self::Cs16(iq) => scale::<i16>(cast_slice(iq), self.step(), floats),
            Self::Cf32(iq) => floats.extend_from_slice(iq),
        }
    }
}
