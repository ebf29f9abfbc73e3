//! Walks a channel's frames once its floor is known, and hands each to its stage.

use super::background::Background;
use super::filler::Filler;
use super::io::Io;
use super::level::Energy;
use super::pulses::{Event, Pulse, PulseFinder};
use super::review::{Finding, Review};
use super::{Constants, NoiseFloor, Scales, SpanBuilder, State};
use crate::parameters::RECORDER;

pub(super) struct Walker {
    scales: Scales,
    pub(super) floor: NoiseFloor,
    /// The next frame to look at.
    pub(super) now: u64,
    filler: Filler,
    pulses: PulseFinder,
    background: Background,
    /// Until this frame, a pause may still be part of the last burst.
    hangover_until: u64,
    pub(super) review: Review,
}

impl Walker {
    pub(super) fn new(scales: Scales, floor: NoiseFloor, review: Review, now: u64) -> Self {
        Self {
            scales,
            floor,
            now,
            filler: Filler::default(),
            pulses: PulseFinder::new(scales, now),
            background: Background::new(scales, now),
            hangover_until: 0,
            review,
        }
    }

    /// Walks up to frame `end`, looking no further than `known`. It stops early at constant
    /// frames that may yet become filler, unless the stream `breaks_off` there.
    pub(super) fn advance(&mut self, end: u64, known: u64, breaks_off: bool, io: &mut Io) {
        while self.now < end {
            if !io.history.sees_dc() {
                // The last frame before anything is due is left to the full step.
                let block = if self.pulses.cusum.is_quiet() {
                    self.next_block()
                } else {
                    end
                };
                let plain =
                    self.now..(end.min(block).min(self.review.due).max(1) - 1).max(self.now);
                self.now += self
                    .pulses
                    .skim(io.history.slices(plain), self.now, &self.floor);
            }
            let frame = io.history.get(self.now);
            if !frame.is_live() {
                let (filler, floor) = (&mut self.filler, &mut self.floor);
                let is_unknown = match frame.is_constant() {
                    true => filler.judge(self.now, known, io.history, floor, &self.scales),
                    false => Some(true),
                };
                if is_unknown.is_none() && !breaks_off {
                    return;
                }
                if is_unknown == Some(true) {
                    self.skip_to(self.now + 1, io);
                    continue;
                }
            }
            self.pulses.hangover.watch(frame, self.now, &mut self.floor);
            let event = self.pulses.step(frame, self.now, io.history, &self.floor);
            self.now += 1;
            match event {
                Event::None if self.pulses.cusum.is_quiet() && self.now >= self.next_block() => {
                    self.study_pause(self.now, io)
                }
                Event::None => {}
                Event::Began => self.study_pause(self.pulses.cusum.start, io),
                Event::Confirmed => {
                    let is_faint = self.floor.is_faint(self.pulses.levels().power);
                    self.background
                        .pass_over(self.pulses.cusum.decided(), is_faint);
                }
                Event::Ended(pulse) => {
                    self.record(&pulse, pulse.frames.start == self.pulses.resumed, io);
                    self.now = self.pulses.cusum.start;
                }
            }
            if self.now >= self.review.due {
                self.hold_review(io);
            }
        }
    }

    /// The frame at which the background has a block to judge.
    fn next_block(&self) -> u64 {
        self.hangover_until.max(self.background.block_end() + 1)
    }

    /// Hands the background the frames before `end`, but for the last, which a pulse may have
    /// touched. Pauses inside a burst are not idle time, and gain control distorts them.
    fn study_pause(&mut self, end: u64, io: &mut Io) {
        if end >= self.hangover_until {
            let hangover = &self.pulses.hangover;
            self.background
                .take(end.saturating_sub(1), hangover, &mut self.floor, io);
        }
    }

    fn record(&mut self, pulse: &Pulse, touches_hole: bool, io: &mut Io) {
        let is_faint = self.floor.is_faint(pulse.levels.power);
        self.background
            .pass_over(self.now.min(pulse.frames.end + 1), is_faint);
        if pulse.is_ramp {
            return;
        }
        // The step into filler, or out of it, looks like a pulse.
        if touches_hole && pulse.frames.end - pulse.frames.start <= self.scales.impulse + 1 {
            return io.mark(
                State::Unknown,
                pulse.frames.clone(),
                &self.floor,
                &self.scales,
            );
        }
        io.burst(
            pulse.samples.clone(),
            pulse.frames.clone(),
            self.now,
            &self.floor,
        );
        self.hangover_until = pulse.frames.end + self.scales.min_gap;
        if pulse.levels.contrast(self.floor.now) > RECORDER.narrowband_frame {
            self.floor.traffic = self.floor.traffic.max(pulse.levels.power);
        }
        if is_faint {
            io.calibration.distrust();
        }
    }

    /// Ends all that is going on, and starts afresh at frame `resume`.
    fn cut(&mut self, resume: u64, io: &mut Io) {
        if let Some(pulse) = self.pulses.cut(self.now, resume, io.history, &self.floor) {
            self.record(&pulse, resume > self.now, io);
        }
        self.background.pass_over(self.now, false);
        for (state, frames) in self.background.runs() {
            io.mark(state, frames, &self.floor, &self.scales);
        }
        self.review
            .skip(self.background.floor_seen, self.now, resume);
        self.background = Background::new(self.scales, resume);
        self.now = resume;
    }

    /// Passes over the frames up to `end` as unknown time.
    pub(super) fn skip_to(&mut self, end: u64, io: &mut Io) {
        let start = self.now;
        self.cut(end, io);
        io.spans.close(self.scales.sample(start));
        io.mark(State::Unknown, start..end, &self.floor, &self.scales);
    }

    /// Tells the spans what can no longer change, and returns the sample up to which that is.
    pub(super) fn report(&self, spans: &mut SpanBuilder) -> u64 {
        for (state, frames) in self.background.runs() {
            let samples = self.scales.samples(&frames);
            match state {
                State::Busy => spans.burst(samples, Energy::default()),
                _ => spans.unknown(samples),
            }
        }
        if let Some(samples) = self.pulses.confirmed() {
            spans.burst(samples.clone(), Energy::default());
            return samples.end;
        }
        let next_pulse = self.pulses.earliest_sample(self.pulses.cusum.start);
        next_pulse.min(self.scales.sample(self.background.decided()))
    }

    fn hold_review(&mut self, io: &mut Io) {
        let dips = &mut self.background.dips;
        let (seen, now) = (self.background.floor_seen, self.now);
        let Some(finding) = self.review.hold(now, seen, dips, &mut self.floor, io) else {
            return;
        };
        let Finding {
            levels,
            dc_offset,
            is_gain_step,
        } = finding;
        if is_gain_step
            && self.pulses.confirmed().is_none()
            && let Some(pulse) = self.pulses.cut(now, now, io.history, &self.floor)
        {
            io.spans.unknown(pulse.samples);
        }
        self.cut(now, io);
        self.floor.move_to(levels, dc_offset);
        self.floor.constants = Constants::Filler;
        io.calibration.restart();
    }
}
