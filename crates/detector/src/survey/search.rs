//! One centre frequency's floors and pulses.

use num_complex::Complex32;

use super::attribution::{self, Attribution};
use super::clusters::Pulses;
use super::floor::{BLOCK_ROWS, Floor};
use super::intervals::Intervals;
use super::pulse_tracker::{Pulse, PulseTracker};
use super::segments::{self, Segment};
use super::spectrogram::{Resolution, Spectrogram};
use super::steady::{self, Peaks};

/// A pulse alone lists nothing, so this may be as lax as the recorder's default.
const FALSE_PULSES_PER_HOUR: f64 = 1.0;
/// So many equal samples are padding, or a stalled driver.
const FILLER: usize = 256;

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
    resolutions: Vec<Resolution>,
    floors: Vec<Option<Floor>>,
    trackers: Vec<PulseTracker>,
    segments: Vec<Segment>,
    pulses: Vec<Pulse>,
    observed: Intervals,
}

impl Search {
    pub(super) fn new(frequency_hz: f64, resolutions: &[Resolution]) -> Self {
        let tracker = |&resolution| PulseTracker::new(resolution, FALSE_PULSES_PER_HOUR);
        Self {
            frequency_hz,
            quantisation_noise: 0.0,
            resolutions: resolutions.to_vec(),
            floors: resolutions.iter().map(|_| None).collect(),
            trackers: resolutions.iter().map(tracker).collect(),
            segments: Vec::new(),
            pulses: Vec::new(),
            observed: Intervals::default(),
        }
    }

    pub(super) fn has_floor(&self) -> bool {
        self.floors[0].is_some()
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
            let finest = self.resolutions[0];
            self.observed
                .push((finest.start_s(index), finest.start_s(index + step as u64)));
            for (resolution, spectrogram) in self.resolutions.iter().zip(&mut *spectrograms) {
                let Some(floor) = &mut self.floors[resolution.index] else {
                    continue;
                };
                let tracker = &mut self.trackers[resolution.index];
                for start in (0..step).step_by(resolution.hop) {
                    let row = spectrogram.row(&stretch[start..]);
                    if floor.normalise(row) {
                        tracker.forget();
                        continue;
                    }
                    segments::find(row, &mut self.segments);
                    let at_s = resolution.start_s(index + start as u64);
                    tracker.push(at_s, &self.segments, &mut self.pulses);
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
        let step = self.resolutions[0].size;
        for (resolution, spectrogram) in self.resolutions.iter().zip(spectrograms) {
            let size = resolution.size;
            let rows = stretches.clone().flat_map(|stretch| {
                (0..step)
                    .step_by(resolution.hop)
                    .map(|start| &stretch[start..])
            });
            let (mut blocks, mut block) = (Vec::new(), vec![0.0; size]);
            for (samples, count) in rows.zip(1..) {
                for (mean, power) in block.iter_mut().zip(spectrogram.row(samples)) {
                    *mean += *power / BLOCK_ROWS as f32;
                }
                if count % BLOCK_ROWS == 0 {
                    blocks.extend_from_slice(&block);
                    block.fill(0.0);
                }
            }
            let rounding = self.quantisation_noise / size as f32;
            self.floors[resolution.index] = Floor::new(&blocks, size, resolution.row_s(), rounding);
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
            peaks: self.floors[0].as_ref().map(peaks).unwrap_or_default(),
        }
    }
}

/// Whether these are a receiver's samples: not filler, and small enough to be squared.
fn is_received(samples: &[Complex32]) -> bool {
    let is_constant = |part: &[Complex32]| part.iter().all(|sample| *sample == part[0]);
    // As integers the magnitudes keep their order, with NaN above all, and compare in vectors.
    let magnitudes = bytemuck::cast_slice::<_, i32>(samples)
        .iter()
        .map(|bits| bits & i32::MAX);
    let limit = 1e12_f32.to_bits() as i32;
    !samples
        .chunks_exact(FILLER.min(samples.len()))
        .any(is_constant)
        && magnitudes.fold(0, |over, magnitude| over | (limit - magnitude)) >= 0
}
