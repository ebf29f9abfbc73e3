//! Cuts the stream into frames for the channels that share a frame length, and so one FFT.
//!
//! Frame k starts at sample k × hop. Frames are measured where they lie in the caller's block.
//! Only those that straddle two blocks are copied.

use num_complex::Complex32;

use super::channelizer::Channelizer;
use super::fill::Fill;
use super::whole_band::WholeBand;
use super::{History, Layout, Samples, SamplesExt};

enum Power {
    Channelizer(Channelizer),
    WholeBand(WholeBand),
}

struct Meter {
    power: Power,
    fill: Fill,
    /// The channels that want to know which frames are filled.
    filled_for: Vec<usize>,
}

pub(crate) struct Bank {
    size: usize,
    hop: usize,
    meter: Meter,
    /// The samples from the start of the next frame on.
    held: Vec<Complex32>,
    /// After a gap, the samples that come before the next frame.
    unused: usize,
}

impl Bank {
    /// The banks that serve these channels.
    pub(crate) fn for_layouts(layouts: &[Layout], keep_levels: bool) -> Vec<Self> {
        let kind = |layout: &Layout| (layout.size, layout.bins.is_some());
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for (channel, layout) in layouts.iter().enumerate() {
            let is_alike = |group: &&mut Vec<usize>| kind(&layouts[group[0]]) == kind(layout);
            match groups.iter_mut().find(is_alike) {
                Some(group) => group.push(channel),
                None => groups.push(vec![channel]),
            }
        }
        let bank = |channels: Vec<usize>| {
            let Layout {
                size,
                hop,
                ref bins,
                ..
            } = layouts[channels[0]];
            let filled_for = channels
                .iter()
                .copied()
                .filter(|&one| layouts[one].tests_fill)
                .collect();
            let power = match bins {
                Some(_) => Power::Channelizer(Channelizer::new(&channels, layouts, keep_levels)),
                None => Power::WholeBand(WholeBand::new(size, channels)),
            };
            Self {
                size,
                hop,
                meter: Meter {
                    power,
                    fill: Fill::new(size),
                    filled_for,
                },
                held: Vec::with_capacity(size),
                unused: 0,
            }
        };
        groups.into_iter().map(bank).collect()
    }

    /// Adds every frame that these samples complete to its channels' histories.
    pub(crate) fn push(&mut self, samples: Samples, histories: &mut [History]) {
        let mut start = self.unused.min(samples.len());
        self.unused -= start;
        // While the next frame starts in an earlier block.
        while self.held.len() > start {
            let end = samples.len().min(start + self.size - self.held.len());
            samples.slice(start..end).append_to(&mut self.held);
            start = end;
            if self.held.len() < self.size {
                return;
            }
            self.meter
                .measure(Samples::Cf32(&self.held), 1, self.hop, histories);
            self.held.drain(..self.hop);
        }
        let rest = samples.slice(start - self.held.len()..samples.len());
        let frames = (rest.len() + self.hop).saturating_sub(self.size) / self.hop;
        self.meter.measure(rest, frames, self.hop, histories);
        self.held.clear();
        rest.slice(frames * self.hop..rest.len())
            .append_to(&mut self.held);
    }

    /// Resumes at sample `position` after a gap.
    pub(crate) fn skip_to(&mut self, position: u64) {
        self.held.clear();
        self.unused = (position.next_multiple_of(self.hop as u64) - position) as usize;
    }
}

impl Meter {
    fn measure(&mut self, samples: Samples, frames: usize, hop: usize, histories: &mut [History]) {
        match &mut self.power {
            Power::Channelizer(meter) => meter.measure(samples, frames, histories),
            Power::WholeBand(meter) => meter.measure(samples, frames, histories),
        }
        for index in (0..frames).take_while(|_| !self.filled_for.is_empty()) {
            let is_filled = self.fill.is_filled(samples, index * hop);
            for &channel in &self.filled_for {
                let history = &mut histories[channel];
                history.set_filled(history.end() - (frames - index) as u64, is_filled);
            }
        }
    }
}
