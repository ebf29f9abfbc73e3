//! The channels that share a frame length, and so one FFT.
//!
//! Frames do not overlap and lie on a grid from sample 0. They are measured where they lie in
//! the caller's block. Only one that straddles two blocks is copied.

use std::mem;

use num_complex::Complex32;

use super::meter::Meter;
use super::{Frame, Layout, Samples, SamplesExt};
use crate::monitor::Monitor;

pub(crate) struct Bank {
    size: usize,
    meter: Meter,
    channels: Vec<usize>,
    /// The start of the frame that the last block ended in.
    held: Vec<Complex32>,
    /// Whether a gap has cut that frame.
    is_cut: bool,
}

impl Bank {
    /// The banks that serve these channels.
    pub(crate) fn for_layouts(layouts: &[Layout]) -> Vec<Self> {
        let kind = |layout: &Layout| (layout.size, layout.bins.is_some());
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for (channel, layout) in layouts.iter().enumerate() {
            match groups
                .iter_mut()
                .find(|group| kind(&layouts[group[0]]) == kind(layout))
            {
                Some(group) => group.push(channel),
                None => groups.push(vec![channel]),
            }
        }
        let bank = |channels: Vec<usize>| {
            let size = layouts[channels[0]].size;
            Self {
                size,
                meter: Meter::new(&channels, layouts),
                channels,
                held: Vec::with_capacity(size),
                is_cut: false,
            }
        };
        groups.into_iter().map(bank).collect()
    }

    /// Adds every frame that these samples complete to its channels' histories.
    pub(crate) fn push(&mut self, samples: Samples, monitors: &mut [Monitor]) {
        let mut start = 0;
        if !self.held.is_empty() {
            start = samples.len().min(self.size - self.held.len());
            samples.slice(0..start).append_to(&mut self.held);
            if self.held.len() < self.size {
                return;
            }
            if mem::take(&mut self.is_cut) {
                for &channel in &self.channels {
                    monitors[channel].history.push(Frame::UNOBSERVED);
                }
            } else {
                self.meter.measure(Samples::Cf32(&self.held), monitors);
            }
            self.held.clear();
        }
        let end = samples.len() - (samples.len() - start) % self.size;
        self.meter.measure(samples.slice(start..end), monitors);
        samples.slice(end..samples.len()).append_to(&mut self.held);
    }

    /// Resumes at sample `position` after a gap.
    pub(crate) fn skip_to(&mut self, position: u64) {
        let missed = (position % self.size as u64) as usize;
        self.held.resize(missed, Complex32::ZERO);
        self.is_cut = missed > 0;
    }

    pub(crate) fn channels(&self) -> impl Iterator<Item = usize> {
        self.channels.iter().copied()
    }

    /// Whether a gap has cut the frame that is being filled.
    pub(crate) fn is_in_cut_frame(&self) -> bool {
        self.is_cut
    }
}
