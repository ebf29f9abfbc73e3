//! Follows the receiver's gain, which moves every bin's noise alike, as no signal does.

use super::floor::quantile;
use super::parameters::SURVEY;
use crate::parameters::RECORDER;

/// Bins that are consulted. Their mean is within 4% in one block.
const BINS: usize = 61;
/// Of a block of noise, over its mean, at the quantile from which the search starts.
const LOW_QUANTILE: (f64, f32) = (0.15, 0.73);

/// A rise of the whole band that lasts so long is a step in gain, as it is for the recorder.
pub(super) const STEP_S: f64 = RECORDER.step_reviews as f64 * RECORDER.review_s;

pub(super) enum GainChange {
    None,
    /// The noise is this many times what it was.
    Moved(f32),
    /// The same, and it has been for a while, so that the recent rows only seemed busy.
    Stepped(f32),
}

pub(super) struct Gain {
    /// It takes one block in so many, and `block_s` is the time between those.
    pub(super) stride: f64,
    block_s: f64,
    bins: Vec<usize>,
    /// How far the noise may rise at once, since it has lately been that high.
    headroom: f32,
    risen_s: f64,
}

impl Gain {
    pub(super) fn new(floor: &[f32], block_s: f64) -> Self {
        // A filter's stop band holds the converter's noise, which does not follow the gain.
        let least = quantile(&mut floor.to_vec(), 0.75) / 4.0;
        let passed: Vec<usize> = (0..floor.len())
            .filter(|&bin| floor[bin] >= least)
            .collect();
        let stride = (SURVEY.gain_interval_s / block_s).ceil();
        Self {
            stride,
            block_s: stride * block_s,
            bins: Vec::from_iter((0..BINS).map(|index| passed[index * passed.len() / BINS])),
            headroom: 1.0,
            risen_s: 0.0,
        }
    }

    /// `level(bin)` is a block's power over the floor.
    pub(super) fn follow(&mut self, level: impl Fn(usize) -> f32) -> GainChange {
        let mut levels = [0.0; BINS];
        for (slot, &bin) in levels.iter_mut().zip(&self.bins) {
            *slot = level(bin);
        }
        let limit = 1.1 * SURVEY.quiet * quantile(&mut levels, LOW_QUANTILE.0) / LOW_QUANTILE.1;
        let quiet = levels.iter().filter(|level| **level <= limit);
        let (count, sum) = quiet.fold((0, 0.0), |(count, sum), level| (count + 1, sum + level));
        let gain = sum / count as f32;
        let risen = levels.iter().filter(|level| **level > gain / 3.0).count();
        let is_whole_band = 2 * count > BINS && risen as f64 > SURVEY.whole_band * BINS as f64;

        self.headroom -= (self.headroom - 1.0) * (self.block_s / SURVEY.headroom_s).min(1.0) as f32;
        let [fall, rise] = SURVEY.gain_changes;
        let highest = SURVEY.gradual_rise * self.headroom;
        self.risen_s = match is_whole_band && gain > highest {
            true => self.risen_s + self.block_s,
            false => (self.risen_s - 4.0 * self.block_s).max(0.0),
        };
        if self.risen_s > STEP_S {
            (self.risen_s, self.headroom) = (0.0, 1.0);
            return GainChange::Stepped(gain);
        }
        let has_fallen = (RECORDER.largest_step.recip()..fall).contains(&gain);
        if has_fallen || is_whole_band && (rise..highest).contains(&gain) {
            self.headroom = (self.headroom / gain).clamp(1.0, RECORDER.largest_step);
            return GainChange::Moved(gain);
        }
        GainChange::None
    }
}
