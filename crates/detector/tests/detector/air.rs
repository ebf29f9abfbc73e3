//! Seeded signals to test with, and the periods that a detector finds in them.

use std::f64::consts::TAU;
use std::ops::Range;

use idlewave_detector::{Channel, Config, Detector, Samples, Span, State};
use num_complex::Complex32;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

/// The noise power over the whole band: -40 dBFS.
pub(crate) const NOISE: f64 = 1e-4;

pub(crate) type Seconds = Range<f64>;

pub(crate) fn ratio(decibels: f64) -> f64 {
    10_f64.powf(decibels / 10.0)
}

pub(crate) struct Air {
    pub(crate) config: Config,
    pub(crate) samples: Vec<Complex32>,
    pub(crate) rng: Xoshiro256PlusPlus,
}

impl Air {
    /// White noise, watched as one whole-band channel.
    pub(crate) fn whole(rate: f64, seconds: f64) -> Self {
        Self::with_channel(rate, seconds, Channel::new(0.0, rate))
    }

    pub(crate) fn with_channel(rate: f64, seconds: f64, channel: Channel) -> Self {
        let mut air = Self {
            config: Config::new(rate, vec![channel]),
            samples: vec![Complex32::ZERO; (rate * seconds) as usize],
            rng: Xoshiro256PlusPlus::seed_from_u64(7),
        };
        air.hiss(0.0..seconds, 0.0);
        air
    }

    pub(crate) fn sample(&self, seconds: f64) -> usize {
        (seconds * self.config.sample_rate_hz).round() as usize
    }

    pub(crate) fn during(&mut self, time: Seconds) -> &mut [Complex32] {
        let (start, end) = (self.sample(time.start), self.sample(time.end));
        let end = end.min(self.samples.len());
        &mut self.samples[start..end]
    }

    /// Adds a signal that is white noise.
    pub(crate) fn hiss(&mut self, time: Seconds, snr_db: f64) {
        let scale = (NOISE * ratio(snr_db) / 2.0).sqrt() as f32;
        let mut rng = Xoshiro256PlusPlus::from_rng(&mut self.rng);
        for sample in self.during(time) {
            let (i, q): (f32, f32) = (rng.sample(StandardNormal), rng.sample(StandardNormal));
            *sample += Complex32::new(i, q) * scale;
        }
    }

    /// Adds noise that is flat over `width_hz`. Its SNR is over the noise in that width.
    pub(crate) fn link(&mut self, time: Seconds, offset_hz: f64, width_hz: f64, snr_db: f64) {
        let rate = self.config.sample_rate_hz;
        let before = self.during(time.clone()).to_vec();
        self.during(time.clone()).fill(Complex32::ZERO);
        self.hiss(time.clone(), snr_db);
        let mut signal = self.during(time.clone()).to_vec();
        crate::filter::filter(&mut signal, |at| {
            f64::from((at * rate - offset_hz).abs() < width_hz / 2.0)
        });
        for ((sample, before), added) in self.during(time).iter_mut().zip(before).zip(signal) {
            *sample = before + added;
        }
    }

    /// Adds a carrier. Its SNR is over the noise in the first channel.
    pub(crate) fn carrier(&mut self, time: Seconds, offset_hz: f64, snr_db: f64) {
        let rate = self.config.sample_rate_hz;
        let power = NOISE * ratio(snr_db) * self.config.channels[0].bandwidth_hz / rate;
        let turn = num_complex::Complex64::cis(TAU * offset_hz / rate);
        let mut phasor = num_complex::Complex64::new(power.sqrt(), 0.0);
        for sample in self.during(time) {
            *sample += Complex32::new(phasor.re as f32, phasor.im as f32);
            phasor *= turn;
        }
    }

    pub(crate) fn gain(&mut self, time: Seconds, decibels: f64) {
        let scale = ratio(decibels).sqrt() as f32;
        self.during(time).iter_mut().for_each(|x| *x *= scale);
    }

    /// `count` stretches of `length` seconds, one in each `period` from `first`, with jitter.
    pub(crate) fn slots(
        &mut self,
        first: f64,
        period: f64,
        length: f64,
        count: u32,
    ) -> Vec<Seconds> {
        let slot = |index| {
            let jitter = self.rng.random_range(0.0..0.1) * (period - length);
            let start = first + f64::from(index) * period + jitter;
            start..start + length
        };
        (0..count).map(slot).collect()
    }

    pub(crate) fn detector(&self) -> Detector {
        Detector::new(&self.config).expect("a valid configuration")
    }

    pub(crate) fn record(&self) -> Record {
        let (mut detector, mut spans) = (self.detector(), Vec::new());
        for block in self.samples.chunks(50_000) {
            detector.push(Samples::Cf32(block), &mut spans);
        }
        Record::finish(detector, spans, &self.config)
    }
}

pub(crate) struct Record {
    pub(crate) detector: Detector,
    /// For each channel, with neighbours of one state joined.
    pub(crate) periods: Vec<Vec<Span>>,
    rate: f64,
}

impl Record {
    /// Checks that the spans tile each channel's time.
    pub(crate) fn finish(mut detector: Detector, mut spans: Vec<Span>, config: &Config) -> Self {
        detector.finish(&mut spans);
        let mut periods = vec![Vec::<Span>::new(); config.channels.len()];
        for span in spans {
            let periods = &mut periods[span.channel];
            assert_eq!(span.start, periods.last().map_or(0, |last| last.end));
            assert!(span.start < span.end);
            match periods.last_mut() {
                Some(last) if last.state == span.state => last.end = span.end,
                _ => periods.push(span),
            }
        }
        for periods in &periods {
            assert_eq!(periods.last().map_or(0, |s| s.end), detector.position());
        }
        Self {
            detector,
            periods,
            rate: config.sample_rate_hz,
        }
    }

    pub(crate) fn times(&self, channel: usize, state: State) -> Vec<Seconds> {
        let spans = self.periods[channel].iter().filter(|s| s.state == state);
        let seconds = |span: &Span| span.start as f64 / self.rate..span.end as f64 / self.rate;
        spans.map(seconds).collect()
    }

    pub(crate) fn bursts(&self) -> Vec<Seconds> {
        self.times(0, State::Busy)
    }

    /// Checks that the first channel has exactly these bursts.
    #[track_caller]
    pub(crate) fn expect(&self, truth: &[Seconds], tolerance_s: f64) {
        assert_same(&self.bursts(), truth, tolerance_s);
    }
}

#[track_caller]
pub(crate) fn assert_same(found: &[Seconds], truth: &[Seconds], tolerance_s: f64) {
    for (found, truth) in found.iter().zip(truth) {
        let (early, late) = (found.start - truth.start, found.end - truth.end);
        let error = early.abs().max(late.abs());
        assert!(error <= tolerance_s, "found {found:?} for {truth:?}");
    }
    assert_eq!(found.len(), truth.len(), "found {found:?}");
}

/// The same cases in every run.
pub(crate) fn fixed_cases() -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases: 200,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}
