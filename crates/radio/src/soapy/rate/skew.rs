//! The skew between a stream's sample count and the host's clock.
//!
//! A block that ends at sample n and arrives at time t has the offset t − n / rate. Load only ever
//! adds to it, so the least offsets lie on a line whose slope is 1 − true rate / rate. Stalls leave
//! that line alone, and lost samples make steps in it.

/// A line must explain its rise this much better than it misses any part of the window.
const LINEARITY: f64 = 10.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Point {
    pub(super) time_s: f64,
    pub(super) offset_s: f64,
}

pub(super) fn span_s(points: &[Point]) -> f64 {
    let ends = points.first().zip(points.last());
    ends.map_or(0.0, |(first, last)| last.time_s - first.time_s)
}

/// The largest slope that the least offsets of the window's quarters allow.
pub(super) fn bound(points: &[Point]) -> Option<f64> {
    let least = envelope::<4>(points, 0.0)?.map(|point| point.offset_s);
    let lowest_s = least.into_iter().fold(f64::INFINITY, f64::min);
    let highest_s = least.into_iter().fold(f64::NEG_INFINITY, f64::max);
    Some((highest_s - lowest_s) / (0.75 * span_s(points)))
}

/// The slope, if the offsets follow one throughout.
pub(super) fn steady_slope(points: &[Point]) -> Option<f64> {
    // Most short stretches of a staircase are level, and so is their median.
    let pairs = points.iter().zip(points.get(points.len() / 16 + 1..)?);
    let mut local: Vec<f64> = pairs.map(|(a, b)| slope_between(a, b)).collect();
    local.sort_by(f64::total_cmp);
    let median = *local.get(local.len() / 2)?;

    let least = envelope::<8>(points, median)?;
    let [first, .., last] = least;
    let slope = slope_between(&first, &last);
    let is_on_line = |point: &Point| {
        let miss_s = point.offset_s - first.offset_s - slope * (point.time_s - first.time_s);
        LINEARITY * miss_s.abs() < (last.offset_s - first.offset_s).abs()
    };
    (median / slope > 0.5 && least.iter().all(is_on_line)).then_some(slope)
}

fn slope_between(a: &Point, b: &Point) -> f64 {
    (b.offset_s - a.offset_s) / (b.time_s - a.time_s)
}

/// The least late point in each of `N` parts, if the offsets have this slope.
fn envelope<const N: usize>(points: &[Point], slope: f64) -> Option<[Point; N]> {
    let lateness = |point: &Point| point.offset_s - slope * point.time_s;
    let mut least = [*points.first()?; N];
    for (i, least) in least.iter_mut().enumerate() {
        let part = points[i * points.len() / N..(i + 1) * points.len() / N].iter();
        *least = *part.min_by(|a, b| lateness(a).total_cmp(&lateness(b)))?;
    }
    Some(least)
}
