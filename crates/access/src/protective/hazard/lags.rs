//! A histogram of the lags between bursts on one channel, over the whole band. A cycle shows as a
//! sharp peak, however seldom it is filled.

use crate::prelude::*;
use crate::protective::scale::{log_step, step_start};

const PER_OCTAVE: i64 = 256;
const OCTAVES: usize = 20;
/// A peak is set against so many bins on each side.
const AROUND: usize = 12;
/// The standard deviations by which a peak must stand out.
const LEAST_DEVIATIONS: f32 = 4.0;

#[derive(Debug, Clone)]
pub(super) struct Lags {
    first_step: i32,
    counts: Vec<f32>,
}

impl Lags {
    pub(super) fn new(shortest_s: f64) -> Self {
        Self {
            first_step: log_step(shortest_s, PER_OCTAVE) - AROUND as i32,
            counts: vec![0.0; OCTAVES * PER_OCTAVE as usize],
        }
    }

    pub(super) fn add(&mut self, lag_s: f64) {
        let bin = log_step(lag_s, PER_OCTAVE) - self.first_step;
        if let Some(count) = self.counts.get_mut(bin as usize) {
            *count += 1.0;
        }
    }

    /// The lag of the clearest peak and its doubt. The peak is levelled, to give the next a turn.
    pub(super) fn take_peak(&mut self, turn: u32) -> Option<(f64, f64)> {
        // A grid of slots makes hundreds of peaks at short lags, which would take every turn.
        let favoured = turn as usize * 7 % OCTAVES * PER_OCTAVE as usize;
        let (mut best, mut found) = (LEAST_DEVIATIONS, None);
        let mut sum: f32 = self.counts[..2 * AROUND + 1].iter().sum();
        for (first, bins) in self.counts.windows(2 * AROUND + 2).enumerate() {
            sum += bins[2 * AROUND + 1];
            if first == favoured {
                best = LEAST_DEVIATIONS;
            }
            let peak = bins[AROUND] + bins[AROUND + 1];
            let level = (sum - peak).max(0.0) / AROUND as f32;
            let deviations = (peak - level) / (level + 2.0).sqrt();
            if deviations > best {
                (best, found) = (deviations, Some((first + AROUND, level)));
            }
            sum -= bins[0];
        }
        // The past fades. Rounding against 1 keeps the counts from slow, subnormal sizes.
        self.counts
            .iter_mut()
            .for_each(|count| *count = (*count * 0.99 + 1.0) - 1.0);
        let (bin, level) = found?;
        self.counts[bin..bin + 2].fill(level / 2.0);
        let lag_s = |bin: usize| step_start(self.first_step + bin as i32, PER_OCTAVE);
        Some((lag_s(bin + 1), 1.5 * (lag_s(bin + 1) - lag_s(bin))))
    }
}
