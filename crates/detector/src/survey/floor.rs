//! The noise floor of each bin.
//!
//! It is the mean of the quiet blocks: means of eight rows that lie under twice the floor. Whatever
//! never pauses is therefore part of it, which takes the filter's shape, the DC spike and spurs
//! out of the search. `steady` looks for those in the floor itself.

use std::ops::Range;

use crate::frames::{self, sum_and_peak};

/// A block has about 15 degrees of freedom, so noise passes twice its mean once in a thousand.
pub(super) const BLOCK_ROWS: usize = 8;
const QUIET: f32 = 2.0;
/// Noise is this far under its mean once in 10⁹ blocks, so the floor was a transmission.
const FALLEN: f32 = 0.125;
/// The gain is lowered if most bins are under this share of their floor.
const LOWERED: f32 = 0.75;
const MEMORY_S: f64 = 0.1;
const FEWEST_BLOCKS_REMEMBERED: f64 = 64.0;
/// A rise of the whole band that lasts so long is a change of gain.
const GAIN_STEP_S: f64 = 0.5;
/// The floor is taken as at least this share of its median, since a filter's stop band holds
/// little but the leakage of strong signals.
const STOP_BAND: f32 = 0.1;
/// A spike in the floor is at most this many bins wide, and this much over the bins beside it.
const SPIKE_BINS: usize = 15;
const SPIKE: f32 = 3.0;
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
    sums: Vec<f32>,
    rows: usize,
    blocks: f64,
    block_s: f64,
    risen_s: f64,
}

impl Floor {
    /// From the first blocks, which lie one after another in `blocks`. A bin may be busy in 95%
    /// of them.
    pub(super) fn new(blocks: &[f32], size: usize, row_s: f64, rounding: f32) -> Option<Self> {
        let blocks = at_idle_gain(blocks, size);
        let count = blocks.len();
        if count == 0 {
            return None;
        }
        let mut column = Vec::new();
        let quiet_mean = |bin: usize| {
            column.clear();
            column.extend(blocks.iter().map(|block| block[bin]));
            let low = quantile(&mut column, 0.03);
            (0..5).fold(low, |floor, _| {
                let quiet = column.iter().filter(|&&power| power <= QUIET * floor);
                quiet.clone().sum::<f32>() / quiet.count() as f32
            })
        };
        let powers: Vec<f32> = (0..size).map(quiet_mean).collect();
        let mut floor = Self {
            least: least(&powers, rounding),
            rounding,
            spikes: spikes(&powers),
            powers,
            scales: vec![0.0; size],
            sums: vec![0.0; size],
            rows: 0,
            blocks: count as f64,
            block_s: row_s * BLOCK_ROWS as f64,
            risen_s: 0.0,
        };
        floor.set_scales();
        Some(floor)
    }

