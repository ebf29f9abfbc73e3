//! The recorder: a channel's frames in; busy, idle and unknown time out.
//!
//! - `warm_up` finds the first floor with the `estimator`, and `review` any later one. Both go
//!   by the crate's `evidence`.
//! - `walker` walks the frames. `filler` takes those that were not received, `pulses` those that
//!   stand out, and `background` the rest, from which `floor` learns.
//! - `cusum`, `run`, `hangover` and `edge` are their tools, `scales` their constants, and `io`
//!   what they read and write.
//! - `spans` joins their findings into spans, and `level` measures each burst.

mod background;
mod cusum;
mod edge;
mod estimator;
mod filler;
mod floor;
mod hangover;
mod io;
mod level;
mod pulses;
mod review;
mod run;
mod scales;
mod spans;
mod walker;
mod warm_up;

pub(crate) use cusum::decision_threshold;
pub(crate) use floor::{Constants, NoiseFloor};
use io::Io;
pub(crate) use io::Sources;
pub use level::BurstLevel;
pub(crate) use level::LevelMeter;
use review::Review;
pub(crate) use scales::Scales;
pub(crate) use spans::SpanBuilder;
pub use spans::{Span, State};
use walker::Walker;

use crate::envelope::Envelope;
use crate::evidence::{Judge, SteadySignal};
use crate::frames::History;

/// Frames on which the floor's roughness is learnt before anything is recorded.
const REHEARSAL: u64 = 8192;

pub(crate) struct Recorder {
    scales: Scales,
    /// For the first floor.
    judge: Judge,
    /// The channel's share of the converter's rounding noise.
    pub(crate) lowest_floor: f32,
    /// The first frame held back for the warm-up.
    held_from: u64,
    /// `None` until the warm-up is over.
    walker: Option<Walker>,
    pub(crate) spans: SpanBuilder,
    pub(crate) envelope: Option<Envelope>,
}

impl Recorder {
    pub(crate) fn new(
        scales: Scales,
        judge: Judge,
        spans: SpanBuilder,
        envelope: Option<Envelope>,
    ) -> Self {
        Self {
            scales,
            judge,
            lowest_floor: 0.0,
            held_from: 0,
            walker: None,
            spans,
            envelope,
        }
    }

    pub(crate) fn floor(&self) -> Option<&NoiseFloor> {
        self.walker.as_ref().map(|walker| &walker.floor)
    }

    pub(crate) fn floor_rises(&self) -> u64 {
        let walker = self.walker.as_ref();
        walker.map_or(0, |walker| walker.review.rises)
    }

    pub(crate) fn steady_signal(&self) -> Option<SteadySignal> {
        self.walker.as_ref()?.review.steady
    }

    pub(crate) fn review_frames(&self) -> u64 {
        self.scales.review
    }

    /// Records the frames before `end`, as far as they can be judged.
    pub(crate) fn advance(&mut self, end: u64, sources: &mut Sources) {
        while self.walker.is_none() && self.held_from + self.scales.warm_up <= end {
            let held = self.held_from..self.held_from + self.scales.warm_up;
            match held
                .clone()
                .find(|&frame| sources.history.get(frame).is_live())
            {
                // A stream that comes to life late gets a whole warm-up from there.
                Some(live) if live > held.start.midpoint(held.end) => self.give_up_on(live),
                _ => self.end_warm_up(held.end, sources),
            }
        }
        self.walk(end, false, sources);
    }

    /// Records the rest of the history, after which the stream breaks off until frame `resume`.
    pub(crate) fn break_off(&mut self, resume: u64, sources: &mut Sources) {
        let end = sources.history.end();
        if self.walker.is_none() {
            self.end_warm_up(end, sources);
        }
        self.walk(end, true, sources);
        match &mut self.walker {
            Some(walker) => walker.skip_to(resume, &mut sources.with(&mut self.spans)),
            None => self.give_up_on(resume),
        }
    }

    /// Whether a warm-up has begun, and can go on after a gap up to frame `end`.
    pub(crate) fn can_wait_for(&self, history: &History, end: u64) -> bool {
        let has_begun = self.walker.is_none() && self.held_from < history.end();
        has_begun && end < self.held_from + self.scales.warm_up
    }

    fn give_up_on(&mut self, end: u64) {
        self.held_from = end;
        self.spans.unknown(0..self.scales.sample(end));
    }

    fn end_warm_up(&mut self, end: u64, sources: &mut Sources) {
        let (start, scales) = (self.held_from, self.scales);
        let lowest = self.lowest_floor.max(1e-30);
        self.judge.horizon = end * scales.hop;
        let first = warm_up::first_floor(start..end, scales, lowest, &self.judge, sources);
        let Some((mut floor, verdict)) = first else {
            return self.give_up_on(end);
        };
        let review = Review::new(scales, self.judge.clone(), &verdict, start);
        let mut rehearsal = Walker::new(scales, floor.clone(), review.clone(), start);
        let mut io = Io {
            history: sources.history,
            looks: sources.looks,
            spans: &mut SpanBuilder::new(0, 0, None),
            calibration: &mut sources.calibration.clone(),
        };
        rehearsal.advance(end.min(start + REHEARSAL), end, true, &mut io);

        floor.take_roughness_of(&rehearsal.floor);
        self.walker = Some(Walker::new(scales, floor, review, start));
    }

    fn walk(&mut self, end: u64, breaks: bool, sources: &mut Sources) {
        let Some(walker) = &mut self.walker else {
            return;
        };
        let history = sources.history;
        let mut io = sources.with(&mut self.spans);
        let Some(envelope) = &mut self.envelope else {
            return walker.advance(end, end, breaks, &mut io);
        };
        for number in walker.now..end {
            walker.advance(number + 1, end, breaks, &mut io);
            if walker.now <= number {
                break;
            }
            let (frame, floor) = (history.get(number), &walker.floor);
            if frame.is_live() {
                let threshold = floor.threshold() * floor.lift(frame.reference);
                envelope.add(number, frame.power(floor.dc_offset), threshold);
            }
        }
    }

    /// Settles what can no longer change.
    pub(crate) fn settle(&mut self) {
        let end = match &self.walker {
            Some(walker) => walker.report(&mut self.spans),
            None => self.scales.sample(self.held_from),
        };
        self.spans.settle(end);
    }

    /// After [`Self::break_off`], carries the last state on to sample `position`.
    pub(crate) fn finish(&mut self, position: u64) {
        self.settle();
        self.spans.finish(position);
    }
}
