//! Places a burst's edge within a frame.
//!
//! The threshold is crossed earlier the stronger the burst. So an edge is put where a step to
//! the burst's own level would hold the same energy, which does not depend on that level.

use std::ops::Range;

use super::{NoiseFloor, Scales};
use crate::frames::History;

/// The frames just inside an edge that give the burst's level there.
pub(super) const REACH: u64 = 4;

/// The first sample of a burst that covers `frames`.
pub(super) fn rising(
    frames: Range<u64>,
    history: &History,
    floor: &NoiseFloor,
    scales: &Scales,
) -> u64 {
    let excess = |i| excess(frames.start.wrapping_add_signed(i), history, floor);
    let inset = inset(frames.end - frames.start, excess) * scales.hop as f64;
    scales
        .sample(frames.start)
        .saturating_add_signed(inset.round() as i64)
}

/// The sample after the last of a burst that covers `frames`.
pub(super) fn falling(
    frames: Range<u64>,
    history: &History,
    floor: &NoiseFloor,
    scales: &Scales,
) -> u64 {
    let excess = |i: i64| excess(frames.end.wrapping_add_signed(-1 - i), history, floor);
    let inset = inset(frames.end - frames.start, excess) * scales.hop as f64;
    scales
        .sample(frames.end)
        .saturating_add_signed(-inset.round() as i64)
}

fn excess(frame: u64, history: &History, floor: &NoiseFloor) -> f32 {
    history.get(frame).power(floor.dc_offset) - floor.level()
}

/// How many frames inside a burst's outermost frame its edge lies; -1 at least.
///
/// `excess(i)` is the power over the floor of the frame `i` frames in, from -1 to `length` - 1.
/// It is NaN for a frame that was not observed.
fn inset(length: u64, excess: impl Fn(i64) -> f32) -> f64 {
    let length = length.min(2 * REACH) as i64;
    let near = 0..length.min(REACH as i64);
    let peak = near.clone().map(&excess).fold(0.0, f32::max);
    let first = near.into_iter().find(|&i| excess(i) >= peak / 4.0);
    let Some(first) = first.filter(|&i| peak > 0.0 && !excess(i - 1).is_nan()) else {
        return 0.0;
    };
    // The last frame is left out, since the other edge may cut it.
    let inner = first + 1..(first + 3).min(length - 1);
    let count = inner.clone().count().max(1) as f32;
    let full = (inner.map(&excess).sum::<f32>() / count).max(excess(first));
    let filled = |i| f64::from((excess(i) / full).clamp(0.0, 1.0));
    (first + 1) as f64 - filled(first) - filled(first - 1)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_edge_does_not_depend_on_the_level() {
        for level in [2.0, 1e6] {
            for filled in [0.1, 0.5, 1.0] {
                let excess = |i: i64| level * (i as f32 + filled).clamp(0.0, 1.0);
                let error = super::inset(8, excess) - f64::from(1.0 - filled);
                assert!(error.abs() < 1e-6, "{error} at {level} and {filled}");
            }
        }
    }
}
