//! Reads a stand-in whose samples spell out their own position on the air, so that every block
//! shows where it really came from.

use std::fs;
use std::ops::Range;
use std::path::PathBuf;
use std::thread;
use std::time::Instant;

use idlewave_radio::{Delivery, GapCause, Samples, Soapy, SoapyConfig, Source};
use idlewave_testbed::{Model, Radio, Setup, Testbed, with_models};

pub(crate) const RATE: f64 = 2e6;
pub(crate) const HOME: f64 = 433.6e6;
/// The signal's period: 1.5 s, and no multiple of a block.
const PERIOD: u64 = 3_000_002;
const MARK: u8 = 0x80;
/// Scheduling on a loaded machine, allowed for wherever time is taken from the host's clock.
pub(crate) const SLACK_S: f64 = 0.1;

/// Runs `test` for each model at once, which also has several radios in one process.
pub(crate) fn for_each(models: &[Model], test: fn(&Testbed, Model)) {
    with_models(models, |models| {
        Testbed::enter(|bed| {
            thread::scope(|scope| {
                for &model in models {
                    let named = thread::Builder::new().name(model.driver().into());
                    named
                        .spawn_scoped(scope, move || test(bed, model))
                        .expect("a thread");
                }
            });
        })
    });
}

/// Each pair of samples holds its own number in three times 7 bits, and then a mark.
pub(crate) fn counter(bed: &Testbed, model: Model) -> PathBuf {
    let format = model.format();
    let width = if format == "cs16" { 2 } else { 1 };
    let mut bytes = vec![0; 2 * width * PERIOD as usize];
    for (number, pair) in bytes.chunks_exact_mut(4 * width).enumerate() {
        let (a, b, c) = (
            number as u8 & 127,
            (number >> 7) as u8 & 127,
            (number >> 14) as u8,
        );
        match width {
            1 => pair.copy_from_slice(&[a, b, c, MARK]),
            _ => pair.copy_from_slice(&[0, a, 0, b, 0, c, 0, MARK]),
        }
    }
    let path = bed.folder().join(format!("{}.{format}", model.driver()));
    fs::write(&path, bytes).expect("a writable folder");
    path
}

/// The position of the first sample within the period, or `None` for zeros.
fn position_of(samples: Samples) -> Option<u64> {
    let bytes: Vec<u8> = (samples.to_cf32().take(3))
        .flat_map(|s| [s.re, s.im].map(|x| (x * 128.0) as i8 as u8))
        .collect();
    let at = [0, 2].into_iter().find(|at| bytes[at + 3] == MARK)?;
    let number = bytes[at..at + 3]
        .iter()
        .rfold(0, |sum, &digit| sum << 7 | u64::from(digit));
    Some((2 * number + PERIOD - at as u64 / 2) % PERIOD)
}

pub(crate) struct Listener {
    pub(crate) source: Soapy,
    pub(crate) radio: Radio,
    pub(crate) index: u64,
    /// Neighbouring gaps of one cause are joined.
    pub(crate) gaps: Vec<(Range<u64>, GapCause)>,
    /// Where the last block was on the air, or `None` if it was zeros.
    pub(crate) heard_at: Option<u64>,
    /// The index less the true position, at the last block that told it.
    pub(crate) error_s: f64,
    rate_hz: f64,
    expected: Option<u64>,
}

impl Listener {
    pub(crate) fn new(bed: &Testbed, model: Model) -> Self {
        Self::with(
            bed.add(Setup::new(model).playing(counter(bed, model))),
            |_| {},
        )
    }

    pub(crate) fn with(radio: Radio, adjust: impl FnOnce(&mut SoapyConfig)) -> Self {
        let mut config = SoapyConfig::new(radio.device(), HOME, RATE);
        adjust(&mut config);
        Self {
            rate_hz: config.sample_rate_hz,
            source: Soapy::new(config).expect("sound settings"),
            radio,
            index: 0,
            gaps: Vec::new(),
            heard_at: None,
            error_s: 0.0,
            expected: None,
        }
    }

    /// One read. Asserts that the index tiles, and that no samples are missing without a gap.
    pub(crate) fn step(&mut self) -> bool {
        match self.source.read().expect("no fatal error") {
            Delivery::Block { index, samples, .. } => {
                assert_eq!(index, self.index);
                self.index += samples.len() as u64;
                self.heard_at = position_of(samples);
                if let Some(position) = self.heard_at {
                    assert_eq!(
                        position,
                        self.expected.unwrap_or(position),
                        "a break at {index}"
                    );
                    let error = (index % PERIOD + PERIOD * 3 / 2 - position) % PERIOD;
                    self.error_s = (error as f64 - (PERIOD / 2) as f64) / self.rate_hz;
                }
                self.expected = (self.heard_at).map(|at| (at + samples.len() as u64) % PERIOD);
                return true;
            }
            Delivery::Gap {
                index,
                length,
                cause,
            } => {
                assert!(index == self.index && length > 0);
                (self.index, self.expected) = (index + length, None);
                match self.gaps.last_mut() {
                    Some((last, why)) if last.end == index && *why == cause => {
                        last.end = self.index
                    }
                    _ => self.gaps.push((index..self.index, cause)),
                }
            }
            Delivery::Waiting => {}
            Delivery::End => panic!("a radio has no end"),
        }
        false
    }

    pub(crate) fn until(&mut self, done: impl Fn(&Self) -> bool) {
        let began = Instant::now();
        while !done(self) {
            assert!(
                began.elapsed().as_secs() < 30,
                "{:?} {:?}",
                self.gaps,
                self.source.health()
            );
            self.step();
        }
    }

    /// Reads until `seconds` of samples have come since the last gap, or since now.
    pub(crate) fn listen(&mut self, seconds: f64) {
        let from = self.index;
        self.until(|l| {
            let since = l.gaps.last().map_or(from, |(gap, _)| gap.end.max(from));
            (l.index - since) as f64 > seconds * l.rate_hz
        });
    }

    pub(crate) fn unknown_s(&self, cause: GapCause) -> f64 {
        self.source.health().gaps(cause).samples as f64 / self.rate_hz
    }

    /// That gaps have been of the right length: exactly, where stamps span them.
    pub(crate) fn assert_on_time(&self) {
        let exact = self.radio.model() == Model::Usrp && self.source.health().reopens == 0;
        let tolerance_s = if exact { 0.0 } else { SLACK_S };
        assert!(
            self.error_s.abs() <= tolerance_s,
            "{} s off after {:?}",
            self.error_s,
            self.gaps
        );
    }
}
