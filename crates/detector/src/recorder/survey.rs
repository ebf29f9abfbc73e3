//! Finds the noise floor in a stretch of history about which nothing is known.
//!
//! The stretch is averaged in chunks. The floor is their lowest cluster, which holds however
//! busy the channel is, as long as it pauses. If the stretch begins higher than that, it began
//! either inside a burst or on a floor that fell later. A floor is noise-like, and bursts rise
//! from it and return to it.

use std::ops::Range;

use num_complex::Complex32;

use super::Scales;
use super::floor::THRESHOLD;
use crate::frames::History;

/// Chunks up to this multiple of a level belong to it.
const CLUSTER: f32 = 1.7;
/// Chunks up to this multiple are seldom strays from a higher level.
const CORE: f32 = 1.1;
/// A chunk over this multiple of a level is a burst on top of it.
const BURST: f32 = 2.7;
/// The share of chunks that are lower than where the search for the lowest cluster starts.
const STRAY: f64 = 0.005;
/// A floor shows for this many chunks on end.
const STRETCH: usize = 32;
/// A floor falls by no more than this (20 dB).
const DEEPEST_FALL: f32 = 100.0;
/// With less than this share of white noise's variance, a level is a carrier's.
const CARRIER_VARIANCE: f32 = 0.25;

#[derive(Clone, Copy)]
struct Chunk {
    /// NaN unless every frame was live.
    mean: f32,
    /// Of its frames, relative to the mean's square.
    variance: f32,
}

/// The lowest cluster of some chunks.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plateau {
    pub(super) level: f32,
    /// Its variance over that of white noise.
    pub(super) roughness: f32,
    /// The most bursts that rose from it and returned without a hole in the stream.
    pub(super) bursts: u32,
    longest_stretch: usize,
    /// From its first chunk to its last.
    first: usize,
    last: usize,
}

impl Plateau {
    pub(super) fn is_carrier(&self) -> bool {
        self.roughness < CARRIER_VARIANCE
    }

    pub(super) fn is_lasting(&self) -> bool {
        self.longest_stretch >= STRETCH
    }

    fn is_floor_above(&self, lowest: &Self) -> bool {
        self.is_lasting() && !self.is_carrier() && self.level < DEEPEST_FALL * lowest.level
    }
}

pub(super) struct Survey {
    scales: Scales,
    pub(super) dc_offset: Complex32,
    chunks: Vec<Chunk>,
}

impl Survey {
    pub(super) fn new(history: &History, frames: Range<u64>, scales: Scales) -> Self {
        let dc_offset = dc_offset(history, frames.clone(), scales.chunk);
        let chunk = |range: Range<u64>| {
            let frames = history.frames(range);
            let powers = frames.clone().map(|frame| frame.power(dc_offset));
            let live = frames.into_iter().all(|frame| frame.is_live());
            let mean = (powers.clone().sum::<f32>() / scales.chunk as f32).max(1e-30);
            let squares: f32 = powers.map(|power| (power / mean - 1.0).powi(2)).sum();
            Chunk {
                mean: if live { mean } else { f32::NAN },
                variance: squares / (scales.chunk - 1) as f32,
            }
        };
        Self {
            scales,
            dc_offset,
            chunks: pieces(frames, scales.chunk).map(chunk).collect(),
        }
    }

    /// `None` if too little was observed.
    pub(super) fn lowest(&self) -> Option<Plateau> {
        self.plateau(0..self.chunks.len())
    }

    /// The floor at the start of the stretch, given its [`Self::lowest`] plateau.
    pub(super) fn first_floor(&self, lowest: Plateau) -> Plateau {
        let chunks_per_s = self.scales.frames_per_s / self.scales.chunk as f64;
        let (mut floor, mut later) = (lowest, lowest);
        // Climbs the stairs that lead down to the lowest level, back towards the start.
        while later.first >= STRETCH
            && let Some(earlier) = self.plateau(0..later.first)
        {
            let drifted = later.first == floor.first && earlier.level < THRESHOLD * later.level;
            let outlasts_bursts = later.first as f64 > chunks_per_s;
            // A gain step leaves the roughness as it was; even a weak carrier lowers it.
            let is_alike = earlier.roughness > 0.75 * floor.roughness;
            let stepped = outlasts_bursts && is_alike && earlier.level < 6.0 * floor.level;
            if drifted || earlier.is_floor_above(&lowest) && (earlier.bursts > 0 || stepped) {
                floor = earlier;
            }
            later = earlier;
        }
        // A receiver that is still settling can begin lower than it ever is again.
        let is_brief = (lowest.last as f64) < 0.02 * chunks_per_s && lowest.bursts == 0;
        if is_brief
            && let Some(rest) = self.plateau(lowest.last + 1..self.chunks.len())
            && rest.is_floor_above(&lowest)
            && rest.bursts > 0
        {
            return rest;
        }
        floor
    }

