//! The occupied stretches of one row, whose noise has a mean of one.
//!
//! A CUSUM along frequency gathers the power above twice the noise, as the recorder's does along
//! time, so one test finds every width. The same test, against a stretch's own median, then takes
//! out signals that stand on a wider one or on a neighbour's skirt.

use std::ops::Range;

use super::band::Band;
use super::parameters::SURVEY;
use crate::frames::{most, sum_and_peak};

#[derive(Clone, Copy, Debug)]
pub(super) struct Segment {
    /// The bins that hold 95% of its power.
    pub(super) band: Band,
    /// And 70%.
    pub(super) core: Band,
    /// Above the noise, summed over its bins.
    pub(super) power: f64,
    /// Its CUSUM.
    pub(super) sum: f32,
    /// It joins a stronger signal, and may be that one's skirt.
    pub(super) is_beside_stronger: bool,
}

/// `peak` is the row's highest bin. Stretches of under `fewest_bins` are left out.
pub(super) fn find(row: &[f32], peak: f32, fewest_bins: usize, segments: &mut Vec<Segment>) {
    segments.clear();
    if peak <= SURVEY.seed * SURVEY.reference {
        return;
    }
    scan(row, 0..row.len(), SURVEY.reference, |bins| {
        if bins.len() >= fewest_bins {
            split(row, bins, 0, segments)
        }
    });
}

/// A limiter turns a signal into harmonics, from 9.5 dB under it, and suppresses all others.
pub(super) fn keep_strongest(segments: &mut Vec<Segment>) {
    let strongest = segments.iter().map(|one| one.power).fold(0.0, f64::max);
    segments.retain(|one| 4.0 * one.power > strongest);
}

/// Calls `each` with every stretch of `bins` whose CUSUM over `reference` proves it.
fn scan(row: &[f32], bins: Range<usize>, reference: f32, mut each: impl FnMut(Range<usize>)) {
    let (row, scale) = (&row[..bins.end], SURVEY.reference / reference);
    let mut next = bins.start;
    while let Some(seed) = first_over(row, next, SURVEY.seed * reference) {
        let rise = |power: &f32| power * scale - SURVEY.reference;
        let (above, sum_above) = reach(row[seed..].iter().map(rise));
        let (below, sum_below) = reach(row[next..seed].iter().rev().map(rise));
        next = seed + above;
        if sum_above + sum_below >= SURVEY.least_sum {
            each(seed - below..next);
        }
    }
}

fn first_over(row: &[f32], from: usize, limit: f32) -> Option<usize> {
    let has_one = |group: &[f32; 16]| {
        group
            .iter()
            .fold(false, |any, power| any | (*power > limit))
    };
    let groups = row[from..].as_chunks().0;
    let from = from + 16 * groups.iter().position(has_one).unwrap_or(groups.len());
    Some(from + row[from..].iter().position(|power| *power > limit)?)
}

/// How many of `rises` give the highest sum before it falls away, and that sum.
fn reach(rises: impl Iterator<Item = f32>) -> (usize, f32) {
    let (mut length, mut best, mut fall) = (0_i32, 0.0_f32, 0.0_f32);
    // A noise-like signal dips at random, so a branch on that would be mispredicted.
    for (count, rise) in (1..).zip(rises) {
        length = std::hint::select_unpredictable(rise > fall, count, length);
        (best, fall) = (best + most(rise - fall, 0.0), most(fall - rise, 0.0));
        // The weaker a wide signal, the longer the dips in it.
        let beyond_a_tone = (length - SURVEY.narrowest_bins as i32).max(0);
        if (fall - 4.0) * most(best, 1e-6) > 24.0 * beyond_a_tone as f32 {
            break;
        }
    }
    (length as usize, best)
}

fn split(row: &[f32], bins: Range<usize>, depth: u8, segments: &mut Vec<Segment>) {
    let (total, [low, high]) = quantiles(row, bins.clone(), [0.005, 0.995]);
    if total < f64::from(SURVEY.least_sum) {
        return;
    }
    let main = low as usize..(high.ceil() as usize).min(bins.end);
    let mut rest = bins.start;
    let mut take = |part: Range<usize>| {
        // The window spreads a signal by a bin or two.
        split_rest(row, rest..part.start.saturating_sub(1), depth, segments);
        rest = part.end + 1;
        segments.push(measure(row, part, depth > 0));
    };
    let mut has_peaks = false;
    if main.len() > 2 * SURVEY.narrowest_bins {
        scan(
            row,
            main.clone(),
            SURVEY.prominence / 2.0 * median(&row[main.clone()]).max(1.0),
            |peak| {
                has_peaks = true;
                take(peak);
            },
        );
    }
    if !has_peaks {
        take(main);
    }
    split_rest(row, rest..bins.end, depth, segments);
}

fn split_rest(row: &[f32], bins: Range<usize>, depth: u8, segments: &mut Vec<Segment>) {
    if depth < SURVEY.split_depth && bins.len() >= SURVEY.narrowest_bins {
        scan(row, bins, SURVEY.reference, |bins| {
            split(row, bins, depth + 1, segments)
        });
    }
}

/// Of some evenly spaced values, which is enough. Counting ranks has no branch to mispredict.
fn median(values: &[f32]) -> f32 {
    let mut few = [f32::MAX; 16];
    let count = values.len().min(few.len() - 1);
    let step = (values.len() << 16).div_ceil(count);
    for (index, one) in few[..count].iter_mut().enumerate() {
        *one = values[(index * step) >> 16];
    }
    let mut lower = [0_i32; 16];
    for other in &few[..count] {
        for (lower, one) in lower.iter_mut().zip(&few) {
            *lower += i32::from(other < one);
        }
    }
    let up_to_middle = |(one, lower): (&f32, i32)| {
        if lower <= count as i32 / 2 {
            one.to_bits()
        } else {
            0
        }
    };
    f32::from_bits(few.iter().zip(lower).map(up_to_middle).fold(0, u32::max))
}

fn measure(row: &[f32], bins: Range<usize>, is_beside_stronger: bool) -> Segment {
    let (power, edges) = quantiles(row, bins.clone(), [0.025, 0.15, 0.85, 0.975]);
    Segment {
        band: Band::new(edges[0], edges[3]),
        core: Band::new(edges[1], edges[2]),
        power,
        sum: power as f32 - (SURVEY.reference - 1.0) * bins.len() as f32,
        is_beside_stronger,
    }
}

/// The power above the noise in `bins`, and where each of the rising `shares` of it is reached.
pub(super) fn quantiles<const N: usize>(
    row: &[f32],
    bins: Range<usize>,
    shares: [f64; N],
) -> (f64, [f64; N]) {
    let powers = &row[bins.clone()];
    let total = sum_and_peak(powers).0 - powers.len() as f32;
    // Each is sought from its own end, which leaves the middle of a wide signal unread.
    fn depth<'a>(powers: impl Iterator<Item = &'a f32>, mut wanted: f32) -> f64 {
        for (bin, power) in powers.enumerate() {
            let power = power - 1.0;
            if power > wanted {
                return bin as f64 + f64::from(wanted / power);
            }
            wanted -= power;
        }
        0.0
    }
    let edge = |share: f64| {
        if share < 0.5 {
            bins.start as f64 + depth(powers.iter(), share as f32 * total)
        } else {
            bins.end as f64 - depth(powers.iter().rev(), (1.0 - share) as f32 * total)
        }
    };
    let mut edges = shares;
    for share in &mut edges {
        *share = edge(*share);
    }
    (total.into(), edges)
}
