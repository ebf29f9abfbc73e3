//! What a channel's measurements say about themselves.

use crate::SteadySignal;

/// A side of a channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// Lower frequencies.
    Below,
    /// Higher frequencies.
    Above,
}

/// A channel's levels and warnings, as of now.
///
/// Levels are powers in the channel, with the receiver's DC offset removed; 0 dBFS is a
/// full-scale carrier. They are `None` until they have been measured.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Health {
    /// The mean power while idle.
    pub noise_floor_dbfs: Option<f64>,
    /// The power that a burst must stay above to be recorded.
    pub threshold_dbfs: Option<f64>,
    /// The mean power of the last few hundred frames.
    pub power_dbfs: Option<f64>,
    /// Where a strong neighbour lies whose skirt accounts for much of the recent busy time.
    pub leaking_neighbour: Option<Side>,
    /// Whether much of the recent busy time is the mirror image of a stronger signal, which the
    /// receiver's IQ imbalance puts on the other side of the band's centre.
    pub hears_image: bool,
    /// What has kept the channel busy from the start or for longer than the longest burst, or
    /// else what stands in its floor.
    pub steady_signal: Option<SteadySignal>,
    /// How far the floor wanders from one sensing window to the next (one standard deviation).
    pub noise_uncertainty_db: f64,
    /// The SNR below which that wander defeats the sensing target, however long the window.
    pub snr_wall_db: Option<f64>,
    /// Whether the sensing target's SNR is below that wall.
    pub beyond_snr_wall: bool,
    /// How many lasting rises were recorded as busy and then taken for the new floor.
    pub floor_rises: u64,
    /// The share of recent idle time in which the sensing windows hear traffic that is too weak
    /// to record. `None` unless it is well over their false alarms.
    pub weak_traffic: Option<f64>,
    /// The shortest gap that is sure to be seen, if that is longer than min-gap.
    pub shortest_gap_s: Option<f64>,
    /// The share of the samples pushed that could not be judged, if it is over 1%: filler, and
    /// rises that may be either noise or a wide signal. Skipped time does not count.
    pub unknown_share: Option<f64>,
}

impl Health {
    /// The same, with the warnings of an `earlier` look that have since passed.
    #[must_use]
    pub fn with_warnings_of(self, earlier: Option<Self>) -> Self {
        let Some(earlier) = earlier else {
            return self;
        };
        let signals = [earlier.steady_signal, self.steady_signal];
        Self {
            leaking_neighbour: self.leaking_neighbour.or(earlier.leaking_neighbour),
            hears_image: self.hears_image || earlier.hears_image,
            steady_signal: signals.into_iter().flatten().max_by_key(|one| one.is_busy),
            weak_traffic: self.weak_traffic.or(earlier.weak_traffic),
            ..self
        }
    }
}

/// Digital silence reads as -200 dB, so that levels are always finite.
pub(crate) fn decibels(power: impl Into<f64>) -> f64 {
    10.0 * power.into().max(1e-20).log10()
}
