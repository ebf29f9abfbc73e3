//! Judges the time after a strong pulse without its DC.
//!
//! A receiver's DC loop takes tens of milliseconds to recover from a strong packet. Meanwhile
//! power at 0 Hz counts only as far as it exceeds a decaying allowance, or changes from frame to
//! frame, as noise and any signal off 0 Hz do.

use num_complex::Complex32;

use super::NoiseFloor;
use crate::frames::{Frame, History};

/// After this many half-lives nothing is left of the strongest pulse's allowance.
const HALF_LIVES: u64 = 24;

pub(super) struct DcHangover {
    half_life: u64,
    /// Recovery has no pauses, so DC after a calm this long is a signal.
    calm: u64,
    allowance: f32,
    since: u64,
    until: u64,
    /// The last frame of the pulse, or with more DC than the floor has noise.
    upset: u64,
    /// The offset from before. The floor's own follows the recovery, some way behind.
    rest_offset: Complex32,
}

impl DcHangover {
    pub(super) fn new(half_life: u64, calm: u64) -> Self {
        Self {
            half_life,
            calm,
            allowance: 0.0,
            since: 0,
            until: 0,
            upset: 0,
            rest_offset: Complex32::ZERO,
        }
    }

    fn allowance(&self, frame: u64) -> f32 {
        let half_lives = frame.saturating_sub(self.since) / self.half_life;
        if frame < self.until {
            self.allowance / (1 << half_lives) as f32
        } else {
            0.0
        }
    }

    /// Allows at least this power at 0 Hz from frame `now`.
    pub(super) fn raise(&mut self, allowance: f32, now: u64, offset: Complex32) {
        if now >= self.until {
            self.rest_offset = offset;
        }
        if allowance >= self.allowance(now) {
            (self.allowance, self.since) = (allowance, now);
            self.until = now + HALF_LIVES * self.half_life;
        }
        self.upset = now;
    }

    /// Ends the hangover if the DC has been calm up to `frame`, whose number is `now`.
    #[inline]
    pub(super) fn watch(&mut self, frame: Frame, now: u64, floor: &mut NoiseFloor) {
        if now >= self.until {
            return;
        }
        if (frame.at_dc - self.rest_offset).norm_sqr() > floor.level() {
            self.upset = now;
        } else if now >= self.upset + self.calm {
            (self.until, floor.dc_offset) = (now, self.rest_offset);
        }
    }

    /// The power of `frame`, whose number is `number`.
    #[inline]
    pub(super) fn power(
        &self,
        frame: Frame,
        number: u64,
        history: &History,
        offset: Complex32,
    ) -> f32 {
        let at_dc = (frame.at_dc - offset).norm_sqr();
        if number >= self.until {
            return frame.rest + at_dc;
        }
        let change = (frame.at_dc - history.get(number.wrapping_sub(1)).at_dc).norm_sqr() / 2.0;
        frame.rest + change.max(at_dc - self.allowance(number)).min(at_dc)
    }
}
