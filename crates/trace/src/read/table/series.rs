//! How a column's numbers follow one another.

/// Fewer show no pattern.
pub(super) const FEWEST_VALUES: usize = 10;

/// Whether they go one way as timestamps do, though a few may be out of order or equal.
/// Lengths go up and down equally often.
pub(super) fn is_monotonic(values: &[f64]) -> bool {
    let holds_at = |lag: usize| {
        let pairs = || values.iter().zip(&values[lag..]);
        let up = pairs().filter(|(before, after)| before < after).count();
        let down = pairs().filter(|(before, after)| before > after).count();
        2 * up.max(down) >= pairs().len() && up.max(down) >= 9 * up.min(down)
    };
    values.len() >= FEWEST_VALUES && (holds_at(1) || holds_at((values.len() / 10).max(2)))
}

/// The step that nine in ten keep, to within the share `tolerance`.
pub(super) fn even_step(values: impl Iterator<Item = f64> + Clone, tolerance: f64) -> Option<f64> {
    let pairs = values.clone().zip(values.skip(1)).take(10_000);
    let mut steps: Vec<f64> = pairs.map(|(a, b)| (b - a).abs()).collect();
    steps.sort_by(f64::total_cmp);
    let usual = *steps.get(steps.len() / 2).filter(|step| **step > 0.0)?;
    let kept = (steps.iter()).filter(|step| (*step - usual).abs() <= tolerance * usual);
    (10 * kept.count() >= 9 * steps.len()).then_some(usual)
}

/// Whether they are enough to show an even step, and keep one.
pub(super) fn is_even(values: &[f64], tolerance: f64) -> bool {
    values.len() >= FEWEST_VALUES && even_step(values.iter().copied(), tolerance).is_some()
}

pub(super) fn mean_step(values: &[f64]) -> f64 {
    match values {
        [first, .., last] => (last - first).abs() / (values.len() - 1) as f64,
        _ => 0.0,
    }
}

/// Whether each of `ends` mostly lies between one of `starts` and the next.
pub(super) fn interleave(starts: &[f64], ends: &[f64]) -> bool {
    let between = |(pair, end): &(&[f64], &f64)| pair[0] < **end && **end <= pair[1];
    is_monotonic(starts) && 2 * starts.windows(2).zip(ends).filter(between).count() > starts.len()
}

/// What monotonic values with no telling name are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Monotonic {
    Timestamps,
    SortedLengths,
    Unclear,
}

/// Sorted idle times crowd at the short end and thin out steadily, or crowd round a timer.
/// Timestamps are spread evenly, unless the traffic changed.
pub(super) fn tell_apart(values: &[f64]) -> Monotonic {
    let (last, rises) = (values.len() - 1, values.is_sorted());
    let quantile = |share: f64| {
        let rank = (share * last as f64) as usize;
        values[if rises { rank } else { last - rank }]
    };
    let share = |from, to| (quantile(to) - quantile(from)) / (quantile(1.0) - quantile(0.0));
    let is_crowded = share(0.0, 0.5) < 0.25 || share(0.25, 0.75) < 0.1;
    let fifths = [0.0, 0.2, 0.4, 0.6, 0.8].map(|from| quantile(from + 0.2) - quantile(from));
    if !(rises || values.iter().rev().is_sorted()) || !is_crowded || quantile(0.0) >= 1e9 {
        Monotonic::Timestamps
    } else if fifths.is_sorted() && values.len() >= 100 {
        Monotonic::SortedLengths
    } else {
        Monotonic::Unclear
    }
}
