//! Each bin's first floor, from the blocks of the warm-up.

use super::floor::{quantile, sliding, without_peaks};
use super::parameters::SURVEY;
use crate::frames::{most, sum_and_peak};

/// A drifting spur is placed by this many of the first blocks.
const OPENING_BLOCKS: usize = 16;

/// A bin may be busy in 95% of the `blocks`, of which there is at least one. A spur may move by
/// `drift` bins and one more, either way.
pub(super) fn find(blocks: &[Vec<f32>], drift: usize) -> Vec<f32> {
    let blocks = at_idle_gain(blocks);
    let mut floor = quiet_means(&blocks);
    if drift == 0 || blocks.len() < 2 * OPENING_BLOCKS {
        return floor;
    }
    // A spur that drifts leaves each bin quiet at times, but never all those about it.
    let reach = drift + 1;
    let widen = |block: &&[f32]| sliding(block.to_vec(), 2 * reach + 1, most);
    let widened: Vec<Vec<f32>> = blocks.iter().map(widen).collect();
    let about = quiet_means(&Vec::from_iter(widened.iter().map(Vec::as_slice)));
    let base = without_peaks(&about, SURVEY.spike_bins + 2 * reach);
    for (first, (about, base)) in about.iter().zip(base).enumerate() {
        if *about > SURVEY.spike * base {
            for bin in first..=first + 2 * reach {
                let opening = blocks[..OPENING_BLOCKS].iter().map(|block| block[bin]);
                let mean = opening.sum::<f32>() / OPENING_BLOCKS as f32;
                floor[bin] = floor[bin].max(mean.min(*about));
            }
        }
    }
    floor
}

fn quiet_means(blocks: &[&[f32]]) -> Vec<f32> {
    let mut column = Vec::new();
    let quiet_mean = |bin: usize| {
        column.clear();
        column.extend(blocks.iter().map(|block| block[bin]));
        let low = quantile(&mut column, 0.03);
        (0..5).fold(low, |floor, _| {
            let quiet = column
                .iter()
                .filter(|&&power| power <= SURVEY.quiet * floor);
            quiet.clone().sum::<f32>() / quiet.count() as f32
        })
    };
    (0..blocks[0].len()).map(quiet_mean).collect()
}

/// Automatic gain, or clipping, lowers the noise while a strong signal is on. Such blocks show by
/// a lower median than that of the blocks with the least power in all, and are left out. If the
/// gain recovers slowly those are low too, so the opening blocks count if a signal lowered it later.
fn at_idle_gain(blocks: &[Vec<f32>]) -> Vec<&[f32]> {
    let measure = |block: &Vec<f32>| (sum_and_peak(block).0, quantile(&mut block.clone(), 0.5));
    let levels: Vec<(f32, f32)> = blocks.iter().map(measure).collect();
    let mut by_power = levels.clone();
    by_power.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let quietest = by_power.iter().take(1 + blocks.len() / 20);
    let mut idle = quietest.map(|block| block.1).fold(f32::MAX, f32::min);
    let (opening, later) = levels.split_at(OPENING_BLOCKS.min(levels.len()));
    let (power, median) = (opening.iter()).fold((0.0, f32::MAX), |(power, median), block| {
        (block.0.max(power), block.1.min(median))
    });
    let is_pressed = |block: &(f32, f32)| block.0 > power && SURVEY.quiet * block.1 < median;
    if later.iter().any(is_pressed) {
        idle = idle.max(median);
    }
    (blocks.iter().zip(levels))
        .filter(|(_, (_, median))| *median >= SURVEY.gain_changes[0] * idle)
        .map(|(block, _)| block.as_slice())
        .collect()
}
