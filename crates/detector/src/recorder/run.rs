//! The level of the pulse that is being followed, and the thresholds that it is held to.

use super::floor::Levels;
use super::{NoiseFloor, Scales};
use crate::frames::{least, most};
use crate::parameters::RECORDER;

/// The pulse that is being followed.
#[derive(Clone, Copy, Default)]
pub(super) struct Run {
    /// Its recent peak over the floor, and the level of the last two frames.
    pub(super) peak: f32,
    previous: [f32; 2],
    /// Sums over the frames that were above its threshold.
    frames: f32,
    sums: Levels,
    /// Set once it has outlasted a ramp.
    pub(super) first_sample: Option<u64>,
    pub(super) is_confirmed: bool,
}

impl Run {
    /// The means over the frames that were above its threshold.
    pub(super) fn levels(&self) -> Levels {
        let Self { frames, sums, .. } = *self;
        Levels {
            power: sums.power / frames.max(1.0),
            reference: sums.reference / frames.max(1.0),
        }
    }

    /// Whether a frame at this level is over both twice the lifted floor and the midpoint.
    #[inline]
    pub(super) fn is_above(&self, level: f32, lifted: f32) -> bool {
        level > RECORDER.pulse_threshold * lifted && 2.0 * level * level > self.peak
    }

    #[inline]
    pub(super) fn take(&mut self, power: f32, reference: f32, is_above: bool, limits: &Limits) {
        let level = power * limits.per_power;
        // The least of three frames, which no impulse can raise.
        let sustained = least(level, least(self.previous[0], self.previous[1]));
        self.previous = [self.previous[1], level];
        // It falls slowly, so that the end of a fading pulse is judged by its body.
        self.peak = most(self.peak * limits.fade, sustained);
        if is_above {
            self.frames += 1.0;
            self.sums.power += power;
            self.sums.reference += reference;
        }
    }
}

/// What follows from the floor, worked out when a pulse is first suspected.
#[derive(Clone, Copy, Default)]
pub(super) struct Limits {
    pub(super) per_power: f32,
    per_reference: f32,
    highest_lift: f32,
    pub(super) decision: f32,
    fade: f32,
}

impl Limits {
    pub(super) fn new(floor: &NoiseFloor, scales: &Scales) -> Self {
        Self {
            per_power: floor.level().recip(),
            per_reference: floor.now.reference.recip(),
            highest_lift: floor.highest_lift(),
            decision: scales.pulse_limit * floor.variance(),
            fade: scales.fade,
        }
    }

    /// How far the reference has risen, and how much of that lifts the threshold.
    #[inline]
    pub(super) fn lifts(&self, reference: f32) -> (f32, f32) {
        let lift = most(reference * self.per_reference, 1.0);
        (lift, least(lift, self.highest_lift))
    }
}
