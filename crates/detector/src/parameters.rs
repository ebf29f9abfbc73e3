//! Every value of the recorder's that was chosen and not derived. `docs/detection.md` has the principles.

/// Levels are ratios of powers. "Over the floor" counts the noise too: 3 is an SNR of 3 dB.
pub(crate) struct RecorderParameters {
    /// Bins across a channel: enough that the window's skirts take little of it.
    pub(crate) wanted_bins: f64,
    /// The fewest, when min-gap calls for short frames.
    pub(crate) fewest_bins: f64,
    /// Bins across a channel with a mask, which takes this many more on either side.
    pub(crate) masked_bins: f64,
    pub(crate) mask_reach: f64,
    /// Shorter frames cost time, and are chosen only for a short min-gap.
    pub(crate) short_frame_s: f64,
    /// They may grow while min-gap holds this many,
    pub(crate) frames_per_gap: f64,
    /// up to this length, which still resolves any pulse.
    pub(crate) ample_frame_s: f64,
    /// Whole-band frames are short enough to tell a pulse from an impulse.
    pub(crate) whole_band_frame_s: f64,
    /// Longer Hann frames overlap by half, or a pulse could fall between two.
    pub(crate) longest_abutting_frame_s: f64,

    /// The pulse CUSUM gathers power over this: midway to a burst at 3 dB SNR.
    pub(crate) pulse_threshold: f32,
    /// The weak-signal CUSUM gathers power over this: midway to a burst at -3 dB.
    pub(crate) weak_threshold: f32,
    /// A rise of the reference under this explains no weak signal away.
    pub(crate) slight_lift: f32,
    /// The most that one block adds to it, so that a weak signal must last.
    pub(crate) weak_step: f32,
    /// How long it must last at that pace. Real floors wobble for less.
    pub(crate) shortest_weak_s: f64,
    /// Real noise has heavier tails than a gamma distribution of the same variance.
    pub(crate) tail_allowance: f32,
    /// A frame this far over both the floor and the CFAR reference is no impulse, unless
    /// those are frequent.
    pub(crate) narrowband_frame: f32,
    /// The same for the mean of many frames.
    pub(crate) narrowband: f32,
    /// An idle frame this far over the floor is an impulse, and counts as no more than this.
    pub(crate) impulse: f32,
    /// A frame this far over the typical impulse is not one of their crowd.
    pub(crate) impulse_spread: f32,
    /// The weights of a lower and of a higher impulse in that typical height.
    pub(crate) impulse_weights: [f32; 2],
    /// A frame is filled if each quarter has this much of the mean power. From the second level
    /// over the floor, every quarter is then over the threshold.
    pub(crate) least_quarter: f32,
    pub(crate) filled_level: f32,
    /// So many filled frames are a burst, however frequent impulses are.
    pub(crate) filled_frames: f32,
    /// The frames that are tested. Any packet is many shorter ones, and longer ones are filled by
    /// blips of noise.
    pub(crate) filled_frame_s: std::ops::Range<f64>,
    /// The shortfall that ends a pulse, in white noise's variances. A burst at 3 dB SNR reaches
    /// it by chance about once in 200 000 frames.
    pub(crate) shortfall: f32,
    /// And as a share of the threshold, for frames so wide that noise hardly varies.
    pub(crate) least_shortfall: f32,

    /// The most that a change of gain or a blip of noise is taken to lift the floor.
    pub(crate) highest_lift: f32,
    /// A lifted floor stays this far under the channel's narrowband traffic.
    pub(crate) traffic_margin: f32,
    /// How slowly that traffic is forgotten: some sensors send once in minutes.
    pub(crate) traffic_half_life_s: f64,

    /// Power that touches a pulse and is this much weaker is its ramp, if it is brief.
    pub(crate) ramp_ratio: f32,
    /// The longest ramp, or min-gap if that is shorter.
    pub(crate) longest_ramp_s: f64,
    /// The time constant with which a pulse's level is taken to fall.
    pub(crate) fade_s: f64,
    /// A pulse this far over the floor is no chance peak of noise, and can upset a DC loop.
    pub(crate) strong: f32,
    /// The share of its power that is then allowed for at 0 Hz.
    pub(crate) dc_hangover: f32,
    /// How quickly that allowance decays.
    pub(crate) dc_half_life_s: f64,

    /// Independent samples in a block, the unit in which idle time is studied.
    pub(crate) block_samples: f64,
    /// Blocks are made this long, up to 32 frames, to save time.
    pub(crate) block_s: f64,
    /// The time constant of the floor.
    pub(crate) follow_s: f64,
    /// The time constant of the baseline, which bounds the floor's rise.
    pub(crate) baseline_s: f64,
    /// How far the floor may lead the baseline unless the reference has risen too: 0.2 dB/s.
    pub(crate) free_rise: f32,
    /// And how far if it has: 5 dB at once, and as much each second.
    pub(crate) broadband_rise: f32,
    /// A floor that stays out of sight this long is estimated afresh.
    pub(crate) review_s: f64,
    /// A rise of the whole band that lasts this many reviews is a step in gain.
    pub(crate) step_reviews: u64,
    /// A floor that is in sight is put to the evidence once in this many reviews.
    pub(crate) audit_reviews: u64,
    /// Gain control moves no floor by more than this.
    pub(crate) largest_step: f32,

    /// Blocks up to this multiple of a level belong to it.
    pub(crate) cluster: f32,
    /// A floor shows for the first share of the time if it is `deep_pause` under all else, and
    /// otherwise for the second.
    pub(crate) least_idle: [f64; 2],
    /// The same before a stream's first strong burst, where dips are the gain control's.
    pub(crate) least_opening_idle: [f64; 2],
    /// Noise itself dips by less than this.
    pub(crate) deep_pause: f32,
}

pub(crate) const RECORDER: RecorderParameters = RecorderParameters {
    wanted_bins: 12.0,
    fewest_bins: 8.0,
    masked_bins: 64.0,
    mask_reach: 3.0,
    short_frame_s: 3e-6,
    frames_per_gap: 32.0,
    ample_frame_s: 16e-6,
    whole_band_frame_s: 16e-6,
    longest_abutting_frame_s: 70e-6,

    pulse_threshold: 2.0,
    weak_threshold: 1.22,
    slight_lift: 1.15,
    weak_step: 0.5,
    shortest_weak_s: 0.01,
    tail_allowance: 2.0,
    narrowband_frame: 4.5,
    narrowband: 2.5,
    impulse: 4.0,
    impulse_spread: 10.0,
    impulse_weights: [0.05, 0.25],
    least_quarter: 0.4,
    filled_level: 5.0,
    filled_frames: 2.2,
    filled_frame_s: 3.9e-6..20e-6,
    shortfall: 16.0,
    least_shortfall: 0.4,

    highest_lift: 10.0,
    traffic_margin: 6.0,
    traffic_half_life_s: 120.0,

    ramp_ratio: 100.0,
    longest_ramp_s: 0.0015,
    fade_s: 0.02,
    strong: 8.0,
    dc_hangover: 0.25,
    dc_half_life_s: 0.015,

    block_samples: 48.0,
    block_s: 4e-4,
    follow_s: 0.025,
    baseline_s: 2.0,
    free_rise: 1.1,
    broadband_rise: 3.0,
    review_s: 0.25,
    step_reviews: 3,
    audit_reviews: 8,
    largest_step: 316.0,

    cluster: 1.7,
    least_idle: [0.005, 0.05],
    least_opening_idle: [0.25, 0.25],
    deep_pause: 6.0,
};
