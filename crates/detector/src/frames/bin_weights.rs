//! Weighted sums of a channel's bins, for eight spectra at a time.

use std::ops::Range;

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use super::row::{LANES, Lanes, transpose_plane};

/// A weight for each of some bins, as groups of lanes.
pub(super) struct BinWeights {
    first_group: usize,
    weights: Vec<Lanes>,
}

impl BinWeights {
    pub(super) fn new(bins: Range<usize>, weight: impl Fn(usize) -> f32) -> Self {
        let groups = bins.start / LANES..bins.end.div_ceil(LANES);
        let weight = |bin| {
            if bins.contains(&bin) {
                weight(bin)
            } else {
                0.0
            }
        };
        let lanes = |group: usize| std::array::from_fn(|lane| weight(group * LANES + lane));
        Self {
            first_group: groups.start,
            weights: groups.map(lanes).collect(),
        }
    }

    /// The sum for each of the eight spectra that lie end to end in `spectra`.
    #[inline(always)]
    pub(super) fn sums<S: Simd>(&self, simd: S, spectra: &[Lanes]) -> Lanes {
        let length = spectra.len() / LANES;
        let mut sums = [f32x8::splat(simd, 0.0); LANES];
        for (group, weights) in (self.first_group..).zip(&self.weights) {
            let weights = f32x8::load_array(simd, *weights);
            for (index, sum) in sums.iter_mut().enumerate() {
                *sum += f32x8::load_array(simd, spectra[index * length + group]) * weights;
            }
        }
        let [a, b, c, d, e, f, g, h] = transpose_plane(sums);
        (((a + b) + (c + d)) + ((e + f) + (g + h))).to_array()
    }
}
