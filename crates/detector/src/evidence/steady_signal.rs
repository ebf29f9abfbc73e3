//! What the user is told of something that never pauses.

use idlewave_core::units::frequency;

/// Something in a channel that does not pause.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SteadySignal {
    /// What it looks like.
    pub kind: SteadyKind,
    /// Its centre, from the channel's centre.
    pub offset_hz: f64,
    /// Its width, which for a carrier is that of the measurement.
    pub bandwidth_hz: f64,
    /// Its power in the channel, over the noise there.
    pub snr_db: f64,
    /// Whether it keeps the channel busy. Otherwise its time is recorded as idle.
    pub is_busy: bool,
}

/// The kinds of [`SteadySignal`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SteadyKind {
    /// A narrow line: a carrier on the air, or a spur of the receiver.
    Carrier,
    /// A signal with a width.
    Wide,
    /// Either a noise-like signal or the shape of the receiver's own noise.
    Doubtful,
}

impl SteadySignal {
    /// A warning with its cure, for a channel whose centre is `channel_hz`. `mask` and
    /// `noise_floor` are the names under which the user knows those two settings.
    pub fn warning(&self, channel_hz: f64, mask: &str, noise_floor: &str) -> String {
        let to_100_hz = |hertz: f64| frequency((hertz / 100.0).round() * 100.0 + 0.0);
        let (at, snr_db) = (to_100_hz(channel_hz + self.offset_hz), self.snr_db);
        let width = to_100_hz(self.bandwidth_hz);
        let what = match self.kind {
            SteadyKind::Carrier => format!("a steady carrier at {at}"),
            _ => format!("a steady signal at {at}, {width} wide,"),
        };
        match (self.kind, self.is_busy) {
            (SteadyKind::Carrier, true) => format!(
                "{what} keeps it busy (SNR {snr_db:.0} dB); if that stays with the antenna off, it \
                 is a spur of the receiver: leave it out with {mask}"
            ),
            (_, true) => format!(
                "{what} keeps it busy (SNR {snr_db:.0} dB); if that stays with the antenna off, it \
                 is the receiver's noise: give its level with {noise_floor}"
            ),
            (SteadyKind::Doubtful, false) => format!(
                "its noise floor stands {snr_db:.0} dB over the band beside it, {width} wide at \
                 {at}: that is the receiver's pass band, or a steady signal recorded as idle; if \
                 it is a signal, give the true floor with {noise_floor}"
            ),
            (_, false) => format!(
                "{what} is weak (SNR {snr_db:.0} dB), and its time counts as idle; \
                 narrow the channel to it, or if it is a spur leave it out with {mask}"
            ),
        }
    }
}
