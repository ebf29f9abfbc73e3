//! Observations sorted, with ties counted, and their summaries of bounded size.

use super::observation::{Observation, Point};
use super::{Error, Options};

/// Numbers the bins of a logarithmic scale, 2^`bits` to the octave, by a float's own bits.
#[derive(Clone, Copy)]
pub(crate) struct LogBins {
    bits: u32,
    per_second: f64,
}

impl LogBins {
    /// The bins follow `scale_s`, so that a change of unit moves no time to another bin.
    pub(crate) fn new(bits: u32, scale_s: f64) -> Self {
        // The odd factor keeps round multiples of the scale off the bins' edges.
        let per_second = std::f64::consts::LN_2 / scale_s;
        Self { bits, per_second }
    }

    pub(crate) fn of(self, time_s: f64) -> u64 {
        (time_s * self.per_second).to_bits() >> (52 - self.bits)
    }

    /// The likelihood depends less on an interval's width than on its place, and on a narrow
    /// one's width only through a constant.
    fn of_width(self, point: &Point) -> u64 {
        let bits = self.bits / 2;
        if point.is_exact() {
            0
        } else if point.width * f64::from(2 << bits) < point.low {
            1
        } else {
            2 + (self.of(point.width) >> (self.bits - bits))
        }
    }

    /// One point for each occupied bin, at the mean of the points in it.
    pub(crate) fn summarise(self, points: &[Point]) -> Vec<Point> {
        let key = |point: &Point| (self.of_width(point), self.of(point.low));
        let runs = points.chunk_by(|a, b| key(a) == key(b));
        let mut cells: Vec<_> = runs.map(|run| (key(&run[0]), mean(run.iter()))).collect();
        cells.sort_by_key(|cell| cell.0);
        let bins = cells.chunk_by(|a, b| a.0 == b.0);
        bins.map(|bin| mean(bin.iter().map(|cell| &cell.1)))
            .collect()
    }
}

fn mean<'a>(points: impl Iterator<Item = &'a Point>) -> Point {
    let (low, width, weight) = points.fold((0.0, 0.0, 0.0), |sum, point| {
        let weight = point.weight;
        (
            sum.0 + weight * point.low,
            sum.1 + weight * point.width,
            sum.2 + weight,
        )
    });
    Point {
        low: low / weight,
        width: width / weight,
        weight,
    }
}

/// Idle times beyond `min-gap`, of which at least one was seen to end.
pub(crate) struct Sample {
    /// Distinct, in order of `low`; of equals, whole periods come first.
    pub(crate) points: Vec<Point>,
    pub(crate) weight: f64,
    /// The longest finite time that any point names.
    pub(crate) longest_s: f64,
    /// No phase's mean may be shorter.
    pub(crate) resolution_s: f64,
    /// The step of the clock, if the shortest times are tied.
    pub(crate) tick_s: Option<f64>,
}

impl Sample {
    pub(crate) fn new(
        series: &[Observation],
        counted: &[(Observation, u64)],
        options: &Options,
    ) -> Result<Self, Error> {
        let all = series.iter().chain(counted.iter().map(|entry| &entry.0));
        if let Some(invalid) = all.copied().find(|observation| !observation.is_valid()) {
            return Err(Error::InvalidObservation(invalid));
        }
        // Whole periods can number millions, and sort fastest as bare integers.
        let mut whole = Vec::with_capacity(series.len());
        let mut points = Vec::new();
        for point in series
            .iter()
            .filter_map(|one| one.beyond(options.min_gap_s))
        {
            if point.is_exact() {
                whole.push(point.low.to_bits());
            } else {
                points.push(point);
            }
        }
        whole.sort_unstable();
        points.extend(whole.chunk_by(u64::eq).map(|ties| Point {
            low: f64::from_bits(ties[0]),
            width: 0.0,
            weight: ties.len() as f64,
        }));
        points.extend(counted.iter().filter_map(|&(observation, count)| {
            let weight = count as f64;
            let point = observation.beyond(options.min_gap_s)?;
            (count > 0).then_some(Point { weight, ..point })
        }));
        if points.is_empty()
            && !(series.is_empty() && counted.is_empty())
            && options.min_gap_s > 0.0
        {
            return Err(Error::AllWithinMinGap(options.min_gap_s));
        }
        Self::from_points(points, options)
    }

