//! A channel's time scales, in frames.

use crate::config::{Channel, Config};
use crate::frames::Layout;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Scales {
    pub(crate) frame_size: u64,
    pub(super) frames_per_s: f64,
    /// The variance of a frame's power in white noise of mean one.
    pub(super) white_variance: f32,
    /// The logarithm of the frames that may pass for each false burst.
    pub(super) surprise: f32,
    /// An impulse can raise this many frames: two, unless the FFT window hides their ends.
    pub(super) impulse: u64,
    /// Enough frames to tell the floor from the weakest burst.
    pub(super) chunk: u64,
    pub(super) min_gap: u64,
    /// The longest that a much weaker lead-in may be and still be left out of its burst.
    pub(super) lead_in: u64,
    /// The longest that a decision is put off.
    pub(super) doubt: u64,
    /// Equal samples for this long are no receiver's noise.
    pub(super) filler: u64,
    /// How often, and over how long, the floor is looked for afresh when it is in question.
    pub(super) review: u64,
    pub(super) warm_up: u64,
    pub(crate) longest_burst: u64,
}

impl Scales {
    /// `reach` is how many frames back the history can be relied on.
    pub(crate) fn new(config: &Config, channel: &Channel, layout: &Layout, reach: u64) -> Self {
        let frame_size = layout.size as u64;
        let frames_per_s = config.sample_rate_hz / frame_size as f64;
        let frames = |seconds: f64| (seconds * frames_per_s).ceil().min(1e15) as u64;
        let within_reach = |seconds, fewest| frames(seconds).max(fewest).min(reach);
        let chunk = ((48.0 * layout.variance()).ceil() as u64).max(4);
        let frames_per_false_burst = 3600.0 * frames_per_s / config.false_bursts_per_hour;
        Self {
            frame_size,
            frames_per_s,
            white_variance: layout.variance() as f32,
            surprise: frames_per_false_burst.ln().max(1.0) as f32,
            impulse: if layout.bins.is_some() { 1 } else { 2 },
            chunk,
            min_gap: frames(channel.min_gap_s).max(4),
            lead_in: within_reach(channel.min_gap_s.min(0.005), 6),
            doubt: within_reach(0.1, 8 * chunk).min(reach / 2),
            filler: 512_u64.div_ceil(frame_size),
            review: within_reach(config.longest_burst_s.min(2.0) / 2.0, 16 * chunk),
            warm_up: within_reach(config.warm_up_s, 16 * chunk),
            longest_burst: frames(config.longest_burst_s),
        }
    }

    /// The first sample of a frame.
    pub(super) fn sample(&self, frame: u64) -> u64 {
        frame * self.frame_size
    }
}
