//! Tells filler from clipping: both are runs of equal samples.

/// Equal samples for this long are no receiver's noise.
pub(crate) const FILLER_SAMPLES: u64 = 512;

/// Whether samples that stick at the power `stuck` carry on from a signal that had reached it.
/// Filler is a jump, mostly to zero. A clipped sample has twice the power of one rail.
pub(crate) fn is_clipping(stuck: f32, before: f32) -> bool {
    (0.9 * before..=2.5 * before).contains(&stuck) && before > 0.0
}
