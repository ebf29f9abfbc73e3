//! Seeded bands to survey.

use std::f64::consts::TAU;

use idlewave_detector::Samples;
use idlewave_detector::survey::{Emitter, Findings, Survey, SurveyConfig};
use num_complex::Complex32;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::filter::filter;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Modulation {
    /// Flat across its width, as OFDM is.
    Noise,
    /// Pulses of 0.5 ms, with pauses of 2 or 4 ms.
    PulsePosition,
    /// Two tones at the edges of its width, at this many symbols a second.
    TwoTones(f64),
    /// Sweeps of its width that take this long.
    Chirp(f64),
}

#[derive(Clone, Debug)]
pub(crate) struct Transmitter {
    pub(crate) modulation: Modulation,
    pub(crate) offset_hz: f64,
    pub(crate) width_hz: f64,
    pub(crate) snr_db: f64,
    pub(crate) length_s: f64,
    pub(crate) starts_s: Vec<f64>,
}

/// White noise of power one, and what was added to it.
pub(crate) struct Band {
    pub(crate) rate_hz: f64,
    pub(crate) samples: Vec<Complex32>,
    pub(crate) rng: Xoshiro256PlusPlus,
}

impl Band {
    pub(crate) fn new(seed: u64, rate_hz: f64, length_s: f64) -> Self {
        let rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut band = Self {
            rate_hz,
            samples: Vec::new(),
            rng,
        };
        band.samples = band.noise((rate_hz * length_s) as usize);
        band
    }

    fn noise(&mut self, count: usize) -> Vec<Complex32> {
        let mut part = || self.rng.sample::<f32, _>(StandardNormal) * 0.5_f32.sqrt();
        (0..count).map(|_| Complex32::new(part(), part())).collect()
    }

    pub(crate) fn length_s(&self) -> f64 {
        self.samples.len() as f64 / self.rate_hz
    }

    /// Adds one burst at a random time in each of `count` equal stretches.
    pub(crate) fn add(
        &mut self,
        modulation: Modulation,
        [offset_hz, width_hz]: [f64; 2],
        snr_db: f64,
        count: usize,
        length_s: f64,
    ) -> Transmitter {
        let slot_s = self.length_s() / count as f64;
        let start =
            |slot| slot_s * slot as f64 + self.rng.random_range(0.15..0.85) * (slot_s - length_s);
        let starts_s = (0..count).map(start).collect();
        let transmitter = Transmitter {
            modulation,
            offset_hz,
            width_hz,
            snr_db,
            length_s,
            starts_s,
        };
        self.air(&transmitter);
        transmitter
    }

    pub(crate) fn air(&mut self, transmitter: &Transmitter) {
        let amplitude =
            (10_f64.powf(transmitter.snr_db / 10.0) * transmitter.width_hz / self.rate_hz).sqrt();
        for start_s in &transmitter.starts_s {
            let burst = self.burst(transmitter);
            let air = &mut self.samples[(start_s * self.rate_hz) as usize..];
            for (index, (sample, value)) in air.iter_mut().zip(burst).enumerate() {
                let turns = (transmitter.offset_hz / self.rate_hz * index as f64).fract();
                *sample += value * Complex32::from_polar(amplitude as f32, (TAU * turns) as f32);
            }
        }
    }

    /// About 0 Hz, with a power of one while it is on.
    fn burst(&mut self, transmitter: &Transmitter) -> Vec<Complex32> {
        let (rate_hz, width) = (self.rate_hz, transmitter.width_hz / self.rate_hz);
        let count = (transmitter.length_s * rate_hz) as usize;
        let symbols: Vec<f64> = (0..4096).map(|_| self.rng.random()).collect();
        let swept = |cycles_per_sample: &dyn Fn(f64) -> f64| {
            let turns = (0..count).scan(0.0, |turns, index| {
                *turns = (*turns + cycles_per_sample(index as f64 / rate_hz)).fract();
                Some(*turns)
            });
            turns
                .map(|turns| Complex32::cis((TAU * turns) as f32))
                .collect()
        };
        match transmitter.modulation {
            Modulation::Noise => {
                let mut burst = self.noise(count);
                filter(&mut burst, |at| {
                    f64::from(at.abs() < width / 2.0) / width.sqrt()
                });
                burst
            }
            Modulation::PulsePosition => {
                let half_ms = (0.5e-3 * rate_hz) as usize;
                let symbol = |draw: &f64| {
                    (0..half_ms * if *draw < 0.5 { 5 } else { 9 })
                        .map(|index| Complex32::from(f32::from(index < half_ms)))
                };
                symbols.iter().flat_map(symbol).take(count).collect()
            }
            Modulation::TwoTones(baud) => {
                swept(&|time_s| width * (symbols[(time_s * baud) as usize].round() - 0.5))
            }
            Modulation::Chirp(sweep_s) => swept(&|time_s| {
                width * ((time_s / sweep_s + symbols[(time_s / sweep_s) as usize]).fract() - 0.5)
            }),
        }
    }

    /// Adds what a direct-conversion receiver does: a filter's edges, an image 25 dB down, and DC.
    pub(crate) fn receive(&mut self) {
        filter(&mut self.samples, |at| {
            (1.0 + (at / 0.42).powi(24)).sqrt().recip()
        });
        for sample in &mut self.samples {
            *sample += 0.056 * sample.conj() + Complex32::new(2.0, -1.0);
        }
    }

    pub(crate) fn survey(&self) -> Findings {
        let mut survey = Survey::new(&SurveyConfig::new(self.rate_hz, 0.0)).expect("a usable rate");
        survey.push(Samples::Cf32(&self.samples));
        survey.finish()
    }

    /// The emitter that has the transmitter's place, SNR, bursts and busy share.
    #[track_caller]
    pub(crate) fn row_of<'a>(&self, truth: &Transmitter, findings: &'a Findings) -> &'a Emitter {
        let busy_share = truth.starts_s.len() as f64 * truth.length_s / self.length_s();
        let is_keyed = matches!(truth.modulation, Modulation::PulsePosition);
        let is_right = |found: &&Emitter| {
            let has_shape = (0.8..1.4).contains(&(found.bandwidth_hz / truth.width_hz))
                && (found.snr_db - truth.snr_db).abs() < 2.0;
            (found.frequency_hz - truth.offset_hz).abs() < 0.1 * truth.width_hz
                && (has_shape || is_keyed)
                && found.bursts.abs_diff(truth.starts_s.len() as u64) <= found.bursts / 50
                && (found.busy_share / busy_share - 1.0).abs() < 0.15
        };
        let row = findings.emitters.iter().find(is_right);
        row.unwrap_or_else(|| panic!("{truth:?} is not among {:#?}", findings.emitters))
    }

    /// There is one right row for each transmitter, and no other.
    #[track_caller]
    pub(crate) fn assert_lists(&self, truth: &[Transmitter]) -> Findings {
        let findings = self.survey();
        for transmitter in truth {
            self.row_of(transmitter, &findings);
        }
        assert_eq!(
            findings.emitters.len(),
            truth.len(),
            "{:#?}",
            findings.emitters
        );
        findings
    }
}
