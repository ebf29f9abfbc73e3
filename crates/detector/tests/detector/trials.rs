//! Monte Carlo trials of sensing windows, with a signal too weak for the recorder to see.

use idlewave_detector::{Config, Detector, Samples, Sensing, Window};
use num_complex::Complex32;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

/// The signal is off for this many windows, then on for as many.
const TURN: u64 = 25;

pub(crate) struct Rate {
    pub(crate) measured: f64,
    pub(crate) designed: f64,
    /// Half the width of the design's 99% interval.
    pub(crate) margin: f64,
}

impl Rate {
    pub(crate) fn holds(&self) -> bool {
        (self.measured - self.designed).abs() <= self.margin
    }
}

/// The window, and its false-alarm and detection rates over `windows` windows each, once the
/// detector has heard `quiet` windows of noise alone.
pub(crate) fn error_rates(
    config: &Config,
    quiet: u64,
    windows: u64,
    seed: u64,
) -> (Window, [Rate; 2]) {
    let mut detector = Detector::new(config).expect("a valid configuration");
    let design = detector.window(0);
    let length = (design.duration_s * config.sample_rate_hz).round() as usize;
    let gains = [0.0, 10_f64.powf(config.sensing.snr_db / 10.0)].map(|snr| (1.0 + snr).sqrt());
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (mut block, mut spans) = (vec![Complex32::ZERO; length], Vec::new());
    let mut is_busy = |is_on: bool| {
        let scale = 0.01 * gains[usize::from(is_on)] as f32;
        let mut normal = || scale * rng.sample::<f32, _>(StandardNormal);
        block.fill_with(|| Complex32::new(normal(), normal()));
        let start = detector.position();
        detector.push(Samples::Cf32(&block), &mut spans);
        spans.clear();
        match detector.sense(0, start) {
            Sensing::Verdict { busy, .. } => Some(busy),
            _ => None,
        }
    };

    while is_busy(false).is_none() {}
    (0..quiet).for_each(|_| _ = is_busy(false));
    let mut hits = [0_u32; 2];
    for index in 0..2 * windows {
        let is_on = index / TURN % 2 == 1;
        hits[usize::from(is_on)] += u32::from(is_busy(is_on).expect("a verdict"));
    }
    let rate = |hits: u32, designed: f64| Rate {
        measured: f64::from(hits) / windows as f64,
        designed,
        margin: 2.576 * (designed * (1.0 - designed) / windows as f64).sqrt(),
    };
    let rates = [
        rate(hits[0], design.false_alarm),
        rate(hits[1], design.detection),
    ];
    (design, rates)
}
