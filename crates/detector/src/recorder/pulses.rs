//! Finds pulses: unbroken stretches of raised power, judged frame by frame.
//!
//! A pulse begins where a CUSUM of the power over twice the lifted floor says so. A frame that
//! could be an impulse adds only a share of the decision threshold, and a narrowband one all that
//! it has. The pulse ends where the power falls under the midpoint, in decibels, of its own level
//! and the floor. Whatever goes on under that is a pulse of its own.

use std::ops::Range;

use super::cusum::{Cusum, Step};
use super::floor::Levels;
use super::hangover::DcHangover;
use super::run::{Limits, Run};
use super::{NoiseFloor, Scales, edge};
use crate::frames::{Frame, History};
use crate::parameters::RECORDER;

pub(super) struct Pulse {
    pub(super) frames: Range<u64>,
    pub(super) samples: Range<u64>,
    pub(super) levels: Levels,
    /// Whether it is only the fading end of the pulse before it.
    pub(super) is_ramp: bool,
}

/// What a frame changed.
pub(super) enum Event {
    None,
    Began,
    /// The pulse is a burst however it goes on.
    Confirmed,
    Ended(Pulse),
}

pub(super) struct PulseFinder {
    scales: Scales,
    pub(super) cusum: Cusum,
    run: Run,
    pub(super) hangover: DcHangover,
    /// The frame at which the stream last resumed.
    pub(super) resumed: u64,
    /// The frame after the last pulse, and its power.
    last: (u64, f32),
    limits: Limits,
}

impl PulseFinder {
    pub(super) fn new(scales: Scales, now: u64) -> Self {
        Self {
            scales,
            cusum: Cusum::new(now),
            run: Run::default(),
            hangover: DcHangover::new(scales.dc_half_life, scales.ramp),
            resumed: now,
            last: (0, 0.0),
            limits: Limits::default(),
        }
    }

    /// Takes those of the frames from `now` on that are plainly idle, or plainly inside a pulse,
    /// and says how many. It is [`Self::step`] made quick, for a channel away from DC.
    #[inline]
    pub(super) fn skim(
        &mut self,
        (powers, references): (&[f32], &[f32]),
        now: u64,
        floor: &NoiseFloor,
    ) -> u64 {
        if self.cusum.is_quiet() {
            // The bits of a frame that is not live are above any power's.
            let threshold = floor.threshold().to_bits();
            let count = powers
                .iter()
                .take_while(|power| power.to_bits() <= threshold)
                .count() as u64;
            self.cusum.start = now + count;
            return count;
        }
        if self.cusum.end != Some(now) {
            return 0;
        }
        let limit = match self.run.is_confirmed {
            true => powers.len(),
            false => (self.cusum.start + self.scales.ramp).saturating_sub(now) as usize,
        };
        let (mut run, mut count) = (self.run, 0);
        for (&power, &reference) in powers.iter().zip(references).take(limit) {
            if !run.is_above(
                power * self.limits.per_power,
                self.limits.lifts(reference).1,
            ) {
                break;
            }
            run.take(power, reference, true, &self.limits);
            count += 1;
        }
        (self.run, self.cusum.end) = (run, Some(now + count));
        count
    }

    /// Takes `frame`, whose number is `now`.
    #[inline]
    pub(super) fn step(
        &mut self,
        frame: Frame,
        now: u64,
        history: &History,
        floor: &NoiseFloor,
    ) -> Event {
        let power = self.hangover.power(frame, now, history, floor.dc_offset);
        if self.cusum.is_quiet() {
            if power <= floor.threshold() {
                self.cusum.start = now + 1;
                return Event::None;
            }
            (self.limits, self.run) = (Limits::new(floor, &self.scales), Run::default());
        }
        let level = power * self.limits.per_power;
        let (lift, lifted) = self.limits.lifts(frame.reference);
        let (is_above, peak) = (self.run.is_above(level, lifted), self.run.peak);
        self.run
            .take(power, frame.reference, is_above, &self.limits);
        let Some(end) = self.cusum.end else {
            return self.search(level, (lift, lifted), now, history, floor);
        };

        if self.run.peak > RECORDER.strong && history.sees_dc() {
            self.hangover.raise(
                RECORDER.dc_hangover * self.run.peak * floor.level(),
                now,
                floor.dc_offset,
            );
        }
        let excess = match is_above && end == now {
            true => 1.0,
            // The cap keeps an impulse from wiping out the shortfall.
            false => {
                (level / (RECORDER.pulse_threshold * lifted).max((peak / 2.0).sqrt())).min(2.0)
                    - 1.0
            }
        };
        let is_overdue = now - end > self.scales.review;
        let shortfall = if is_overdue {
            0.0
        } else {
            self.scales.shortfall
        };
        match self.cusum.step(excess, now + 1, shortfall) {
            Step::Ended(frames) => Event::Ended(self.conclude(frames, now + 1, history, floor)),
            _ if !self.run.is_confirmed && end >= self.cusum.start + self.scales.ramp => {
                self.confirm(end, history, floor)
            }
            _ => Event::None,
        }
    }

