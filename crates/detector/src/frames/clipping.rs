//! Counts clipped samples.
//!
//! Converters seldom fill the format that they are stored in: 12 bits come in 16, and 8 come as
//! floats. Wherever the range ends, samples pile up there, and no signal or noise does that.

use fearless_simd::{Level, dispatch};
use num_complex::Complex;

use super::Samples;

/// From here to the peak are the converter's two ends, which differ by a step.
const AT_PEAK: f32 = 0.99;
/// A sine wave is as often between this and [`AT_PEAK`] as above, and noise more often.
const NEAR_PEAK: f32 = 0.96;
/// A value between this and [`AT_PEAK`] shows that the peak is over ten steps.
const FINE_STEP: f32 = 0.9;
/// A pile has this many times more samples than lie just under it, and at least this many.
const PILE_RATIO: u64 = 3;
const SMALLEST_PILE: u64 = 16;

#[derive(Default)]
pub(crate) struct Clipping {
    /// The largest I or Q so far, where full scale is 1.
    peak: f32,
    at_peak: u64,
    near_peak: u64,
    /// Whether any value lay just under the peak. Faint noise has too few steps for that.
    has_fine_steps: bool,
    /// Those at the peak that are not yet in `clipped`.
    uncounted: u64,
    pub(crate) clipped: u64,
}

impl Clipping {
    pub(crate) fn push(&mut self, samples: Samples) {
        for part in samples.chunks(1024) {
            dispatch!(Level::new(), _ => match part {
                Samples::Cs8(iq) => self.take(iq, i8::unsigned_abs, |x| f32::from(x) / 128.0),
                Samples::Cs16(iq) => self.take(iq, i16::unsigned_abs, |x| f32::from(x) / 32768.0),
                Samples::Cf32(iq) => self.take(iq, finite_magnitude_bits, f32::from_bits),
            });
        }
    }

    /// The end of the converter's range, once samples have been seen to stop there.
    pub(crate) fn rail(&self) -> Option<f32> {
        (self.clipped > 0).then_some(AT_PEAK * self.peak)
    }

    #[inline(always)]
    fn take<T: Copy + bytemuck::Pod, M: Copy + Ord + Default>(
        &mut self,
        iq: &[Complex<T>],
        magnitude: impl Fn(T) -> M,
        scale: impl Fn(M) -> f32,
    ) {
        let values = bytemuck::cast_slice::<_, T>(iq).iter();
        let mut largest = M::default();
        for &value in values {
            largest = largest.max(magnitude(value));
        }
        let largest = scale(largest);
        if AT_PEAK * largest > self.peak {
            *self = Self {
                peak: largest,
                clipped: self.clipped,
                ..Self::default()
            };
        }
        if largest <= NEAR_PEAK * self.peak {
            return;
        }
        let (mut at, mut near) = (0_u32, 0_u32);
        let (at_peak, near_peak) = (AT_PEAK * self.peak, NEAR_PEAK * self.peak);
        let mut has_fine_steps = self.has_fine_steps;
        for sample in iq {
            let [re, im] = [sample.re, sample.im].map(|value| scale(magnitude(value)));
            at += u32::from((re > at_peak) | (im > at_peak));
            near += u32::from((re > near_peak) | (im > near_peak));
            has_fine_steps |= (re > FINE_STEP * self.peak) & (re <= at_peak);
        }
        self.has_fine_steps = has_fine_steps;
        self.at_peak += u64::from(at);
        self.uncounted += u64::from(at);
        self.near_peak += u64::from(near - at);
        let is_pile =
            self.has_fine_steps && self.at_peak >= SMALLEST_PILE.max(PILE_RATIO * self.near_peak);
        let is_full_scale =
            [127.0 / 128.0, 2047.0 / 2048.0, 32767.0 / 32768.0, 1.0].contains(&self.peak);
        if is_pile || is_full_scale {
            self.clipped += std::mem::take(&mut self.uncounted);
        }
    }
}

/// Positive floats are ordered as their bits are.
#[inline(always)]
fn finite_magnitude_bits(value: f32) -> u32 {
    if value.abs() < 1e15 {
        value.abs().to_bits()
    } else {
        0
    }
}
