//! The named values of the search for emitters, which were chosen and not derived.

/// Levels and SNRs are ratios of powers. The groups follow the steps in `mod.rs`.
pub(super) struct SurveyParameters {
    /// Pulses and stretches of observed time in one batch.
    pub(super) batch: usize,
    /// The first floor comes from this much of a tuning's stream, which is held back meanwhile.
    pub(super) warm_up_s: f64,
    pub(super) most_warm_up_samples: usize,
    /// Less than this before a gap is too little for a floor.
    pub(super) fewest_warm_up_rows: usize,

    /// Four bins across the narrowest emitter.
    pub(super) widest_fine_bin_hz: f64,

    /// A pulse alone lists nothing, so this may be as lax as the recorder's default.
    pub(super) false_pulses_per_hour: f64,

    /// A block is quiet under this multiple of the floor.
    pub(super) quiet: f32,
    /// Noise is this far under its mean once in 10⁹ blocks, so the floor was a transmission.
    pub(super) fallen: f32,
    /// The floor's memory.
    pub(super) floor_memory_s: f64,
    pub(super) fewest_blocks_remembered: f64,
    /// The floor is taken as at least this share of its median, since a filter's stop band holds
    /// little but the leakage of strong signals.
    pub(super) stop_band: f32,
    /// A spike in the floor is at most this many bins wide, and this much over the bins beside it.
    pub(super) spike_bins: usize,
    pub(super) spike: f32,
    /// How far a spur may move within the floor's memory.
    pub(super) spur_drift_hz: f64,

    /// The gain has moved if the noise is outside these multiples of the floor.
    pub(super) gain_changes: [f32; 2],
    /// It is looked at no more often than this.
    pub(super) gain_interval_s: f64,
    /// Gain control recovers by less than this in a block. A burst begins at once.
    pub(super) gradual_rise: f32,
    /// For about this long, the noise may jump back to where it was.
    pub(super) headroom_s: f64,
    /// The floor in force follows a fall at this pace.
    pub(super) margin_db_per_s: f64,
    /// A rise is of the whole band if this share of the bins have it.
    pub(super) whole_band: f64,

    /// The CUSUM's reference, over the noise.
    pub(super) reference: f32,
    /// Noise reaches this sum in about one bin of 10⁴. `pulse_tracker` asks for more, over several rows.
    pub(super) least_sum: f32,
    /// Every stretch that counts has a bin this far over the reference, and looking for one is quick.
    pub(super) seed: f32,
    /// A signal stands out from another if it is this much stronger.
    pub(super) prominence: f32,
    /// How often what is left beside a stronger signal is split again.
    pub(super) split_depth: u8,
    /// The Hann window's main lobe.
    pub(super) narrowest_bins: usize,

    /// Under this SNR, 6 dB, a signal shows only in parts.
    pub(super) clear_snr: f64,
    /// A noise-like signal of a few bins fades for a row now and then.
    pub(super) missed_rows: u64,
    /// A coarse resolution leaves narrower pulses to a finer one.
    pub(super) fewest_coarse_bins: f64,

    /// Beyond these, the least clear pulses are left over.
    pub(super) most_clusters: usize,
    /// The farthest apart that the tones of frequency-shift keying are taken to lie.
    pub(super) widest_shift_hz: f64,

    /// How far from a signal its sidebands and spurious products are looked for, at the least.
    pub(super) sidebands_hz: f64,
    /// How far a cheap oscillator moves from one burst to the next.
    pub(super) drift_hz: f64,
    /// A narrower pulse is a keyed carrier, or one tone of several.
    pub(super) tone_hz: f64,
    /// A packet may open or close on one of its tones for this long.
    pub(super) one_tone_s: f64,

    /// A pulse of this many rows has a shape and edges of its own.
    pub(super) long_rows: f64,
    /// A wider pulse that lasts under two rows is an impulse. No symbol of on-off keying is as wide.
    pub(super) impulse_bins: f64,

    pub(super) most_signals: usize,

    /// A pulse with a smaller product of length and width is a symbol or a few, not a packet.
    pub(super) symbol_time_bandwidth: f64,
    /// On-off keyed devices pause for up to this long inside a packet.
    pub(super) longest_keying_pause_s: f64,
    /// Pulses that follow each other for longer than this are traffic, and not one packet's symbols.
    pub(super) longest_packet_s: f64,
    /// Other pauses inside a packet scale with its symbols, up to this.
    pub(super) longest_pause_s: f64,
    /// Crystals hold a period far better, but many devices add a random delay.
    pub(super) period_jitter: f64,

