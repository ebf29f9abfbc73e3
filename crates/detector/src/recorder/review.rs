//! Puts the floor to the evidence: whenever it is out of sight, and now and then when it is not.
//!
//! A level that has risen becomes the floor only after it has passed the tests for noise for the
//! longest burst. While it fails them the old floor is kept, however long that takes.

use num_complex::Complex32;

use super::estimator::{self, FloorEstimator, Plateau};
use super::floor::Levels;
use super::io::Io;
use super::{Constants, NoiseFloor, Scales};
use crate::evidence::{Judge, Level, SteadySignal, Verdict};
use crate::parameters::RECORDER;

/// A new floor.
pub(super) struct Finding {
    pub(super) levels: Levels,
    pub(super) dc_offset: Complex32,
    /// Whether the rise to it was never a signal.
    pub(super) is_gain_step: bool,
}

#[derive(Clone)]
pub(super) struct Review {
    scales: Scales,
    judge: Judge,
    /// The frame of the next review, and of the last.
    pub(super) due: u64,
    last: u64,
    /// For how many observed frames before `counted` the floor has been out of sight.
    unseen: u64,
    counted: u64,
    /// Frames in which a risen level passed for noise, less those in which it did not, and its power.
    as_noise: u64,
    candidate: f32,
    /// When the floor in sight is next tested, and whether it failed the last time.
    audit_due: u64,
    is_suspect: bool,
    /// Whether the floor has shown at all, or was only inferred.
    has_shown: bool,
    /// How many rises were recorded as busy and then taken for the floor.
    pub(super) rises: u64,
    pub(super) steady: Option<SteadySignal>,
}

impl Review {
    /// `first` is the verdict on the level from which the first floor came.
    pub(super) fn new(scales: Scales, mut judge: Judge, first: &Verdict, now: u64) -> Self {
        judge.remember(first);
        Self {
            scales,
            judge,
            due: now,
            last: now,
            unseen: 0,
            counted: now,
            as_noise: 0,
            candidate: 0.0,
            audit_due: now + scales.audit,
            is_suspect: false,
            has_shown: first.noise_under.is_none(),
            rises: 0,
            steady: first.steady,
        }
    }

    fn count(&mut self, floor_seen: u64, now: u64) {
        self.unseen = match floor_seen > self.counted {
            true => now.saturating_sub(floor_seen),
            false => self.unseen + now.saturating_sub(self.counted),
        };
        self.counted = self.counted.max(now);
    }

    /// The frames from `now` to `resume` were not observed.
    pub(super) fn skip(&mut self, floor_seen: u64, now: u64, resume: u64) {
        self.count(floor_seen, now);
        self.counted = resume;
    }

    /// `floor_seen` is the frame after the last idle block.
    pub(super) fn hold(
        &mut self,
        now: u64,
        floor_seen: u64,
        dips: &mut u32,
        floor: &mut NoiseFloor,
        io: &mut Io,
    ) -> Option<Finding> {
        let (scales, is_first) = (self.scales, self.due == self.last);
        let elapsed = now - std::mem::replace(&mut self.last, now);
        floor.age(elapsed);
        self.count(floor_seen, now);
        let is_lost = self.unseen >= scales.review;
        self.due = now + scales.review - if is_lost { 0 } else { self.unseen };
        // The windows hear rises that are too slight for the recorder.
        let windows_floor = io.calibration.level_lost_for(scales.review);
        // Under narrowband traffic, dips are the gain control's.
        let has_dipped = *dips >= 3 && !floor.has_narrowband_traffic();
        if !is_lost && windows_floor.is_none() {
            self.as_noise = 0;
            if !is_first && self.unseen < elapsed {
                self.has_shown = true;
                self.steady.take_if(|steady| steady.is_busy);
            }
            if !has_dipped {
                return self.audit(now, floor, io);
            }
        }
        *dips = 0;
        // A level that is in sight needs no search for its pauses.
        let length = if is_lost || has_dipped {
            scales.review
        } else {
            scales.review.min(64 * scales.block)
        };
        let recent = now.saturating_sub(length)..now;
        let estimator = FloorEstimator::new(io.history, recent, scales);
        let (plateau, dc_offset) = (estimator.lowest()?, estimator.dc_offset);
        let found = |is_gain_step| Finding {
            levels: plateau.levels,
            dc_offset,
            is_gain_step,
        };
        let step = elapsed.min(scales.review);
        if is_lost {
            return self
                .weigh_rise(plateau, &estimator, step, floor, io)
                .map(found);
        }
        if let Some(old) = windows_floor {
            let verdict = self.vote(
                plateau.level(Some(plateau.levels.power / old), floor.traffic),
                step,
                io,
            );
            let unrecorded = |steady| SteadySignal {
                is_busy: false,
                ..steady
            };
            // A level over the threshold is a burst that is being recorded.
            if plateau.levels.power < floor.threshold() {
                self.steady = verdict.steady.map(unrecorded);
            }
            if self.as_noise >= scales.longest_burst {
                self.as_noise = 0;
                self.judge.remember(&verdict);
                io.calibration.restart();
            }
        }
        let is_far_lower = RECORDER.deep_pause * plateau.levels.power < floor.level();
        (has_dipped && is_far_lower && plateau.bursts >= 2).then(|| found(false))
    }

