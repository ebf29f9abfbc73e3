//! Windowed frames to power spectra: by RustFFT, unless this processor has a quicker way.

use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::aligned::Aligned;
use super::vector;
#[cfg(target_arch = "x86_64")]
use super::wide_fft::WideFft;

/// The middle bin and its two neighbours, with their phases: all that a DC offset reaches.
pub(super) type NearDc = [Complex32; 3];

pub(super) enum Transform {
    General {
        fft: Arc<dyn Fft<f32>>,
        spectra: Aligned<Complex32>,
        scratch: Aligned<Complex32>,
    },
    #[cfg(target_arch = "x86_64")]
    Wide(WideFft),
}

impl Transform {
    /// For frames of `size`, in batches of at most `length` samples.
    pub(super) fn new(size: usize, length: usize) -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(fft) = WideFft::new(size) {
            return Self::Wide(fft);
        }
        let fft = FftPlanner::new().plan_fft_forward(size);
        Self::General {
            spectra: vec![Complex32::ZERO; length].into(),
            scratch: vec![Complex32::ZERO; fft.get_outofplace_scratch_len()].into(),
            fft,
        }
    }

    /// Uses `batch` up, and fills in `near_dc` for each of its frames. `batch` and `powers` are
    /// each the start of an [`Aligned`].
    pub(super) fn process(
        &mut self,
        batch: &mut [Complex32],
        powers: &mut [f32],
        near_dc: &mut [NearDc],
    ) {
        let size = batch.len() / near_dc.len();
        match self {
            Self::General {
                fft,
                spectra,
                scratch,
            } => {
                let spectra = &mut spectra[..batch.len()];
                fft.process_outofplace_with_scratch(batch, spectra, scratch);
                vector::powers(spectra, powers);
                for (near_dc, spectrum) in near_dc.iter_mut().zip(spectra.chunks_exact(size)) {
                    near_dc.copy_from_slice(&spectrum[size / 2 - 1..][..3]);
                }
            }
            #[cfg(target_arch = "x86_64")]
            Self::Wide(fft) => {
                let frames = batch
                    .chunks_exact_mut(size)
                    .zip(powers.chunks_exact_mut(size));
                for (near_dc, (frame, powers)) in near_dc.iter_mut().zip(frames) {
                    *near_dc = fft.process(frame, powers);
                }
            }
        }
    }
}
