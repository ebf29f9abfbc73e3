//! A burst's SNR and frequency.

use std::f32::consts::TAU;
use std::ops::{AddAssign, Range};

use num_complex::Complex32;

use super::NoiseFloor;
use crate::config::Channel;
use crate::frames::{History, Layout};
use crate::health::decibels;

/// A longer pulse is measured on its last frames, which every history still has.
const MOST_FRAMES: u64 = 1024;

/// How strong a busy period was, and where.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BurstLevel {
    /// The channel's index in the configuration.
    pub channel: usize,
    /// The busy period's first sample.
    pub start: u64,
    /// The sample after its last.
    pub end: u64,
    /// The mean power of its pulses, without their pauses, over the noise in the channel.
    pub snr_db: f32,
    /// The centre of that power, from the channel's centre.
    pub offset_hz: f32,
}

/// Sums over a burst's frames, in units of the floor.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Energy {
    frames: f32,
    excess: f32,
    /// The front end's moments, which cover a few more frames.
    moment: Complex32,
    moment_frames: f32,
    moment_excess: f32,
}

impl Energy {
    /// Of a pulse, from the frames before `known`.
    pub(super) fn of(
        frames: Range<u64>,
        known: u64,
        history: &History,
        floor: &NoiseFloor,
    ) -> Self {
        let length = frames.end - frames.start;
        let last = frames.end - length.min(MOST_FRAMES)..frames.end;
        let weight = (length as f32 / MOST_FRAMES as f32).max(1.0);
        let excess = |frames: Range<u64>| {
            let levels = history
                .frames(frames)
                .map(|frame| frame.power(floor.dc_offset) / floor.level() - 1.0);
            weight * levels.filter(|level| level.is_finite()).sum::<f32>()
        };
        let (moment, covered) = history.moment(last.clone(), known);
        let mut energy = Self {
            frames: length as f32,
            excess: excess(last),
            ..Self::default()
        };
        if moment.is_finite() && !covered.is_empty() {
            energy.moment = moment / floor.level() * weight;
            energy.moment_frames = weight * (covered.end - covered.start) as f32;
            energy.moment_excess = excess(covered);
        }
        energy
    }
}

impl AddAssign for Energy {
    fn add_assign(&mut self, other: Self) {
        self.frames += other.frames;
        self.excess += other.excess;
        self.moment += other.moment;
        self.moment_frames += other.moment_frames;
        self.moment_excess += other.moment_excess;
    }
}

/// Turns a channel's sums into decibels and hertz.
pub(crate) struct LevelMeter {
    layout: Layout,
    channel: Channel,
    sample_rate_hz: f64,
}

impl LevelMeter {
    pub(crate) fn new(layout: &Layout, channel: &Channel, sample_rate_hz: f64) -> Self {
        Self {
            layout: layout.clone(),
            channel: *channel,
            sample_rate_hz,
        }
    }

    pub(super) fn level(&self, channel: usize, samples: Range<u64>, energy: Energy) -> BurstLevel {
        let cycles = match self.layout.bins {
            // The moment is the correlation of successive samples.
            None => f64::from(energy.moment.arg() / TAU),
            Some(_) if energy.moment_excess <= 0.0 => self.layout.centre(),
            Some(_) => {
                let (centre, pivot) = (self.layout.centre(), self.layout.pivot());
                let noise = f64::from(energy.moment_frames) * (centre - pivot);
                pivot + (f64::from(energy.moment.im) - noise) / f64::from(energy.moment_excess)
            }
        };
        let edge_hz = self.channel.bandwidth_hz / 2.0;
        let offset_hz = cycles * self.sample_rate_hz - self.channel.offset_hz;
        // Over a floor of digital silence the sums can overflow.
        let offset_hz = if offset_hz.is_nan() { 0.0 } else { offset_hz };
        // The outermost bins are left out, and their noise with them.
        let share = f64::from(self.layout.share_of_band()) * self.sample_rate_hz
            / self.channel.bandwidth_hz;
        let snr = f64::from(energy.excess / energy.frames.max(1.0)) * share;
        BurstLevel {
            channel,
            start: samples.start,
            end: samples.end,
            snr_db: decibels(snr.max(0.01)).min(200.0) as f32,
            offset_hz: offset_hz.clamp(-edge_hz, edge_hz) as f32,
        }
    }
}
