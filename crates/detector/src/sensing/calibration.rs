//! The level and spread of a sensing window's statistic on the idle channel.
//!
//! Real noise is coloured and wanders, so both are measured, on windows put together from the
//! time that the recorder found idle. Signals too weak for the recorder remain in that time. A
//! window is therefore left out when its two *neighbours* look busy: that drops such signals,
//! yet does not trim the noise's own tail, as judging a window by itself would.

/// Windows remembered. The error of the level then adds a thousandth to the variance.
const MEMORY: f64 = 512.0;
/// Windows needed before their spread means anything.
const FEWEST: f64 = 12.0;
/// How far above the level two neighbours must be, in their standard deviations, to look busy.
const GATE: f64 = 2.5;
/// A lone window counts as at most this many standard deviations.
const OUTLIER: f64 = 5.0;
/// This many windows in a row far below the level mean that the floor has fallen.
const FALLEN: u32 = 6;

#[derive(Clone, Copy, Default)]
struct Moments {
    count: f64,
    mean: f64,
    /// Relative to the mean's square, as is `jitter`.
    variance: f64,
    /// The variance that successive differences show: it leaves out slow wander.
    jitter: f64,
}

#[derive(Clone)]
pub(crate) struct Calibration {
    window_frames: u64,
    /// The variance in white noise.
    nominal: f64,
    /// Windows that may look busy in a row before they are taken for a new floor.
    patience: f64,
    sum: f64,
    frames: u64,
    /// The last two windows, oldest first; NaN where there is none.
    last: [f64; 2],
    moments: Moments,
    left_out: f64,
    far_below: u32,
}

impl Calibration {
    pub(super) fn new(window_frames: u64, nominal: f64, longest_burst_frames: u64) -> Self {
        Self {
            window_frames,
            nominal,
            patience: (longest_burst_frames as f64 / window_frames as f64).max(FEWEST),
            sum: 0.0,
            frames: 0,
            last: [f64::NAN; 2],
            moments: Moments::default(),
            left_out: 0.0,
            far_below: 0,
        }
    }

    /// Forgets a floor that is no longer there.
    pub(crate) fn restart(&mut self) {
        (self.sum, self.frames, self.last) = (0.0, 0, [f64::NAN; 2]);
        (self.moments, self.left_out, self.far_below) = (Moments::default(), 0.0, 0);
    }

    /// Takes the power of an idle frame.
    #[inline]
    pub(crate) fn learn(&mut self, power: f32) {
        self.sum += f64::from(power);
        self.frames += 1;
        if self.frames == self.window_frames {
            let window = self.sum / self.frames as f64;
            (self.sum, self.frames) = (0.0, 0);
            self.judge(window.max(1e-30));
        }
    }

    fn judge(&mut self, after: f64) {
        let [before, window] = self.last;
        self.last = [window, after];
        if self.moments.count < FEWEST {
            return self.accept(after, window);
        }
        let Moments { mean, jitter, .. } = self.moments;
        let excess = before.midpoint(after) / mean - 1.0;
        if excess > 0.0 && 2.0 * excess * excess > GATE * GATE * jitter.max(self.nominal) {
            self.left_out += 1.0;
        } else {
            // Pauses in a weak signal show that the floor is still there; chance dips do not.
            self.left_out = (self.left_out - 10.0).max(0.0);
            self.accept(window, before);
        }
        let shortfall = 1.0 - window / mean;
        let is_far = shortfall > 0.5 || shortfall > 0.0 && shortfall.powi(2) > 4.0 * jitter;
        self.far_below = if is_far { self.far_below + 1 } else { 0 };
        if self.left_out > self.patience || self.far_below >= FALLEN && shortfall > 0.2 {
            self.restart();
        }
    }

    fn accept(&mut self, window: f64, previous: f64) {
        let moments = &mut self.moments;
        if moments.count == 0.0 {
            (moments.count, moments.mean) = (1.0, window);
            return;
        }
        let limit = OUTLIER * moments.variance.max(self.nominal).sqrt();
        let scale = moments.mean.recip();
        let deviation = (window * scale - 1.0).min(limit);
        let step = deviation - (previous * scale - 1.0).min(limit);
        let weight = moments.count.min(MEMORY).recip();
        moments.count += 1.0;
        let mean_weight = moments.count.min(MEMORY).recip();
        moments.mean *= 1.0 + mean_weight * deviation;
        moments.variance += weight * (deviation.powi(2) * (1.0 - mean_weight) - moments.variance);
        moments.jitter += weight * (step * step / 2.0 - moments.jitter);
    }

    pub(super) fn level(&self) -> Option<f64> {
        (self.moments.count > 0.0).then_some(self.moments.mean)
    }

    /// How many windows the averages are worth.
    fn evidence(&self) -> f64 {
        self.moments.count.clamp(1.0, 2.0 * MEMORY)
    }

    /// The variance of the next idle window over [`Self::level`].
    pub(super) fn variance(&self) -> f64 {
        let evidence = self.evidence();
        let ratio = self.moments.variance / self.nominal;
        // Theory is more precise than the measurement, unless the measurement refutes it.
        let refuted = evidence >= FEWEST && (ratio - 1.0).abs() > 3.0 * (2.0 / evidence).sqrt();
        let uncertainty = 1.0 + self.level().map_or(0.0, |_| evidence.recip());
        self.nominal * if refuted { ratio.max(1e-3) } else { 1.0 } * uncertainty
    }

    /// The relative standard deviation of the floor's slow wander, which no window averages out.
    pub(super) fn wander(&self) -> f64 {
        let Moments {
            variance, jitter, ..
        } = self.moments;
        let chance = 4.0 * variance / self.evidence().sqrt();
        if self.evidence() >= FEWEST && variance - jitter > chance {
            (variance - jitter).sqrt()
        } else {
            0.0
        }
    }
}
