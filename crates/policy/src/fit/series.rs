//! What the order of the periods shows: serial correlation, and consecutive batches.

use super::observation::{Observation, Point};
use super::sample::{LogBins, Sample};

const BATCHES: usize = 32;
const SMALLEST_BATCH: usize = 20;

/// The observations in time order.
pub(super) struct Series<'a> {
    observations: &'a [Observation],
    min_gap_s: f64,
    bins: LogBins,
    first_bin: u64,
    bin_count: usize,
}

impl<'a> Series<'a> {
    pub(super) fn new(observations: &'a [Observation], min_gap_s: f64, sample: &Sample) -> Self {
        let bins = LogBins::new(5, sample.longest_s);
        let first_bin = bins.of(sample.resolution_s.min(sample.longest_s) / 16.0);
        Self {
            observations,
            min_gap_s,
            bins,
            first_bin,
            bin_count: (bins.of(sample.longest_s) - first_bin) as usize + 1,
        }
    }

    fn points(&self, observations: &[Observation]) -> impl Iterator<Item = Point> {
        observations
            .iter()
            .filter_map(|one| one.beyond(self.min_gap_s))
    }

    fn bin(&self, time_s: f64) -> usize {
        (self.bins.of(time_s).saturating_sub(self.first_bin) as usize).min(self.bin_count - 1)
    }

    /// The rank correlation of each period with the next (Spearman's, with times within 2% tied).
    /// Ranks, because one very long period would swamp a correlation of the times themselves.
    pub(super) fn correlation(&self) -> Option<f64> {
        let ended = self
            .points(self.observations)
            .filter(|point| !point.is_open());
        let bins: Vec<u16> = ended
            .map(|point| self.bin(point.typical()) as u16)
            .collect();
        let mut counts = vec![0.0; self.bin_count];
        bins.iter().for_each(|&bin| counts[usize::from(bin)] += 1.0);
        let mut below = -(bins.len() as f64) / 2.0;
        let centred_rank = |count: &f64| {
            below += count;
            below - count / 2.0
        };
        let ranks: Vec<f64> = counts.iter().map(centred_rank).collect();
        let spread: f64 = counts
            .iter()
            .zip(&ranks)
            .map(|(count, rank)| count * rank * rank)
            .sum();
        let product = |pair: &[u16]| ranks[usize::from(pair[0])] * ranks[usize::from(pair[1])];
        let products: f64 = bins.windows(2).map(product).sum();
        (bins.len() >= 10 && spread > 0.0).then(|| products / spread)
    }

    /// Summaries of consecutive stretches of equal length. None, if the series is too short.
    pub(super) fn batches(&self) -> Vec<Vec<Point>> {
        let length = self.observations.len();
        let count = BATCHES.min(length / SMALLEST_BATCH);
        if count < 10 {
            return Vec::new();
        }
        let stretch =
            |index| &self.observations[index * length / count..(index + 1) * length / count];
        (0..count)
            .map(|index| self.summarise(stretch(index)))
            .collect()
    }

    fn summarise(&self, observations: &[Observation]) -> Vec<Point> {
        let mut whole = vec![(0.0, 0.0); self.bin_count];
        let mut points = Vec::new();
        for point in self.points(observations) {
            if point.is_exact() {
                let (count, sum) = &mut whole[self.bin(point.low)];
                *count += 1.0;
                *sum += point.low;
            } else {
                points.push(point);
            }
        }
        points.extend(
            whole
                .iter()
                .filter(|bin| bin.0 > 0.0)
                .map(|&(weight, sum)| Point {
                    low: sum / weight,
                    width: 0.0,
                    weight,
                }),
        );
        points
    }
}
