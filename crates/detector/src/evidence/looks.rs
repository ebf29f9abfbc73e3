//! Short FFTs of the whole band, a hundred or so a second: for evidence, and for display.

use num_complex::Complex32;

use super::{EVIDENCE, Profile};
use crate::frames::{Layout, Samples, SamplesExt, Transform};
use crate::health::decibels;

const DISPLAY_BINS: usize = 512;
const MOST_BINS: usize = 1 << 14;
/// So many are taken back to back at the start, for recordings that are soon over.
const FIRST_LOOKS: usize = 64;
/// They reach back through the warm-up if they fit in this.
const BYTES: usize = 4 << 20;

pub(crate) struct Looks {
    fft: Transform,
    frame: Vec<Complex32>,
    /// Samples to pass over between looks, and how many of them are left.
    pause: usize,
    pause_left: usize,
    position: u64,
    /// Two rings: the spectra, and the sample after each one's last.
    spectra: Vec<f32>,
    ends: Vec<u64>,
    taken: usize,
    /// How many may be consulted. The rest of the ring is for those that a recorder has not
    /// reached, whose number depends on how the stream is cut.
    reach: usize,
    /// The rounding noise of the samples' format, over the whole band.
    pub(crate) rounding: f32,
    /// Room to work in.
    pub(super) chosen: Vec<usize>,
    pub(super) profile: Profile,
    display: Vec<f64>,
    displayed: u64,
    /// The first looks would outweigh the rest, so only those from this sample on are shown.
    next_displayed: u64,
}

impl Looks {
    /// A recorder may be `lag` samples behind the stream.
    pub(crate) fn new(sample_rate_hz: f64, warm_up_s: f64, layouts: &[Layout], lag: u64) -> Self {
        let finest = layouts.iter().map(|layout| layout.size).max();
        let size = finest.unwrap_or(0).clamp(DISPLAY_BINS, MOST_BINS);
        let period = ((sample_rate_hz / EVIDENCE.looks_per_s) as usize).max(size);
        let affordable = BYTES / size_of::<f32>() / size;
        let reach = ((warm_up_s.max(1.0) * EVIDENCE.looks_per_s) as usize).min(affordable);
        let capacity = reach + 2 * FIRST_LOOKS + lag as usize / period + 2;
        Self {
            fft: Transform::new(size),
            frame: Vec::with_capacity(size),
            pause: period - size,
            pause_left: 0,
            position: 0,
            spectra: vec![0.0; capacity * size],
            ends: vec![0; capacity],
            taken: 0,
            reach: reach + FIRST_LOOKS,
            rounding: 0.0,
            chosen: Vec::with_capacity(EVIDENCE.enough_looks),
            profile: Profile::new(size),
            display: vec![0.0; DISPLAY_BINS],
            displayed: 0,
            next_displayed: 0,
        }
    }

    pub(super) fn size(&self) -> usize {
        self.profile.mean.len()
    }

    pub(crate) fn push(&mut self, samples: Samples) {
        let (size, mut used) = (self.size(), 0);
        while used + self.pause_left < samples.len() {
            used += std::mem::take(&mut self.pause_left);
            let count = (samples.len() - used).min(size - self.frame.len());
            samples.slice(used..used + count).append_to(&mut self.frame);
            used += count;
            if self.frame.len() == size {
                self.look(self.position + used as u64);
                self.frame.clear();
                self.pause_left = self.pause * usize::from(self.taken >= FIRST_LOOKS);
            }
        }
        self.pause_left -= samples.len() - used;
        self.position += samples.len() as u64;
    }

    /// Passes over a gap, and drops the frame that it has cut.
    pub(crate) fn skip(&mut self, samples: u64) {
        self.frame.clear();
        self.position += samples;
    }

    fn look(&mut self, end: u64) {
        let (size, slot) = (self.size(), self.taken % self.ends.len());
        let powers = &mut self.spectra[slot * size..][..size];
        self.fft.process(Samples::Cf32(&self.frame), powers);
        // One bad sample spoils every bin, so any of them tells.
        if powers[0].is_nan() || powers[0] > 1e25 {
            return;
        }
        (self.ends[slot], self.taken) = (end, self.taken + 1);
        if end >= self.next_displayed {
            self.next_displayed = end + (size + self.pause) as u64;
            let groups = powers.chunks_exact(size / DISPLAY_BINS);
            for (sum, group) in self.display.iter_mut().zip(groups) {
                *sum += f64::from(group.iter().sum::<f32>().min(f32::MAX));
            }
            self.displayed += 1;
        }
    }

    /// The slots of the looks that ended by sample `horizon`: first backwards from sample `now`,
    /// then forwards.
    pub(super) fn about(&self, now: u64, horizon: u64) -> impl Iterator<Item = usize> + use<> {
        let capacity = self.ends.len();
        let count_by = |sample: u64| {
            let oldest = self.taken.saturating_sub(capacity - 1);
            let mut kept = oldest..self.taken;
            let last = kept.rfind(|look| self.ends[look % capacity] <= sample);
            last.map_or(oldest, |look| look + 1)
        };
        let end = count_by(horizon);
        let first = (end.saturating_sub(self.reach)).max(self.taken.saturating_sub(capacity - 1));
        let middle = count_by(now).clamp(first, end);
        let looks = (first..middle).rev().chain(middle..end);
        looks.map(move |look| look % capacity)
    }

    pub(super) fn spectrum(&self, slot: usize) -> &[f32] {
        &self.spectra[slot * self.size()..][..self.size()]
    }

    /// Fits the profile to the looks that were chosen.
    pub(super) fn fit(&mut self) {
        let (size, weight) = (self.size(), (self.chosen.len() as f32).recip());
        let looks = (self.chosen.iter()).map(|slot| &self.spectra[slot * size..][..size]);
        self.profile.mean.fill(0.0);
        for look in looks.clone() {
            for (mean, power) in self.profile.mean.iter_mut().zip(look) {
                *mean += weight * power;
            }
        }
        self.profile.fit(looks, self.rounding / size as f32);
    }

    /// The mean since the last call, in dBFS.
    pub(crate) fn take_display(&mut self) -> Vec<f32> {
        let looks = std::mem::take(&mut self.displayed);
        if looks == 0 {
            return Vec::new();
        }
        let level = |sum: &mut f64| decibels(std::mem::take(sum) / looks as f64) as f32;
        self.display.iter_mut().map(level).collect()
    }
}
