//! Quick logarithms. Every feature is one, so that nothing depends on the unit of time.

/// The logarithm of `value` in `per_octave` steps, near enough, from its exponent and mantissa.
pub(super) fn log_step(value: f64, per_octave: i64) -> i32 {
    let octaves = (value.max(1e-12).to_bits() as i64 - 1_f64.to_bits() as i64) >> 32;
    ((octaves * per_octave) >> 20) as i32
}

/// The least value that has this `step`.
pub(super) fn step_start(step: i32, per_octave: i64) -> f64 {
    let octaves = (i64::from(step) << 20) / per_octave;
    f64::from_bits(((octaves << 32) + 1_f64.to_bits() as i64) as u64)
}

/// The natural logarithm, to within 0.06.
pub(super) fn rough_ln(value: f64) -> f32 {
    log_step(value, 1024) as f32 * (core::f32::consts::LN_2 / 1024.0)
}
