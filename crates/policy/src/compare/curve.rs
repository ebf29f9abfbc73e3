//! A trace's own survival function, smoothed as far as its periods are few.
//!
//! The hazard starts as the fitted HED's, on cells 0.3% wide or less. It is then corrected over ever
//! narrower windows, from an octave down to one cell: where O periods ended and the hazard so far
//! expects E, it is scaled towards O/E, by as much as the difference stands out from chance. So a
//! beacon that thousands of periods attest stays sharp, and a stray cluster does not. A period
//! that was cut short counts as at risk for as long as it was seen. Beyond the longest period
//! there is no evidence, and the HED's slowest phase is the tail.

use crate::Hed;
use crate::fit::observation::Point;
use crate::fit::sample::Sample;
use crate::fit::survival::spread;

const CELLS_PER_OCTAVE: usize = 256;
/// All times under this fraction of the longest share one cell.
const RANGE: f64 = 1e-9;
/// The deviance that chance alone would often reach.
const CHANCE: f64 = 3.0;
/// A cell with this many periods, and a thousandth of all, is divided.
const CROWD: f64 = 8.0;

/// A survival function whose hazard is constant between its edges, and after the last.
#[derive(Debug)]
pub(super) struct Curve {
    /// From zero upwards.
    pub(super) edges_s: Vec<f64>,
    /// −ln S at each edge.
    pub(super) cumulative_hazard: Vec<f64>,
    pub(super) tail_rate: f64,
}

impl Curve {
    pub(super) fn new(sample: &Sample, hed: &Hed) -> Self {
        let points = spread(sample, hed);
        let longest_s = points
            .last()
            .map_or(0.0, |point| point.low)
            .max(sample.longest_s);
        let edges_s = edges(
            sample.resolution_s.clamp(RANGE * longest_s, longest_s) / 2.0,
            1.5 * longest_s,
        );
        let edges_s = refined(&edges_s, &points);
        let prior: Vec<f64> = edges_s
            .iter()
            .map(|&edge| cumulative_hazard(hed, edge))
            .collect();
        let mut hazards: Vec<f64> = prior
            .windows(2)
            .map(|pair| (pair[1] - pair[0]).max(0.0))
            .collect();
        let (ended, at_risk) = life_table(&points, &edges_s);
        for width in (0..=CELLS_PER_OCTAVE.ilog2()).rev().map(|power| 1 << power) {
            let expected: Vec<f64> = hazards
                .iter()
                .zip(&at_risk)
                .map(|(hazard, risk)| hazard * risk)
                .collect();
            let windows = triangles(&ended, width)
                .into_iter()
                .zip(triangles(&expected, width));
            for (hazard, (observed, expected)) in hazards.iter_mut().zip(windows) {
                *hazard *= correction(observed, expected);
            }
        }
        Self {
            edges_s,
            cumulative_hazard: running_sums(&hazards),
            tail_rate: hed.slowest_rate(),
        }
    }

    /// The hazard per second from edge `cell` to the next.
    pub(super) fn rate(&self, cell: usize) -> f64 {
        match self.edges_s.get(cell + 1) {
            Some(end_s) => {
                (self.cumulative_hazard[cell + 1] - self.cumulative_hazard[cell])
                    / (end_s - self.edges_s[cell])
            }
            None => self.tail_rate,
        }
    }

    pub(super) fn cumulative_hazard_at(&self, time_s: f64) -> f64 {
        let cell = self.edges_s.partition_point(|&edge| edge <= time_s) - 1;
        self.cumulative_hazard[cell] + self.rate(cell) * (time_s - self.edges_s[cell])
    }

    pub(super) fn survival(&self, time_s: f64) -> f64 {
        (-self.cumulative_hazard_at(time_s)).exp()
    }

    pub(super) fn mean_s(&self) -> f64 {
        let within = |cell: usize| {
            let width_s = self
                .edges_s
                .get(cell + 1)
                .map_or(f64::INFINITY, |end| end - self.edges_s[cell]);
            let rate = self.rate(cell).max(1e-200);
            (-self.cumulative_hazard[cell]).exp() * -(-rate * width_s).exp_m1() / rate
        };
        (0..self.edges_s.len()).map(within).sum()
    }

    /// The time by which a fraction `u` of the periods that `point` allows have ended.
    pub(super) fn complete(&self, point: &Point, u: f64) -> f64 {
        if point.is_exact() {
            return point.low;
        }
        let high = point.low + point.width;
        let from = self.cumulative_hazard_at(point.low);
        let target = from - (u * (from - self.cumulative_hazard_at(high)).exp_m1()).ln_1p();
        let cell = self
            .cumulative_hazard
            .partition_point(|&hazard| hazard <= target)
            - 1;
        let time_s = self.edges_s[cell] + (target - self.cumulative_hazard[cell]) / self.rate(cell);
        time_s.max(point.low).min(high)
    }
}

