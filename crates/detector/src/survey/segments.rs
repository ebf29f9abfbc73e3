//! The occupied stretches of one row, whose noise has a mean of one.
//!
//! A CUSUM along frequency gathers the power above twice the noise, as the recorder's does along
//! time, so one test finds every width. The same test, against a stretch's own median, then takes
//! out signals that stand on a wider one or on a neighbour's skirt.

use std::ops::Range;

use super::band::Band;
use super::floor::quantile;
use super::parameters::SURVEY;
use crate::frames::sum_and_peak;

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

/// `peak` is the row's highest bin.
pub(super) fn find(row: &[f32], peak: f32, segments: &mut Vec<Segment>) {
    segments.clear();
    if peak <= SURVEY.seed * SURVEY.reference {
        return;
    }
    scan(row, 0..row.len(), SURVEY.reference, |bins| {
        split(row, bins, 0, segments)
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
        let rise = |bin: usize| row[bin] * scale - SURVEY.reference;
        let (above, sum_above) = reach((seed..bins.end).map(rise));
        let (below, sum_below) = reach((next..seed).rev().map(rise));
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
    let (mut length, mut best, mut fall) = (0_usize, 0.0_f32, 0.0_f32);
    for (count, rise) in (1..).zip(rises) {
        fall -= rise;
        if fall < 0.0 {
            (length, best, fall) = (count, best - fall, 0.0);
        } else if fall > 4.0
            && (fall - 4.0) * best >= 24.0 * length.saturating_sub(SURVEY.narrowest_bins) as f32
        {
            // The weaker a wide signal, the longer the dips in it.
            break;
        }
    }
    (length, best)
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

/// Of some evenly spaced values, which is enough.
fn median(values: &[f32]) -> f32 {
    let mut few = [0.0; 15];
    let count = values.len().min(few.len());
    for (index, one) in few[..count].iter_mut().enumerate() {
        *one = values[index * values.len() / count];
    }
    quantile(&mut few[..count], 0.5)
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
    let depth = |powers: &mut dyn Iterator<Item = &f32>, share: f64| {
        let mut wanted = share as f32 * total;
        for (bin, power) in powers.enumerate() {
            let power = power - 1.0;
            if power > wanted {
                return bin as f64 + f64::from(wanted / power);
            }
            wanted -= power;
        }
        0.0
    };
    let edge = |share: f64| {
        if share < 0.5 {
            bins.start as f64 + depth(&mut powers.iter(), share)
        } else {
            bins.end as f64 - depth(&mut powers.iter().rev(), 1.0 - share)
        }
    };
    (total.into(), shares.map(edge))
}
