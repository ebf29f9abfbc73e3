//! The global minimum of a smooth function of one time, whatever its unit.

/// Between neighbours of the scan. Sums of exponentials have no valley narrower than this.
const RATIO: f64 = 1.08;

/// Where `cost` is least in `low..=high`: a geometric scan, then a search of every valley in it.
pub(super) fn minimise(low: f64, high: f64, cost: impl Fn(f64) -> f64) -> f64 {
    if high <= low {
        return low;
    }
    let steps = ((high / low).ln() / RATIO.ln()).ceil() as usize;
    let at = |step: usize| low * (high / low).powf(step.min(steps) as f64 / steps as f64);
    let scan: Vec<f64> = (0..=steps).map(|step| cost(at(step))).collect();
    let is_valley = |&step: &usize| {
        (step == 0 || scan[step] < scan[step - 1]) && scan[step] <= scan[steps.min(step + 1)]
    };
    (0..=steps)
        .filter(is_valley)
        .map(|step| golden_section(at(step.saturating_sub(1)), at(step + 1), &cost))
        .fold(
            (low, scan[0]),
            |best, found| {
                if found.1 < best.1 { found } else { best }
            },
        )
        .0
}

/// The bottom of the one valley in `low..=high`, and the cost there.
fn golden_section(mut low: f64, mut high: f64, cost: impl Fn(f64) -> f64) -> (f64, f64) {
    const SHARE: f64 = 0.381_966_011_250_105;
    let probe = |at: f64| (at, cost(at));
    let mut left = probe(low + SHARE * (high - low));
    let mut right = probe(high - SHARE * (high - low));
    while high - low > 1e-9 * high {
        if left.1 <= right.1 {
            (high, right) = (right.0, left);
            left = probe(low + SHARE * (high - low));
        } else {
            (low, left) = (left.0, right);
            right = probe(high - SHARE * (high - low));
        }
    }
    left
}
