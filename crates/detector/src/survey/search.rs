//! One centre frequency's floors and pulses.

use fearless_simd::{Level, dispatch};
use num_complex::Complex32;

use super::attribution::{self, Attribution};
use super::clusters::Pulses;
use super::faint::FaintTraffic;
use super::first_floor;
use super::floor::{BLOCK_ROWS, Floor};
use super::gain::STEP_S;
use super::intervals::Intervals;
use super::parameters::SURVEY;
use super::pulse_tracker::{Pulse, PulseTracker};
use super::segments::{self, Segment};
use super::spectrogram::{Resolution, Spectrogram};
use super::steady::{self, Peaks};
use crate::evidence::{FILLER_SAMPLES, is_clipping};

/// What one tuning heard since the last batch.
pub(super) struct Batch {
    pub(super) frequency_hz: f64,
    pub(super) observed: Intervals,
    pub(super) attribution: Attribution,
    pub(super) peaks: Peaks,
}

pub(super) struct Search {
    pub(super) frequency_hz: f64,
    /// The power of the samples' rounding error, under which no floor lies.
    pub(super) quantisation_noise: f32,
    /// Where they are clipped, if they are.
    pub(super) rail: Option<f32>,
    resolutions: Vec<Resolution>,
    /// One for each resolution, or none before the warm-up is over.
    floors: Vec<Floor>,
    pub(super) faint: FaintTraffic,
    /// The largest lasting rise of the whole band that was taken for noise.
    pub(super) largest_step: f32,
    trackers: Vec<PulseTracker>,
    segments: Vec<Segment>,
    pulses: Vec<Pulse>,
    observed: Intervals,
}

impl Search {
    pub(super) fn new(frequency_hz: f64, resolutions: &[Resolution]) -> Self {
        let tracker = |&resolution| PulseTracker::new(resolution, SURVEY.false_pulses_per_hour);
        Self {
            frequency_hz,
            quantisation_noise: 0.0,
            rail: None,
            resolutions: resolutions.to_vec(),
            floors: Vec::new(),
            faint: FaintTraffic::new(resolutions[0]),
            largest_step: 1.0,
            trackers: resolutions.iter().map(tracker).collect(),
            segments: Vec::new(),
            pulses: Vec::new(),
            observed: Intervals::default(),
        }
    }

    pub(super) fn has_floor(&self) -> bool {
        !self.floors.is_empty()
    }

    pub(super) fn records(&self) -> usize {
        self.pulses.len() + self.observed.len()
    }

    /// Takes the whole rows in `samples`, of which the first has the index `first`. Returns how
    /// many samples are no longer needed.
    pub(super) fn take_rows(
        &mut self,
        spectrograms: &mut [Spectrogram],
        samples: &[Complex32],
        first: u64,
    ) -> usize {
        let step = self.resolutions[0].size;
        let stretches = samples.windows(step + step / 2).step_by(step);
        if !self.has_floor() {
            self.find_floors(
                spectrograms,
                stretches.clone().filter(|stretch| is_received(stretch)),
            );
        }
        for (stretch, index) in stretches.clone().zip((first..).step_by(step)) {
            if !self.has_floor() || !is_received(stretch) {
                self.interrupt();
                continue;
            }
            let is_limited = self.rail.is_some_and(|rail| is_limited(stretch, rail));
            let finest = self.resolutions[0];
            self.observed
                .push((finest.start_s(index), finest.start_s(index + step as u64)));
            for (resolution, spectrogram) in self.resolutions.iter().zip(&mut *spectrograms) {
                let floor = &mut self.floors[resolution.index];
                let tracker = &mut self.trackers[resolution.index];
                for start in (0..step).step_by(resolution.hop) {
                    let (row, second) = spectrogram.frames(&stretch[start..]);
                    let peak = floor.normalise(row, second);
                    segments::find(row, peak, resolution.fewest_bins(), &mut self.segments);
                    if is_limited {
                        segments::keep_strongest(&mut self.segments);
                    }
                    let at_s = resolution.start_s(index + start as u64);
                    tracker.push(at_s, &self.segments, &mut self.pulses);
                    let Some(block) = floor.block() else {
                        continue;
                    };
                    if resolution.index == 0 {
                        self.faint.push(block, BLOCK_ROWS);
                    }
                    if let Some(step) = floor.follow() {
                        self.largest_step = self.largest_step.max(step);
                        tracker.forget();
                        // A small step breaks up into pulses.
                        self.pulses.retain(|pulse| {
                            pulse.time.0 < at_s - STEP_S || pulse.snr() > 2.0 * f64::from(step)
                        });
                    }
                }
            }
        }
        stretches.len() * step
    }

