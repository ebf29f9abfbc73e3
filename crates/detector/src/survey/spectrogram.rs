//! Samples to rows of a spectrogram, at several resolutions.
//!
//! No one FFT size both separates 10 kHz and times a Wi-Fi frame, so there are up to three, each
//! an eighth of the last. A row is the mean of two Hann frames that overlap by half, so every
//! sample counts. At rates that need all three sizes, the frames of the smaller two only abut,
//! which saves a third of the work.

use num_complex::Complex32;

use super::band::Band;
use super::parameters::SURVEY;
use crate::Samples;
use crate::frames::Transform;

const SIZES: std::ops::RangeInclusive<usize> = 64..=1 << 16;

/// One FFT size.
#[derive(Clone, Copy, Debug)]
pub(super) struct Resolution {
    /// From 0, which is the finest in frequency.
    pub(super) index: usize,
    /// Bins in a row.
    pub(super) size: usize,
    /// Samples from one row to the next.
    pub(super) hop: usize,
    pub(super) bin_hz: f64,
}

impl Resolution {
    const MOST: usize = 3;

    pub(super) fn all(sample_rate_hz: f64) -> Vec<Self> {
        let finest = ((sample_rate_hz / SURVEY.widest_fine_bin_hz).ceil() as usize)
            .clamp(*SIZES.start(), *SIZES.end())
            .next_power_of_two();
        let sizes = (0..Self::MOST).map(|index| finest >> (3 * index));
        let sizes: Vec<usize> = sizes.filter(|size| SIZES.contains(size)).collect();
        let resolution = |(index, &size): (usize, &usize)| Self {
            index,
            size,
            hop: if index > 0 && sizes.len() == Self::MOST {
                2 * size
            } else {
                size
            },
            bin_hz: sample_rate_hz / size as f64,
        };
        sizes.iter().enumerate().map(resolution).collect()
    }

    /// A coarse resolution leaves narrower stretches to a finer one.
    pub(super) fn fewest_bins(self) -> usize {
        usize::from(self.index > 0) * (SURVEY.fewest_coarse_bins as usize - 1)
    }

    /// How many bins a spur may drift before a floor has followed it.
    pub(super) fn drift(self) -> usize {
        ((SURVEY.spur_drift_hz / self.bin_hz).round() as usize).min(2)
    }

    pub(super) fn row_s(self) -> f64 {
        self.hop as f64 / self.sample_rate_hz()
    }

    /// When the row that is made from sample `first` on begins, if rows are to tile the time.
    pub(super) fn start_s(self, first: u64) -> f64 {
        (first + (self.size / 2 - self.hop / 4) as u64) as f64 / self.sample_rate_hz()
    }

    pub(super) fn sample_rate_hz(self) -> f64 {
        self.bin_hz * self.size as f64
    }

    /// As offsets from the centre. Bin `n` reaches from `n` to `n + 1`.
    pub(super) fn in_hz(self, bins: Band) -> Band {
        let hz = |bin: f64| (bin - 0.5 - self.size as f64 / 2.0) * self.bin_hz;
        Band::new(hz(bins.low), hz(bins.high))
    }
}

pub(super) struct Spectrogram {
    transform: Transform,
    hop: usize,
    row: Vec<f32>,
    second: Vec<f32>,
}

impl Spectrogram {
    pub(super) fn new(Resolution { size, hop, .. }: Resolution) -> Self {
        Self {
            hop,
            transform: Transform::new(size),
            row: vec![0.0; size],
            second: vec![0.0; size],
        }
    }

    /// The power in each bin of the two frames at the start of `samples`, whose mean is a row.
    pub(super) fn frames(&mut self, samples: &[Complex32]) -> (&mut [f32], &[f32]) {
        let size = self.row.len();
        let frame = |start: usize| Samples::Cf32(&samples[start..start + size]);
        self.transform.process(frame(0), &mut self.row);
        self.transform
            .process(frame(self.hop / 2), &mut self.second);
        (&mut self.row, &self.second)
    }

    /// That of the first alone.
    pub(super) fn look(&mut self, samples: &[Complex32]) -> Vec<f32> {
        self.frames(samples).0.to_vec()
    }
}
