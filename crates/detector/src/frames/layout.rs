//! Each channel's frame length and FFT bins, and what they do to the statistics of noise.
//!
//! A frame's power is a quadratic form in Gaussian noise. With R the correlation matrix of the
//! B bins summed, its variance is tr R² / B² and its third cumulant 2 tr R³ / B³, for a mean of
//! one. Under a Hann window, R is 1 on the diagonal, then -2/3, then 1/6, then zero.

use std::ops::Range;

use super::row::LANES;
use crate::config::{Channel, Config, LARGEST_FRAME, SMALLEST_FRAME};
use crate::error::Error;
use crate::parameters::RECORDER;

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    /// Samples per frame.
    pub(crate) size: usize,
    /// Samples from one frame to the next: the size, or half of it.
    pub(crate) hop: usize,
    /// The bins summed, lowest frequency first. The whole band needs no FFT: by Parseval's
    /// theorem its power is that of the samples.
    pub(crate) bins: Option<Range<usize>>,
    /// The runs of them that no mask takes.
    parts: Vec<Range<usize>>,
    /// Whether each frame is tested for being filled. The test hears the whole band, so the channel
    /// must be most of it.
    pub(crate) tests_fill: bool,
}

impl Layout {
    /// One layout for each channel. Channels share an FFT unless that would blur one of them.
    pub(crate) fn plan(config: &Config) -> Result<Vec<Self>, Error> {
        let rate = config.sample_rate_hz;
        let is_masked = |channel: &Channel| masks_in(channel, config).next().is_some();
        let is_whole =
            |channel: &Channel| channel.bandwidth_hz >= 0.99 * rate && !is_masked(channel);
        let fft_sizes = |channel: &Channel| fft_sizes(channel, rate, is_masked(channel));
        let partial = config.channels.iter().filter(|channel| !is_whole(channel));
        let mut wanted: Vec<_> = partial.map(fft_sizes).collect();
        wanted.sort_by_key(|&(best, _)| std::cmp::Reverse(best));
        let mut shared: Vec<usize> = Vec::new();
        for (best, largest) in wanted {
            if shared.last().is_none_or(|&size| size > largest) {
                shared.push(best);
            }
        }

        let tests_fill = |channel: &Channel, size: usize| {
            channel.bandwidth_hz > rate / 2.0
                && RECORDER.filled_frame_s.contains(&(size as f64 / rate))
        };
        let layout = |(index, channel): (usize, &Channel)| {
            if is_whole(channel) {
                let size = config.fft_size.unwrap_or(whole_band_size(channel, rate));
                return Ok(Self {
                    size,
                    hop: size,
                    bins: None,
                    parts: Vec::from_iter(std::iter::once(0..size)),
                    tests_fill: tests_fill(channel, size),
                });
            }
            let (best, _) = fft_sizes(channel);
            let nearest = shared.iter().copied().rfind(|&size| size >= best);
            let size = config.fft_size.or(nearest).unwrap_or(best);
            let bins = bins(index, channel, rate, size)?;
            let parts = unmasked(bins.clone(), masks_in(channel, config), rate, size);
            if parts.is_empty() {
                return Err(Error::Masked { channel: index });
            }
            let overlaps = size as f64 > RECORDER.longest_abutting_frame_s * rate;
            let hop = if overlaps { size / 2 } else { size };
            Ok(Self {
                size,
                hop,
                bins: Some(bins),
                parts,
                tests_fill: tests_fill(channel, size),
            })
        };
        config.channels.iter().enumerate().map(layout).collect()
    }

    pub(crate) fn parts(&self) -> impl Iterator<Item = Range<usize>> + Clone + '_ {
        self.parts.iter().cloned()
    }

    pub(super) fn hears(&self, bin: usize) -> bool {
        self.parts.iter().any(|part| part.contains(&bin))
    }

    pub(super) fn width(&self) -> usize {
        self.parts.iter().map(Range::len).sum()
    }

    /// The part of white noise that falls in the channel.
    pub(crate) fn share_of_band(&self) -> f32 {
        self.width() as f32 / self.size as f32
    }

    /// The middle of the bins summed, in cycles per sample from the band's centre.
    pub(crate) fn centre(&self) -> f64 {
        if self.bins.is_none() {
            return 0.0;
        }
        let sum: usize = self.parts().flatten().sum();
        sum as f64 / self.width() as f64 / self.size as f64 - 0.5
    }

    /// The frequency about which a frame's spectral moment is taken. A DC offset has none about
    /// 0 Hz, and an error in the floor matters least about the centre.
    pub(crate) fn pivot(&self) -> f64 {
        if self.sees_dc() { 0.0 } else { self.centre() }
    }

    /// The bins among the channel's that a DC offset reaches.
    pub(super) fn dc_bins(&self) -> Range<usize> {
        let near =
            |part: Range<usize>| part.start.max(self.size / 2 - 1)..part.end.min(self.size / 2 + 2);
        let mut near = self.parts().map(near);
        near.find(|bins| !bins.is_empty()).unwrap_or_default()
    }

    pub(crate) fn sees_dc(&self) -> bool {
        !self.dc_bins().is_empty()
    }

    /// The variance of a frame's power in white noise of mean one.
    pub(crate) fn variance(&self) -> f64 {
        let [one, two] = self.correlation_squares();
        (self.runs(1) + 2.0 * (self.runs(2) * one + self.runs(3) * two)) / self.runs(1).powi(2)
    }

    /// The skewness of a frame's power in white noise.
    pub(crate) fn skewness(&self) -> f64 {
        let [one, two] = self.correlation_squares();
        let pairs = self.runs(2) * one + self.runs(3) * two;
        let triples = self.runs(3) * one * two.sqrt();
        let trace = self.runs(1) + 6.0 * (pairs + triples);
        2.0 * trace / self.runs(1).powi(3) / self.variance().powf(1.5)
    }

    /// The squared correlation of bins one and two apart.
    fn correlation_squares(&self) -> [f64; 2] {
        match self.bins {
            Some(_) => [4.0 / 9.0, 1.0 / 36.0],
            None => [0.0, 0.0],
        }
    }

    /// How many runs of `length` adjacent bins the channel has.
    fn runs(&self, length: usize) -> f64 {
        let runs = |part: Range<usize>| (part.len() + 1).saturating_sub(length);
        self.parts().map(runs).sum::<usize>() as f64
    }
}

