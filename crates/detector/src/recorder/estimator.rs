//! Finds the noise floor in a stretch of history about which nothing is known.
//!
//! The stretch is averaged in blocks. The floor is their lowest cluster, which holds however
//! busy the channel is, as long as it pauses.

use std::ops::Range;

use num_complex::Complex32;

use super::Scales;
use super::floor::Levels;
use crate::evidence::{Level, pause_level};
use crate::frames::{Frame, History};
use crate::parameters::RECORDER;

/// A floor shows for this many blocks on end.
pub(super) const STRETCH: usize = 32;
/// Pauses that are frequent enough to count show in this many frames.
const PAUSE_FRAMES: u64 = 4096;

#[derive(Clone, Copy)]
struct Block {
    /// The power is NaN unless every frame was received.
    levels: Levels,
    /// Of its frames, relative to the power's square.
    variance: f32,
}

/// The lowest cluster of some blocks.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Plateau {
    pub(super) levels: Levels,
    /// Its variance over that of white noise.
    pub(super) roughness: f32,
    /// The most bursts that rose from it and returned without a hole in the stream.
    pub(super) bursts: u32,
    longest_stretch: usize,
}

impl Plateau {
    /// As the evidence takes it. `rise` is over the floor in force, and `traffic` the power of the
    /// channel's narrowband pulses.
    pub(super) fn level(&self, rise: Option<f32>, traffic: f32) -> Level {
        Level {
            power: self.levels.power,
            reference: self.levels.reference,
            roughness: self.roughness,
            is_under_traffic: traffic > RECORDER.traffic_margin * self.levels.power,
            is_modulated_dc: false,
            rise,
        }
    }

    pub(super) fn is_lasting(&self) -> bool {
        self.longest_stretch >= STRETCH
    }
}

pub(super) struct FloorEstimator<'a> {
    history: &'a History,
    frames: Range<u64>,
    scales: Scales,
    pub(super) dc_offset: Complex32,
    /// The runs of constant frames that are too long to be chance.
    pub(super) silences: Vec<Range<u64>>,
    blocks: Vec<Block>,
}

impl<'a> FloorEstimator<'a> {
    pub(super) fn new(history: &'a History, frames: Range<u64>, scales: Scales) -> Self {
        let (dc_offset, count) = (
            dc_offset(history, frames.clone(), scales.shortest_block),
            scales.shortest_block as f32,
        );
        let silences = silences(history, frames.clone(), scales.filler);
        let block = |range: Range<u64>| {
            let next = silences.get(silences.partition_point(|silence| silence.end <= range.start));
            let is_silent = next.is_some_and(|silence| silence.start < range.end);
            let (mut sum, mut squares, mut reference, mut is_live) = (0.0, 0.0, 0.0, false);
            for frame in history.frames(range) {
                let power = f64::from(frame.power(dc_offset));
                (sum, squares) = (sum + power, squares + power * power);
                (reference, is_live) = (reference + frame.reference, is_live | frame.is_live());
            }
            let power = if is_live && !is_silent {
                sum as f32 / count + 1e-30
            } else {
                f32::NAN
            };
            Block {
                levels: Levels {
                    power,
                    reference: (reference / count).max(1e-30),
                },
                variance: ((squares / (sum * sum).max(1e-60)) as f32 * count - 1.0) * count
                    / (count - 1.0),
            }
        };
        let blocks = pieces(frames.clone(), scales.shortest_block)
            .map(block)
            .collect();
        Self {
            history,
            frames,
            scales,
            dc_offset,
            silences,
            blocks,
        }
    }

    /// `None` if too little was observed.
    pub(super) fn lowest(&self) -> Option<Plateau> {
        let plateau = self.lowest_before(self.blocks.len(), RECORDER.least_idle)?;
        let frames = self.frames.clone();
        let in_pauses = pauses(
            self.history,
            frames,
            self.dc_offset,
            plateau.levels,
            &self.scales,
        );
        Some(in_pauses.map_or(plateau, |levels| Plateau {
            levels,
            roughness: 1.0,
            bursts: u32::MAX,
            longest_stretch: 0,
        }))
    }

    /// The mean power of the blocks that were received.
    pub(super) fn mean_power(&self) -> f32 {
        let powers = self.blocks.iter().map(|block| block.levels.power);
        let received = powers.filter(|power| !power.is_nan());
        received.clone().sum::<f32>() / received.count() as f32
    }

    /// The power of the strongest narrowband traffic over `floor`, and the block where it begins.
    pub(super) fn traffic(&self, floor: Levels) -> Option<(f32, usize)> {
        let is_narrowband =
            |block: &Block| block.levels.contrast(floor) > RECORDER.narrowband_frame;
        let powers = self.blocks.iter().filter(|block| is_narrowband(block));
        let mut powers: Vec<f32> = powers.map(|block| block.levels.power).collect();
        // One or two blocks may be an impulse.
        let rank = powers.len().checked_sub(3)?;
        let power = *powers.select_nth_unstable_by(rank, f32::total_cmp).1;
        let is_on = |block: &Block| is_narrowband(block) && block.levels.power > power / 2.0;
        Some((power, self.blocks.iter().position(is_on)?))
    }

