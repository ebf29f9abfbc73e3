//! The idle channel's level, roughness and DC offset, and the limits that follow from them.
//!
//! The level follows idle time down freely, and up only as far as the CFAR reference has risen
//! with it. Both rises are measured from a slow baseline, which bounds their rate. So a carrier
//! that fades in does not become the floor.

use num_complex::Complex32;

use super::Scales;
use crate::evidence::EVIDENCE;
use crate::frames::{least, most};
use crate::parameters::RECORDER;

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

/// Mean powers of a stretch of frames.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Levels {
    pub(super) power: f32,
    pub(super) reference: f32,
}

impl Levels {
    fn approach(&mut self, other: Self, weight: f32) {
        self.power += weight * (other.power - self.power);
        self.reference += weight * (other.reference - self.reference);
    }

    /// A floor of this `power` under these levels, which are a signal's.
    pub(super) fn inferred(self, power: f32) -> Self {
        Self {
            power,
            reference: self.reference.min(power),
        }
    }

    /// How much more the power has risen from `floor` than the reference has: 1 for noise.
    pub(super) fn contrast(self, floor: Self) -> f32 {
        self.power / floor.power / (self.reference / floor.reference).max(1.0)
    }

    /// The same for weak signals. A slight rise of the reference is chance, or the signal's own.
    /// A clear one counts twice, since the converter's noise does not follow the gain, and so the
    /// quietest bins rise by less than the channel's.
    pub(super) fn weak_contrast(self, floor: Self) -> f32 {
        let lift = most(self.reference / floor.reference / RECORDER.slight_lift, 1.0);
        self.power / floor.power / (lift * lift)
    }
}

#[derive(Clone)]
pub(crate) struct NoiseFloor {
    scales: Scales,
    pub(crate) constants: Constants,
    /// No level is under the converter's rounding noise.
    lowest: f32,
    pub(super) now: Levels,
    baseline: Levels,
    pub(crate) dc_offset: Complex32,
    /// Per frame, relative to the level's square. It is measured on blocks, so that it includes
    /// ripple and colour.
    variance: f32,
    /// Per frame.
    impulse_rate: f32,
    /// The peak of the higher ones, over the level.
    impulse_height: f32,
    blocks: f32,
    /// The blocks that the level and the baseline remember.
    memory: [f32; 2],
    /// The power of the channel's recent narrowband pulses.
    pub(super) traffic: f32,
    /// Whether the last block between pulses was over the threshold.
    pub(super) is_lifted: bool,
}

impl NoiseFloor {
    pub(super) fn new(scales: Scales, lowest: f32, levels: Levels, dc_offset: Complex32) -> Self {
        let memory = scales.blocks(RECORDER.follow_s).max(48.0);
        let mut floor = Self {
            scales,
            constants: Constants::Filler,
            lowest,
            now: levels,
            baseline: levels,
            dc_offset,
            variance: scales.white_variance,
            impulse_rate: 0.0,
            impulse_height: RECORDER.impulse,
            blocks: 0.0,
            memory: [
                memory,
                scales.blocks(RECORDER.baseline_s).max(16.0 * memory),
            ],
            traffic: 0.0,
            is_lifted: false,
        };
        floor.move_to(levels, dc_offset);
        floor
    }

    /// Jumps to another level, keeping what is known of the noise's roughness.
    pub(super) fn move_to(&mut self, levels: Levels, dc_offset: Complex32) {
        self.now = self.audible(levels);
        (self.baseline, self.dc_offset) = (self.now, dc_offset);
    }

    fn audible(&self, levels: Levels) -> Levels {
        let power = levels.power.max(self.lowest);
        Levels {
            power,
            reference: levels.reference.max(power * 1e-7),
        }
    }

    pub(super) fn take_roughness_of(&mut self, other: &Self) {
        (self.variance, self.impulse_rate) = (other.variance, other.impulse_rate);
        (self.impulse_height, self.blocks) = (other.impulse_height, other.blocks);
    }

    pub(crate) fn level(&self) -> f32 {
        self.now.power
    }

    pub(crate) fn threshold(&self) -> f32 {
        RECORDER.pulse_threshold * self.level()
    }

    /// Whether the noise is so faint that it seldom moves the converter.
    pub(super) fn is_under_one_step(&self) -> bool {
        self.level() < 2.0 * self.lowest
    }

    /// The highest that the floor has lately been. Gain control turns a receiver down during a
    /// burst, and up again later.
    pub(super) fn ceiling(&self) -> f32 {
        most(self.level(), self.baseline.power)
    }

    /// Whether the channel's own traffic is narrowband, and well above the floor.
    pub(super) fn has_narrowband_traffic(&self) -> bool {
        self.traffic > RECORDER.traffic_margin * self.level()
    }