    /// The window makes a pure tone up to this many bins wide.
    pub(super) tone_bins: f64,
    /// A tone at the centre that is fainter than this, 13 dB, is the DC offset wandering.
    pub(super) dc_wander_snr: f64,
    /// Automatic gain moves the noise by up to 20 dB.
    pub(super) greatest_gain_step: f64,
    /// Bursts that are faint, or that fill the band as a change of gain does, count from this many.
    pub(super) doubtful_bursts: u64,

    /// Beyond these, the least heard are forgotten.
    pub(super) most_entries: usize,

    /// A line's SNR is taken in this width. Up to 17 dB it may be a spur with hum on it, and up to
    /// 30 dB a bare one.
    pub(super) line_hz: f64,
    pub(super) modulated_spur_snr: f64,
    pub(super) bare_spur_snr: f64,

    /// So many spurs in a tuning are a comb.
    pub(super) comb_teeth: usize,

    /// Faint traffic is sought in columns of this many bins, and slots of this time and at least
    /// this many values.
    pub(super) column_bins: usize,
    pub(super) slot_s: f64,
    pub(super) fewest_slot_cells: usize,
    /// A column is raised by this many of the noise's deviations, and by at least this share.
    pub(super) faint_deviations: f32,
    pub(super) faintest: f32,
    /// So many raised slots in a row are a burst, and so many of those are traffic.
    pub(super) faint_slots: u32,
    pub(super) faint_bursts: u32,
    /// No slot counts in which a column is this high.
    pub(super) spoiling_level: f32,

    /// With this share of its samples clipped, a row shows only its strongest signal.
    pub(super) limited_share: f64,
    /// A tuning records a channel if it hears this share of it.
    pub(super) least_part: f64,
    /// The periods that are kept, of all channels together.
    pub(super) most_periods: usize,
}

pub(super) const SURVEY: SurveyParameters = SurveyParameters {
    batch: 60_000,
    warm_up_s: 2.0,
    most_warm_up_samples: 1 << 22,
    fewest_warm_up_rows: 64,

    widest_fine_bin_hz: 2500.0,

    false_pulses_per_hour: 1.0,

    quiet: 2.0,
    fallen: 0.125,
    floor_memory_s: 0.1,
    fewest_blocks_remembered: 64.0,
    stop_band: 0.1,
    spike_bins: 15,
    spike: 3.0,
    spur_drift_hz: 3.5e3,

    gain_changes: [0.78, 1.18],
    gain_interval_s: 1e-3,
    gradual_rise: 1.6,
    headroom_s: 5.0,
    margin_db_per_s: 30.0,
    whole_band: 0.92,

    reference: 2.0,
    least_sum: 10.0,
    seed: 2.25,
    prominence: 10.0,
    split_depth: 2,
    narrowest_bins: 4,

    clear_snr: 4.0,
    missed_rows: 1,
    fewest_coarse_bins: 8.0,

    most_clusters: 2048,
    widest_shift_hz: 200e3,

    sidebands_hz: 250e3,
    drift_hz: 15e3,
    tone_hz: 9.5e3,
    one_tone_s: 0.01,

    long_rows: 3.0,
    impulse_bins: 30.0,

    most_signals: 512,

    symbol_time_bandwidth: 64.0,
    longest_keying_pause_s: 0.025,
    longest_packet_s: 2.0,
    longest_pause_s: 0.005,
    period_jitter: 0.03,

    tone_bins: 3.3,
    dc_wander_snr: 20.0,
    greatest_gain_step: 100.0,
    doubtful_bursts: 5,

    most_entries: 4096,

    line_hz: 5e3,
    modulated_spur_snr: 50.0,
    bare_spur_snr: 1000.0,

    comb_teeth: 4,

    column_bins: 16,
    slot_s: 0.04,
    fewest_slot_cells: 1024,
    faint_deviations: 3.0,
    faintest: 0.08,
    faint_slots: 3,
    faint_bursts: 3,
    spoiling_level: 300.0,

    limited_share: 0.6,
    least_part: 0.1,
    most_periods: 1 << 20,
};
