//! The best constant interval I for one exponential phase of rate λ.
//!
//! With u = λI, x = λ·break-even and q = 1 − Pf, it solves eᵘ − 1 − q·u = q·x. For q = 1 that is
//! the paper's Lambert-W interval, whose argument underflows for large x and sits on the branch
//! point for small x. This form has neither trouble.

use crate::interval::exp_excess;

/// u to within a few percent, for laying out grids.
pub(super) fn rough(x: f64, false_alarm: f64) -> f64 {
    let q = 1.0 - false_alarm;
    // The root with eᵘ cut off after its square, then one fixed-point step. Both lie above u.
    let root = 2.0 * q * x / (false_alarm + (false_alarm * false_alarm + 2.0 * q * x).sqrt());
    (q * (x + root)).ln_1p()
}

/// u to full precision. The equation is convex, so Newton's method descends to its root.
pub(super) fn exact(x: f64, false_alarm: f64) -> f64 {
    let mut u = rough(x, false_alarm);
    for _ in 0..20 {
        let residual = exp_excess(u) + false_alarm * u - (1.0 - false_alarm) * x;
        let step = residual / (u.exp_m1() + false_alarm);
        u -= step;
        if step.abs() <= 1e-10 * u {
            break;
        }
    }
    u
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_root_is_accurate_over_sixty_decades() {
        for power in -30..=30 {
            let x = 10_f64.powi(power);
            let u = exact(x, 0.0);
            // Independent forms: the series at the branch point, and the logarithm far from it.
            let s = (2.0 * x).sqrt();
            let expected = if x < 1e-7 {
                s - s * s / 6.0 + s * s * s / 36.0
            } else {
                (x + u).ln_1p()
            };
            assert!((u / expected - 1.0).abs() < 1e-13, "x = {x}");
        }
    }
}