fn power_of_two_above(samples: f64) -> usize {
    (samples.ceil() as usize)
        .clamp(SMALLEST_FRAME, LARGEST_FRAME)
        .next_power_of_two()
}

fn power_of_two_below(samples: f64) -> usize {
    1 << (samples as usize)
        .clamp(SMALLEST_FRAME, LARGEST_FRAME)
        .ilog2()
}

fn whole_band_size(channel: &Channel, rate: f64) -> usize {
    let longest = (RECORDER.whole_band_frame_s * rate)
        .min(64.0_f64.max(RECORDER.short_frame_s * rate))
        .min(channel.min_gap_s * rate / 12.0);
    match longest < SMALLEST_FRAME as f64 {
        true => LANES,
        false => power_of_two_below(longest),
    }
}

/// The best FFT size for a channel, and the largest that it can share with narrower ones.
fn fft_sizes(channel: &Channel, rate: f64, is_masked: bool) -> (usize, usize) {
    let per_bin = rate / channel.bandwidth_hz;
    let gap = channel.min_gap_s * rate;
    let [shortest, ample] = [RECORDER.short_frame_s, RECORDER.ample_frame_s].map(|s| s * rate);
    let enough = (gap / RECORDER.frames_per_gap).clamp(shortest, ample);
    let wanted_bins = match is_masked {
        true => RECORDER.masked_bins,
        false => RECORDER.wanted_bins,
    };
    let best = power_of_two_above((wanted_bins * per_bin).max(enough))
        .min(power_of_two_below(gap / 4.0))
        .max(power_of_two_above(RECORDER.fewest_bins * per_bin));
    let largest = power_of_two_below(gap / 8.0).clamp(best, 2 * best);
    (best, largest)
}

/// Those in the channel, or so near that they leak into it.
fn masks_in<'a>(
    channel: &Channel,
    config: &'a Config,
) -> impl Iterator<Item = &'a Range<f64>> + Clone + use<'a> {
    let reach_hz = channel.bandwidth_hz * (0.5 + RECORDER.mask_reach / RECORDER.wanted_bins);
    let (low, high) = (channel.offset_hz - reach_hz, channel.offset_hz + reach_hz);
    (config.masks_hz.iter()).filter(move |mask| mask.end > low && mask.start < high)
}

fn unmasked<'a>(
    bins: Range<usize>,
    masks_hz: impl Iterator<Item = &'a Range<f64>> + Clone,
    rate: f64,
    size: usize,
) -> Vec<Range<usize>> {
    let bin_hz = rate / size as f64;
    let mut parts: Vec<Range<usize>> = Vec::new();
    for bin in bins {
        let hz = (bin as f64 - size as f64 / 2.0) * bin_hz;
        let distance = |mask: &Range<f64>| (mask.start - hz).max(hz - mask.end) / bin_hz;
        if masks_hz
            .clone()
            .any(|mask| distance(mask) <= RECORDER.mask_reach)
        {
            continue;
        }
        match parts.last_mut() {
            Some(part) if part.end == bin => part.end += 1,
            _ => parts.push(bin..bin + 1),
        }
    }
    parts
}

fn bins(index: usize, channel: &Channel, rate: f64, size: usize) -> Result<Range<usize>, Error> {
    let bin_hz = rate / size as f64;
    let width = channel.bandwidth_hz / bin_hz;
    if width < 1.0 {
        return Err(Error::TooNarrow {
            channel: index,
            bandwidth_hz: channel.bandwidth_hz,
            bin_hz,
        });
    }
    // Each bin hears a bin's width to either side, so the outermost would hear the neighbours.
    let margin = ((width - 1.0) / 12.0).min(1.0);
    let centre = size as f64 / 2.0 + channel.offset_hz / bin_hz;
    let first = ((centre - width / 2.0 + margin).ceil() as usize).min(size - 1);
    let last = (centre + width / 2.0 - margin).floor() as usize;
    Ok(first..last.clamp(first, size - 1) + 1)
}
