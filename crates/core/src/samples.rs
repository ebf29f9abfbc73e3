//! Samples in the formats that radios deliver.

use std::ops::Range;

use num_complex::Complex;

/// A run of IQ samples. Full scale is 128, 32768 and 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Samples<'a> {
    /// 8 bits a component: HackRF, RTL-SDR.
    Cs8(&'a [Complex<i8>]),
    /// 16 bits a component: USRP and most others.
    Cs16(&'a [Complex<i16>]),
    /// Floating point. A detector takes a NaN or an infinity as unknown time.
    Cf32(&'a [Complex<f32>]),
}

impl<'a> Samples<'a> {
    /// The number of complex samples.
    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Self::Cs8(samples) => samples.len(),
            Self::Cs16(samples) => samples.len(),
            Self::Cf32(samples) => samples.len(),
        }
    }

    /// Whether there are none. A source never delivers an empty block.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The samples in `range`. Like a slice, it panics if the range is out of bounds.
    #[inline]
    #[must_use]
    pub fn slice(&self, range: Range<usize>) -> Self {
        match self {
            Self::Cs8(samples) => Self::Cs8(&samples[range]),
            Self::Cs16(samples) => Self::Cs16(&samples[range]),
            Self::Cf32(samples) => Self::Cf32(&samples[range]),
        }
    }

    /// In parts of `length`, of which the last may be shorter.
    #[inline]
    pub fn chunks(self, length: usize) -> impl Iterator<Item = Self> {
        let mut rest = self;
        std::iter::from_fn(move || {
            let (part, cut) = (rest, length.min(rest.len()));
            rest = part.slice(cut..part.len());
            (cut > 0).then(|| part.slice(0..cut))
        })
    }

    /// The samples with full scale at 1. Convenient rather than fast.
    pub fn to_cf32(self) -> impl Iterator<Item = Complex<f32>> + 'a {
        (0..self.len()).map(move |i| match self {
            Self::Cs8(s) => Complex::new(f32::from(s[i].re), f32::from(s[i].im)) / 128.0,
            Self::Cs16(s) => Complex::new(f32::from(s[i].re), f32::from(s[i].im)) / 32768.0,
            Self::Cf32(s) => s[i],
        })
    }
}
