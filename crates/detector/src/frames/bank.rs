//! The channels that share a frame length, and so one FFT.
//!
//! Frames do not overlap and lie on a grid from sample 0. They are converted and windowed in
//! one pass, a few at a time, so that the data stays in the first-level cache.

use std::ops::Range;

use num_complex::Complex32;

use super::aligned::Aligned;
use super::spectrum::centred_hann;
use super::transform::{NearDc, Transform};
use super::vector::{self, Band, Lanes};
use super::{Frame, Layout, Leakage, Samples};
use crate::monitor::Monitor;

const BATCH_SAMPLES: usize = 1024;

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

    /// Hands a frame to the channel. `power` is that of its bins away from DC.
    #[inline]
    fn deliver(
        &self,
        spectrum: &[f32],
        near_dc: &NearDc,
        power: f32,
        raw: Raw,
        monitor: &mut Monitor,
    ) {
        let frame = if self.dc_shape.is_empty() {
            raw.frame(power, Complex32::ZERO)
        } else {
            let (at_dc, left) = self.split_dc(near_dc);
            raw.frame(power + left, at_dc)
        };
        if Leakage::is_due(monitor.history.end()) && frame.is_live() {
            let is_loud = monitor.is_loud(frame);
            monitor.leakage.look(spectrum, self.bins.clone(), is_loud);
        }
        monitor.history.push(frame);
    }

    /// Splits the bins around DC into the part that has an offset's shape, and the power left.
    fn split_dc(&self, near_dc: &NearDc) -> (Complex32, f32) {
        let shape = || self.dc_shape.iter().copied();
        let at_dc: Complex32 = shape().map(|(bin, weight)| near_dc[bin] * weight).sum();
        let left = shape().map(|(bin, weight)| (near_dc[bin] - at_dc * weight).norm_sqr());
        (at_dc, left.sum())
    }
}

/// What the raw samples of a frame showed, before the window hid it.
#[derive(Clone, Copy, PartialEq)]
enum Raw {
    Varying,
    Constant(Complex32),
    Incomplete,
}

impl Raw {
    #[inline]
    fn frame(self, rest: f32, at_dc: Complex32) -> Frame {
        match self {
            Self::Varying => Frame::new(rest, at_dc, false),
            Self::Constant(_) => Frame::new(rest, at_dc, true),
            Self::Incomplete => Frame::UNOBSERVED,
        }
    }
}

pub(crate) struct Bank {
    size: usize,
    /// `None` for whole-band channels.
    fft: Option<Transform>,
    taps: Vec<Tap>,
    /// Each tap's bins, without those that DC reaches.
    bands: Vec<Band>,
    /// A weight for each I and Q of a batch.
    window: Aligned<f32>,
    batch: Aligned<Complex32>,
    /// How many samples of `batch` are waiting.
    filled: usize,
    /// The power in each bin of each frame.
    spectra: Aligned<f32>,
    near_dc: Vec<NearDc>,
    raw: Vec<Raw>,
    lanes: Vec<Lanes>,
    powers: Vec<f32>,
    means: Vec<Complex32>,
}

impl Bank {
    /// The banks that serve these channels.
    pub(crate) fn for_layouts(layouts: &[Layout]) -> Vec<Self> {
        let mut banks: Vec<Self> = Vec::new();
        for (channel, layout) in layouts.iter().enumerate() {
            let kind = (layout.size, layout.bins.is_some());
            let known = banks.iter().position(|b| (b.size, b.fft.is_some()) == kind);
            let index = known.unwrap_or_else(|| {
                banks.push(Self::new(layout));
                banks.len() - 1
            });
            banks[index].add(channel, layout);
        }
        banks
    }

