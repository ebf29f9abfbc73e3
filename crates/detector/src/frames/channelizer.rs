//! Measures the channels that share an FFT.
//!
//! The CFAR reference is the geometric mean of the bins. A change of gain multiplies it exactly,
//! whatever the shape of the noise, and a narrow signal hardly moves it. It is taken in the
//! quietest part of the band, since a wide neighbour would.

use std::ops::Range;

use fearless_simd::{Level, dispatch};
use num_complex::Complex32;

use super::aligned::Aligned;
use super::bin_weights::BinWeights;
use super::row::{LANES, Lanes};
use super::row_fft::NearDc;
use super::transform::Transform;
use super::{Frame, History, Layout, Leakage, Samples, SamplesExt, vector};

/// The band has up to this many parts, of at least this many bins.
const PARTS: usize = 4;
const PART_BINS: usize = 64;
/// The mean of white noise's bins over their geometric mean: e to Euler's constant.
const MEAN_OVER_GEOMETRIC: f32 = 1.781;

pub(super) struct Channelizer {
    size: usize,
    hop: usize,
    fft: Transform,
    /// The power in each bin, for a batch of eight frames.
    spectra: Aligned<f32>,
    taps: Vec<Tap>,
}

/// What all channels share of a batch.
#[derive(Default)]
struct FrameBatch {
    frames: usize,
    near_dc: [NearDc; LANES],
    is_constant: [bool; LANES],
    references: Lanes,
}

impl Channelizer {
    pub(super) fn new(channels: &[usize], layouts: &[Layout], keep_levels: bool) -> Self {
        let Layout { size, hop, .. } = layouts[channels[0]];
        let tap = |&channel: &usize| Tap::new(channel, &layouts[channel], keep_levels);
        Self {
            size,
            hop,
            fft: Transform::new(size),
            spectra: vec![0.0; LANES * size].into(),
            taps: channels.iter().map(tap).collect(),
        }
    }

    pub(super) fn measure(&mut self, samples: Samples, frames: usize, histories: &mut [History]) {
        let (size, mut batch) = (self.size, FrameBatch::default());
        let part = (size / PARTS).max(PART_BINS).min(size);
        for first in (0..frames).step_by(LANES) {
            batch.frames = LANES.min(frames - first);
            for (index, spectrum) in self.spectra.chunks_mut(size).take(batch.frames).enumerate() {
                let start = (first + index) * self.hop;
                let frame = samples.slice(start..start + size);
                batch.near_dc[index] = self.fft.process(frame, spectrum);
                batch.is_constant[index] = frame.are_constant();
            }
            let spectra = &self.spectra[..];
            dispatch!(Level::new(), simd => {
                for (reference, spectrum) in batch.references.iter_mut().zip(spectra.chunks(size)) {
                    *reference = vector::least_geometric_mean(simd, spectrum, part);
                }
                for tap in &self.taps {
                    let history = &mut histories[tap.channel];
                    if let Some(moment) = &tap.moment {
                        let moments = moment.sums(simd, spectra.as_chunks().0);
                        for (frame, &moment) in (history.end()..).zip(&moments[..batch.frames]) {
                            history.add_moment(frame, Complex32::new(0.0, moment));
                        }
                    }
                    tap.write(tap.power.sums(simd, spectra.as_chunks().0), &batch, history);
                }
            });
            self.look_for_leakage(batch.frames, histories);
        }
    }

    fn look_for_leakage(&self, frames: usize, histories: &mut [History]) {
        let first = histories[self.taps[0].channel].end() - frames as u64;
        for (frame, spectrum) in (first..).zip(self.spectra.chunks(self.size).take(frames)) {
            for tap in self.taps.iter().take_while(|_| Leakage::is_due(frame)) {
                let history = &mut histories[tap.channel];
                let measured = history.get(frame);
                history.leakage.look(spectrum, tap.bins.clone(), measured);
            }
        }
    }
}

/// Where one channel is read.
struct Tap {
    channel: usize,
    bins: Range<usize>,
    /// Its bins, without those that DC reaches.
    power: BinWeights,
    /// Its bins, weighted by their frequency.
    moment: Option<BinWeights>,
    /// Makes the reference about equal to the power in white noise.
    reference_scale: f32,
    /// An offset's shape in those of the bins near DC that it has, as a unit vector.
    dc_shape: Option<[f32; 3]>,
}

impl Tap {
    fn new(channel: usize, layout: &Layout, keep_levels: bool) -> Self {
        let bins = layout.bins.clone().unwrap_or_default();
        let dc_bins = layout.dc_bins();
        let hann = |bin| if bin == layout.size / 2 { 1.0 } else { -0.5 };
        let energy: f32 = dc_bins.clone().map(|bin| hann(bin) * hann(bin)).sum();
        let dc_weight = |bin| {
            if dc_bins.contains(&bin) {
                hann(bin) / energy.sqrt()
            } else {
                0.0
            }
        };
        let pivot = layout.pivot();
        let frequency = |bin| {
            f32::from(layout.hears(bin)) * (bin as f64 / layout.size as f64 - 0.5 - pivot) as f32
        };
        Self {
            channel,
            power: BinWeights::new(bins.clone(), |bin| {
                f32::from(layout.hears(bin) && !dc_bins.contains(&bin))
            }),
            moment: keep_levels.then(|| BinWeights::new(bins.clone(), frequency)),
            reference_scale: MEAN_OVER_GEOMETRIC * layout.width() as f32,
            dc_shape: layout
                .sees_dc()
                .then(|| [0, 1, 2].map(|near| dc_weight(layout.size / 2 - 1 + near))),
            bins,
        }
    }

    #[inline(always)]
    fn write(&self, powers: Lanes, batch: &FrameBatch, history: &mut History) {
        let references = batch.references.map(|bin| bin * self.reference_scale);
        let is_plain = self.dc_shape.is_none() && batch.is_constant == [false; LANES];
        if is_plain && batch.frames == LANES && history.try_extend(powers, references) {
            return;
        }
        for index in 0..batch.frames {
            let (at_dc, left) = split_dc(&batch.near_dc[index], self.dc_shape.unwrap_or_default());
            let (rest, is_constant) = (powers[index] + left, batch.is_constant[index]);
            history.push(Frame::new(rest, at_dc, references[index], is_constant));
        }
    }
}

/// Splits the bins around DC into the part that has an offset's `shape`, and the power left.
#[inline(always)]
fn split_dc(near_dc: &NearDc, shape: [f32; 3]) -> (Complex32, f32) {
    let at_dc = near_dc[0] * shape[0] + near_dc[1] * shape[1] + near_dc[2] * shape[2];
    let left =
        |bin: usize| f32::from(shape[bin] != 0.0) * (near_dc[bin] - at_dc * shape[bin]).norm_sqr();
    (at_dc, left(0) + left(1) + left(2))
}
