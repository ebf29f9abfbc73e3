//! Whole frames in, each channel's power added to its history.

use std::ops::Range;

use num_complex::Complex32;

use super::aligned::Aligned;
use super::band::{self, Band};
use super::transform::{NearDc, Transform};
use super::{Frame, Layout, Leakage, Samples, SamplesExt, vector};
use crate::monitor::Monitor;

/// Short frames are converted this many samples at a time, which fit the first-level cache.
const BATCH_SAMPLES: usize = 1024;

pub(super) enum Meter {
    Bins(Bins),
    WholeBand(WholeBand),
}

impl Meter {
    /// The `channels` have frames of one length, and all or none of them have bins.
    pub(super) fn new(channels: &[usize], layouts: &[Layout]) -> Self {
        match &layouts[channels[0]] {
            Layout { size, bins: None } => Self::WholeBand(WholeBand::new(*size, channels)),
            Layout { size, .. } => Self::Bins(Bins::new(*size, channels, layouts)),
        }
    }

    pub(super) fn measure(&mut self, frames: Samples, monitors: &mut [Monitor]) {
        match self {
            Self::Bins(bins) => bins.measure(frames, monitors),
            Self::WholeBand(whole_band) => whole_band.measure(frames, monitors),
        }
    }
}

pub(super) struct Bins {
    fft: Transform,
    /// The power in each bin.
    spectrum: Aligned<f32>,
    taps: Vec<Tap>,
    /// Each tap's bins, without those that DC reaches, and their power.
    bands: Vec<Band>,
    powers: Vec<f32>,
}

impl Bins {
    fn new(size: usize, channels: &[usize], layouts: &[Layout]) -> Self {
        let taps: Vec<Tap> = channels.iter().map(|&c| Tap::new(c, &layouts[c])).collect();
        let band = |tap: &Tap| Band::new(tap.bins.clone(), layouts[tap.channel].dc_bins());
        Self {
            fft: Transform::new(size),
            spectrum: vec![0.0; size].into(),
            bands: taps.iter().map(band).collect(),
            powers: vec![0.0; taps.len()],
            taps,
        }
    }

    fn measure(&mut self, frames: Samples, monitors: &mut [Monitor]) {
        let spectrum = &mut self.spectrum[..];
        for frame in frames.chunks(spectrum.len()) {
            let (near_dc, is_constant) = (self.fft.process(frame, spectrum), frame.are_constant());
            band::powers(&self.bands, spectrum, &mut self.powers);
            let is_look_due = Leakage::is_due(monitors[self.taps[0].channel].history.end());
            for (tap, &power) in self.taps.iter().zip(&self.powers) {
                let (at_dc, left) = tap.split_dc(&near_dc);
                let frame = Frame::new(power + left, at_dc, is_constant);
                let monitor = &mut monitors[tap.channel];
                if is_look_due && frame.is_live() {
                    let is_loud = monitor.is_loud(frame);
                    monitor.leakage.look(spectrum, tap.bins.clone(), is_loud);
                }
                monitor.history.push(frame);
            }
        }
    }
}

/// Where one channel's power is read.
struct Tap {
    channel: usize,
    bins: Range<usize>,
    /// Which of the bins near DC it has, and an offset's shape there as a unit vector.
    dc_shape: Vec<(usize, f32)>,
}

impl Tap {
    fn new(channel: usize, layout: &Layout) -> Self {
        let bins = layout.bins.clone().unwrap_or_default();
        let dc_bins = layout.dc_bins();
        let hann = |bin| if bin == layout.size / 2 { 1.0 } else { -0.5 };
        let energy: f32 = dc_bins.clone().map(|bin| hann(bin) * hann(bin)).sum();
        let dc_shape = dc_bins.map(|bin| (bin + 1 - layout.size / 2, hann(bin) / energy.sqrt()));
        Self {
            channel,
            bins,
            dc_shape: dc_shape.collect(),
        }
    }

    /// Splits the bins around DC into the part that has an offset's shape, and the power left.
    #[inline]
    fn split_dc(&self, near_dc: &NearDc) -> (Complex32, f32) {
        if self.dc_shape.is_empty() {
            return (Complex32::ZERO, 0.0);
        }
        let shape = || self.dc_shape.iter().copied();
        let at_dc: Complex32 = shape().map(|(bin, weight)| near_dc[bin] * weight).sum();
        let left = shape().map(|(bin, weight)| (near_dc[bin] - at_dc * weight).norm_sqr());
        (at_dc, left.sum())
    }
}

pub(super) struct WholeBand {
    size: usize,
    channels: Vec<usize>,
    /// A flat window over a batch. Converting by `append_to` instead doubles the CPU time.
    window: Aligned<f32>,
    batch: Aligned<Complex32>,
    means: Vec<Complex32>,
    powers: Vec<f32>,
}

impl WholeBand {
    fn new(size: usize, channels: &[usize]) -> Self {
        let length = size.max(BATCH_SAMPLES);
        Self {
            size,
            channels: channels.to_vec(),
            window: vec![1.0; 2 * length].into(),
            batch: vec![Complex32::ZERO; length].into(),
            means: vec![Complex32::ZERO; length / size],
            powers: vec![0.0; length / size],
        }
    }

    fn measure(&mut self, frames: Samples, monitors: &mut [Monitor]) {
        for part in frames.chunks(self.batch.len()) {
            let batch = &mut self.batch[..part.len()];
            part.convert(&self.window, batch);
            vector::means_and_powers(batch, self.size, &mut self.means, &mut self.powers);
            for &channel in &self.channels {
                let history = &mut monitors[channel].history;
                let frames = part.chunks(self.size).zip(&self.powers).zip(&self.means);
                for ((frame, &power), &mean) in frames {
                    history.push(Frame::new(power, mean, frame.are_constant()));
                }
            }
        }
    }
}