fn edges(first_s: f64, last_s: f64) -> Vec<f64> {
    let ratio = (1.0 / CELLS_PER_OCTAVE as f64).exp2();
    // The odd factor keeps the ticks of a clock off the edges, where rounding would decide.
    let first_s = first_s * std::f64::consts::LN_2;
    let rising = std::iter::successors(Some(first_s), |&edge| {
        (edge < last_s).then_some(edge * ratio)
    });
    std::iter::once(0.0).chain(rising).collect()
}

/// `edges_s`, and further edges through each crowded cell up to its last period. A beacon's
/// periods agree to microseconds, and sensing just after them is worth more than all else.
fn refined(edges_s: &[f64], mut points: &[Point]) -> Vec<f64> {
    let weight = |points: &[Point]| points.iter().map(|point| point.weight).sum::<f64>();
    let crowd = (weight(points) / 1024.0).max(CROWD);
    let mut refined = vec![0.0];
    for &end_s in &edges_s[1..] {
        let within;
        (within, points) = points.split_at(points.partition_point(|point| point.low <= end_s));
        let (mut gathered, crowded) = (0.0, weight(within) >= crowd);
        for (index, point) in within.iter().enumerate().filter(|_| crowded) {
            gathered += point.weight;
            // Just beyond the period, which a sum of intervals must not miss by rounding.
            let edge_s = point.low * (1.0 + 1e-9);
            let fits = edge_s > refined[refined.len() - 1] * (1.0 + 1e-7) && edge_s < end_s;
            if fits && (gathered >= crowd || index + 1 == within.len()) {
                refined.push(edge_s);
                gathered = 0.0;
            }
        }
        refined.push(end_s);
    }
    refined
}

/// −ln S, where S itself would underflow.
fn cumulative_hazard(hed: &Hed, time_s: f64) -> f64 {
    let slowest = hed.slowest_rate();
    slowest * time_s
        - hed
            .average(|rate| ((slowest - rate) * time_s).max(-600.0).exp())
            .ln()
}

/// For each cell, the periods that ended in it, and those at risk. The second is so defined that
/// their ratio is the hazard that gives Kaplan and Meier's step, with half a period to spare.
fn life_table(points: &[Point], edges_s: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let mut left: f64 = points.iter().map(|point| point.weight).sum();
    let mut points = points.iter().peekable();
    let cell = |&end_s: &f64| {
        let (mut ended, mut lost) = (0.0, 0.0);
        while let Some(point) = points.next_if(|point| point.low <= end_s) {
            *(if point.is_exact() {
                &mut ended
            } else {
                &mut lost
            }) += point.weight;
        }
        let exposed = (left - lost / 2.0).max(ended);
        left -= ended + lost;
        let at_risk = if ended > 0.0 {
            ended / -(-ended / (exposed + 0.5)).ln_1p()
        } else {
            exposed
        };
        (ended, at_risk)
    };
    edges_s[1..].iter().map(cell).unzip()
}

/// Zero, then the sum after each value.
fn running_sums(values: &[f64]) -> Vec<f64> {
    let sums = values.iter().scan(0.0, |sum, value| {
        *sum += value;
        Some(*sum)
    });
    std::iter::once(0.0).chain(sums).collect()
}

/// Sums about each cell, with weights that fall from 1 to nothing at `width` cells away.
fn triangles(values: &[f64], width: usize) -> Vec<f64> {
    let padding = vec![0.0; width - 1];
    let boxes = |values: &[f64]| -> Vec<f64> {
        let sums = running_sums(values);
        sums.iter()
            .zip(&sums[width..])
            .map(|(before, after)| after - before)
            .collect()
    };
    let twice = boxes(&boxes(&[&padding, values, &padding].concat()));
    twice.iter().map(|sum| sum / width as f64).collect()
}

/// The factor for a hazard that expected so many periods to end, where so many did.
fn correction(observed: f64, expected: f64) -> f64 {
    // Differences of running sums leave a little where there should be nothing.
    let (observed, expected) = (observed.max(1e-6), expected.max(1e-6));
    // The deviance is at most twice Pearson's statistic, which needs no logarithm.
    if 2.0 * (observed - expected).powi(2) <= CHANCE * expected {
        return 1.0;
    }
    let ratio = observed / expected;
    let deviance = 2.0 * (observed * ratio.ln() - (observed - expected));
    if deviance > CHANCE {
        1.0 + (ratio - 1.0) * (1.0 - CHANCE / deviance)
    } else {
        1.0
    }
}
