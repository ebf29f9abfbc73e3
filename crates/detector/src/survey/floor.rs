//! The noise floor of each bin.
//!
//! It is the mean of the quiet blocks: means of eight rows that lie under twice the floor. So it
//! has the filter's shape, the DC spike and spurs, which takes those out of the search. A bin that
//! is never quiet keeps its old floor, apart from what the `gain` does to all.

use std::ops::Range;

use fearless_simd::{Level, dispatch};

use super::gain::{Gain, GainChange};
use super::parameters::SURVEY;
use crate::frames::{least, most};

/// A block has about 15 degrees of freedom, so noise passes twice its mean once in a thousand.
pub(super) const BLOCK_ROWS: usize = 8;
/// Keeps sums finite where a generated signal has next to no noise.
const GREATEST_SNR: f32 = 1e15;

pub(super) struct Floor {
    powers: Vec<f32>,
    least: f32,
    /// The quantisation noise in a bin.
    rounding: f32,
    /// The reciprocals of the floor in force.
    scales: Vec<f32>,
    spikes: Vec<Range<usize>>,
    /// How many bins a spur may move before the floor has followed it.
    drift: usize,
    gain: Gain,
    /// The floor in force is this much higher for a while after the gain has fallen, since it may
    /// come back at once, and some of the noise has not followed it. The second is left after a block.
    margin: f32,
    margin_kept: f32,
    sums: Vec<f32>,
    rows: usize,
    blocks: f64,
    /// In blocks.
    memory: f64,
}

impl Floor {
    /// From the first floor, and the number of blocks that it came from.
    pub(super) fn new(
        powers: Vec<f32>,
        blocks: usize,
        row_s: f64,
        drift: usize,
        rounding: f32,
    ) -> Self {
        let (size, block_s) = (powers.len(), row_s * BLOCK_ROWS as f64);
        let mut floor = Self {
            least: 0.0,
            rounding,
            spikes: Vec::new(),
            drift,
            gain: Gain::new(&powers, block_s),
            margin: 1.0,
            margin_kept: 10_f64.powf(-SURVEY.margin_db_per_s * block_s / 10.0) as f32,
            powers,
            scales: vec![0.0; size],
            sums: vec![0.0; size],
            rows: 0,
            blocks: blocks as f64,
            memory: (SURVEY.floor_memory_s / block_s)
                .max(SURVEY.fewest_blocks_remembered)
                .round(),
        };
        floor.find_shape();
        floor.set_scales();
        floor
    }

    pub(super) fn powers(&self) -> &[f32] {
        &self.powers
    }

    pub(super) fn rounding(&self) -> f32 {
        self.rounding
    }

    /// Makes a row of two frames' powers: their mean over the floor, in place of the first.
    /// Returns its peak.
    pub(super) fn normalise(&mut self, row: &mut [f32], second: &[f32]) -> f32 {
        let (sums, scales) = (&mut self.sums[..row.len()], &self.scales[..row.len()]);
        let peak = dispatch!(Level::new(), _ => {
            // Positive floats are ordered as their bits are, and integers reduce in vectors.
            let mut peak = 0;
            for (((power, second), sum), scale) in row.iter_mut().zip(second).zip(sums).zip(scales) {
                let mean = 0.5 * (*power + second);
                *sum += mean;
                *power = least(mean * scale, GREATEST_SNR);
                peak = power.to_bits().max(peak);
            }
            peak
        });
        // A spike hides what lies under it, and would cut a wider signal in two.
        for spike in &self.spikes {
            let beside = |bin: usize| (row[bin] + row[bin + 1]) / 2.0;
            let level = beside(spike.start - 2).min(beside(spike.end));
            // What is far over a spur has its true SNR. The DC offset may itself be far over.
            let is_spur = !spike.contains(&(row.len() / 2));
            let noise_scale = self.scales[spike.start - 1];
            for (power, scale) in row[spike.clone()]
                .iter_mut()
                .zip(&self.scales[spike.clone()])
            {
                if is_spur && *power > SURVEY.quiet * SURVEY.spike {
                    *power = least(
                        (*power - 1.0) * most(noise_scale / scale, 1.0),
                        GREATEST_SNR,
                    );
                }
                *power = power.max(level);
            }
        }
        self.rows += 1;
        f32::from_bits(peak)
    }

    /// Each bin's sum, once a block is whole.
    pub(super) fn block(&self) -> Option<&[f32]> {
        (self.rows == BLOCK_ROWS).then_some(&self.sums)
    }