    pub(crate) fn from_points(mut points: Vec<Point>, options: &Options) -> Result<Self, Error> {
        if points.iter().all(Point::is_open) {
            return Err(Error::NoPeriodEnded);
        }
        points.sort_by(|a, b| a.low.total_cmp(&b.low).then(a.width.total_cmp(&b.width)));
        let mut tied_below = f64::INFINITY;
        points.dedup_by(|next, kept| {
            let same = (next.low, next.width) == (kept.low, kept.width);
            if same {
                kept.weight += next.weight;
                tied_below = tied_below.min(kept.low);
            }
            same
        });
        let reach = |point: &Point| point.low + if point.is_open() { 0.0 } else { point.width };
        let longest_s = points.iter().map(reach).fold(0.0, f64::max);
        if longest_s < 1e-30 {
            return Err(if options.min_gap_s > 0.0 {
                Error::AllWithinMinGap(options.min_gap_s)
            } else {
                Error::AllZero
            });
        }
        let tick_s = tick(&points, options.min_gap_s, tied_below);
        let positive = points.iter().map(Point::typical).filter(|&time| time > 0.0);
        let shortest_s = positive.fold(longest_s, f64::min);
        let found_s = match tick_s {
            // Ticks need not line up with min-gap, which can leave a sliver of one.
            Some(tick_s) if options.min_gap_s > 0.0 => tick_s.min(shortest_s + options.min_gap_s),
            Some(tick_s) => tick_s.min(shortest_s),
            None => shortest_s,
        };
        // Of a period that ended somewhere in a wide interval, the mean may lie far down in it.
        let bounded = points
            .iter()
            .filter(|point| !point.is_exact() && !point.is_open());
        let found_s = bounded.fold(found_s, |least, point| least.min(point.typical() / 4.0));
        let resolution_s = found_s.max(options.resolution_s).max(1e-15 * longest_s);
        Ok(Self {
            weight: points.iter().map(|point| point.weight).sum(),
            points,
            longest_s,
            resolution_s,
            tick_s,
        })
    }

    pub(crate) fn summary(&self, bits: u32) -> Vec<Point> {
        LogBins::new(bits, self.longest_s).summarise(&self.points)
    }

    pub(crate) fn weight_where(&self, wanted: impl Fn(&Point) -> bool) -> f64 {
        let chosen = self.points.iter().filter(|point| wanted(point));
        chosen.fold(0.0, |sum, point| sum + point.weight)
    }

    /// All the idle time that was seen, in seconds.
    pub(crate) fn exposure_s(&self) -> f64 {
        self.points
            .iter()
            .map(|point| point.weight * point.typical())
            .sum()
    }
}

/// The least spacing of the shortest whole periods, if some of them are tied.
fn tick(points: &[Point], min_gap_s: f64, tied_below: f64) -> Option<f64> {
    let whole = points.iter().filter(|point| point.is_exact());
    let lowest: Vec<&Point> = whole.take(64).collect();
    let mut tied = lowest
        .iter()
        .any(|point| point.weight > 1.5 || point.low >= tied_below);
    let mut tick_s = None::<f64>;
    for pair in lowest.windows(2) {
        let spacing = pair[1].low - pair[0].low;
        // Differences of time stamps are equal only up to rounding.
        if spacing <= 1e-7 * (pair[1].low + min_gap_s) {
            tied = true;
        } else {
            tick_s = Some(tick_s.map_or(spacing, |least| least.min(spacing)));
        }
    }
    tick_s.filter(|_| tied)
}
