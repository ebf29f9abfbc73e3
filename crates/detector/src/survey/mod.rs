//! Finding the emitters in a band, with no channel given and no threshold set.
//!
//! | File | Step |
//! |---|---|
//! | `spectrogram` | Samples to rows of power, at up to three resolutions |
//! | `first_floor`, `floor`, `gain` | Each bin's noise, by which the rows are divided |
//! | `segments` | A row's occupied stretches |
//! | `pulse_tracker` | Segments to pulses |
//! | `search` | Drives those for one centre frequency |
//! | `clusters` | Pulses sorted by band |
//! | `signal`, `independence`, `attribution` | Clusters to transmitters and their by-products |
//! | `timing` | A transmitter's `min-gap` and period |
//! | `steady` | What never pauses: signals, spurs and the pass band |
//! | `faint` | Traffic that is too weak to list |
//! | `channels` | The channels to rank, which the crate's own recorder hears |
//! | `catalogue`, `entry`, `occupancy`, `findings` | Totals over batches of pulses, and over tunings |
//! | `band`, `intervals` | Stretches of frequency and of time |
//! | `parameters` | The values that were chosen |
//!
//! Pulses are gathered in batches, and only totals outlive a batch, so memory is bounded.
//!
//! ```
//! use idlewave_detector::Samples;
//! use idlewave_detector::survey::{Survey, SurveyConfig};
//! use num_complex::Complex32;
//! use rand::{RngExt, SeedableRng};
//!
//! // A second of noise at 250 kS/s, with 20 ms of a carrier at +50 kHz in each tenth.
//! let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
//! let mut noise = || rng.random_range(-0.02..0.02);
//! let mut samples: Vec<_> = (0..250_000).map(|_| Complex32::new(noise(), noise())).collect();
//! for n in (0..250_000).filter(|n| (10_000..15_000).contains(&(n % 25_000))) {
//!     samples[n] += Complex32::from_polar(0.05, std::f32::consts::TAU * (n % 5) as f32 / 5.0);
//! }
//!
//! let mut survey = Survey::new(&SurveyConfig::new(250e3, 433.87e6))?;
//! survey.push(Samples::Cf32(&samples));
//! let emitter = &survey.finish().emitters[0];
//! assert!((emitter.frequency_hz - 433.92e6).abs() < 1e3 && emitter.bursts == 10);
//! # Ok::<(), idlewave_detector::Error>(())
//! ```

mod attribution;
mod band;
mod catalogue;
mod channels;
mod clusters;
mod config;
mod entry;
mod faint;
mod findings;
mod first_floor;
mod floor;
mod gain;
mod independence;
mod intervals;
mod occupancy;
mod parameters;
mod pulse_tracker;
mod search;
mod segments;
mod signal;
mod spectrogram;
mod steady;
mod timing;

use num_complex::Complex32;

use crate::frames::{Clipping, SamplesExt};
use crate::health::decibels;
use crate::{Error, Samples};
use catalogue::Catalogue;
use channels::Recorders;
pub use config::SurveyConfig;
pub use findings::{Artefact, ArtefactKind, ChannelRecord, Emitter, Findings};
pub use occupancy::Occupancy;
use parameters::SURVEY;
use search::Search;
use spectrogram::{Resolution, Spectrogram};

/// Finds the emitters in one stream, which may move from tuning to tuning.
pub struct Survey {
    config: SurveyConfig,
    resolutions: Vec<Resolution>,
    spectrograms: Vec<Spectrogram>,
    /// For each tuning.
    searches: Vec<Search>,
    recorders: Vec<Option<Recorders>>,
    current: usize,
    /// Samples that are not yet in a row, and the index of the first.
    held: Vec<Complex32>,
    first_held: u64,
    clipping: Clipping,
    catalogue: Catalogue,
}

