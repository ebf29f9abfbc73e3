//! The level and spread of a sensing window's statistic on the idle channel.
//!
//! Real noise is coloured and wanders, so both are measured, on windows put together from the
//! time that the recorder found idle. Signals too weak for the recorder remain in that time.
//! They switch on, where a floor wanders. So a window is left out when its *neighbours* on
//! either side have jumped above the recent level. Judging a window by itself would trim the
//! noise's own tail. A level that stays up is left out until the recorder's review has evidence
//! that it is noise.

use super::SensingTarget;
use super::weak_traffic::WeakTraffic;
use super::{Statistic, q_inverse};

/// Windows remembered. The error of the level then adds a thousandth to the variance.
const MEMORY: f64 = 512.0;
/// Windows needed before their spread means anything.
const FEWEST: f64 = 12.0;
/// The neighbours on each side that are averaged.
const SIDE: usize = 3;
/// With fewer windows than this, starting again loses little.
const YOUNG: f64 = 64.0;
/// A lone window counts as at most this many standard deviations.
const OUTLIER: f64 = 5.0;
/// This many windows in a row far below the level mean that the floor has fallen.
const FALLEN: u32 = 8;
/// The threshold hardly moves in this many windows, and costs more than all else in one.
const THRESHOLD_WINDOWS: u32 = 16;

#[derive(Clone, Copy, Default)]
struct Estimate {
    /// The last windows, oldest first, and how many there have been.
    last: [f64; 2 * SIDE + 1],
    seen: usize,
    count: f64,
    mean: f64,
    /// The mean of the last few windows that were accepted.
    recent: f64,
    /// Relative to the mean's square, as is `jitter`.
    variance: f64,
    /// The variance that successive differences show: it leaves out slow wander.
    jitter: f64,
    previous: f64,
    /// Windows lately left out, less ten for each that was not.
    left_out: f64,
    in_signal: bool,
    is_second_try: bool,
    /// Windows still to be left out around a burst that the recorder only just saw.
    distrusted: usize,
    far_below: u32,
}

#[derive(Clone)]
pub(crate) struct Calibration {
    window_frames: u64,
    stride: u64,
    white: Statistic,
    /// The normal quantile of the false-alarm probability.
    z: f64,
    /// The variance in white noise.
    nominal: f64,
    /// The relative jump that looks like a signal: somewhat under half of the weakest that matters.
    jump: f64,
    sum: f64,
    frames: u64,
    estimate: Estimate,
    weak_traffic: WeakTraffic,
    /// Its threshold, and for how many more windows that will do.
    recent_threshold: (f64, u32),
}

impl Calibration {
    pub(super) fn new(
        window_frames: u64,
        stride: u64,
        white: Statistic,
        target: &SensingTarget,
        longest_burst: u64,
    ) -> Self {
        Self {
            window_frames,
            stride,
            white,
            z: q_inverse(target.false_alarm),
            weak_traffic: WeakTraffic::new(
                target.false_alarm,
                longest_burst / (window_frames * stride),
            ),
            nominal: white.variance(),
            jump: 0.4 * target.snr().min(1.0),
            recent_threshold: (0.0, 0),
            sum: 0.0,
            frames: 0,
            estimate: Estimate::default(),
        }
    }

    /// Forgets a floor that is no longer there.
    pub(crate) fn restart(&mut self) {
        (self.sum, self.frames, self.estimate) = (0.0, 0, Estimate::default());
    }

    /// The level, if the windows have stayed above it for about so many `frames`.
    pub(crate) fn level_lost_for(&mut self, frames: u64) -> Option<f32> {
        let enough = (frames as f64 / (self.window_frames * self.stride) as f64).max(FEWEST);
        let left_out = &mut self.estimate.left_out;
        *left_out = left_out.min(2.0 * enough);
        (*left_out >= enough).then_some(self.estimate.mean as f32)
    }

    /// The recorder may have missed parts of a burst here, so the windows nearby are left out.
    pub(crate) fn distrust(&mut self) {
        self.estimate.distrusted = 2 * SIDE + 1;
    }

    /// The last windows were the start of a burst that is now recorded.
    pub(crate) fn disown(&mut self) {
        self.distrust();
        self.weak_traffic.forget_run();
    }

    /// Takes the powers of idle frames, from frame `first` on.
    #[inline]
    pub(crate) fn learn(&mut self, first: u64, powers: &[f32]) {
        let (mut sum, mut frames) = (self.sum, self.frames);
        let mut index = (first & (self.stride - 1)) as usize;
        while let Some(&power) = powers.get(index) {
            (sum, frames, index) = (
                sum + f64::from(power),
                frames + 1,
                index + self.stride as usize,
            );
            if frames == self.window_frames {
                self.end_window(sum / frames as f64);
                (sum, frames) = (0.0, 0);
            }
        }
        (self.sum, self.frames) = (sum, frames);
    }

    fn end_window(&mut self, window: f64) {
        if self.estimate.count >= YOUNG {
            let level = window / self.estimate.mean;
            if self.recent_threshold.1 == 0 {
                self.recent_threshold = (self.threshold_over_noise(), THRESHOLD_WINDOWS);
            }
            self.recent_threshold.1 -= 1;
            self.weak_traffic
                .take(level > self.recent_threshold.0.max(1.0));
        }
        self.take(window.max(1e-30));
    }