    /// The lowest cluster of the first `count` blocks, if they are idle for a share of the time
    /// that `least_idle` gives for deep pauses, and for any.
    pub(super) fn lowest_before(&self, count: usize, least_idle: [f64; 2]) -> Option<Plateau> {
        let blocks = &self.blocks[..count.min(self.blocks.len())];
        let level = lowest_cluster(blocks, least_idle)?;
        let mut plateau = Plateau::default();
        let (mut members, mut stretch, mut bursts) = (0.0, 0, 0);
        // The loud blocks since the plateau last showed; `None` after a hole.
        let mut loud = None;
        for block in blocks {
            let Levels { power, reference } = block.levels;
            if power.is_nan() {
                (stretch, bursts, loud) = (0, 0, None);
            } else if power <= RECORDER.cluster * level {
                if is_member(power, level) {
                    members += 1.0;
                    plateau.roughness += (block.variance - plateau.roughness) / members;
                    plateau.levels.reference += (reference - plateau.levels.reference) / members;
                }
                stretch += 1;
                plateau.longest_stretch = plateau.longest_stretch.max(stretch);
                bursts += u32::from(loud > Some(1));
                plateau.bursts = plateau.bursts.max(bursts);
                loud = Some(0);
            } else if power > RECORDER.narrowband * level {
                loud = loud.map(|count| count + 1);
                // One loud block may be an impulse.
                if loud != Some(1) {
                    stretch = 0;
                }
            }
        }
        plateau.levels.power = level;
        plateau.roughness /= self.scales.white_variance;
        Some(plateau)
    }
}

/// The levels in the pauses of `levels`, if it has any that are too short for a block.
pub(super) fn pauses(
    history: &History,
    frames: Range<u64>,
    dc_offset: Complex32,
    levels: Levels,
    scales: &Scales,
) -> Option<Levels> {
    let power = |piece: Range<u64>| {
        let power = |frame: Frame| match frame.is_live() {
            true => frame.power(dc_offset),
            false => f32::NAN,
        };
        history.frames(piece).map(power).sum::<f32>() / scales.pause as f32
    };
    let power = pause_level(
        pieces(
            frames.end.saturating_sub(PAUSE_FRAMES).max(frames.start)..frames.end,
            scales.pause,
        )
        .map(power),
        levels.power,
    )?;
    Some(Levels {
        power,
        reference: power,
    })
}

fn silences(history: &History, frames: Range<u64>, shortest: u64) -> Vec<Range<u64>> {
    let (mut silences, mut start) = (Vec::new(), frames.start);
    for end in frames.start..=frames.end {
        if end == frames.end || !history.get(end).is_constant() {
            silences.extend((end - start >= shortest).then_some(start..end));
            start = end + 1;
        }
    }
    silences
}

fn pieces(frames: Range<u64>, length: u64) -> impl Iterator<Item = Range<u64>> {
    let count = (frames.end - frames.start) / length;
    (0..count).map(move |index| frames.start + index * length..frames.start + (index + 1) * length)
}

fn is_member(power: f32, level: f32) -> bool {
    (level / (2.0 * RECORDER.cluster)..=RECORDER.cluster * level).contains(&power)
}

/// Starts among the lowest blocks and moves to the mean of those nearby until it stays put.
fn lowest_cluster(blocks: &[Block], least_idle: [f64; 2]) -> Option<f32> {
    let powers = blocks.iter().map(|block| block.levels.power);
    let mut powers: Vec<f32> = powers.filter(|power| !power.is_nan()).collect();
    if powers.len() < 4 {
        return None;
    }
    let [deep, usual] = least_idle.map(|share| {
        let rank = (share * powers.len() as f64).ceil() as usize;
        *powers.select_nth_unstable_by(rank, f32::total_cmp).1
    });
    let mut level = if RECORDER.deep_pause * deep < usual {
        deep
    } else {
        usual
    };
    for _ in 0..16 {
        let members = powers.iter().filter(|&&power| is_member(power, level));
        let (sum, count) = members.fold((0.0, 0.0), |(sum, count), &power| {
            (sum + f64::from(power), count + 1.0)
        });
        let previous = std::mem::replace(&mut level, (sum / count) as f32);
        if (level / previous - 1.0).abs() < 0.01 {
            break;
        }
    }
    Some(level)
}

/// The median offset of the calmest pieces, in which no signal is mistaken for it.
fn dc_offset(history: &History, frames: Range<u64>, block: u64) -> Complex32 {
    if !history.sees_dc() {
        return Complex32::ZERO;
    }
    let rate = |range: Range<u64>| {
        let (count, frames) = ((range.end - range.start) as f32, history.frames(range));
        let offset = frames.clone().map(|frame| frame.at_dc).sum::<Complex32>() / count;
        let power = frames.clone().map(|frame| frame.power(offset)).sum::<f32>() / count;
        // A carrier at exactly 0 Hz is as calm as an offset, so the smaller is preferred.
        let unrest = power + 0.05 * offset.norm_sqr();
        frames
            .into_iter()
            .all(|frame| frame.is_live())
            .then_some((unrest, offset))
    };
    let mut rated: Vec<_> = pieces(frames, 2 * block).filter_map(rate).collect();
    if rated.is_empty() {
        return Complex32::ZERO;
    }
    let count = rated.len().div_ceil(16);
    rated.select_nth_unstable_by(count - 1, |a, b| a.0.total_cmp(&b.0));
    let mut median = |part: fn(Complex32) -> f32| {
        let order = |a: &(f32, Complex32), b: &(f32, Complex32)| part(a.1).total_cmp(&part(b.1));
        part(rated[..count].select_nth_unstable_by(count / 2, order).1.1)
    };
    Complex32::new(median(|offset| offset.re), median(|offset| offset.im))
}
