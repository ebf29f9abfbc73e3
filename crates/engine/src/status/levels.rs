//! How strong a channel's bursts are, and where in the channel they lie.

use serde::{Deserialize, Serialize};

/// The 5th, 50th and 95th percentiles over some bursts.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Levels {
    /// How many bursts these are of.
    pub bursts: usize,
    /// Over the channel's noise.
    pub snr_db: [f32; 3],
    /// From the channel's centre.
    pub offset_hz: [f32; 3],
}

impl Levels {
    /// Of each burst's SNR and offset, if there is any burst.
    pub fn of(bursts: impl IntoIterator<Item = (f32, f32)>) -> Option<Self> {
        let (snr_db, offset_hz): (Vec<_>, Vec<_>) = bursts.into_iter().unzip();
        let percentiles = |mut values: Vec<f32>| {
            values.sort_unstable_by(f32::total_cmp);
            [5, 50, 95].map(|percent| values[values.len() * percent / 100])
        };
        (!snr_db.is_empty()).then(|| Self {
            bursts: snr_db.len(),
            snr_db: percentiles(snr_db),
            offset_hz: percentiles(offset_hz),
        })
    }
}
