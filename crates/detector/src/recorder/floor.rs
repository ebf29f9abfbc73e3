//! The idle channel's level, roughness and DC offset, and the limits that follow from them.
//!
//! A burst is found by Page's cumulative sum: each frame adds its power over the floor, less
//! [`THRESHOLD`], and the sum stops at zero. For gamma-distributed noise of variance v, the sum
//! climbs from zero to h with probability below exp(-u h / v), where -ln(1 - u) = u × threshold.
//! That gives h for any rate of false bursts. The variance is measured over several frames at a
//! time, so that it includes ripple and colour.

use num_complex::Complex32;

use super::Scales;
use crate::frames::Frame;

/// Midway between the floor and a burst at 3 dB SNR. Real floors wobble too much for less.
pub(super) const THRESHOLD: f32 = 2.0;
/// The u that goes with [`THRESHOLD`].
const EXPONENT: f32 = 0.797;
/// Real noise has heavier tails than a gamma distribution of the same variance.
const TAIL_ALLOWANCE: f32 = 2.0;
/// An idle frame this far over the floor is an impulse, and counts as no more than this.
const IMPULSE: f32 = 4.0;
/// The time constant of the level.
const FOLLOW_S: f64 = 0.025;
/// Gain control turns a receiver down during a burst and up again later. So the floor from
/// before a burst stays in force, up to this far above the level and fading by 3 dB a second.
const MOST_HELD: f32 = 4.0;
const HELD_HALF_LIFE_S: f64 = 1.0;

/// What frames of equal samples mean on this stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Constants {
    /// The receiver has noise, so they were not received.
    Filler,
    /// Its noise is about one step of the converter, so short runs happen by chance.
    Chance,
    /// There is no noise at all, as in a generated or squelched recording: they are idle time.
    Silence,
}

#[derive(Clone, Copy, Default)]
struct Batch {
    frames: u32,
    power: f32,
    drift: Complex32,
    impulses: f32,
}

#[derive(Clone)]
pub(crate) struct NoiseFloor {
    scales: Scales,
    pub(crate) constants: Constants,
    level: f32,
    /// The level cannot be under the converter's rounding noise.
    lowest: f32,
    held: f32,
    held_at: u64,
    /// The highest level that bursts have lately risen from, and the frame at which it lapses.
    former: (f32, u64),
    dc_offset: Complex32,
    /// Per frame, relative to the level's square.
    variance: f32,
    /// Per frame.
    impulse_rate: f32,
    batch: Batch,
    batches: f32,
    /// The batches that the level remembers.
    memory: f32,
    in_impulse: bool,
    in_dip: bool,
    dips: u32,
}

impl NoiseFloor {
    pub(super) fn new(scales: Scales, lowest: f32, level: f32, dc_offset: Complex32) -> Self {
        let batches_per_s = scales.frames_per_s / (2 * scales.chunk) as f64;
        Self {
            scales,
            constants: Constants::Filler,
            level: level.max(lowest),
            lowest,
            held: 0.0,
            held_at: 0,
            former: (0.0, 0),
            dc_offset,
            variance: scales.white_variance,
            impulse_rate: 0.0,
            batch: Batch::default(),
            batches: 0.0,
            memory: (FOLLOW_S * batches_per_s).max(32.0) as f32,
            in_impulse: false,
            in_dip: false,
            dips: 0,
        }
    }

    /// Jumps to another level, keeping what is known of the noise's roughness.
    pub(super) fn move_to(&mut self, level: f32, dc_offset: Complex32) {
        (self.level, self.dc_offset) = (level.max(self.lowest), dc_offset);
        (self.held, self.batch) = (0.0, Batch::default());
    }

    pub(super) fn take_roughness_of(&mut self, other: &Self) {
        (self.variance, self.impulse_rate) = (other.variance, other.impulse_rate);
        self.batches = other.batches;
    }

    pub(crate) fn level(&self) -> f32 {
        self.level
    }

    pub(crate) fn dc_offset(&self) -> Complex32 {
        self.dc_offset
    }

    /// Whether the noise is so faint that it seldom moves the converter.
    pub(super) fn is_under_one_step(&self) -> bool {
        self.level < 2.0 * self.lowest
    }

