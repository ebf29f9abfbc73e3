//! A channel's constants, in frames.

use std::ops::Range;

use super::cusum::decision_threshold;
use crate::config::{Channel, Config};
use crate::evidence::{EVIDENCE, FILLER_SAMPLES};
use crate::frames::Layout;
use crate::parameters::RECORDER;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Scales {
    pub(crate) hop: u64,
    /// Samples from a frame's start to the part of it that no other frame hears better.
    inset: u64,
    pub(super) frames_per_s: f64,
    /// Whether the reference comes from outside the channel too.
    pub(super) has_outside: bool,
    /// The variance of a frame's power in white noise of mean one.
    pub(super) white_variance: f32,
    /// The logarithm of the frames that may pass for each false burst.
    pub(super) surprise: f32,
    /// The two CUSUMs' decision thresholds, in variances.
    pub(super) pulse_limit: f32,
    pub(super) weak_limit: f32,
    /// The shortfall that ends a pulse.
    pub(super) shortfall: f32,
    /// An impulse can raise this many frames: two, unless abutting Hann frames hide their ends.
    pub(super) impulse: u64,
    /// Enough frames to tell the floor from a burst at 3 dB SNR.
    pub(super) shortest_block: u64,
    /// The block in which idle time is studied. Very short ones would cost more than their frames.
    pub(super) block: u64,
    pub(super) min_gap: u64,
    pub(super) ramp: u64,
    /// What is left of a pulse's peak after a frame.
    pub(super) fade: f32,
    pub(super) dc_half_life: u64,
    /// Constant frames are filler from this many, or from the next where they may be clipping.
    pub(super) filler: u64,
    pub(super) clipping: u64,
    /// Enough frames to show a deep pause.
    pub(super) pause: u64,
    pub(super) stated_floor: Option<f32>,
    /// How often a floor that is out of sight is looked for, and the longest that a CUSUM may
    /// stay undecided.
    pub(super) review: u64,
    /// How often one that is in sight is tested.
    pub(super) audit: u64,
    pub(super) warm_up: u64,
    pub(crate) longest_burst: u64,
}

impl Scales {
    /// `reach` is how many frames back the history can be relied on.
    pub(crate) fn new(config: &Config, channel: &Channel, layout: &Layout, reach: u64) -> Self {
        let hop = layout.hop as u64;
        let frames_per_s = config.sample_rate_hz / hop as f64;
        let frames = |seconds: f64| (seconds * frames_per_s).ceil().min(1e15) as u64;
        let shortest_block = ((RECORDER.block_samples * layout.variance()).ceil() as u64).max(4);
        let block = shortest_block.max((frames(RECORDER.block_s) / 16 * 16).min(32));
        let review = frames(RECORDER.review_s.min(config.longest_burst_s / 2.0))
            .max(16 * block)
            .min(reach / 2);
        let surprise = (3600.0 * frames_per_s / config.false_bursts_per_hour)
            .ln()
            .max(1.0) as f32;
        let limit = |threshold| RECORDER.tail_allowance * decision_threshold(threshold, surprise);
        Self {
            hop,
            inset: (layout.size as u64 - hop) / 2,
            frames_per_s,
            has_outside: layout.share_of_band() <= 0.5,
            white_variance: layout.variance() as f32,
            surprise,
            pulse_limit: limit(RECORDER.pulse_threshold),
            weak_limit: limit(RECORDER.weak_threshold),
            shortfall: (RECORDER.shortfall * layout.variance() as f32)
                .max(RECORDER.least_shortfall),
            impulse: if layout.bins.is_some() && layout.hop == layout.size {
                1
            } else {
                2
            },
            shortest_block,
            block,
            min_gap: frames(channel.min_gap_s).max(4).min(review / 2),
            ramp: frames(channel.min_gap_s.min(RECORDER.longest_ramp_s))
                .max(6)
                .min(review),
            fade: 1.0 - 1.0 / frames(RECORDER.fade_s).max(8) as f32,
            dc_half_life: frames(RECORDER.dc_half_life_s),
            filler: FILLER_SAMPLES.div_ceil(hop),
            clipping: frames(EVIDENCE.longest_clipping_s).min(review / 2),
            pause: (EVIDENCE.pause_samples * layout.variance()).ceil() as u64,
            stated_floor: channel.stated_floor(),
            review,
            audit: RECORDER.audit_reviews * review.max(frames(RECORDER.review_s)),
            warm_up: frames(config.warm_up_s).max(16 * block).min(reach),
            longest_burst: frames(config.longest_burst_s),
        }
    }

    /// The first sample that a frame stands for.
    pub(super) fn sample(&self, frame: u64) -> u64 {
        if frame == 0 {
            0
        } else {
            frame * self.hop + self.inset
        }
    }

    pub(super) fn samples(&self, frames: &Range<u64>) -> Range<u64> {
        self.sample(frames.start)..self.sample(frames.end)
    }

    /// How many blocks last this long.
    pub(super) fn blocks(&self, seconds: f64) -> f32 {
        (seconds * self.frames_per_s / self.block as f64) as f32
    }
}
