//! IQ samples in a radio's own format.

use std::ops::Range;

use bytemuck::cast_slice;
use num_complex::Complex;

use super::vector;

/// A block of IQ samples.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Samples<'a> {
    /// Full scale is 128.
    Cs8(&'a [Complex<i8>]),
    /// Full scale is 32768.
    Cs16(&'a [Complex<i16>]),
    /// Full scale is 1. Frames with a NaN or an infinity are unknown time.
    Cf32(&'a [Complex<f32>]),
}

impl Samples<'_> {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Cs8(samples) => samples.len(),
            Self::Cs16(samples) => samples.len(),
            Self::Cf32(samples) => samples.len(),
        }
    }

    #[inline]
    pub(crate) fn slice(&self, range: Range<usize>) -> Self {
        match self {
            Self::Cs8(samples) => Self::Cs8(&samples[range]),
            Self::Cs16(samples) => Self::Cs16(&samples[range]),
            Self::Cf32(samples) => Self::Cf32(&samples[range]),
        }
    }

    /// In parts of `length`, of which the last may be shorter.
    #[inline]
    pub(crate) fn chunks(self, length: usize) -> impl Iterator<Item = Self> {
        let mut rest = self;
        std::iter::from_fn(move || {
            let (part, cut) = (rest, length.min(rest.len()));
            rest = part.slice(cut..part.len());
            (cut > 0).then(|| part.slice(0..cut))
        })
    }

    /// One step of the format, where full scale is 1.
    pub(super) fn step(&self) -> f32 {
        match self {
            Self::Cs8(_) => 1.0 / 128.0,
            Self::Cs16(_) => 1.0 / 32768.0,
            Self::Cf32(_) => 0.0,
        }
    }

    /// The power of the rounding error, over the whole band.
    pub(crate) fn quantisation_noise(&self) -> f32 {
        self.step().powi(2) / 6.0
    }

    /// Scales to a full scale of 1 and multiplies by `window`, which has a weight for each I and
    /// each Q.
    pub(super) fn convert(&self, window: &[f32], out: &mut [Complex<f32>]) {
        let out = bytemuck::cast_slice_mut(out);
        match *self {
            Self::Cs8(iq) => vector::weigh::<i8>(cast_slice(iq), self.step(), window, out),
            Self::Cs16(iq) => vector::weigh::<i16>(cast_slice(iq), self.step(), window, out),
            Self::Cf32(iq) => vector::weigh::<f32>(cast_slice(iq), 1.0, window, out),
        }
    }

    /// How many samples have I or Q at the end of the converter's range.
    pub(crate) fn clipped(&self) -> u64 {
        match *self {
            Self::Cs8(iq) => vector::count_either(iq, |x| x == i8::MAX || x == i8::MIN),
            // Converters of 12 bits are shifted up to fill the word.
            Self::Cs16(iq) => vector::count_either(iq, |x| x.unsigned_abs() >= 0x7ff0),
            // Floats have no end of range; these are where converted integers end.
            Self::Cf32(iq) => vector::count_either(iq, |x| {
                (x.abs() == 1.0) | (x == 127.0 / 128.0) | (x == 32767.0 / 32768.0)
            }),
        }
    }

    /// Whether all of them are equal.
    #[inline]
    pub(super) fn are_constant(&self) -> bool {
        fn all_equal<T: PartialEq>(iq: &[T]) -> bool {
            iq.iter().all(|sample| *sample == iq[0])
        }
        match self {
            Self::Cs8(iq) => all_equal(iq),
            Self::Cs16(iq) => all_equal(iq),
            Self::Cf32(iq) => all_equal(iq),
        }
    }

    /// Adds them to `floats`, exactly, at a full scale of 1.
    pub(super) fn append_to(&self, floats: &mut Vec<Complex<f32>>) {
        fn scaled<T: Copy + Into<f32>>(step: f32) -> impl Fn(&Complex<T>) -> Complex<f32> {
            move |sample| Complex::new(sample.re.into(), sample.im.into()) * step
        }
        match self {
            Self::Cs8(iq) => floats.extend(iq.iter().map(scaled(self.step()))),
            Self::Cs16(iq) => floats.extend(iq.iter().map(scaled(self.step()))),
            Self::Cf32(iq) => floats.extend_from_slice(iq),
        }
    }
}
