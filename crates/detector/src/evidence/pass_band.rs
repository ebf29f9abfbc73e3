//! Tells a signal that covers the centre of the band from the receiver's own pass band.
//!
//! Both are a hump. A pass band is Gaussian, wide and symmetric, and has either gentle slopes or
//! nothing beside it. A noise-like signal can be all of that but the last, and is then in doubt.

use std::ops::Range;

use super::EVIDENCE;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Nature {
    PassBand,
    Doubtful { is_deep: bool },
    Signal,
}

/// One side of the hump. Distances are in bins from the centre.
#[derive(Clone, Copy)]
struct Flank {
    /// Where it is 3 dB down, and where it levels out.
    edge: usize,
    foot: usize,
    /// The level there, if enough of the band lies beyond to show one.
    shelf: Option<f32>,
    /// Whether the band ends in a slope of its own, so that the shelf came through a filter.
    has_outer_slope: bool,
}

impl Flank {
    /// `level(distance)` is the noise as it was followed, up to `last`.
    fn new(level: impl Fn(usize) -> f32, last: usize) -> Self {
        let level = |distance: usize| level(distance.min(last));
        let edge = (0..last).find(|&bin| level(bin) < level(0) / 2.0);
        let edge = edge.unwrap_or(last);
        let ahead = |bin: usize| bin + (bin + last / 16).min((last - bin) / 2).max(last / 8);
        let foot = (edge..last).find(|&bin| level(ahead(bin)) > level(bin) / 1.7);
        let foot = foot.unwrap_or(last);
        let shelf = (foot + last / 12 < last).then(|| level(ahead(foot)));
        Self {
            edge,
            foot,
            shelf,
            has_outer_slope: shelf.is_some_and(|shelf| level(last) < shelf / 3.0),
        }
    }

    fn is_steep(&self) -> bool {
        // The window blurs any edge over a few bins.
        (self.foot as f32) < EVIDENCE.shape_factor * self.edge as f32 + 3.0
    }
}

pub(super) struct CentralHump {
    pub(super) bins: Range<usize>,
    /// The noise in a bin beside it.
    pub(super) shelf: f32,
    height: f32,
    flanks: [Flank; 2],
    size: usize,
    has_noise_beside: bool,
}

impl CentralHump {
    /// `None` unless `noise` falls from the centre to a shelf, on at least one side.
    pub(super) fn find(noise: &[f32], rounding: f32) -> Option<Self> {
        let (size, centre) = (noise.len(), noise.len() / 2);
        let flanks = [
            Flank::new(|bin| noise[centre - bin], centre),
            Flank::new(|bin| noise[centre + bin], centre - 1),
        ];
        let shelves = flanks.iter().filter_map(|flank| flank.shelf);
        let shelf = shelves.reduce(f32::min)?;
        let height = noise[centre] / shelf;
        (height > EVIDENCE.feature_median).then(|| Self {
            bins: centre - flanks[0].foot..centre + flanks[1].foot + 1,
            shelf,
            height,
            flanks,
            size,
            has_noise_beside: shelf > EVIDENCE.over_rounding * rounding,
        })
    }

    pub(super) fn nature(&self, is_gaussian: bool) -> Nature {
        if !is_gaussian {
            return Nature::Signal;
        }
        let sides = || self.flanks.iter().filter(|flank| flank.shelf.is_some());
        if !self.has_noise_beside || !sides().all(Flank::is_steep) {
            return Nature::PassBand;
        }
        let [below, above] = self
            .flanks
            .map(|flank| flank.edge as f32 / self.size as f32);
        if below + above > EVIDENCE.low_pass_band && self.height < EVIDENCE.highest_hump {
            return Nature::PassBand;
        }
        let is_no_filter = below + above < EVIDENCE.narrowest_pass_band
            || (below - above).abs() > 2.0 * EVIDENCE.most_lopsided
            || below + above < 0.5 && sides().all(|flank| flank.has_outer_slope);
        let is_deep = self.height > EVIDENCE.stop_band_depth;
        match is_no_filter && !is_deep {
            true => Nature::Signal,
            false => Nature::Doubtful { is_deep },
        }
    }
}
