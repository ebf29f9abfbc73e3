//! Plain loops over every sample.
//!
//! On x86-64 each is built for several instruction sets and picked at run time; on aarch64 NEON
//! is always there.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u32x8};
use num_complex::Complex32;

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

pub(super) fn scale<T: Copy + Into<f32>>(values: &[T], scale: f32, out: &mut [f32]) {
    dispatch!(Level::new(), _ => {
        for (out, &value) in out.iter_mut().zip(values) {
            *out = value.into() * scale;
        }
    })
}

pub(super) fn powers(values: &[Complex32], powers: &mut [f32]) {
    dispatch!(Level::new(), _ => {
        for (power, value) in powers.iter_mut().zip(values) {
            *power = value.norm_sqr();
        }
    })
}

/// The lowest geometric mean of any `part` of the powers, within 6%: a float's bits are nearly
/// its logarithm. `part` is a power of two, from 8 to 65536.
#[inline(always)]
pub(super) fn least_geometric_mean<S: Simd>(simd: S, powers: &[f32], part: usize) -> f32 {
    let mut groups: &[[u32; 8]] = bytemuck::cast_slice::<_, u32>(powers).as_chunks().0;
    let mut least = u32::MAX;
    while let Some((first, rest)) = groups.split_at_checked(part / 8) {
        let mut sums = u32x8::splat(simd, 0);
        for group in first {
            sums += u32x8::load_array(simd, *group) >> 16;
        }
        (least, groups) = (least.min(sums.reduce_sum()), rest);
    }
    f32::from_bits((least >> part.ilog2()) << 16)
}

/// `f32::min` and `max` take several instructions, for the sake of NaN. These take one.
#[inline(always)]
pub(crate) fn least(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
pub(crate) fn most(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// Of a few dozen values, for which picking an instruction set would not pay.
#[inline]
pub(crate) fn sum_and_peak(values: &[f32]) -> (f32, f32) {
    let (groups, rest) = values.as_chunks::<4>();
    let (mut sums, mut peaks) = ([0.0; 4], [0.0; 4]);
    for group in groups {
        for lane in 0..4 {
            sums[lane] += group[lane];
            peaks[lane] = most(peaks[lane], group[lane]);
        }
    }
    let sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    let peak = most(most(peaks[0], peaks[2]), most(peaks[1], peaks[3]));
    rest.iter().fold((sum, peak), |(sum, peak), &value| {
        (sum + value, most(peak, value))
    })
}