    fn find_floors<'a>(
        &mut self,
        spectrograms: &mut [Spectrogram],
        stretches: impl Iterator<Item = &'a [Complex32]> + Clone,
    ) {
        let (finest, rounding) = (self.resolutions[0], self.quantisation_noise);
        let (mut floors, mut counts) = (Vec::new(), Vec::new());
        for (resolution, spectrogram) in self.resolutions.iter().zip(&mut *spectrograms) {
            let starts = (0..finest.size).step_by(resolution.hop);
            let rows = (stretches.clone())
                .flat_map(|stretch| starts.clone().map(|start| &stretch[start..]));
            let (mut blocks, mut block) = (Vec::new(), vec![0.0; resolution.size]);
            for (samples, count) in rows.zip(1..) {
                let (first, second) = spectrogram.frames(samples);
                for ((mean, first), second) in block.iter_mut().zip(first).zip(second) {
                    *mean += (*first + second) / (2 * BLOCK_ROWS) as f32;
                }
                if count % BLOCK_ROWS == 0 {
                    blocks.push(std::mem::replace(&mut block, vec![0.0; resolution.size]));
                }
            }
            if blocks.is_empty() {
                return;
            }
            floors.push(first_floor::find(&blocks, resolution.drift()));
            counts.push(blocks.len());
        }
        steady::uncover(
            &mut floors,
            stretches,
            (finest, &mut spectrograms[0]),
            rounding,
        );
        for ((powers, blocks), resolution) in floors.into_iter().zip(counts).zip(&self.resolutions)
        {
            let (row_s, rounding) = (resolution.row_s(), rounding / resolution.size as f32);
            self.floors.push(Floor::new(
                powers,
                blocks,
                row_s,
                resolution.drift(),
                rounding,
            ));
        }
    }

    /// Ends every pulse, since what follows was not observed.
    pub(super) fn interrupt(&mut self) {
        for tracker in &mut self.trackers {
            tracker.interrupt(&mut self.pulses);
        }
    }

    pub(super) fn take_batch(&mut self) -> Batch {
        self.interrupt();
        let mut all = std::mem::take(&mut self.pulses);
        all.sort_unstable_by(|a, b| a.time.0.total_cmp(&b.time.0));
        let peaks = |floor| steady::find(floor, self.resolutions[0]);
        Batch {
            frequency_hz: self.frequency_hz,
            observed: std::mem::take(&mut self.observed),
            attribution: attribution::attribute(Pulses {
                all: &all,
                resolutions: &self.resolutions,
            }),
            peaks: self.floors.first().map(peaks).unwrap_or_default(),
        }
    }
}

/// Whether most of the samples are clipped.
fn is_limited(samples: &[Complex32], rail: f32) -> bool {
    let clipped = samples
        .iter()
        .filter(|x| x.re.abs() > rail || x.im.abs() > rail);
    clipped.count() as f64 > SURVEY.limited_share * samples.len() as f64
}

/// Whether these are a receiver's samples: not filler, and small enough to be squared.
fn is_received(samples: &[Complex32]) -> bool {
    // Any run that is long enough for filler holds one of these.
    let parts = samples.chunks_exact(samples.len().min(FILLER_SAMPLES as usize / 2));
    let is_constant = |part: &&[Complex32]| part.iter().all(|sample| *sample == part[0]);
    let is_filler = |stuck: &[Complex32]| {
        let power = |part: &[Complex32]| part.iter().map(Complex32::norm_sqr).sum::<f32>();
        let mut live = parts.clone().filter(|part| !is_constant(part));
        !live.any(|part| is_clipping(power(stuck), power(part)))
    };
    // As integers the magnitudes keep their order, with NaN above all, and compare in vectors.
    let (values, limit) = (
        bytemuck::cast_slice::<_, i32>(samples),
        1e12_f32.to_bits() as i32,
    );
    let over = dispatch!(Level::new(), _ => {
        let mut over = 0;
        for bits in values {
            over |= limit.wrapping_sub(bits & i32::MAX);
        }
        over
    });
    over >= 0 && !parts.clone().filter(is_constant).any(is_filler)
}