    fn plateau(&self, range: Range<usize>) -> Option<Plateau> {
        let chunks = &self.chunks[range.clone()];
        let level = lowest_cluster(chunks)?;
        let mut plateau = Plateau {
            level,
            roughness: 0.0,
            bursts: 0,
            longest_stretch: 0,
            first: range.end,
            last: range.start,
        };
        let (mut members, mut stretch, mut bursts) = (0.0, 0, 0);
        // The loud chunks since the plateau last showed; `None` after a hole.
        let mut loud = None;
        for (index, chunk) in range.zip(chunks) {
            if chunk.mean <= CLUSTER * level {
                members += 1.0;
                plateau.roughness += (chunk.variance - plateau.roughness) / members;
                if chunk.mean <= CORE * level {
                    (plateau.first, plateau.last) = (plateau.first.min(index), index);
                }
                stretch += 1;
                plateau.longest_stretch = plateau.longest_stretch.max(stretch);
                bursts += u32::from(loud > Some(1));
                plateau.bursts = plateau.bursts.max(bursts);
                loud = Some(0);
            } else if chunk.mean.is_nan() {
                (stretch, bursts, loud) = (0, 0, None);
            } else if chunk.mean > BURST * level {
                loud = loud.map(|count| count + 1);
                // One loud chunk may be an impulse.
                if loud != Some(1) {
                    stretch = 0;
                }
            }
        }
        plateau.roughness /= self.scales.white_variance;
        Some(plateau)
    }
}

fn pieces(frames: Range<u64>, length: u64) -> impl Iterator<Item = Range<u64>> {
    let count = (frames.end - frames.start) / length;
    (0..count).map(move |index| frames.start + index * length..frames.start + (index + 1) * length)
}

/// Starts among the lowest chunks and moves to the mean of those nearby until it stays put.
fn lowest_cluster(chunks: &[Chunk]) -> Option<f32> {
    let means = chunks.iter().map(|chunk| chunk.mean);
    let mut means: Vec<f32> = means.filter(|mean| !mean.is_nan()).collect();
    if means.len() < 4 {
        return None;
    }
    let rank = (STRAY * means.len() as f64).ceil() as usize;
    let mut level = *means.select_nth_unstable_by(rank, f32::total_cmp).1;
    for _ in 0..16 {
        let nearby = level / (2.0 * CLUSTER)..=CLUSTER * level;
        let members = means.iter().filter(|mean| nearby.contains(mean));
        let (sum, count) = members.fold((0.0, 0.0), |(sum, count), &mean| {
            (sum + f64::from(mean), count + 1.0)
        });
        let previous = std::mem::replace(&mut level, (sum / count) as f32);
        if (level / previous - 1.0).abs() < 0.01 {
            break;
        }
    }
    Some(level)
}

/// The median offset of the calmest pieces, in which no signal is mistaken for it.
fn dc_offset(history: &History, frames: Range<u64>, chunk: u64) -> Complex32 {
    if !history.sees_dc() {
        return Complex32::ZERO;
    }
    let rate = |range: Range<u64>| {
        let frames = history.frames(range.clone());
        let sum: Complex32 = frames.clone().map(|frame| frame.at_dc()).sum();
        let offset = sum / (range.end - range.start) as f32;
        // A carrier at exactly 0 Hz is as calm as an offset, so the smaller is preferred.
        let unrest = history.mean_power(range, offset) as f32 + 0.05 * offset.norm_sqr();
        let live = frames.into_iter().all(|frame| frame.is_live());
        live.then_some((unrest, offset))
    };
    let mut rated: Vec<_> = pieces(frames, 2 * chunk).filter_map(rate).collect();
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