    fn take(&mut self, newest: f64) {
        let estimate = &mut self.estimate;
        estimate.last.copy_within(1.., 0);
        estimate.last[2 * SIDE] = newest;
        estimate.seen = (estimate.seen + 1).min(2 * SIDE + 1);
        if estimate.seen <= SIDE {
            return self.accept(newest, f64::INFINITY);
        } else if estimate.seen <= 2 * SIDE {
            return;
        }

        let jump = self
            .jump
            .max(1.5 * estimate.jitter.max(self.nominal).sqrt());
        let side = |windows: &[f64]| windows.iter().sum::<f64>() / SIDE as f64;
        let (before, after) = (
            side(&estimate.last[..SIDE]),
            side(&estimate.last[SIDE + 1..]),
        );

        let far = (2.0 * estimate.variance.max(self.nominal).sqrt()).clamp(0.2, 0.5);
        let is_far = newest < estimate.mean * (1.0 - far);
        estimate.far_below = if is_far { estimate.far_below + 1 } else { 0 };
        let is_young = estimate.count < YOUNG;
        let has_dropped = before.max(after) * (1.0 + 1.5 * jump) < estimate.mean;
        let began_in_signal = is_young && has_dropped && !estimate.is_second_try;
        if began_in_signal || estimate.far_below >= FALLEN {
            self.restart();
            self.estimate.is_second_try = began_in_signal;
            return self.take(newest);
        }

        let base = estimate.recent.max(estimate.mean);
        let jump_needed = if estimate.in_signal {
            0.75 * jump
        } else {
            jump
        };
        estimate.in_signal = before.max(after) > base * (1.0 + jump_needed);
        if estimate.distrusted > 0 {
            estimate.distrusted -= 1;
        } else if estimate.in_signal {
            estimate.left_out += 1.0;
        } else {
            // Pauses in a weak signal show that the floor is still there; chance dips do not.
            estimate.left_out = (estimate.left_out - 10.0).max(0.0);
            let window = estimate.last[SIDE];
            self.accept(window, jump);
        }
    }

    fn accept(&mut self, window: f64, jump: f64) {
        let estimate = &mut self.estimate;
        estimate.count += 1.0;
        if estimate.count == 1.0 {
            (estimate.mean, estimate.recent, estimate.previous) = (window, window, window);
            return;
        }
        // The limit keeps a signal that slips through from opening the way for the rest of itself.
        let change = (window - estimate.recent).min(estimate.recent * jump);
        estimate.recent += change / estimate.count.min(6.0);

        let limit = OUTLIER * estimate.variance.max(self.nominal).sqrt();
        let window = window.min(estimate.mean * (1.0 + limit));
        let deviation = window / estimate.mean - 1.0;
        let step = (window - estimate.previous) / estimate.mean;
        estimate.previous = window;
        let mean_weight = estimate.count.min(MEMORY).recip();
        let weight = (estimate.count - 1.0).min(MEMORY).recip();
        estimate.mean *= 1.0 + mean_weight * deviation;
        let variance = deviation * deviation * (1.0 - mean_weight);
        estimate.variance += weight * (variance - estimate.variance);
        estimate.jitter += weight * (step * step / 2.0 - estimate.jitter);
    }

    pub(super) fn threshold_over_noise(&self) -> f64 {
        self.white.with_variance(self.variance()).quantile(self.z)
    }

    /// The share of recent idle time in which windows hear a signal, if they do.
    pub(crate) fn weak_traffic(&self) -> Option<f64> {
        self.weak_traffic.share()
    }

    pub(super) fn level(&self) -> Option<f64> {
        (self.estimate.count > 0.0).then_some(self.estimate.mean)
    }

    /// How many windows the averages are worth.
    fn evidence(&self) -> f64 {
        self.estimate.count.clamp(1.0, 2.0 * MEMORY)
    }

    /// The variance of the next idle window over [`Self::level`].
    pub(super) fn variance(&self) -> f64 {
        let evidence = self.evidence();
        let ratio = self.estimate.variance / self.nominal;
        // Theory is more precise than the measurement, unless the measurement refutes it.
        // While there are few windows, rougher noise needs less proof, being the likelier.
        let proof = if evidence < MEMORY { 2.0 } else { 3.0 };
        let error = (2.0 / evidence).sqrt();
        let refuted = evidence >= FEWEST && !(-3.0 * error..proof * error).contains(&(ratio - 1.0));
        let uncertainty = 1.0 + self.level().map_or(0.0, |_| evidence.recip());
        self.nominal * if refuted { ratio.max(1e-3) } else { 1.0 } * uncertainty
    }

    /// The relative standard deviation of the floor's slow wander, which no window averages out.
    pub(super) fn wander(&self) -> f64 {
        let (variance, jitter) = (self.estimate.variance, self.estimate.jitter);
        let chance = 4.0 * variance / self.evidence().sqrt();
        if self.evidence() >= FEWEST && variance - jitter > chance {
            (variance - jitter).sqrt()
        } else {
            0.0
        }
    }
}
