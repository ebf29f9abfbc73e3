//! The loops that touch every sample, written for the compiler to vectorise.
//!
//! On x86-64 each is built for several instruction sets and picked at run time; on aarch64 NEON
//! is always there. Sums run in a fixed order, so all versions give the same bits.

use std::ops::Range;

use bytemuck::cast_slice;
use multiversion::multiversion;
use num_complex::{Complex, Complex32};

/// Floats that are summed side by side.
const LANES: usize = 16;
/// Complex values in one group of lanes.
pub(super) const GROUP: usize = LANES / 2;

pub(super) type Lanes = [f32; LANES];

/// A set of bins, as groups of lanes.
#[derive(Default)]
pub(super) struct Band {
    whole: Vec<Range<usize>>,
    /// Groups that are partly in the set, with ones for the lanes that are.
    partial: Vec<(usize, Lanes)>,
}

impl Band {
    /// The bins in `bins` but not in `except`.
    pub(super) fn new(bins: Range<usize>, except: Range<usize>) -> Self {
        let mut band = Self::default();
        for group in bins.start / LANES..bins.end.div_ceil(LANES) {
            let weight = |bin| f32::from(bins.contains(&bin) && !except.contains(&bin));
            let mask: Lanes = std::array::from_fn(|lane| weight(group * LANES + lane));
            match band.whole.last_mut() {
                _ if mask.contains(&0.0) => band.partial.push((group, mask)),
                Some(whole) if whole.end == group => whole.end += 1,
                _ => band.whole.push(group..group + 1),
            }
        }
        band
    }
}

macro_rules! vectorised {
    ($($function:item)*) => {$(
        #[multiversion(targets("x86_64+avx512f+avx512bw+avx512vl", "x86_64+avx2"))]
        $function
    )*};
}

vectorised! {
    pub(super) fn weigh<T: Copy + Into<f32>>(
        values: &[T],
        scale: f32,
        weights: &[f32],
        out: &mut [f32],
    ) {
        for ((out, &value), weight) in out.iter_mut().zip(values).zip(weights) {
            *out = value.into() * scale * weight;
        }
    }

    pub(super) fn count_either<T: Copy, F: Fn(T) -> bool>(samples: &[Complex<T>], test: F) -> u64 {
        let mut total = 0;
        for part in samples.chunks(1024) {
            // Hits are rare, and looking for one is cheaper than counting pairs.
            let mut any = false;
            for sample in part {
                any |= test(sample.re) | test(sample.im);
            }
            if any {
                let hits = part.iter().map(|sample| u16::from(test(sample.re) | test(sample.im)));
                total += u64::from(hits.fold(0, u16::wrapping_add));
            }
        }
        total
    }

    pub(super) fn powers(values: &[Complex32], powers: &mut [f32]) {
        for (power, value) in powers.iter_mut().zip(values) {
            *power = value.norm_sqr();
        }
    }

    pub(super) fn sum(values: &[f32]) -> f32 {
        let (groups, rest) = values.as_chunks::<LANES>();
        let mut sums = [0.0; LANES];
        for group in groups {
            for lane in 0..LANES {
                sums[lane] += group[lane];
            }
        }
        let sum = fold(sums);
        sum.re + sum.im + rest.iter().sum::<f32>()
    }

    /// The power of each band in each frame of `size` bins: all of the first frame's, and so on.
    pub(super) fn band_powers(
        spectra: &[f32],
        size: usize,
        bands: &[Band],
        lanes: &mut [Lanes],
        powers: &mut [f32],
    ) {
        for (spectrum, lanes) in spectra.chunks_exact(size).zip(lanes.chunks_exact_mut(bands.len())) {
            let groups = spectrum.as_chunks::<LANES>().0;
            for (band, out) in bands.iter().zip(lanes) {
                let mut sums = [0.0; LANES];
                for whole in &band.whole {
                    for group in &groups[whole.clone()] {
                        for lane in 0..LANES {
                            sums[lane] += group[lane];
                        }
                    }
                }
                for (index, mask) in &band.partial {
                    let group = &groups[*index];
                    for lane in 0..LANES {
                        sums[lane] += group[lane] * mask[lane];
                    }
                }
                *out = sums;
            }
        }
        // Apart from the sums, so that no band waits for the one before.
        for (power, sums) in powers.iter_mut().zip(lanes) {
            // Across bands the compiler would gather lane by lane, which is far slower.
            let sum = fold_stored(std::hint::black_box(sums));
            *power = sum.re + sum.im;
        }
    }

    /// For each frame of `size` samples, its mean, and its power about that mean.
    pub(super) fn means_and_powers(
        samples: &[Complex32],
        size: usize,
        means: &mut [Complex32],
        powers: &mut [f32],
    ) {
        let scale = 1.0 / size as f32;
        for ((frame, mean), power) in samples.chunks_exact(size).zip(means).zip(powers) {
            let mut sums = [0.0; LANES];
            for group in groups(frame) {
                for lane in 0..LANES {
                    sums[lane] += group[lane];
                }
            }
            *mean = fold(sums) * scale;
            // A second pass, because subtracting squares would lose noise under a large offset.
            let centre: [f32; LANES] = bytemuck::cast([*mean; GROUP]);
            let mut sums = [0.0; LANES];
            for group in groups(frame) {
                for lane in 0..LANES {
                    let deviation = group[lane] - centre[lane];
                    sums[lane] += deviation * deviation;
                }
            }
            let sum = fold(sums);
            *power = (sum.re + sum.im) * scale;
        }
    }
}

#[inline(always)]
fn groups(values: &[Complex32]) -> &[Lanes] {
    cast_slice::<_, f32>(values).as_chunks().0
}

/// The sums of the even and of the odd lanes.
#[inline(always)]
fn fold(sums: Lanes) -> Complex32 {
    // Seeing through to the fold, the compiler would sum only two lanes at a time.
    fold_stored(&std::hint::black_box(sums))
}

#[inline(always)]
fn fold_stored(sums: &Lanes) -> Complex32 {
    let half: [f32; 8] = std::array::from_fn(|lane| sums[lane] + sums[lane + 8]);
    let quarter: [f32; 4] = std::array::from_fn(|lane| half[lane] + half[lane + 4]);
    Complex32::new(quarter[0] + quarter[2], quarter[1] + quarter[3])
}
