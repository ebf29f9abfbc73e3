//! Notices when a channel's busy time is really a neighbour's skirt, or an IQ image.
//!
//! A skirt is far weaker than its source, and piles up against the edge that faces it. An image is
//! far weaker too, and has its source's spectrum in every frame, mirrored about the centre.

use std::ops::Range;

use num_complex::Complex32;

use super::Frame;
use crate::evidence::EVIDENCE;
use crate::health::Side;

/// Frames between looks. It is prime, so as not to fall into step with periodic traffic.
const STRIDE: u64 = 61;
/// Every frame is looked at until this one, so that short recordings get enough looks.
const EARLY: u64 = 1024;
/// How many busy looks are remembered.
const MEMORY: f32 = 256.0;
const FEWEST_SUSPECTS: f32 = 8.0;
const SUSPECT_SHARE: f32 = 0.2;
/// The correlation of two spectra that are one, and noise.
const SAME_SHAPE: f32 = 0.75;

#[derive(Default)]
pub(crate) struct Leakage {
    /// The recorder's threshold and DC offset, once it knows them.
    pub(crate) threshold: Option<(f32, Complex32)>,
    /// The lowest recent power, for use until the recorder knows it; zero at first.
    quiet: f32,
    busy: f32,
    below: f32,
    above: f32,
    mirrored: f32,
}

impl Leakage {
    pub(super) fn is_due(frame: u64) -> bool {
        frame < EARLY || frame.is_multiple_of(STRIDE)
    }

    /// Looks at a frame and its spectrum.
    pub(super) fn look(&mut self, spectrum: &[f32], bins: Range<usize>, frame: Frame) {
        if !frame.is_live() {
            return;
        }
        let is_loud = self
            .threshold
            .map(|(level, dc_offset)| frame.power(dc_offset) > level);
        let power = |bins: Range<usize>| -> f32 {
            spectrum[bins.start..bins.end.min(spectrum.len())]
                .iter()
                .sum()
        };
        let (Range { start, end }, inside) = (bins.clone(), power(bins.clone()));
        self.quiet = if self.quiet > 0.0 {
            (self.quiet * 1.005).min(inside)
        } else {
            inside
        };
        if !is_loud.unwrap_or(inside > 6.0 * self.quiet) {
            return;
        }
        let (reach, edge) = (2 * bins.len(), bins.len().div_ceil(4));
        let is_source = |outside: f32, at_edge: f32| {
            outside > 10.0 * inside && at_edge > 0.4 * inside
                || outside > 1e4 * inside && at_edge > 0.2 * inside
        };
        let below = is_source(
            power(start.saturating_sub(reach)..start),
            power(start..start + edge),
        );
        let above = is_source(power(end..end + reach), power(end - edge..end));

        let keep = 1.0 - 1.0 / MEMORY;
        // Counts that have faded are dropped before they turn into slow subnormal numbers.
        let fade = |count: f32| if count > 0.01 { count * keep } else { 0.0 };
        self.busy = fade(self.busy) + 1.0;
        self.below = fade(self.below) + f32::from(below);
        self.above = fade(self.above) + f32::from(above);
        self.mirrored = fade(self.mirrored) + f32::from(is_image(spectrum, bins));
    }

    pub(crate) fn hears_image(&self) -> bool {
        self.mirrored >= FEWEST_SUSPECTS.max(SUSPECT_SHARE * self.busy)
    }

    pub(crate) fn neighbour(&self) -> Option<Side> {
        let (side, suspects) = if self.below > self.above {
            (Side::Below, self.below)
        } else {
            (Side::Above, self.above)
        };
        (suspects >= FEWEST_SUSPECTS.max(SUSPECT_SHARE * self.busy)).then_some(side)
    }
}

fn is_image(spectrum: &[f32], bins: Range<usize>) -> bool {
    let (size, count) = (spectrum.len(), bins.len() as f32);
    let pairs = bins.map(|bin| (spectrum[bin], spectrum[(size - bin) % size]));
    let (own, source) = (pairs.clone()).fold((0.0, 0.0), |(a, b), (x, y)| (a + x, b + y));
    if source < EVIDENCE.image_rejection * own {
        return false;
    }
    let deviations = pairs.map(|(x, y)| (x / own - count.recip(), y / source - count.recip()));
    let [xy, xx, yy] = deviations.fold([0.0; 3], |[xy, xx, yy], (x, y)| {
        [xy + x * y, xx + x * x, yy + y * y]
    });
    xy > SAME_SHAPE * (xx * yy).sqrt()
}
