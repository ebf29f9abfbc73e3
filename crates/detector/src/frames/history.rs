//! A channel's recent frames.
//!
//! A frame is kept in two parts, so that the receiver's DC offset can be learnt later and a
//! carrier at 0 Hz is still heard: power = `rest` + |`at_dc` - offset|².

use std::ops::Range;

use num_complex::Complex32;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    /// The power that no DC offset could explain. NaN if the frame was not observed; the sign
    /// bit marks a frame whose samples are all equal.
    rest: f32,
    at_dc: Complex32,
}

impl Frame {
    pub(super) const UNOBSERVED: Self = Self {
        rest: f32::NAN,
        at_dc: Complex32::ZERO,
    };
    /// Beyond this, sums of powers could overflow.
    const ABSURD_POWER: f32 = 1e30;

    #[inline]
    pub(super) fn new(rest: f32, at_dc: Complex32, constant: bool) -> Self {
        if rest + at_dc.norm_sqr() < Self::ABSURD_POWER {
            let rest = if constant { -0.0 } else { rest };
            Self { rest, at_dc }
        } else {
            Self::UNOBSERVED
        }
    }

    pub(crate) fn is_observed(self) -> bool {
        !self.rest.is_nan()
    }

    pub(crate) fn is_constant(self) -> bool {
        self.rest.to_bits() == (-0.0_f32).to_bits()
    }

    /// Observed, and not constant.
    pub(crate) fn is_live(self) -> bool {
        self.rest.to_bits() < f32::INFINITY.to_bits()
    }

    pub(crate) fn at_dc(self) -> Complex32 {
        self.at_dc
    }

    /// NaN if the frame was not observed.
    pub(crate) fn power(self, dc_offset: Complex32) -> f32 {
        self.rest + (self.at_dc - dc_offset).norm_sqr()
    }
}

/// A ring of frames, addressed by their number in the stream.
pub(crate) struct History {
    rest: Vec<f32>,
    /// Empty for a channel away from DC.
    at_dc: Vec<Complex32>,
    /// Rings start a cache line apart, or all channels would write to the same cache set.
    stagger: usize,
    end: u64,
}

impl History {
    /// `capacity` is a power of two.
    pub(crate) fn new(channel: usize, capacity: usize, sees_dc: bool) -> Self {
        Self {
            rest: vec![0.0; capacity],
            at_dc: vec![Complex32::ZERO; if sees_dc { capacity } else { 0 }],
            stagger: 16 * channel,
            end: 0,
        }
    }

    pub(crate) fn bytes_per_frame(sees_dc: bool) -> usize {
        size_of::<f32>() + usize::from(sees_dc) * size_of::<Complex32>()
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
    pub(super) fn push(&mut self, frame: Frame) {
        let slot = self.slot(self.end);
        self.rest[slot] = frame.rest;
        if let Some(at_dc) = self.at_dc.get_mut(slot) {
            *at_dc = frame.at_dc;
        }
        self.end += 1;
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
        if frame >= self.end || self.end - frame > self.capacity() {
            return Frame::UNOBSERVED;
        }
        let slot = self.slot(frame);
        Frame {
            rest: self.rest[slot],
            at_dc: self.at_dc.get(slot).copied().unwrap_or_default(),
        }
    }

    pub(crate) fn frames(&self, range: Range<u64>) -> impl Iterator<Item = Frame> + Clone {
        range.map(|frame| self.get(frame))
    }

    /// NaN if the range is empty or not all observed.
    pub(crate) fn mean_power(&self, range: Range<u64>, dc_offset: Complex32) -> f64 {
        let count = range.end.saturating_sub(range.start) as f64;
        let powers = self.frames(range).map(|frame| frame.power(dc_offset));
        powers.map(f64::from).sum::<f64>() / count
    }
}
