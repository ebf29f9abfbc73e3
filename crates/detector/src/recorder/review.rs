//! Looks for the floor afresh when it has been out of sight for too long, or seems too high.

use num_complex::Complex32;

use super::Constants;
use super::floor::THRESHOLD;
use super::run::Scene;
use super::survey::Survey;

/// A rise that cannot be noise is given this many times the longest burst.
const SIGNAL_GRACE: u64 = 6;
/// No floor rises by more than this (25 dB).
const HIGHEST_RISE: f32 = 316.0;
/// Levels within this ratio of each other are the same floor.
const SAME: f32 = 1.4;

/// A new floor comes with its level and DC offset.
pub(super) enum Finding {
    Nothing,
    /// The floor shows in pauses that are shorter than min-gap.
    StillThere,
    /// What was taken for the floor was traffic.
    Lower(f32, Complex32),
    Risen(f32, Complex32),
}

pub(super) struct Review {
    pub(super) now: u64,
    /// For how many frames the channel has been busy.
    pub(super) rise_age: u64,
    /// Whether the floor was ever seen, and not just inferred.
    pub(super) floor_seen: bool,
}

impl Review {
    /// `None` if there is no reason for one.
    pub(super) fn hold(&self, scene: Scene) -> Option<Finding> {
        let (floor, scales) = (scene.floor, scene.scales);
        let has_lasted = self.rise_age >= scales.longest_burst;
        let former = floor
            .former(self.now)
            .filter(|_| self.rise_age >= scales.review / 4);
        let length = match former {
            _ if has_lasted => scales.review,
            Some(_) => scales.review / 4,
            None if floor.dips() >= 3 => scales.review,
            None => return None,
        };
        let survey = Survey::new(
            scene.history,
            self.now.saturating_sub(length)..self.now,
            *scales,
        );
        let Some(plateau) = survey.lowest() else {
            return Some(Finding::Nothing);
        };

        let (level, rise) = (plateau.level, plateau.level / floor.level());
        let is_too_high = rise > HIGHEST_RISE && floor.constants != Constants::Silence;
        let is_signal = self.floor_seen && (plateau.is_carrier() || is_too_high);
        let is_back = former.is_some_and(|former| (1.0 / SAME..SAME).contains(&(level / former)));
        let has_moved = (survey.dc_offset - floor.dc_offset()).norm_sqr() > floor.level() / 2.0;
        Some(
            if rise < 1.0 / THRESHOLD && plateau.bursts >= 2 && !has_lasted {
                Finding::Lower(level, survey.dc_offset)
            } else if has_lasted && rise < SAME && !has_moved {
                Finding::StillThere
            } else if !is_signal && (has_lasted || is_back)
                || self.rise_age >= SIGNAL_GRACE * scales.longest_burst
            {
                Finding::Risen(level, survey.dc_offset)
            } else {
                Finding::Nothing
            },
        )
    }
}
