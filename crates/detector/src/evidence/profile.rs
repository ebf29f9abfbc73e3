//! What stands over the noise in a mean spectrum.
//!
//! A receiver's noise is highest about the centre and falls towards the band's edges, at any pace.
//! It rises only gently. So the noise is followed outwards from the centre, and whatever jumps
//! above it is a feature. What covers the centre itself is left to `pass_band`.

use std::ops::Range;

use super::EVIDENCE;
use super::pass_band::{CentralHump, Nature};
use super::statistics::{self, Spectra};

/// The Hann window makes a pure tone up to this many bins wide, and hum or drift a little more.
const LINE_BINS: f32 = 5.0;
/// Bins over which the noise is averaged on the way.
const MEMORY: f32 = 12.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FeatureKind {
    /// A spur or a carrier, or a signal too narrow to show a width.
    Line {
        is_modulated: bool,
    },
    Signal,
    /// Low enough to be the receiver's own noise.
    Hump,
    /// Noise-like, with edges, about the centre: a signal or the pass band. A `is_deep` one has
    /// next to nothing beside it, as a digital filter leaves.
    Plateau {
        is_deep: bool,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Feature {
    pub(crate) kind: FeatureKind,
    pub(crate) bins: Range<usize>,
    /// The edges of 95% of its power. Bin `n` reaches from `n` to `n + 1`.
    pub(crate) core: Range<f32>,
    /// The noise in each of its bins, and its power over that in all.
    pub(crate) noise: f32,
    pub(crate) power: f32,
}

impl Feature {
    fn new(kind: FeatureKind, bins: Range<usize>, noise: f32, mean: &[f32]) -> Self {
        let excess = |bin: usize| (mean[bin] - noise).max(0.0);
        let power: f32 = bins.clone().map(excess).sum();
        let depth = |inwards: &mut dyn Iterator<Item = usize>| {
            let mut wanted = 0.025 * power;
            for (count, excess) in inwards.map(excess).enumerate() {
                if excess > wanted {
                    return count as f32 + wanted / excess;
                }
                wanted -= excess;
            }
            0.0
        };
        Self {
            kind,
            core: bins.start as f32 + depth(&mut bins.clone())
                ..bins.end as f32 - depth(&mut bins.clone().rev()),
            bins,
            noise,
            power,
        }
    }

    pub(crate) fn width(&self) -> f32 {
        self.core.end - self.core.start
    }

    pub(crate) fn centre(&self) -> f32 {
        self.core.start.midpoint(self.core.end)
    }
}

pub(crate) struct Profile {
    /// The caller fills it in. Afterwards the DC offset is gone from it.
    pub(crate) mean: Vec<f32>,
    pub(crate) features: Vec<Feature>,
    /// The running median of the mean.
    pub(super) smooth: Vec<f32>,
    /// The noise as it was followed.
    noise: Vec<f32>,
    moments: Vec<[f32; 2]>,
}

impl Profile {
    /// For at least 64 bins.
    pub(crate) fn new(size: usize) -> Self {
        Self {
            mean: vec![0.0; size],
            features: Vec::with_capacity(size / 2),
            smooth: vec![0.0; size],
            noise: vec![0.0; size],
            moments: vec![[0.0; 2]; size],
        }
    }

    /// Finds the features of [`Self::mean`]. `looks` are single spectra from the same time, if
    /// there are any, and `rounding` is the converter's noise in a bin.
    pub(crate) fn fit<'a>(&mut self, looks: impl Spectra<'a>, rounding: f32) {
        self.prepare(rounding.max(1e-36));
        self.features.clear();
        let top = self.smooth[self.mean.len() / 2];
        self.follow(top, 0.0);
        let Some(hump) = CentralHump::find(&self.noise, rounding) else {
            return self.collect(looks);
        };
        let levels = hump
            .bins
            .clone()
            .map(|bin| self.mean[bin].min(EVIDENCE.feature_edge * self.noise[bin]));
        let is_gaussian = !statistics::has_steady_envelope(looks.clone(), &hump.bins, levels)
            && !statistics::is_swept(looks.clone(), &hump.bins, &self.noise, &mut self.moments);
        let nature = hump.nature(is_gaussian);
        match nature {
            Nature::Signal => self.follow(hump.shelf, 0.0),
            // A stop band has ripples, and the leakage of all that is strong.
            _ => self.follow(top, top / EVIDENCE.stop_band_depth),
        }
        self.collect(looks);
        if let Nature::Doubtful { is_deep } = nature {
            let kind = FeatureKind::Plateau { is_deep };
            let plateau = Feature::new(kind, hump.bins, hump.shelf, &self.smooth);
            self.features.push(plateau);
        }
    }

    /// Takes out the DC offset, and the notch of a DC block.
    fn prepare(&mut self, least: f32) {
        let (size, centre) = (self.mean.len(), self.mean.len() / 2);
        self.mean.iter_mut().for_each(|bin| *bin = bin.max(least));
        let beside = self.mean[centre - 2].max(self.mean[centre + 2]);
        self.mean[centre - 1..=centre + 1].fill(beside);
        for (bin, smooth) in self.smooth.iter_mut().enumerate() {
            let mut near = [0.0; EVIDENCE.median_bins];
            let first = bin.saturating_sub(near.len() / 2).min(size - near.len());
            near.copy_from_slice(&self.mean[first..first + EVIDENCE.median_bins]);
            let order = |power: &f32| power.to_bits();
            *smooth = *near
                .select_nth_unstable_by_key(EVIDENCE.median_bins / 2, order)
                .1;
        }
        let reach = ((EVIDENCE.widest_notch * size as f32) as usize).max(2);
        let highest = |bins: Range<usize>| self.smooth[bins].iter().copied().fold(0.0, f32::max);
        let rim = highest(centre - reach..centre).min(highest(centre + 1..centre + reach + 1));
        for step in [-1, 1] {
            let first = centre + usize::from(step > 0);
            let outwards = (0..reach as isize).map(|bin| first.wrapping_add_signed(step * bin));
            for bin in outwards {
                if self.smooth[bin] >= rim {
                    break;
                }
                self.smooth[bin] = rim;
            }
        }
    }

    /// Follows the noise outwards from `start` at the centre, but not under `least`.
    fn follow(&mut self, start: f32, least: f32) {
        let (size, centre) = (self.mean.len(), self.mean.len() / 2);
        let steepest = 10_f32.powf(EVIDENCE.steepest_noise_db / 10.0 / size.min(2048) as f32);
        let mut walk = |outwards: &mut dyn Iterator<Item = usize>| {
            let mut level = start;
            for bin in outwards {
                let here = self.smooth[bin];
                if here < EVIDENCE.feature_edge * level {
                    let next = level + (here - level) / MEMORY;
                    level = next.min(steepest * level).min(1.4 * here).max(least);
                }
                self.noise[bin] = level;
            }
        };
        walk(&mut (0..centre).rev());
        walk(&mut (centre..size));
    }

    fn collect<'a>(&mut self, looks: impl Spectra<'a>) {
        let (size, mut start) = (self.mean.len(), 0);
        for end in 0..=size {
            let stands_out = |bin: usize| {
                self.mean[bin].max(self.smooth[bin]) > EVIDENCE.feature_edge * self.noise[bin]
            };
            if end == size || !stands_out(end) {
                let feature = (start < end).then(|| self.feature(start..end, looks.clone()));
                self.features.extend(feature.flatten());
                start = end + 1;
            }
        }
    }

    fn feature<'a>(&self, bins: Range<usize>, looks: impl Spectra<'a>) -> Option<Feature> {
        let highest = |values: &[f32]| values[bins.clone()].iter().copied().fold(0.0, f32::max);
        let noise = highest(&self.noise);
        let (median, peak) = (highest(&self.smooth) / noise, highest(&self.mean) / noise);
        if median < EVIDENCE.feature_median && peak < EVIDENCE.feature_peak {
            return None;
        }
        let mut feature = Feature::new(FeatureKind::Signal, bins, noise, &self.mean);
        let is_central = (feature.centre() - 0.5 - (self.mean.len() / 2) as f32).abs() < 1.5;
        if feature.width() < LINE_BINS + 2.0 && is_central && peak < EVIDENCE.highest_flicker {
            // The DC offset wanders, and has flicker noise about it.
            return None;
        } else if feature.width() < LINE_BINS {
            let is_modulated = statistics::is_modulated(looks, &feature.bins, noise);
            feature.kind = FeatureKind::Line { is_modulated };
        } else if median < EVIDENCE.highest_hump {
            feature.kind = FeatureKind::Hump;
        }
        Some(feature)
    }
}
