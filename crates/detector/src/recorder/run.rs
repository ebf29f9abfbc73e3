//! Follows one unbroken stretch of raised power to its end.
//!
//! The end is found like the start, by a cumulative sum, now of how far frames fall short of
//! the threshold. That is the hysteresis.
//!
//! A strong burst disturbs a receiver: its DC loop rings, its gain steps, and transmitters leak
//! a little before and after they key. Such a *skirt* touches the burst and is far weaker. It
//! is left out if it is brief, decays, or is barely over the floor; otherwise it is taken for
//! another transmission.

use super::floor::THRESHOLD;
use super::{NoiseFloor, Scales, edge};
use crate::frames::History;

/// Power under this multiple of the floor could be the floor itself, after a step in gain.
const FAINT: f32 = 5.0;
/// A skirt is this much weaker than its burst (18 dB), or 10 dB if it is faint.
const SKIRT: f32 = 64.0;
const FAINT_SKIRT: f32 = 10.0;
/// A decaying skirt's first half has this much more power than its second.
const DECAY: f64 = 1.6;
/// The shortfall, in white noise's variances, that a burst at 3 dB SNR reaches by chance about
/// once in 200 000 frames.
const SHORTFALL: f32 = 32.0;

/// How a run ended.
pub(super) struct Ending {
    /// The frame after the burst's last.
    pub(super) end: u64,
    /// Where the search for the next burst begins.
    pub(super) resume: u64,
    /// Where the floor can be learnt again.
    pub(super) clean: u64,
    /// Whether the frames from `end` to `resume` are a new floor.
    pub(super) floor_moved: bool,
}

#[derive(PartialEq)]
enum Tail {
    Faint,
    Skirt,
    Transmission,
}

#[derive(Clone)]
pub(super) struct Run {
    start: u64,
    /// The frame after the last at which the shortfall was zero.
    end: u64,
    /// The frame after the last that was too strong for a skirt.
    strong_end: u64,
    /// Powers here are multiples of the floor's reference.
    level: f32,
    previous: [f32; 2],
    shortfall: f32,
    /// The shortfall that ends a strong run, and a faint one.
    patience: [f32; 2],
    /// Something weaker was on the air before the strong part, so it may be there after it.
    overlaid: bool,
}

impl Run {
    /// A run that began at frame `start` and was proved by the frame before `now`.
    pub(super) fn new(
        start: u64,
        now: u64,
        history: &History,
        floor: &NoiseFloor,
        scales: &Scales,
    ) -> Self {
        let power = |back: u64| {
            let frame = history.get(now.saturating_sub(back).max(start));
            frame.power(floor.dc_offset()) / floor.reference()
        };
        let strong = (SHORTFALL * scales.white_variance).max(0.75);
        let faint = (strong * floor.roughness()).max(8.0);
        Self {
            start,
            end: now,
            strong_end: now,
            level: power(1).min(power(2)).min(power(3)).max(THRESHOLD),
            previous: [power(2), power(1)],
            shortfall: 0.0,
            patience: [strong, faint.min(scales.min_gap as f32 / 2.0).max(strong)],
            overlaid: false,
        }
    }

    /// Takes frame `now`, whose power is `power` times the reference.
    #[inline]
    pub(super) fn step(
        &mut self,
        now: u64,
        power: f32,
        history: &History,
        floor: &NoiseFloor,
        scales: &Scales,
    ) -> Option<Ending> {
        // The least of three frames, which no impulse can raise.
        let sustained = power.min(self.previous[0]).min(self.previous[1]);
        self.previous = [self.previous[1], power];

        let limit = skirt_limit(self.level);
        if power >= limit || self.overlaid {
            if now - self.strong_end >= scales.min_gap {
                let tail = self.tail(now, history, floor, scales);
                if tail != Tail::Transmission {
                    return Some(self.without(tail, now, now));
                }
            }
            self.strong_end = now + 1;
            self.follow(now, sustained, limit, scales);
        } else if now - self.strong_end >= scales.doubt {
            let tail = self.tail(now, history, floor, scales);
            if tail == Tail::Faint {
                return Some(Ending {
                    floor_moved: true,
                    ..self.without(Tail::Skirt, now, now)
                });
            }
            (self.strong_end, self.overlaid) = (now + 1, true);
        }

        // The cap keeps an impulse from wiping out the evidence that the burst is over.
        self.shortfall += THRESHOLD - power.min(2.0 * THRESHOLD);
        if self.shortfall <= 0.0 || power > FAINT.max(self.level / 2.0) && self.level > FAINT {
            (self.shortfall, self.end) = (0.0, now + 1);
            return None;
        }
        let patience = self.patience[usize::from(self.level < FAINT)];
        let is_over = self.shortfall > patience || now - self.end > scales.doubt;
        is_over.then(|| self.conclude(now + 1, history, floor, scales))
    }

    fn follow(&mut self, now: u64, sustained: f32, limit: f32, scales: &Scales) {
        if sustained > FAINT_SKIRT * self.level && self.level < skirt_limit(sustained) {
            if self.start_is_open(now, scales) {
                self.start = self.start.max(now.saturating_sub(2));
            } else {
                self.overlaid = true;
            }
            self.level = sustained;
        } else if sustained >= limit || self.overlaid {
            self.level += (sustained - self.level) / 8.0;
        }
    }

    /// Ends the run with the frames before `now`.
    pub(super) fn conclude(
        &self,
        now: u64,
        history: &History,
        floor: &NoiseFloor,
        scales: &Scales,
    ) -> Ending {
        match self.tail(self.end, history, floor, scales) {
            Tail::Transmission => Ending {
                end: self.end,
                resume: now,
                clean: self.end + 1,
                floor_moved: false,
            },
            tail => self.without(tail, self.end, now),
        }
    }

    fn without(&self, tail: Tail, tail_end: u64, resume: u64) -> Ending {
        let end = self.strong_end.min(tail_end);
        Ending {
            end,
            resume,
            clean: 1 + if tail == Tail::Faint { end } else { tail_end },
            floor_moved: false,
        }
    }

    /// What the weak frames between the strong part and `end` are.
    fn tail(&self, end: u64, history: &History, floor: &NoiseFloor, scales: &Scales) -> Tail {
        let start = self.strong_end;
        if end < start + 2 {
            return Tail::Skirt;
        }
        let middle = start.midpoint(end);
        let early = history.mean_power(start..middle, floor.dc_offset());
        let late = history.mean_power(middle..end, floor.dc_offset());
        if early.max(late) < f64::from(FAINT * floor.reference()) {
            Tail::Faint
        } else if end - start < scales.lead_in || early > DECAY * late {
            Tail::Skirt
        } else {
            Tail::Transmission
        }
    }

    pub(super) fn start(&self) -> u64 {
        self.start
    }

    /// Whether the run so far may still turn out to be a stronger burst's lead-in.
    pub(super) fn start_is_open(&self, now: u64, scales: &Scales) -> bool {
        now - self.start <= scales.lead_in
    }

    /// The burst lasts at least up to this frame.
    pub(super) fn sure_end(&self) -> u64 {
        self.end.min(self.strong_end).saturating_sub(edge::REACH)
    }
}

fn skirt_limit(level: f32) -> f32 {
    (level / SKIRT).max((level / FAINT_SKIRT).min(FAINT))
}
