//! How the last run colours what comes within min-gap of it.

use super::Scales;
use super::floor::THRESHOLD;
use super::run::{FAINT, FAINT_SKIRT};

/// The threshold for the rest of a faint burst, which a fade would otherwise split.
const FADING_THRESHOLD: f32 = 1.6;
/// A run at less than this may be the floor's own doing, and lowers no threshold.
const DOUBTFUL: f32 = 2.25;

#[derive(Default)]
pub(super) struct Wake {
    /// Until this frame a pause may still be part of the burst.
    open_until: u64,
    /// The threshold stays lowered until this frame at most.
    fading_until: u64,
    /// A faint run that starts before this frame is a strong burst's skirt coming back.
    shadow_until: u64,
}

impl Wake {
    /// After a run at `level` times the floor that ended at frame `end`, and its skirt at `clean`.
    pub(super) fn after_burst(&mut self, level: f32, end: u64, clean: u64, scales: &Scales) {
        let reach = scales.min_gap.min(scales.doubt);
        self.open_until = end + reach;
        if level >= FAINT {
            self.fading_until = 0;
        } else if level >= DOUBTFUL {
            self.fading_until = end + scales.doubt;
        }
        if level >= FAINT * FAINT_SKIRT {
            self.shadow_until = clean + reach;
        }
    }

    /// After a run that was only a skirt.
    pub(super) fn after_skirt(&mut self, end: u64, scales: &Scales) {
        let limit = self.open_until + scales.doubt;
        self.shadow_until = limit.min(end + scales.min_gap);
    }

    pub(super) fn is_open(&self, frame: u64) -> bool {
        frame < self.open_until
    }

    pub(super) fn shadows(&self, start: u64) -> bool {
        start < self.shadow_until
    }

    /// The threshold at frame `now`, for a run that began at `start`.
    #[inline]
    pub(super) fn threshold(&self, start: u64, now: u64) -> f32 {
        if now < self.fading_until && self.is_open(start) {
            FADING_THRESHOLD
        } else {
            THRESHOLD
        }
    }
}