    /// The level that bursts are measured against.
    pub(super) fn reference(&self) -> f32 {
        let held = self.held.min(MOST_HELD * self.level);
        self.level.max(held)
    }

    pub(crate) fn threshold(&self) -> f32 {
        THRESHOLD * self.reference()
    }

    /// How much rougher than white noise the floor is, as a ratio of variances.
    pub(super) fn roughness(&self) -> f32 {
        (self.variance / self.scales.white_variance).max(1.0)
    }

    /// The cumulative sum that proves a burst, in units of the reference.
    pub(super) fn proof(&self) -> f32 {
        let variance = self.variance.max(self.scales.white_variance);
        TAIL_ALLOWANCE * self.scales.surprise * variance / EXPONENT
    }

    /// A burst must raise more frames than this: more than one impulse does, and more than
    /// impulses at the measured rate would by chance.
    pub(super) fn shortest_burst(&self) -> f32 {
        let impulse = self.scales.impulse as f32;
        // Where the proof is large, the sum hardly falls between impulses, and they add up.
        let fall = (self.scales.surprise / self.proof()).min(1.0);
        let by_chance = self.scales.surprise / (fall / self.impulse_rate.max(1e-20)).ln_1p();
        (2.0 * impulse - 0.5).max(by_chance + impulse - 1.0)
    }

    /// Keeps the present level in force for a while after frame `now`.
    pub(super) fn hold(&mut self, now: u64) {
        self.fade(now);
        self.held = self.held.max(self.level);
    }

    /// A burst has risen from the present level, which shows it to be a floor.
    pub(super) fn confirm(&mut self, now: u64) {
        self.hold(now);
        if self.former(now).is_none() {
            self.former = (self.level, now + self.scales.longest_burst);
        }
    }

    /// The level that the floor has lately fallen from, and may return to.
    pub(super) fn former(&self, now: u64) -> Option<f32> {
        let (level, lapses) = self.former;
        (now < lapses && level > THRESHOLD * self.level).then_some(level)
    }

    pub(super) fn fade(&mut self, now: u64) {
        let seconds = now.saturating_sub(self.held_at) as f64 / self.scales.frames_per_s;
        self.held = self.held.min(MOST_HELD * self.level);
        self.held *= (-seconds / HELD_HALF_LIFE_S).exp2() as f32;
        if self.held < self.level / MOST_HELD {
            self.held = 0.0;
        }
        self.held_at = now;
    }

    /// How often the power has dipped far under the level. Many dips suggest that the level
    /// is that of traffic.
    pub(super) fn dips(&self) -> u32 {
        self.dips
    }

    pub(super) fn forget_dips(&mut self) {
        self.dips = 0;
    }

    /// Takes an idle frame and its power.
    #[inline]
    pub(super) fn learn(&mut self, frame: Frame, power: f32) {
        let limit = IMPULSE * self.reference();
        let is_impulse = power > limit;
        if is_impulse {
            self.batch.power += limit;
            self.batch.impulses += f32::from(!self.in_impulse);
        } else {
            self.batch.power += power;
            self.batch.drift += frame.at_dc() - self.dc_offset;
        }
        self.in_impulse = is_impulse;
        self.batch.frames += 1;
        if u64::from(self.batch.frames) == 2 * self.scales.chunk {
            self.absorb();
        }
    }

    fn absorb(&mut self) {
        let batch = std::mem::take(&mut self.batch);
        let frames = batch.frames as f32;
        let mean = batch.power / frames;
        self.batches += 1.0;
        let weight = |memory: f32| (self.batches + 4.0).min(memory).recip();

        // Only upward swings cause false bursts, and a falling floor must not look rough.
        let swing = (mean / self.reference() - 1.0).max(0.0);
        let variance = (2.0 * frames * swing * swing).max(1e-9);
        self.variance += weight(8.0 * self.memory) * (variance - self.variance);
        let impulse_rate = (batch.impulses / frames).max(1e-20);
        self.impulse_rate += weight(64.0 * self.memory) * (impulse_rate - self.impulse_rate);

        let is_dip = mean < self.level / THRESHOLD;
        self.dips += u32::from(is_dip && !self.in_dip);
        self.in_dip = is_dip;
        self.level = (self.level + (mean - self.level) / self.memory).max(self.lowest);
        self.dc_offset += batch.drift / (frames * self.memory);
    }
}
