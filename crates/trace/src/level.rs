//! How a burst was heard.

/// A burst's strength and frequency, by which transmitters on one channel can be told apart.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Level {
    /// The signal's power over that of the channel's noise. A store keeps it to 0.1 dB.
    pub snr_db: f32,
    /// The signal's centre, from the channel's. A store keeps it to 1 Hz.
    pub offset_hz: f32,
}

impl Level {
    /// From its fields, in order.
    pub fn new(snr_db: f32, offset_hz: f32) -> Self {
        Self { snr_db, offset_hz }
    }
}
