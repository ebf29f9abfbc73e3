//! Sums a channel's bins.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8};

use super::row::{LANES, Lanes};

/// A set of bins, as groups of lanes.
pub(super) struct Band {
    groups: Range<usize>,
    /// One for the bins that are in the set, and zero for the others.
    masks: Vec<Lanes>,
}

impl Band {
    /// The bins in `bins` but not in `except`.
    pub(super) fn new(bins: Range<usize>, except: Range<usize>) -> Self {
        let groups = bins.start / LANES..bins.end.div_ceil(LANES);
        let weight = |bin| f32::from(bins.contains(&bin) && !except.contains(&bin));
        let mask = |group: usize| std::array::from_fn(|lane| weight(group * LANES + lane));
        Self {
            masks: groups.clone().map(mask).collect(),
            groups,
        }
    }

    #[inline(always)]
    fn power<S: Simd>(&self, simd: S, spectrum: &[Lanes]) -> f32 {
        let mut sums = f32x8::splat(simd, 0.0);
        for (group, mask) in spectrum[self.groups.clone()].iter().zip(&self.masks) {
            sums += f32x8::load_array(simd, *group) * f32x8::load_array(simd, *mask);
        }
        sums.reduce_sum()
    }
}

/// The power of each band.
pub(super) fn powers(bands: &[Band], spectrum: &[f32], powers: &mut [f32]) {
    let spectrum = spectrum.as_chunks().0;
    dispatch!(Level::new(), simd => {
        for (band, power) in bands.iter().zip(powers) {
            *power = band.power(simd, spectrum);
        }
    })
}
