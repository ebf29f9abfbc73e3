//! A second of a radio's samples: their rate, loss, clipping and level.

use std::time::{Duration, Instant};

use idlewave_radio::{Delivery, Error, GapCause, Health, Samples, Settings, Source};
use num_complex::Complex;

use super::findings::Findings;
use crate::{config, units};

const LISTEN_S: f64 = 1.0;
/// Under the shortest hang-timeout, and over the time in which a source gives a silent radio up.
const PATIENCE: Duration = Duration::from_millis(3500);
/// Levels are taken from the start of each block, so that taking them causes no overflow.
const MEASURED_SHARE: usize = 16;
const FEWEST_MEASURED: usize = 256;
/// Below this share of the samples, clipping is an impulse and no fault of the gain.
const CLIPPED_SHARE: f64 = 1e-3;
/// Deviations in steps of the converter. Under the first, nineteen samples in twenty can have one
/// value. Under the second, rounding is a third of the noise power.
const DEAF_STEPS: f64 = 0.25;
const FAINT_STEPS: f64 = 0.5;

#[derive(Default)]
pub(super) struct Signal {
    sample_rate_hz: f64,
    received: u64,
    clipped: u64,
    /// Each block's standard deviation in I or Q, in full scales.
    deviations: Vec<f64>,
    /// Of the samples' format, in full scales.
    step: f64,
    gain_caveat: String,
    health: Health,
}

impl Signal {
    pub(super) fn listen(
        source: &mut dyn Source,
        radio: &config::Radio,
        settings: &Settings,
    ) -> Result<Self, Error> {
        let sample_rate_hz = settings.sample_rate_hz;
        // With the detector at work, a machine that is far too slow shows an overflow.
        let mut detector = (radio.detector(&radio.tunings[0], sample_rate_hz))
            .map_err(|error| Error::Configuration(error.to_string()))?;
        let (mut signal, mut spans) = (
            Self {
                sample_rate_hz,
                gain_caveat: settings
                    .gain_caveat()
                    .map(|text| format!(". {text}"))
                    .unwrap_or_default(),
                ..Self::default()
            },
            Vec::new(),
        );
        let deadline = Instant::now() + PATIENCE;
        while (signal.received as f64) < LISTEN_S * sample_rate_hz && Instant::now() < deadline {
            match source.read()? {
                Delivery::Block { samples, .. } => {
                    detector.push(samples, &mut spans);
                    signal.measure(samples);
                }
                Delivery::Gap { length, .. } => detector.skip(length, &mut spans),
                Delivery::Waiting | Delivery::End => {}
            }
            if source.health().problem.is_some() {
                break;
            }
        }
        signal.clipped = detector.clipped_samples();
        signal.health = source.health().clone();
        signal.deviations.sort_by(f64::total_cmp);
        Ok(signal)
    }

    fn measure(&mut self, samples: Samples<'_>) {
        self.received += samples.len() as u64;
        self.step = match samples {
            Samples::Cs8(_) => 1.0 / 128.0,
            Samples::Cs16(_) | Samples::Cf32(_) => 1.0 / 32768.0,
        };
        let count = (samples.len() / MEASURED_SHARE)
            .max(FEWEST_MEASURED)
            .min(samples.len());
        let values = || {
            samples
                .to_cf32()
                .take(count)
                .map(|one| Complex::new(f64::from(one.re), f64::from(one.im)))
        };
        let mean = values().sum::<Complex<f64>>() / count as f64;
        let power = values().map(|value| (value - mean).norm_sqr()).sum::<f64>() / count as f64;
        self.deviations.push((power / 2.0).sqrt());
    }

    pub(super) fn judge(&self, findings: &mut Findings) {
        if self.received == 0 {
            let silent = "the radio delivers no samples: check its cable and power supply";
            return findings.fail("samples", self.health.problem.as_deref().unwrap_or(silent));
        }
        let rate = units::frequency(self.sample_rate_hz).replace("Hz", "S/s");
        match &self.health.problem {
            Some(problem) => findings.fail("samples", problem),
            // The source hands out none before that.
            None => findings.pass("rate", format!("the host's clock confirms {rate}")),
        }
        self.judge_loss(findings);
        let clipped = self.clipped as f64 / self.received as f64;
        let share = format!(
            "{} of the samples are at full scale",
            units::percent(clipped)
        );
        if clipped > CLIPPED_SHARE {
            findings.fail("clipping", format!("{share}, which spreads a strong signal into every channel; lower gain under [radio]{}", self.gain_caveat));
        } else {
            findings.pass("clipping", share);
        }
        self.judge_level(findings);
    }

    fn judge_loss(&self, findings: &mut Findings) {
        let time = |samples: u64| units::time(samples as f64 / self.sample_rate_hz);
        let faults = [
            (
                GapCause::Overflow,
                "in an overflow; lower sample-rate or the machine's load, and see `idlewave doctor --speed`",
            ),
            (
                GapCause::Loss,
                "on the way from the radio; give it a USB port of its own, a short cable and enough power, or check its network",
            ),
            (
                GapCause::Outage,
                "while the radio was silent; check its cable and power supply",
            ),
        ];
        let mut is_whole = true;
        for (cause, cure) in faults {
            let lost = self.health.gaps(cause).samples;
            if lost > 0 {
                findings.fail("loss", format!("{} was lost {cure}", time(lost)));
                is_whole = false;
            }
        }
        let received = time(self.received);
        if is_whole && (self.received as f64) < LISTEN_S * self.sample_rate_hz {
            findings.fail("loss", format!("only {received} of samples came in time; lower sample-rate, and check the radio's cable"));
        } else if is_whole {
            findings.pass("loss", format!("{received} of samples came with no gap"));
        }
    }

    fn judge_level(&self, findings: &mut Findings) {
        let cure = format!(
            "check the antenna, and raise gain under [radio]{}",
            self.gain_caveat
        );
        let (typical, loudest) = (
            self.deviations[self.deviations.len() / 2],
            self.deviations[self.deviations.len() - 1],
        );
        if loudest.is_nan() || loudest < DEAF_STEPS * self.step {
            findings.fail("level", format!("the receiver is deaf: its samples hardly change, so no burst would be seen; {cure}"));
        } else if typical < FAINT_STEPS * self.step {
            findings.warn(
                "level",
                format!(
                    "the noise is under one step of the converter, which hides weak signals; {cure}"
                ),
            );
        } else {
            let dbfs = 10.0 * (2.0 * typical * typical).log10();
            findings.pass("level", format!("the band is at {dbfs:.1} dBFS"));
        }
    }
}