    /// Learns from a whole block. If the gain has stepped up, tells by how much.
    pub(super) fn follow(&mut self) -> Option<f32> {
        let level =
            |bin: usize| self.sums[bin] / BLOCK_ROWS as f32 / self.powers[bin].max(self.least);
        let is_due = self.blocks % self.gain.stride == 0.0;
        let change = if is_due {
            self.gain.follow(level)
        } else {
            GainChange::None
        };
        let (gain, step) = match change {
            GainChange::None => (1.0, None),
            GainChange::Moved(gain) => (gain, None),
            GainChange::Stepped(gain) => (gain, Some(gain)),
        };
        self.blocks += 1.0;
        let weight = self.blocks.min(self.memory).recip() as f32;
        let bins = self.powers.iter_mut().zip(&mut self.sums).zip(&self.scales);
        dispatch!(Level::new(), _ => {
            for ((power, sum), scale) in bins {
                let (block, floor) = (std::mem::take(sum) / BLOCK_ROWS as f32, *power * gain);
                let is_quiet = block * scale < SURVEY.quiet * most(gain, 1.0);
                let step = if is_quiet { block - floor } else { 0.0 };
                let has_fallen = block < SURVEY.fallen * floor;
                *power = if has_fallen { 1.5 * block } else { floor + weight * step };
            }
        });
        self.margin = (self.margin * self.margin_kept / gain).max(1.0);
        self.least = (self.least * gain)
            .max(self.rounding)
            .max(f32::MIN_POSITIVE);
        if self.blocks % (self.memory / 2.0).ceil() == 0.0 {
            self.find_shape();
        }
        self.set_scales();
        self.rows = 0;
        step
    }

    fn find_shape(&mut self) {
        let (size, median) = (self.powers.len(), quantile(&mut self.powers.clone(), 0.5));
        self.least = (SURVEY.stop_band * median)
            .max(self.rounding)
            .max(f32::MIN_POSITIVE);
        let base = without_peaks(&self.powers, SURVEY.spike_bins);
        let stand_out = (self.powers.iter().zip(base))
            .map(|(power, base)| *power > SURVEY.spike * base.max(self.least));
        self.spikes = runs(stand_out);
        // The DC offset does not drift, but a spur beside it may.
        let is_dc = |spike: &Range<usize>| spike.start >= size / 2 - 1 && spike.end <= size / 2 + 2;
        for spike in self.spikes.iter_mut().filter(|spike| !is_dc(spike)) {
            *spike = spike.start.saturating_sub(self.drift)..spike.end + self.drift;
        }
        self.spikes
            .retain(|spike| spike.start >= 2 && spike.end + 2 <= size);
    }

    fn set_scales(&mut self) {
        // A floor from few blocks is unsure, and is taken as a little higher.
        let (trust, lowest) = (
            (1.0 + 1.0 / self.blocks).recip() as f32 / self.margin,
            self.least,
        );
        let bins = self.scales.iter_mut().zip(&self.powers);
        dispatch!(Level::new(), _ => {
            for (scale, floor) in bins {
                *scale = trust / most(*floor, lowest);
            }
        });
        let is_clear_of_dc = |bin: &usize| bin.abs_diff(self.powers.len() / 2) > 1;
        for spike in &self.spikes {
            for bin in spike.clone().filter(is_clear_of_dc) {
                let near = bin.saturating_sub(self.drift).max(spike.start)
                    ..spike.end.min(bin + self.drift + 1);
                let near = near.filter(is_clear_of_dc).map(|bin| self.powers[bin]);
                self.scales[bin] = trust / near.fold(lowest, most);
            }
        }
    }
}

/// Reorders `values`, of which there is at least one.
pub(super) fn quantile(values: &mut [f32], share: f64) -> f32 {
    let rank = (share * values.len() as f64) as usize;
    *values.select_nth_unstable_by(rank, f32::total_cmp).1
}

/// The runs of `true`.
pub(super) fn runs(flags: impl IntoIterator<Item = bool>) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    for (index, _) in flags.into_iter().enumerate().filter(|(_, flag)| *flag) {
        match runs.last_mut() {
            Some(run) if run.end == index => run.end += 1,
            _ => runs.push(index..index + 1),
        }
    }
    runs
}

/// `values` with every peak narrower than `width` cut off: a morphological opening.
pub(super) fn without_peaks(values: &[f32], width: usize) -> Vec<f32> {
    let lows = sliding(values.to_vec(), width, least);
    let margin = vec![0.0; width - 1];
    sliding([&margin[..], &lows, &margin].concat(), width, most)
}

/// The extreme of each `width` neighbours, by doubling.
pub(super) fn sliding(
    mut values: Vec<f32>,
    width: usize,
    extreme: impl Fn(f32, f32) -> f32,
) -> Vec<f32> {
    let mut covered = 1;
    while covered < width {
        let step = covered.min(width - covered);
        values = (values.iter().zip(&values[step..]))
            .map(|(a, b)| extreme(*a, *b))
            .collect();
        covered += step;
    }
    values
}
