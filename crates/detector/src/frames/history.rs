//! A channel's recent frames.

use std::ops::Range;

use num_complex::Complex32;

use super::row::{LANES, Lanes};
use super::{Frame, Layout, Leakage};

/// Moments are kept for this many frames together: they only ever enter sums.
const MOMENT_FRAMES: u64 = 4;

/// A ring of frames, addressed by their number in the stream.
pub(crate) struct History {
    rest: Vec<f32>,
    references: Vec<f32>,
    /// Empty for a channel away from DC.
    at_dc: Vec<Complex32>,
    /// What a burst's frequency is found from; empty unless levels are kept.
    moments: Vec<Complex32>,
    /// Whether each frame is filled; empty unless that is tested.
    filled: Vec<bool>,
    /// Rings start a cache line apart, or all channels would write to the same cache set.
    stagger: usize,
    end: u64,
    pub(crate) leakage: Leakage,
}

impl History {
    /// `capacity` is a power of two.
    pub(crate) fn new(channel: usize, capacity: usize, layout: &Layout, keep_levels: bool) -> Self {
        let sees_dc = layout.sees_dc();
        let moments = capacity / MOMENT_FRAMES as usize;
        Self {
            rest: vec![0.0; capacity],
            references: vec![0.0; capacity],
            at_dc: vec![Complex32::ZERO; if sees_dc { capacity } else { 0 }],
            moments: vec![Complex32::ZERO; if keep_levels { moments } else { 0 }],
            filled: vec![false; if layout.tests_fill { capacity } else { 0 }],
            stagger: 16 * channel,
            end: 0,
            leakage: Leakage::default(),
        }
    }

    /// With moments, so that keeping levels changes no decision.
    pub(crate) fn bytes_per_frame(layout: &Layout) -> usize {
        let complex = size_of::<Complex32>();
        2 * size_of::<f32>()
            + complex / MOMENT_FRAMES as usize
            + usize::from(layout.sees_dc()) * complex
    }

    pub(crate) fn sees_dc(&self) -> bool {
        !self.at_dc.is_empty()
    }

    pub(crate) fn capacity(&self) -> u64 {
        self.rest.len() as u64
    }

    /// The number of the next frame.
    pub(crate) fn end(&self) -> u64 {
        self.end
    }

    fn slot(&self, frame: u64) -> usize {
        (frame as usize).wrapping_add(self.stagger) & (self.rest.len() - 1)
    }

    #[inline]
    pub(crate) fn push(&mut self, frame: Frame) {
        let slot = self.slot(self.end);
        (self.rest[slot], self.references[slot]) = (frame.rest, frame.reference);
        if let Some(at_dc) = self.at_dc.get_mut(slot) {
            *at_dc = frame.at_dc;
        }
        self.end += 1;
    }

    /// Adds eight frames away from DC at once, unless one is absurd or the ring wraps.
    #[inline(always)]
    pub(super) fn try_extend(&mut self, powers: Lanes, references: Lanes) -> bool {
        let slots = self.slot(self.end)..self.slot(self.end) + LANES;
        let are_sane = powers
            .iter()
            .fold(true, |all, &power| all & (power < Frame::ABSURD_POWER));
        let fits = are_sane && slots.end <= self.rest.len();
        if fits {
            self.rest[slots.clone()].copy_from_slice(&powers);
            self.references[slots].copy_from_slice(&references);
            self.end += LANES as u64;
        }
        fits
    }

    pub(super) fn set_filled(&mut self, frame: u64, is_filled: bool) {
        let slot = self.slot(frame);
        self.filled[slot] = is_filled;
    }

    /// Of a frame that is in the ring.
    pub(crate) fn is_filled(&self, frame: u64) -> bool {
        self.filled.get(self.slot(frame)) == Some(&true)
    }

    fn moment_slot(&self, frame: u64) -> usize {
        (frame / MOMENT_FRAMES) as usize & self.moments.len().wrapping_sub(1)
    }

    #[inline]
    pub(super) fn add_moment(&mut self, frame: u64, moment: Complex32) {
        let slot = self.moment_slot(frame);
        if let Some(sum) = self.moments.get_mut(slot) {
            *sum = if frame.is_multiple_of(MOMENT_FRAMES) {
                moment
            } else {
                *sum + moment
            };
        }
    }

    /// The sum of the moments of `frames`, widened to whole groups but not past frame `known`,
    /// and the frames that it covers.
    pub(crate) fn moment(&self, frames: Range<u64>, known: u64) -> (Complex32, Range<u64>) {
        let round_down = |frame: u64| frame - frame % MOMENT_FRAMES;
        let frames =
            round_down(frames.start)..round_down(known.min(frames.end + MOMENT_FRAMES - 1));
        let groups = frames.clone().step_by(MOMENT_FRAMES as usize);
        (
            groups
                .filter_map(|frame| self.moments.get(self.moment_slot(frame)))
                .sum(),
            frames,
        )
    }

    /// Marks the frames up to `end` as not observed.
    pub(crate) fn skip_to(&mut self, end: u64) {
        self.end = self.end.max(end.saturating_sub(self.capacity()));
        while self.end < end {
            self.push(Frame::UNOBSERVED);
        }
    }

    /// A frame outside the ring counts as not observed.
    #[inline]
    pub(crate) fn get(&self, frame: u64) -> Frame {
        if self.end.wrapping_sub(frame).wrapping_sub(1) >= self.capacity() {
            return Frame::UNOBSERVED;
        }
        let slot = self.slot(frame);
        Frame {
            rest: self.rest[slot],
            at_dc: self.at_dc.get(slot).copied().unwrap_or_default(),
            reference: self.references[slot],
        }
    }

    pub(crate) fn frames(&self, range: Range<u64>) -> impl Iterator<Item = Frame> + Clone {
        range.map(|frame| self.get(frame))
    }

    /// The first of these frames, which are in the ring, as far as they lie side by side: their
    /// powers without DC, and their references.
    #[inline]
    pub(crate) fn slices(&self, frames: Range<u64>) -> (&[f32], &[f32]) {
        let first = self.slot(frames.start);
        let slots = first
            ..self
                .rest
                .len()
                .min(first + (frames.end - frames.start) as usize);
        (&self.rest[slots.clone()], &self.references[slots])
    }
}