    /// Whether a frame at this level is strong, and could be all or part of the traffic's pulse.
    pub(super) fn is_like_traffic(&self, level: f32) -> bool {
        let share = level * self.level() / self.traffic;
        !self.is_lifted
            && level > RECORDER.strong
            && (RECORDER.traffic_margin.recip()..2.0).contains(&share)
    }

    /// How far the reference may lift the threshold. Broadband power is a signal like any other,
    /// unless it is the floor coming back or is well under narrowband traffic.
    pub(super) fn highest_lift(&self) -> f32 {
        let under_traffic = least(
            self.traffic / RECORDER.traffic_margin,
            RECORDER.highest_lift * self.level(),
        );
        most(under_traffic, self.ceiling()) / self.level()
    }

    /// How far this reference lifts the threshold.
    pub(super) fn lift(&self, reference: f32) -> f32 {
        least(
            most(reference / self.now.reference, 1.0),
            self.highest_lift(),
        )
    }

    /// The highest power that a lasting broadband rise may have and be a step in gain. With
    /// nothing to tell it from a wide signal, the floor may only come back to where it was.
    pub(super) fn highest_step(&self) -> f32 {
        let step = if self.scales.has_outside {
            RECORDER.highest_lift
        } else {
            RECORDER.cluster
        };
        least(step * self.ceiling(), self.highest())
    }

    /// The most that a stated floor allows.
    fn highest(&self) -> f32 {
        let stated = self.scales.stated_floor;
        stated.map_or(f32::MAX, |floor| {
            most(EVIDENCE.stated_margin * floor, self.lowest)
        })
    }

    pub(super) fn variance(&self) -> f32 {
        self.variance.max(self.scales.white_variance)
    }

    /// How many impulses, at their measured rate, chance puts together in the time allowed for
    /// one false burst. At least one.
    pub(super) fn impulse_cluster(&self) -> f32 {
        let Scales {
            surprise,
            pulse_limit,
            ..
        } = self.scales;
        // Where the limit is large, the sum hardly falls between impulses, and they add up.
        let fall = (surprise / (pulse_limit * self.variance())).min(1.0);
        (surprise / (fall / self.impulse_rate.max(1e-20)).ln_1p()).max(1.0)
    }

    /// The highest that a frame may be, over the level, and be one of those impulses.
    pub(super) fn highest_impulse(&self) -> f32 {
        RECORDER.impulse_spread * self.impulse_height
    }

    /// The lowest that a filled frame may be, over the level, and be no noise. Coloured noise has
    /// fewer independent samples in a frame, and shows by a reference under its power.
    pub(super) fn lowest_filled(&self) -> f32 {
        RECORDER.filled_level
            * most(self.level() / self.now.reference / RECORDER.cluster, 1.0).sqrt()
    }

    /// Whether the recorder sees only parts of a burst with this power.
    pub(super) fn is_faint(&self, power: f32) -> bool {
        power < RECORDER.cluster * self.threshold()
    }

    /// Takes the power of an impulse's highest frame.
    pub(super) fn learn_impulse(&mut self, peak: f32) {
        let ratio = peak / self.level() / self.impulse_height;
        let [down, up] = RECORDER.impulse_weights;
        self.impulse_height *= ratio.powf(if ratio > 1.0 { up } else { down });
    }

    /// Takes an idle block, the mean of its distance from the DC offset, and its impulses.
    pub(super) fn learn(&mut self, block: Levels, drift: Complex32, impulses: f32) {
        let frames = self.scales.block as f32;
        let [memory, baseline_memory] = self.memory;
        self.blocks += 1.0;
        // White noise with no impulses is assumed until the blocks outweigh it.
        let weight = |memory: f32| (self.blocks + memory / 16.0).min(memory).recip();

        // Only upward swings cause false bursts, and a falling floor must not look rough.
        let lift = self.lift(block.reference);
        let swing = (block.power / (self.level() * lift) - 1.0).max(0.0);
        let variance = (2.0 * frames * swing * swing).max(1e-9);
        self.variance += weight(8.0 * memory) * (variance - self.variance);
        let impulse_rate = (impulses / frames).max(1e-20);
        self.impulse_rate += weight(64.0 * memory) * (impulse_rate - self.impulse_rate);

        self.now.approach(self.audible(block), memory.recip());
        let rise =
            (self.now.reference / self.baseline.reference).clamp(1.0, RECORDER.broadband_rise);
        self.now.power = self
            .now
            .power
            .min(self.baseline.power * rise * RECORDER.free_rise)
            .min(self.highest());
        self.baseline.approach(self.now, baseline_memory.recip());
        self.dc_offset += drift / memory;
    }

    /// Lets `frames` pass.
    pub(super) fn age(&mut self, frames: u64) {
        let half_lives = frames as f64 / self.scales.frames_per_s / RECORDER.traffic_half_life_s;
        self.traffic = (self.traffic * (-half_lives).exp2() as f32).max(self.lowest);
    }
}
