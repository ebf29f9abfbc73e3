//! Estimates the floor afresh when it has been out of sight, or seems too high.

use num_complex::Complex32;

use super::estimator::FloorEstimator;
use super::floor::Levels;
use super::{Constants, NoiseFloor, Scales};
use crate::frames::History;
use crate::parameters::RECORDER;

/// A new floor.
pub(super) struct Finding {
    pub(super) levels: Levels,
    pub(super) dc_offset: Complex32,
    /// Whether the rise to it was never a signal.
    pub(super) is_gain_step: bool,
}

pub(super) struct Review {
    scales: Scales,
    /// The frame of the next review, and of the last.
    pub(super) due: u64,
    last: u64,
    /// For how many observed frames before `counted` the floor has been out of sight.
    unseen: u64,
    counted: u64,
    /// Whether the floor was only inferred from a carrier's steadiness.
    is_inferred: bool,
    /// How many rises were recorded as busy and then taken for the floor.
    pub(super) rises: u64,
}

impl Review {
    pub(super) fn new(scales: Scales, is_inferred: bool, now: u64) -> Self {
        Self {
            scales,
            due: now,
            last: now,
            unseen: 0,
            counted: now,
            is_inferred,
            rises: 0,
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
        history: &History,
        floor: &mut NoiseFloor,
    ) -> Option<Finding> {
        let scales = self.scales;
        floor.age(now - std::mem::replace(&mut self.last, now));
        self.count(floor_seen, now);
        let is_lost = self.unseen >= scales.review;
        self.due = now + scales.review - if is_lost { 0 } else { self.unseen };
        // Under narrowband traffic, dips are the gain control's.
        if !is_lost && (*dips < 3 || floor.has_narrowband_traffic()) {
            return None;
        }
        *dips = 0;
        let estimator =
            FloorEstimator::new(history, now.saturating_sub(scales.review)..now, scales);
        let (plateau, dc_offset) = (estimator.lowest()?, estimator.dc_offset);
        let levels = plateau.levels;
        let found = |is_gain_step| {
            Some(Finding {
                levels,
                dc_offset,
                is_gain_step,
            })
        };

        let rise = levels.power / floor.level();
        if !is_lost {
            return found(false)
                .filter(|_| RECORDER.deep_pause * rise < 1.0 && plateau.bursts >= 2);
        }
        // A carrier at 0 Hz moves the offset. So may the gain, but only in proportion.
        let moved = [1.0, rise.sqrt()].map(|gain| (dc_offset - floor.dc_offset * gain).norm_sqr());
        let heard = Levels {
            power: levels.power + moved[0].min(moved[1]),
            ..levels
        };
        let rise = heard.power / floor.level();
        if rise < RECORDER.free_rise {
            // It shows in pauses that are shorter than min-gap.
            self.unseen = 0;
            return None;
        }
        let is_broadband = heard.weak_contrast(floor.now)
            < RECORDER.weak_threshold.min(rise / RECORDER.free_rise)
            && heard.contrast(floor.now) < RECORDER.cluster;
        let has_lasted = self.unseen >= RECORDER.step_reviews * scales.review;
        if is_broadband
            && has_lasted
            && !plateau.is_carrier()
            && levels.power < floor.highest_step()
        {
            self.unseen = 0;
            return found(true);
        }
        let is_too_high = rise > RECORDER.largest_step && floor.constants != Constants::Silence;
        let is_signal = !self.is_inferred && (plateau.is_carrier() || is_too_high);
        let grace = if is_signal { RECORDER.signal_grace } else { 1 };
        if self.unseen < grace * scales.longest_burst {
            return None;
        }
        (self.unseen, self.is_inferred) = (0, false);
        self.rises += 1;
        found(false)
    }
}
