//! Plain loops over every sample.
//!
//! On x86-64 each is built for several instruction sets and picked at run time; on aarch64 NEON
//! is always there.

use bytemuck::cast_slice;
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16};
use num_complex::{Complex, Complex32};

/// Floats that are summed side by side.
const LANES: usize = 16;
/// Complex values in one group of lanes.
pub(super) const GROUP: usize = LANES / 2;

pub(super) fn weigh<T: Copy + Into<f32>>(
    values: &[T],
    scale: f32,
    weights: &[f32],
    out: &mut [f32],
) {
    dispatch!(Level::new(), _ => {
        for ((out, &value), weight) in out.iter_mut().zip(values).zip(weights) {
            *out = value.into() * scale * weight;
        }
    })
}

pub(super) fn count_either<T: Copy>(samples: &[Complex<T>], test: impl Fn(T) -> bool) -> u64 {
    dispatch!(Level::new(), _ => {
        let mut total = 0;
        for part in samples.chunks(1024) {
            // Hits are rare, and looking for one is cheaper than counting pairs.
            let mut any = false;
            for sample in part {
                any |= test(sample.re) | test(sample.im);
            }
            if any {
                let mut hits = 0_u16;
                for sample in part {
                    hits = hits.wrapping_add(u16::from(test(sample.re) | test(sample.im)));
                }
                total += u64::from(hits);
            }
        }
        total
    })
}

pub(super) fn powers(values: &[Complex32], powers: &mut [f32]) {
    dispatch!(Level::new(), _ => {
        for (power, value) in powers.iter_mut().zip(values) {
            *power = value.norm_sqr();
        }
    })
}

pub(super) fn sum(values: &[f32]) -> f32 {
    let (groups, rest) = values.as_chunks();
    dispatch!(Level::new(), simd => add_up(simd, groups).reduce_sum()) + rest.iter().sum::<f32>()
}

/// For each frame of `size` samples, its mean, and its power about that mean.
pub(super) fn means_and_powers(
    samples: &[Complex32],
    size: usize,
    means: &mut [Complex32],
    powers: &mut [f32],
) {
    let scale = 1.0 / size as f32;
    let frames = cast_slice::<_, f32>(samples)
        .as_chunks()
        .0
        .chunks_exact(size / GROUP);
    dispatch!(Level::new(), simd => {
        for ((frame, mean), power) in frames.zip(means).zip(powers) {
            let (first, second) = add_up(simd, frame).split();
            let (first, second) = (first + second).split();
            let sums = first + second;
            let means = (sums + sums.rotate_elements_left::<2>()) * scale;
            *mean = Complex32::new(means[0], means[1]);
            // A second pass, because subtracting squares would lose noise under a large offset.
            let (centre, mut sums) = (f32x16::block_splat(means), f32x16::splat(simd, 0.0));
            for group in frame {
                let deviation = f32x16::load_array(simd, *group) - centre;
                sums += deviation * deviation;
            }
            *power = sums.reduce_sum() * scale;
        }
    })
}

#[inline(always)]
fn add_up<S: Simd>(simd: S, groups: &[[f32; LANES]]) -> f32x16<S> {
    let mut sums = f32x16::splat(simd, 0.0);
    for group in groups {
        sums += f32x16::load_array(simd, *group);
    }
    sums
}