    fn new(layout: &Layout) -> Self {
        let size = layout.size;
        let length = size.max(BATCH_SAMPLES);
        let frames = length / size;
        let fft = layout.bins.as_ref().map(|_| Transform::new(size, length));
        let window = match fft {
            Some(_) => centred_hann(size),
            None => vec![1.0; 2 * size],
        };
        Self {
            size,
            fft,
            taps: Vec::new(),
            bands: Vec::new(),
            window: window.repeat(frames).into(),
            batch: vec![Complex32::ZERO; length].into(),
            filled: 0,
            spectra: vec![0.0; length].into(),
            near_dc: vec![NearDc::default(); frames],
            raw: vec![Raw::Varying; frames],
            lanes: Vec::new(),
            powers: vec![0.0; frames],
            means: vec![Complex32::ZERO; frames],
        }
    }

    fn add(&mut self, channel: usize, layout: &Layout) {
        self.taps.push(Tap::new(channel, layout));
        if let Some(bins) = layout.bins.clone() {
            self.bands.push(Band::new(bins, layout.dc_bins()));
            let sums = self.bands.len() * self.raw.len();
            self.lanes.resize(sums, Lanes::default());
            self.powers.resize(sums, 0.0);
        }
    }

    /// Adds every frame that these samples complete to its channels' histories.
    pub(crate) fn push(&mut self, samples: Samples, monitors: &mut [Monitor]) {
        let mut used = 0;
        while used < samples.len() {
            let count = (samples.len() - used).min(self.batch.len() - self.filled);
            let part = samples.slice(used..used + count);
            self.inspect(part);
            let room = &mut self.batch[self.filled..];
            part.convert(&self.window[2 * self.filled..], room);
            self.filled += count;
            used += count;
            self.measure(monitors);
        }
    }

    /// Resumes at sample `position` after a gap.
    pub(crate) fn skip_to(&mut self, position: u64) {
        self.filled = (position % self.size as u64) as usize;
        self.raw[0] = Raw::Incomplete;
    }

    pub(crate) fn channels(&self) -> impl Iterator<Item = usize> {
        self.taps.iter().map(|tap| tap.channel)
    }

    /// Whether a gap has cut the frame that is being filled.
    pub(crate) fn is_in_cut_frame(&self) -> bool {
        self.raw[0] == Raw::Incomplete
    }

    fn inspect(&mut self, part: Samples) {
        let (mut start, mut missing) = (0, self.size - self.filled);
        for raw in &mut self.raw {
            let end = part.len().min(start + missing);
            let seen = part.constant(start..end);
            let seen = seen.map_or(Raw::Varying, Raw::Constant);
            if missing == self.size {
                *raw = seen;
            } else if *raw != seen && *raw != Raw::Incomplete {
                *raw = Raw::Varying;
            }
            if end == part.len() {
                break;
            }
            (start, missing) = (end, self.size);
        }
    }

    fn measure(&mut self, monitors: &mut [Monitor]) {
        let (size, frames) = (self.size, self.filled / self.size);
        if frames == 0 {
            return;
        }
        let whole = frames * size;
        let (batch, spectra) = (&mut self.batch[..whole], &mut self.spectra[..whole]);
        if let Some(fft) = &mut self.fft {
            fft.process(batch, spectra, &mut self.near_dc[..frames]);
            vector::band_powers(
                spectra,
                size,
                &self.bands,
                &mut self.lanes,
                &mut self.powers,
            );
            let powers = self.powers.chunks_exact(self.taps.len());
            let frames = spectra.chunks_exact(size).zip(&self.near_dc).zip(&self.raw);
            for (((spectrum, near_dc), &raw), powers) in frames.zip(powers) {
                for (tap, &power) in self.taps.iter().zip(powers) {
                    tap.deliver(spectrum, near_dc, power, raw, &mut monitors[tap.channel]);
                }
            }
        } else {
            vector::means_and_powers(batch, size, &mut self.means, &mut self.powers);
            for tap in &self.taps {
                let history = &mut monitors[tap.channel].history;
                let frames = self.raw[..frames].iter().zip(&self.powers).zip(&self.means);
                frames.for_each(|((raw, &power), &mean)| history.push(raw.frame(power, mean)));
            }
        }
        if whole < self.filled {
            self.batch.copy_within(whole..self.filled, 0);
            self.raw[0] = self.raw[frames];
        } else {
            self.raw[0] = Raw::Varying;
        }
        self.filled -= whole;
    }
}