    /// Takes a frame before a pulse has begun.
    fn search(
        &mut self,
        level: f32,
        (lift, lifted): (f32, f32),
        now: u64,
        history: &History,
        floor: &NoiseFloor,
    ) -> Event {
        let limits = &self.limits;
        let mut excess = level / lifted - RECORDER.pulse_threshold;
        if level > RECORDER.pulse_threshold {
            let impulses = if level < floor.highest_impulse() {
                floor.impulse_cluster()
            } else {
                1.0
            };
            if impulses == 1.0 && floor.is_like_traffic(level) {
                // A short pulse lifts the reference itself, and is likelier than a rare impulse.
                excess = level - RECORDER.pulse_threshold;
            } else if level < RECORDER.narrowband_frame * impulses * lift {
                excess =
                    excess.min(limits.decision / (self.scales.impulse as f32 * impulses + 0.75));
            }
        }
        // Frequent impulses raise the decision threshold, but cannot fill a frame.
        if excess > 0.0 && history.is_filled(now) && level > floor.lowest_filled() {
            excess = excess.max(limits.decision / RECORDER.filled_frames);
        }
        match self.cusum.step(excess, now + 1, limits.decision) {
            Step::Began => return Event::Began,
            Step::Rising if now - self.cusum.start > self.scales.review => {
                self.cusum = Cusum::new(now + 1)
            }
            _ => {}
        }
        Event::None
    }

    /// A pulse that may yet prove to be a step in gain waits for the review.
    fn confirm(&mut self, end: u64, history: &History, floor: &NoiseFloor) -> Event {
        if self.run.first_sample.is_none() {
            self.run.first_sample = Some(self.first_sample(self.cusum.start..end, history, floor));
        }
        let levels = self.run.levels();
        let may_be_step =
            levels.power < floor.highest_step() && levels.contrast(floor.now) < RECORDER.cluster;
        if may_be_step && end - self.cusum.start < (RECORDER.step_reviews + 1) * self.scales.review
        {
            return Event::None;
        }
        self.run.is_confirmed = true;
        Event::Confirmed
    }

    /// The means of the pulse that is going on.
    pub(super) fn levels(&self) -> Levels {
        self.run.levels()
    }

    fn touches_last(&self, start: u64) -> bool {
        self.last.1 > 0.0 && start <= self.last.0 + 2
    }

    /// The earliest that a pulse can start whose first frame is `start`.
    pub(super) fn earliest_sample(&self, start: u64) -> u64 {
        self.scales
            .sample(start.saturating_sub(edge::REACH).max(self.resumed))
    }

    fn first_sample(&self, frames: Range<u64>, history: &History, floor: &NoiseFloor) -> u64 {
        // A pulse that was on when the stream resumed has no edge there.
        if self.touches_last(frames.start) || frames.start <= self.resumed + 1 {
            return self.earliest_sample(frames.start);
        }
        let lowest = self.run.peak * floor.level() / RECORDER.ramp_ratio;
        let mut ramp = frames.clone().take(self.scales.ramp as usize);
        let start = ramp.find(|&frame| history.get(frame).power(floor.dc_offset) > lowest);
        edge::rising(
            start.unwrap_or(frames.start)..frames.end,
            history,
            floor,
            &self.scales,
        )
        .max(self.earliest_sample(frames.start))
    }

    fn conclude(
        &mut self,
        frames: Range<u64>,
        now: u64,
        history: &History,
        floor: &NoiseFloor,
    ) -> Pulse {
        let (levels, first_sample) = (self.run.levels(), self.run.first_sample);
        let is_ramp = first_sample.is_none()
            && self.touches_last(frames.start)
            && RECORDER.ramp_ratio * levels.power < self.last.1;
        let start =
            first_sample.unwrap_or_else(|| self.first_sample(frames.clone(), history, floor));
        let end = match frames.end < now {
            true => edge::falling(frames.clone(), history, floor, &self.scales),
            false => self.scales.sample(now),
        };
        if !is_ramp {
            self.last = (frames.end, levels.power);
        }
        // The frame after the last holds the edge.
        self.cusum = Cusum::new(now.min(frames.end + 1));
        Pulse {
            frames,
            samples: start..end.max(start + 1),
            levels,
            is_ramp,
        }
    }

    /// Ends any pulse with the frames before `now`, and starts afresh at `resume`.
    pub(super) fn cut(
        &mut self,
        now: u64,
        resume: u64,
        history: &History,
        floor: &NoiseFloor,
    ) -> Option<Pulse> {
        let pulse = self
            .cusum
            .run()
            .map(|frames| self.conclude(frames, now, history, floor));
        (self.cusum, self.resumed, self.last) = (Cusum::new(resume), resume, (0, 0.0));
        pulse
    }

    /// The samples that are busy however the pulse goes on.
    pub(super) fn confirmed(&self) -> Option<Range<u64>> {
        let end = self
            .scales
            .sample(self.cusum.end?.saturating_sub(edge::REACH));
        self.run
            .first_sample
            .filter(|_| self.run.is_confirmed)
            .map(|start| start..end.max(start))
    }
}
