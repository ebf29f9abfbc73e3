//! A filter of any shape, for the tests of both the detector and the survey.

use num_complex::Complex32;
use rustfft::algorithm::Radix4;
use rustfft::{Fft, FftDirection};

/// Multiplies the spectrum by `gain`, a function of cycles per sample.
pub(crate) fn filter(samples: &mut Vec<Complex32>, gain: impl Fn(f64) -> f64) {
    let (length, size) = (samples.len(), samples.len().next_power_of_two());
    samples.resize(size, Complex32::ZERO);
    Radix4::new(size, FftDirection::Forward).process(samples);
    for (bin, value) in samples.iter_mut().enumerate() {
        *value *= (gain((bin as f64 / size as f64 + 0.5).fract() - 0.5) / size as f64) as f32;
    }
    Radix4::new(size, FftDirection::Inverse).process(samples);
    samples.truncate(length);
}