    /// If the plateau is to be the floor, tells whether the rise to it was a step in gain.
    fn weigh_rise(
        &mut self,
        plateau: Plateau,
        estimator: &FloorEstimator,
        step: u64,
        floor: &NoiseFloor,
        io: &mut Io,
    ) -> Option<bool> {
        let (scales, levels) = (self.scales, plateau.levels);
        let rise = levels.power / floor.level();
        // A carrier at 0 Hz moves the offset. So may the gain, but only in proportion.
        let moved = [1.0, rise.sqrt()]
            .map(|gain| (estimator.dc_offset - floor.dc_offset * gain).norm_sqr());
        let heard = Levels {
            power: levels.power + moved[0].min(moved[1]),
            ..levels
        };
        let heard_rise = heard.power / floor.level();
        if heard_rise < RECORDER.free_rise {
            // It shows in pauses that are shorter than min-gap.
            (self.unseen, self.as_noise) = (0, 0);
            return None;
        }
        let mut level = plateau.level(Some(rise), floor.traffic);
        level.is_modulated_dc = heard.power > RECORDER.narrowband * levels.power
            && estimator.mean_power() > RECORDER.cluster * floor.level();
        let verdict = self.vote(level, step, io);
        if verdict.noise_under.is_some() {
            if !self.has_shown || self.unseen >= scales.longest_burst {
                self.steady = verdict.steady;
            }
            return None;
        }
        let is_broadband = heard.weak_contrast(floor.now)
            < RECORDER.weak_threshold.min(heard_rise / RECORDER.free_rise)
            && heard.contrast(floor.now) < RECORDER.cluster;
        let is_gain_step = is_broadband
            && self.unseen >= RECORDER.step_reviews * scales.review
            && self.as_noise > scales.review
            && levels.power < floor.highest_step();
        if !is_gain_step && self.as_noise < scales.longest_burst {
            return None;
        }
        self.rises += u64::from(!is_gain_step);
        (self.unseen, self.as_noise, self.steady) = (0, 0, verdict.steady);
        self.judge.remember(&verdict);
        Some(is_gain_step)
    }

    /// Tests a risen level, which stands for `step` frames. No single verdict decides, since over
    /// days some will be wrong.
    fn vote(&mut self, level: Level, step: u64, io: &mut Io) -> Verdict {
        let now = self.last * self.scales.hop;
        let verdict = self.judge.test(level, io.looks, now);
        if verdict.noise_under.is_none() {
            (self.as_noise, self.candidate) = (self.as_noise + step, level.power);
        } else if level.is_modulated_dc || level.power < RECORDER.cluster * self.candidate {
            // A burst on top of the level says nothing against it.
            self.as_noise = self.as_noise.saturating_sub(step);
        }
        verdict
    }

    /// Tests the floor itself, into which a signal may have crept.
    fn audit(&mut self, now: u64, floor: &NoiseFloor, io: &mut Io) -> Option<Finding> {
        if now < self.audit_due || floor.constants == Constants::Silence {
            return None;
        }
        self.audit_due = now + self.scales.audit;
        let recent = now.saturating_sub(self.scales.review)..now;
        let (dc_offset, levels) = (floor.dc_offset, floor.now);
        let level = Level {
            power: levels.power,
            reference: levels.reference,
            roughness: 1.0,
            is_under_traffic: floor.has_narrowband_traffic(),
            is_modulated_dc: false,
            rise: None,
        };
        let verdict = self.judge.test(level, io.looks, now * self.scales.hop);
        let in_pauses = || estimator::pauses(io.history, recent, dc_offset, levels, &self.scales);
        let lower = (verdict.noise_under.map(|noise| levels.inferred(noise)))
            .or_else(|| in_pauses().filter(|_| !floor.has_narrowband_traffic()));
        let was_suspect = std::mem::replace(&mut self.is_suspect, lower.is_some());
        if lower.is_some() && !was_suspect {
            return None;
        }
        self.judge.remember(&verdict);
        (self.steady, self.has_shown) = (verdict.steady, verdict.noise_under.is_none());
        lower.map(|levels| Finding {
            levels,
            dc_offset,
            is_gain_step: false,
        })
    }
}
