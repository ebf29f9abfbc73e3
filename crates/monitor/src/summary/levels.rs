//! A channel's burst levels in a sentence or two.

use idlewave_core::units::frequency;

use crate::status::Levels;

/// The recorder needs about 3 dB, and fading takes as much again.
const NEAR_THE_LIMIT_DB: f32 = 6.0;

pub fn levels_in_words(levels: &Levels) -> String {
    let [weak, usual, strong] = levels.snr_db;
    // Adding zero turns -0 into 0.
    let [low, _, high] = levels
        .offset_hz
        .map(|hz| frequency(f64::from(hz / 100.0).round() * 100.0 + 0.0));
    let caution = if weak < NEAR_THE_LIMIT_DB {
        " The weakest are near the limit, so others may be missed: narrow the channel to the signal."
    } else {
        ""
    };
    format!(
        "Bursts have a median SNR of {usual:.1} dB. Nine in ten lie from {weak:.1} to {strong:.1} dB, \
         and from {low} to {high} off the centre.{caution}"
    )
}
