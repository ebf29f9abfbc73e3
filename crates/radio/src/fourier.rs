//! A Fourier transform for building signals, which happens rarely. RustFFT's planner would be
//! faster, but compiles every algorithm for every instruction set.

use std::sync::Arc;

use num_complex::Complex;
use rustfft::algorithm::{BluesteinsAlgorithm, Radix4};
use rustfft::{Fft, FftDirection};

/// In place and unscaled, for any length above zero.
pub(crate) fn transform(values: &mut [Complex<f32>], direction: FftDirection) {
    let length = values.len();
    if length.is_power_of_two() {
        Radix4::new(length, direction).process(values);
    } else {
        let inner = Radix4::new((2 * length - 1).next_power_of_two(), direction);
        BluesteinsAlgorithm::new(length, Arc::new(inner)).process(values);
    }
}