    /// The floor of each bin.
    pub(super) fn powers(&self) -> impl Iterator<Item = f32> + '_ {
        self.powers.iter().map(|power| power.max(self.least))
    }

    /// The same, but for the limit that the median sets.
    pub(super) fn measured_powers(&self) -> impl Iterator<Item = f32> + '_ {
        let least = self.rounding.max(f32::MIN_POSITIVE);
        self.powers.iter().map(move |power| power.max(least))
    }

    /// Learns from `row`, and divides it by the floor. Tells whether the gain has stepped up, so
    /// that the recent rows only seemed busy.
    pub(super) fn normalise(&mut self, row: &mut [f32]) -> bool {
        for ((power, sum), scale) in row.iter_mut().zip(&mut self.sums).zip(&self.scales) {
            *sum += *power;
            *power = frames::least(*power * scale, GREATEST_SNR);
        }
        // A spike hides what lies under it, and would cut a wider signal in two.
        for spike in &self.spikes {
            let beside = |bin: usize| (row[bin] + row[bin + 1]) / 2.0;
            let level = beside(spike.start - 2).min(beside(spike.end));
            for power in &mut row[spike.clone()] {
                *power = power.max(level);
            }
        }
        self.rows += 1;
        if self.rows < BLOCK_ROWS {
            return false;
        }
        let has_stepped = self.follow();
        self.sums.fill(0.0);
        self.rows = 0;
        has_stepped
    }

    fn follow(&mut self) -> bool {
        let memory = FEWEST_BLOCKS_REMEMBERED.max(MEMORY_S / self.block_s);
        self.blocks += 1.0;
        let weight = self.blocks.min(memory).recip() as f32;
        let (mut risen_bins, mut lowered_bins) = (0_u32, 0_u32);
        for (floor, sum) in self.powers.iter().zip(&self.sums) {
            risen_bins += u32::from(*sum > BLOCK_ROWS as f32 * 1.25 * floor);
            lowered_bins += u32::from(*sum < BLOCK_ROWS as f32 * LOWERED * floor);
        }
        let is_gain_lowered = 2 * lowered_bins as usize > self.powers.len()
            && sum(&self.sums) > BLOCK_ROWS as f32 * QUIET * sum(&self.powers);
        if is_gain_lowered {
            return false;
        }
        for (floor, sum) in self.powers.iter_mut().zip(&self.sums) {
            let block = sum / BLOCK_ROWS as f32;
            let step = if block < QUIET * *floor {
                block - *floor
            } else {
                0.0
            };
            *floor = if block < FALLEN * *floor {
                1.5 * block
            } else {
                *floor + weight * step
            };
        }
        // The filter's edges may not follow the gain, but the band's middle cannot be told from
        // a wide emitter.
        let has_risen = f64::from(risen_bins) > 0.92 * self.powers.len() as f64;
        self.risen_s = if has_risen {
            self.risen_s + self.block_s
        } else {
            (self.risen_s - 4.0 * self.block_s).max(0.0)
        };
        let has_stepped = self.risen_s > GAIN_STEP_S;
        if has_stepped {
            let ratios = self
                .sums
                .iter()
                .zip(&self.powers)
                .map(|(sum, floor)| sum / floor.max(self.least));
            let gain = quantile(&mut ratios.collect::<Vec<_>>(), 0.5) / BLOCK_ROWS as f32;
            self.powers.iter_mut().for_each(|floor| *floor *= gain);
            self.risen_s = 0.0;
        }
        if has_stepped || self.blocks % FEWEST_BLOCKS_REMEMBERED == 0.0 {
            self.least = least(&self.powers, self.rounding);
        }
        self.set_scales();
        has_stepped
    }

    fn set_scales(&mut self) {
        // A floor from few blocks is unsure, and is taken as a little higher.
        let trust = (1.0 + 1.0 / self.blocks).recip() as f32;
        for (scale, floor) in self.scales.iter_mut().zip(&self.powers) {
            *scale = trust
                / if *floor > self.least {
                    *floor
                } else {
                    self.least
                };
        }
    }
}

/// Automatic gain, or clipping, lowers the noise while a strong signal is on. Such blocks show by
/// a lower median than that of the blocks with the least power in all, and are left out.
fn at_idle_gain(blocks: &[f32], size: usize) -> Vec<&[f32]> {
    let measure = |block| {
        (
            sum(block),
            quantile(&mut <[f32]>::to_vec(block), 0.5),
            block,
        )
    };
    let mut blocks: Vec<(f32, f32, &[f32])> = blocks.chunks(size).map(measure).collect();
    blocks.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let quietest = blocks.iter().take(1 + blocks.len() / 20);
    let idle = quietest.map(|block| block.1).fold(f32::MAX, f32::min);
    blocks
        .into_iter()
        .filter(|block| block.1 >= LOWERED * idle)
        .map(|block| block.2)
        .collect()
}

fn sum(powers: &[f32]) -> f32 {
    sum_and_peak(powers).0
}

fn least(powers: &[f32], rounding: f32) -> f32 {
    let median = quantile(&mut powers.to_vec(), 0.5);
    (STOP_BAND * median).max(rounding).max(f32::MIN_POSITIVE)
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
    let lows = sliding(values.to_vec(), width, f32::min);
    let margin = vec![0.0; width - 1];
    sliding([&margin[..], &lows, &margin].concat(), width, f32::max)
}

/// The extreme of each `width` neighbours, by doubling.
fn sliding(mut values: Vec<f32>, width: usize, extreme: fn(f32, f32) -> f32) -> Vec<f32> {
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

/// Those with two bins on either side.
fn spikes(powers: &[f32]) -> Vec<Range<usize>> {
    let base = without_peaks(powers, SPIKE_BINS);
    let mut spikes = runs(
        powers
            .iter()
            .zip(base)
            .map(|(power, base)| *power > SPIKE * base),
    );
    spikes.retain(|spike| spike.start >= 2 && spike.end + 2 <= powers.len());
    spikes
}
