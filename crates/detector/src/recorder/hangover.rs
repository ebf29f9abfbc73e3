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

#[derive(Clone)]
pub(super) struct DcHangover {
    half_life: u64,
    allowance: f32,
    since: u64,
    until: u64,
}

impl DcHangover {
    pub(super) fn new(half_life: u64) -> Self {
        Self {
            half_life,
            allowance: 0.0,
            since: 0,
            until: 0,
        }
    }

    fn allowance(&self, frame: u64) -> f32 {
        match frame < self.until {
            true => {
                self.allowance / (1 << (frame.saturating_sub(self.since) / self.half_life)) as f32
            }
            false => 0.0,
        }
    }

    /// Allows at least this power at 0 Hz from frame `now`.
    pub(super) fn raise(&mut self, allowance: f32, now: u64) {
        if allowance >= self.allowance(now) {
            (self.allowance, self.since) = (allowance, now);
            self.until = now + HALF_LIVES * self.half_life;
        }
    }

    /// A pulse began at frame `start`, well after the last. By then recovery is gradual,
    /// so the DC that came with the pulse is
    /// its own.
    pub(super) fn yield_to_step(&mut self, start: u64, history: &History, floor: &NoiseFloor) {
        let before = (history.get(start.wrapping_sub(2)).at_dc - floor.dc_offset).norm_sqr();
        if 4.0 * before < self.allowance(start) {
            self.until = 0;
            self.raise(4.0 * before, start);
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