impl Survey {
    /// Plans the FFTs.
    pub fn new(config: &SurveyConfig) -> Result<Self, Error> {
        config.validate()?;
        let resolutions = Resolution::all(config.sample_rate_hz);
        Ok(Self {
            spectrograms: resolutions
                .iter()
                .map(|one| Spectrogram::new(*one))
                .collect(),
            searches: vec![Search::new(config.frequency_hz, &resolutions)],
            recorders: vec![Recorders::new(config, config.frequency_hz)?],
            config: config.clone(),
            current: 0,
            held: Vec::new(),
            first_held: 0,
            clipping: Clipping::default(),
            catalogue: Catalogue::new(config, resolutions[0]),
            resolutions,
        })
    }

    /// Takes the stream's next samples.
    pub fn push(&mut self, samples: Samples) {
        let (finest, first) = (self.resolutions[0], self.position());
        if let Some(recorders) = &mut self.recorders[self.current] {
            recorders.push(first, samples);
        }
        let warm_up = ((SURVEY.warm_up_s * finest.sample_rate_hz()) as usize).clamp(
            SURVEY.fewest_warm_up_rows * finest.size,
            SURVEY.most_warm_up_samples,
        );
        for part in samples.chunks(4 * finest.size) {
            let search = &mut self.searches[self.current];
            search.quantisation_noise = part.quantisation_noise();
            self.clipping.push(part);
            search.rail = self.clipping.rail();
            part.append_to(&mut self.held);
            if search.has_floor() || self.held.len() >= warm_up {
                self.take_rows();
            }
        }
    }

    /// Passes over `samples` samples that were not received.
    pub fn skip(&mut self, samples: u64) {
        if samples > 0 {
            self.interrupt(SURVEY.fewest_warm_up_rows);
            self.first_held += samples;
        }
    }

    /// Says that the samples from here on have this centre frequency.
    pub fn retune(&mut self, frequency_hz: f64) {
        self.interrupt(1);
        let known = self
            .searches
            .iter()
            .position(|one| one.frequency_hz == frequency_hz);
        self.current = known.unwrap_or_else(|| {
            self.searches
                .push(Search::new(frequency_hz, &self.resolutions));
            // Channels that the detector refuses at this tuning are not observed there.
            self.recorders
                .push(Recorders::new(&self.config, frequency_hz).unwrap_or(None));
            self.searches.len() - 1
        });
    }

    /// The samples pushed and skipped so far.
    pub fn position(&self) -> u64 {
        self.first_held + self.held.len() as u64
    }

    /// Ends the stream.
    pub fn finish(mut self) -> Findings {
        self.interrupt(1);
        self.end_batch();
        let elapsed_s = self.position() as f64 / self.resolutions[0].sample_rate_hz();
        let mut findings = self.catalogue.finish(elapsed_s, self.clipping.clipped);
        let recorders = self.recorders.into_iter().flatten();
        (findings.offers, findings.records) =
            channels::finish(recorders, self.config.channels.len());
        let steps = self.searches.iter().map(|search| search.largest_step);
        findings.noise_rise_db = decibels(steps.fold(1.0, f32::max));
        findings.faint_hz = faint::unlisted(&self.searches, &findings, &self.config);
        findings
    }

    fn take_rows(&mut self) {
        let search = &mut self.searches[self.current];
        let used = search.take_rows(&mut self.spectrograms, &self.held, self.first_held);
        self.held.drain(..used);
        self.first_held += used as u64;
        if self.searches.iter().map(Search::records).sum::<usize>() >= SURVEY.batch {
            self.end_batch();
        }
    }

    /// Uses up the samples held, unless they would make a floor of under `fewest_rows`.
    fn interrupt(&mut self, fewest_rows: usize) {
        if self.searches[self.current].has_floor()
            || self.held.len() >= fewest_rows * self.resolutions[0].size
        {
            self.take_rows();
        }
        self.searches[self.current].interrupt();
        self.first_held += self.held.len() as u64;
        self.held.clear();
    }

    fn end_batch(&mut self) {
        for search in &mut self.searches {
            self.catalogue.add(&search.take_batch());
        }
    }
}
