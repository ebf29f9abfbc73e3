//! Every value that the tests for noise use and that was chosen, not derived.

/// Levels are ratios of powers, with the noise counted in. Widths are shares of the sampled band.
pub(crate) struct EvidenceParameters {
    /// Spectra taken each second.
    pub(crate) looks_per_s: f64,
    /// The fewest that make a spectrum, the fewest that show an envelope, and enough.
    pub(crate) fewest_looks: usize,
    pub(crate) fewest_envelope_looks: usize,
    pub(crate) enough_looks: usize,
    /// A look belongs to a level if its power is within these multiples of it.
    pub(crate) like_level: [f32; 2],

    /// Bins in the running median, which a tone does not move.
    pub(crate) median_bins: usize,
    /// A feature reaches as far as the first level over the noise beside it. It counts if its
    /// median passes the second, or one bin the third.
    pub(crate) feature_edge: f32,
    pub(crate) feature_median: f32,
    pub(crate) feature_peak: f32,
    /// Noise rises away from the centre by at most this many decibels over the band's width.
    pub(crate) steepest_noise_db: f32,
    /// A receiver's own noise has humps of up to 8 dB.
    pub(crate) highest_hump: f32,
    /// Two bins from the centre, the flicker noise about its DC offset is under this.
    pub(crate) highest_flicker: f32,
    /// A DC block cuts a notch that reaches at most this far from the centre.
    pub(crate) widest_notch: f32,
    /// A hump has edges if its foot is under this many times as wide as its top. Analogue filters
    /// and coloured noise fall more gently.
    pub(crate) shape_factor: f32,
    /// No receiver passes less than this, or is further off its centre than the next.
    pub(crate) narrowest_pass_band: f32,
    pub(crate) most_lopsided: f32,
    /// Most pass this much or more. From the second width, a low hump is their roll-off.
    pub(crate) usual_pass_band: f32,
    pub(crate) low_pass_band: f32,
    /// What lies 45 dB under a hump, or this near the rounding noise, is a filter's stop band.
    pub(crate) stop_band_depth: f32,
    pub(crate) over_rounding: f32,

    /// With under this share of the variance that noise has, a channel's envelope is a signal's.
    /// The second is for the whole band, whose short frames are alike in a narrow pass band.
    pub(crate) steady_envelope: [f32; 2],
    /// The same for the few looks at a hump, in standard deviations of the estimate.
    pub(crate) envelope_proof: f64,
    /// A bin with a spectral kurtosis over this is swept or keyed. Noise has 1.
    pub(crate) high_kurtosis: f32,
    /// A line is modulated if it varies this much more than the noise on it explains.
    pub(crate) modulated: f32,
    /// A pause is this far (20 dB) under a level, and pauses fill at least this share of the time.
    pub(crate) pause_depth: f32,
    pub(crate) least_pauses: f32,
    /// Independent samples that show one.
    pub(crate) pause_samples: f64,

    /// A channel is busy with what never pauses from this level, and stays so down to the second.
    /// From the third the user is told.
    pub(crate) busy_level: f32,
    pub(crate) still_busy_level: f32,
    pub(crate) notable_level: f32,
    /// Under far stronger packets, lines are taken for spurs up to this SNR. Real receivers
    /// have them, and the packets are what the channel is there for.
    pub(crate) spur_snr_db: f64,
    /// A channel that stands this much higher than before over the band beside it holds a signal.
    pub(crate) least_growth: f32,
    /// An inferred floor is put this much too high, since a floor falls at once and rises slowly.
    pub(crate) inferred_margin: f32,
    /// Where no noise shows, it is put at most this far (30 dB) under the signal.
    pub(crate) unseen_floor: f32,
    /// A stated floor may be too low by 1.5 dB.
    pub(crate) stated_margin: f32,

    /// Any receiver puts an IQ image 15 dB under its source.
    pub(crate) image_rejection: f32,
    /// Clipping holds a sample for at most this long.
    pub(crate) longest_clipping_s: f64,
}

pub(crate) const EVIDENCE: EvidenceParameters = EvidenceParameters {
    looks_per_s: 128.0,
    fewest_looks: 12,
    fewest_envelope_looks: 24,
    enough_looks: 48,
    like_level: [0.25, 2.5],

    median_bins: 9,
    feature_edge: 2.0,
    feature_median: 2.8,
    feature_peak: 4.0,
    steepest_noise_db: 20.0,
    highest_hump: 6.3,
    highest_flicker: 10.0,
    widest_notch: 0.03,
    shape_factor: 1.3,
    narrowest_pass_band: 0.2,
    most_lopsided: 0.04,
    usual_pass_band: 0.7,
    low_pass_band: 0.55,
    stop_band_depth: 3e4,
    over_rounding: 2.5,

    steady_envelope: [0.45, 0.25],
    envelope_proof: 3.7,
    high_kurtosis: 1.6,
    modulated: 3.0,
    pause_depth: 100.0,
    least_pauses: 0.003,
    pause_samples: 16.0,

    busy_level: 2.5,
    still_busy_level: 1.7,
    notable_level: 1.5,
    spur_snr_db: 12.0,
    least_growth: 1.1,
    inferred_margin: 1.25,
    unseen_floor: 1e-3,
    stated_margin: 1.4,

    image_rejection: 30.0,
    longest_clipping_s: 0.02,
};
