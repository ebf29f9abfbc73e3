//! Studies the time between pulses, a block of frames at a time.
//!
//! Each block is one of three things. If the power has risen and the CFAR reference has not, it
//! is a weak signal, and busy. If both have doubled, it may be noise or a wide signal, and is
//! unknown. Otherwise it is idle, and the floor learns from it.

use std::ops::Range;

use num_complex::Complex32;

use super::cusum::{Cusum, Step};
use super::floor::Levels;
use super::hangover::DcHangover;
use super::io::Io;
use super::{Constants, NoiseFloor, Scales, State};
use crate::frames::{least, most, sum_and_peak};
use crate::parameters::RECORDER;

/// Sums over the frames of a block.
#[derive(Clone, Copy, Default)]
struct Block {
    frames: u64,
    sums: Levels,
    drift: Complex32,
    impulses: f32,
}

pub(super) struct Background {
    scales: Scales,
    /// The next frame to take.
    pub(super) next: u64,
    block: Block,
    /// The peak so far of the impulse that is going on, or zero.
    impulse: f32,
    impulse_frames: u64,
    weak: Cusum,
    doubt: Cusum,
    /// The frame after the last idle block.
    pub(super) floor_seen: u64,
    /// How often the power has dipped far under the floor, which may then be traffic.
    pub(super) dips: u32,
    in_dip: bool,
}

impl Background {
    pub(super) fn new(scales: Scales, now: u64) -> Self {
        Self {
            scales,
            next: now,
            block: Block::default(),
            impulse: 0.0,
            impulse_frames: 0,
            weak: Cusum::new(now),
            doubt: Cusum::new(now),
            floor_seen: now,
            dips: 0,
            in_dip: false,
        }
    }

    /// The frame at which the next block is whole.
    pub(super) fn block_end(&self) -> u64 {
        self.next + self.scales.block - self.block.frames
    }

    /// Takes the frames up to `end`, in which there is no pulse.
    pub(super) fn take(
        &mut self,
        end: u64,
        hangover: &DcHangover,
        floor: &mut NoiseFloor,
        io: &mut Io,
    ) {
        while self.next < end {
            let stop = end.min(self.block_end());
            let is_idle = self.weak.end.is_none() && self.doubt.end.is_none();
            let calibrates = is_idle && floor.constants != Constants::Silence;
            let limit = RECORDER.impulse * floor.ceiling();
            let reference_limit = limit * floor.now.reference / floor.level();
            let (powers, references) = io.history.slices(self.next..stop);
            let ((power, peak), (reference, reference_peak)) =
                (sum_and_peak(powers), sum_and_peak(references));
            let frames = self.next..self.next + powers.len() as u64;
            let is_plain =
                peak <= limit && reference_peak <= reference_limit && self.impulse == 0.0;
            if is_plain && !io.history.sees_dc() {
                self.block.sums.power += power;
                self.block.sums.reference += reference;
                if calibrates {
                    io.calibration.learn(frames.start, powers);
                }
            } else {
                for number in frames.clone() {
                    let frame = io.history.get(number);
                    let power = hangover.power(frame, number, io.history, floor.dc_offset);
                    self.block.sums.power += least(power, limit);
                    self.block.sums.reference += least(frame.reference, reference_limit);
                    if power > limit {
                        // A narrowband pulse that was too faint must not hide the next one too.
                        let levels = Levels {
                            power,
                            reference: frame.reference,
                        };
                        if levels.contrast(floor.now) < RECORDER.narrowband {
                            self.impulse = most(self.impulse, power);
                            self.impulse_frames += 1;
                        }
                    } else {
                        self.block.drift += frame.at_dc - floor.dc_offset;
                        // What lasted longer was a packet, and must not hide the next either.
                        let length = std::mem::take(&mut self.impulse_frames);
                        let peak = std::mem::take(&mut self.impulse);
                        if (1..=self.scales.impulse + 1).contains(&length) {
                            floor.learn_impulse(peak);
                            self.block.impulses += 1.0;
                        }
                    }
                    if calibrates {
                        io.calibration
                            .learn(number, &[frame.power(floor.dc_offset)]);
                    }
                }
            }
            self.block.frames += frames.end - frames.start;
            self.next = frames.end;
            if self.block.frames == self.scales.block {
                self.judge(floor, io);
            }
        }
    }

    fn judge(&mut self, floor: &mut NoiseFloor, io: &mut Io) {
        let block = std::mem::take(&mut self.block);
        let (scales, now, per_frame) = (self.scales, self.next, (block.frames as f32).recip());
        let levels = Levels {
            power: block.sums.power * per_frame,
            reference: block.sums.reference * per_frame,
        };
        floor.is_lifted = levels.power > floor.threshold();
        let variance = floor.variance() * per_frame;

        let ceiling = Levels {
            power: floor.ceiling(),
            ..floor.now
        };
        let excess =
            (levels.weak_contrast(ceiling) - RECORDER.weak_threshold).min(RECORDER.weak_step);
        let lasting = RECORDER.weak_step * scales.blocks(RECORDER.shortest_weak_s);
        let limit = match self.weak.end {
            None => (scales.weak_limit * variance).max(lasting),
            Some(_) => scales.weak_limit * scales.white_variance * per_frame,
        };
        match self.weak.step(excess, now, limit) {
            Step::Began => io.calibration.disown(),
            Step::Ended(frames) => io.mark(State::Busy, frames, floor, &scales),
            _ => {}
        }

        // With no lift, a broadband rise is the pulse finder's to report.
        let rise = if floor.has_narrowband_traffic() {
            levels.power / floor.ceiling()
        } else {
            0.0
        };
        let limit = scales.pulse_limit * variance;
        if let Step::Ended(frames) = self.doubt.step(rise - RECORDER.pulse_threshold, now, limit) {
            io.mark(State::Unknown, frames, floor, &scales);
        }
        for cusum in [&mut self.weak, &mut self.doubt] {
            if now - cusum.decided() > scales.review {
                cusum.decide(now);
            }
        }

        // Learning stops before a signal is proved, or the floor would rise to meet it.
        if !self.weak.is_over(2.0 * RECORDER.weak_step) && self.doubt.end.is_none() {
            let is_dip = RECORDER.deep_pause * levels.power < floor.level();
            self.dips += u32::from(is_dip && !self.in_dip);
            (self.in_dip, self.floor_seen) = (is_dip, now);
            if floor.constants != Constants::Silence {
                floor.learn(levels, block.drift * per_frame, block.impulses);
            }
        }
    }

    /// Passes over the frames up to `end`, which a pulse has. A faint one proves the weak signal
    /// that was rising before it, of which it is a peak.
    pub(super) fn pass_over(&mut self, end: u64, is_faint: bool) {
        if is_faint && self.weak.is_over(2.0 * RECORDER.weak_step) {
            self.weak.begin(self.next);
        }
        self.next = self.next.max(end);
        self.weak.decide(self.next);
        self.doubt.decide(self.next);
    }

    /// The weak signal and the doubt that are going on, so far.
    pub(super) fn runs(&self) -> impl Iterator<Item = (State, Range<u64>)> {
        let runs = [
            (State::Busy, self.weak.run()),
            (State::Unknown, self.doubt.run()),
        ];
        runs.into_iter()
            .filter_map(|(state, run)| Some((state, run?)))
    }

    /// Nothing before this frame is undecided.
    pub(super) fn decided(&self) -> u64 {
        self.weak.decided().min(self.doubt.decided())
    }
}
