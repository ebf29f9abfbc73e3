//! Follows one unbroken stretch of raised power to its end.
//!
//! The end is found like the start, by a cumulative sum, now of how far frames fall short of
//! the threshold. That is the hysteresis.
//!
//! A strong burst disturbs a receiver: its DC loop rings, its gain steps, and transmitters leak
//! a little before and after they key. Such a *skirt* touches the burst and is far weaker. It
//! is left out if it is brief, decays, or is barely over the floor; otherwise it is taken for
//! another transmission.

use std::ops::Range;

use super::floor::THRESHOLD;
use super::{NoiseFloor, Scales, edge};
use crate::frames::History;

/// Power under this multiple of the floor could be the floor itself, after a step in gain.
pub(super) const FAINT: f32 = 5.0;
/// A skirt is this much weaker than its burst (18 dB), or 10 dB if it is faint.
const SKIRT: f32 = 64.0;
pub(super) const FAINT_SKIRT: f32 = 10.0;
/// A decaying skirt's first quarter has this much more power than its last.
const DECAY: f64 = 2.0;
/// The shortfall, in white noise's variances, that a burst at 3 dB SNR reaches by chance about
/// once in 200 000 frames.
const SHORTFALL: f32 = 32.0;

/// What a run is judged against.
#[derive(Clone, Copy)]
pub(super) struct Scene<'a> {
    pub(super) history: &'a History,
    pub(super) floor: &'a NoiseFloor,
    pub(super) scales: &'a Scales,
}

impl Scene<'_> {
    /// As a multiple of the floor's reference.
    fn mean_power(&self, frames: Range<u64>) -> f64 {
        self.history.mean_power(frames, self.floor.dc_offset()) / f64::from(self.floor.reference())
    }
}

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

pub(super) struct Run {
    start: u64,
    /// The first sample, once no stronger burst can make a lead-in of it.
    first_sample: Option<u64>,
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
    /// It is faint and follows a strong burst closely, so it is a skirt unless it lasts.
    shadowed: bool,
}

impl Run {
    /// A run that these frames have proved.
    pub(super) fn new(proof: Range<u64>, shadowed: bool, scene: Scene) -> Self {
        let power = |back: u64| {
            let frame = proof.end.saturating_sub(back).max(proof.start);
            scene.mean_power(frame..frame + 1) as f32
        };
        let strong = (SHORTFALL * scene.scales.white_variance).max(0.75);
        let faint = (strong * scene.floor.roughness()).max(8.0);
        let faint = faint.min(scene.scales.min_gap as f32 / 2.0).max(strong);
        Self {
            start: proof.start,
            first_sample: None,
            end: proof.end,
            strong_end: proof.end,
            level: power(1).min(power(2)).min(power(3)).max(THRESHOLD),
            previous: [power(2), power(1)],
            shortfall: 0.0,
            patience: [strong, faint],
            overlaid: false,
            shadowed: shadowed && scene.mean_power(proof) < f64::from(FAINT),
        }
    }

    /// The burst's mean power just before frame `end`, as a multiple of the reference.
    pub(super) fn last_level(&self, end: u64, scene: Scene) -> f32 {
        let start = end.saturating_sub(4 * scene.scales.chunk).max(self.start);
        scene.mean_power(start..end) as f32
    }

    /// Takes frame `now`, whose power is `power` times the reference.
    #[inline]
    pub(super) fn step(
        &mut self,
        now: u64,
        power: f32,
        threshold: f32,
        scene: Scene,
    ) -> Option<Ending> {
        // The least of three frames, which no impulse can raise.
        let sustained = power.min(self.previous[0]).min(self.previous[1]);
        self.previous = [self.previous[1], power];

        let limit = skirt_limit(self.level);
        if power >= limit || self.overlaid {
            if now - self.strong_end >= scene.scales.min_gap {
                let tail = self.tail(now, scene);
                if tail != Tail::Transmission {
                    return Some(self.without(tail, now, now));
                }
            }
            self.strong_end = now + 1;
            self.follow(now, sustained, limit);
        } else if now - self.strong_end >= scene.scales.doubt {
            if self.tail(now, scene) == Tail::Faint {
                return Some(Ending {
                    floor_moved: true,
                    ..self.without(Tail::Skirt, now, now)
                });
            }
            (self.strong_end, self.overlaid) = (now + 1, true);
        }
        if self.first_sample.is_none() {
            self.settle_start(now, scene);
        }

        // The cap keeps an impulse from wiping out the evidence that the burst is over.
        self.shortfall += threshold - power.min(2.0 * threshold);
        if self.shortfall <= 0.0 || power > FAINT.max(self.level / 2.0) && self.level > FAINT {
            (self.shortfall, self.end) = (0.0, now + 1);
            return None;
        }
        let patience = self.patience[usize::from(self.level < FAINT)];
        let is_over = self.shortfall > patience || now - self.end > scene.scales.doubt;
        is_over.then(|| self.conclude(now + 1, scene))
    }

    fn follow(&mut self, now: u64, sustained: f32, limit: f32) {
        if sustained > FAINT_SKIRT * self.level && self.level < skirt_limit(sustained) {
            match self.first_sample {
                None => self.start = self.start.max(now.saturating_sub(2)),
                Some(_) => self.overlaid = true,
            }
            self.level = sustained;
        } else if sustained >= limit || self.overlaid {
            self.level += (sustained - self.level) / 8.0;
        }
    }

    fn settle_start(&mut self, now: u64, scene: Scene) {
        let age = now - self.start;
        self.shadowed &= self.level < FAINT && age < scene.scales.doubt;
        if age >= scene.scales.lead_in && !self.shadowed {
            let end = self.end.min(self.strong_end);
            self.first_sample = Some(edge::rising(self.start..end, scene));
        }
    }

    /// Ends the run with the frames before `now`.
    pub(super) fn conclude(&self, now: u64, scene: Scene) -> Ending {
        match self.tail(self.end, scene) {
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
    fn tail(&self, end: u64, scene: Scene) -> Tail {
        let start = self.strong_end;
        if end < start + 2 {
            return Tail::Skirt;
        }
        let quarter = (end - start).div_ceil(4);
        let early = scene.mean_power(start..start + quarter);
        let late = scene.mean_power(end - quarter..end);
        if early.max(late) < f64::from(FAINT) {
            Tail::Faint
        } else if end - start < scene.scales.lead_in
            || late < f64::from(FAINT)
            || early > DECAY * late
        {
            Tail::Skirt
        } else {
            Tail::Transmission
        }
    }

    /// The samples that are busy however the run goes on.
    pub(super) fn sure(&self, scales: &Scales) -> Option<Range<u64>> {
        let end = self.end.min(self.strong_end).saturating_sub(edge::REACH);
        Some(self.first_sample?..scales.sample(end)).filter(|samples| !samples.is_empty())
    }

    /// The burst's samples, unless the whole run was a skirt.
    pub(super) fn samples(&self, ending: &Ending, scene: Scene) -> Option<Range<u64>> {
        let frames = self.start.min(ending.end - 1)..ending.end;
        let start = self.first_sample;
        let start = start.unwrap_or_else(|| edge::rising(frames.clone(), scene));
        let end = match ending.end < ending.resume {
            true => edge::falling(frames, scene),
            false => scene.scales.sample(ending.end),
        };
        (!self.shadowed).then_some(start..end)
    }
}

fn skirt_limit(level: f32) -> f32 {
    (level / SKIRT).max((level / FAINT_SKIRT).min(FAINT))
}
