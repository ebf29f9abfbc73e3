//! Places a burst's edge within a frame.
//!
//! The threshold is crossed earlier the stronger the burst. So an edge is put where a step to
//! the burst's own level would hold the same energy, which does not depend on that level.

/// The frames just inside an edge that give the burst's level there.
pub(super) const REACH: u64 = 4;

/// How many frames inside a burst's outermost frame its edge lies; -1 at least.
///
/// `excess(i)` is the power over the floor of the frame `i` frames in, from -1 to `length` - 1.
/// It is NaN for a frame that was not observed.
pub(super) fn inset(length: u64, excess: impl Fn(i64) -> f32) -> f64 {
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
