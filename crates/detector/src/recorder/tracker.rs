//! Walks a channel's frames once its floor is known: finds bursts, and learns from the rest.

use super::filler::Filler;
use super::review::{Finding, Review};
use super::run::{Ending, Run, Scene};
use super::wake::Wake;
use super::{Constants, NoiseFloor, Scales, State, Timeline};
use crate::frames::History;
use crate::sensing::Calibration;

/// Each idle frame takes this many off the age of a rise. So pauses of 0.5% show that the floor
/// is still there, while chance dips in a risen floor do not.
const PAUSE_WEIGHT: u64 = 200;
/// A burst under this multiple of the floor is seen only in parts.
const MARGINAL: f32 = 2.7;

/// What the tracker reads and writes.
pub(super) struct Io<'a> {
    pub(super) history: &'a History,
    pub(super) timeline: &'a mut Timeline,
    pub(super) calibration: &'a mut Calibration,
}

pub(super) struct Tracker {
    scales: Scales,
    pub(super) floor: NoiseFloor,
    floor_seen: bool,
    pub(super) floor_rises: u64,
    /// The next frame to look at.
    pub(super) now: u64,
    /// The cumulative sum, and the frame at which it left zero.
    evidence: f32,
    suspect: u64,
    run: Option<Run>,
    wake: Wake,
    filler: Filler,
    /// The next idle frame to learn from.
    learnt: u64,
    /// For how many frames the floor has been out of sight.
    rise_age: u64,
    next_review: u64,
}

impl Tracker {
    pub(super) fn new(scales: Scales, floor: NoiseFloor, floor_seen: bool, now: u64) -> Self {
        Self {
            scales,
            floor,
            floor_seen,
            floor_rises: 0,
            now,
            evidence: 0.0,
            suspect: now,
            run: None,
            wake: Wake::default(),
            filler: Filler::default(),
            learnt: now,
            rise_age: 0,
            next_review: now + scales.review,
        }
    }

    /// Walks up to frame `end`, looking no further than `known`. It stops early at constant
    /// frames that may yet become filler, unless the stream `breaks_off` there.
    pub(super) fn advance(&mut self, end: u64, known: u64, breaks_off: bool, io: &mut Io) {
        while self.now < end {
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
            let power = frame.power(self.floor.dc_offset()) / self.floor.reference();
            let threshold = self.wake.threshold(self.suspect, self.now);
            if self.run.is_some() {
                self.follow_run(power, threshold, io);
            } else {
                self.search(power, threshold, io);
            }
            if self.now >= self.next_review {
                self.review(io);
            }
        }
    }

    #[inline]
    fn search(&mut self, power: f32, threshold: f32, io: &mut Io) {
        self.now += 1;
        self.rise_age = match self.wake.is_open(self.now) {
            true => self.rise_age + 1,
            false => self.rise_age.saturating_sub(PAUSE_WEIGHT),
        };
        if power > threshold {
            // No one frame can prove a burst: this is the test of its length.
            let proof = self.floor.proof();
            self.evidence += (power - threshold).min(proof / self.floor.shortest_burst());
            if self.evidence > proof {
                return self.begin_run(io);
            }
        } else {
            self.evidence += power - threshold;
        }
        if self.evidence <= 0.0 || self.now - self.suspect > self.scales.doubt {
            (self.evidence, self.suspect) = (0.0, self.now);
            if self.now > self.learnt + 2 * self.scales.chunk {
                self.learn(io);
            }
        }
    }

    /// Learns from the idle frames so far, but for the last, which a burst may have touched.
    fn learn(&mut self, io: &mut Io) {
        if self.wake.is_open(self.suspect) {
            return;
        }
        let end = self.suspect.saturating_sub(1).max(self.learnt);
        if self.floor.constants != Constants::Silence {
            for frame in io.history.frames(self.learnt..end) {
                let power = frame.power(self.floor.dc_offset());
                self.floor.learn(frame, power);
                io.calibration.learn(power);
            }
        }
        self.learnt = end;
    }

    fn scene<'a>(&'a self, history: &'a History) -> Scene<'a> {
        Scene {
            history,
            floor: &self.floor,
            scales: &self.scales,
        }
    }

    fn begin_run(&mut self, io: &mut Io) {
        self.learn(io);
        self.floor.confirm(self.now);
        if self.floor.former(self.now).is_some() {
            self.next_review = self.next_review.min(self.now + self.scales.review / 4);
        }
        let shadowed = self.wake.shadows(self.suspect);
        let scene = self.scene(io.history);
        self.run = Some(Run::new(self.suspect..self.now, shadowed, scene));
    }

    #[inline]
    fn follow_run(&mut self, power: f32, threshold: f32, io: &mut Io) {
        let scene = Scene {
            history: io.history,
            floor: &self.floor,
            scales: &self.scales,
        };
        let step = |run: &mut Run| run.step(self.now, power, threshold, scene);
        match self.run.as_mut().and_then(step) {
            Some(ending) => self.end_run(&ending, io),
            None => (self.now, self.rise_age) = (self.now + 1, self.rise_age + 1),
        }
    }

    fn end_run(&mut self, ending: &Ending, io: &mut Io) {
        let Some(run) = self.run.take() else { return };
        let Ending {
            end, resume, clean, ..
        } = *ending;
        match run.samples(ending, self.scene(io.history)) {
            Some(burst) => {
                io.timeline.burst(burst.start, burst.end);
                let level = run.last_level(end, self.scene(io.history));
                self.wake.after_burst(level, end, clean, &self.scales);
                if level < MARGINAL {
                    io.calibration.distrust();
                }
            }
            None => self.wake.after_skirt(end, &self.scales),
        }
        if ending.floor_moved {
            let dc_offset = self.floor.dc_offset();
            let level = io.history.mean_power(end..resume, dc_offset);
            self.floor.move_to(level as f32, dc_offset);
            io.calibration.restart();
        }
        self.resume_at(resume);
        self.learnt = clean;
    }

    fn resume_at(&mut self, frame: u64) {
        (self.now, self.suspect, self.learnt, self.evidence) = (frame, frame, frame, 0.0);
    }

    /// Settles everything so far, since what comes next will not be seen.
    fn cut(&mut self, io: &mut Io) {
        if let Some(run) = &self.run {
            let ending = run.conclude(self.now, self.scene(io.history));
            self.end_run(&ending, io);
        }
        io.timeline
            .extend(State::Idle, self.scales.sample(self.now));
        self.resume_at(self.now);
    }

    /// Passes over the frames up to `end` as unknown time.
    pub(super) fn skip_to(&mut self, end: u64, io: &mut Io) {
        self.cut(io);
        io.timeline.extend(State::Unknown, self.scales.sample(end));
        self.resume_at(end);
    }

    /// Tells the timeline what can no longer change.
    pub(super) fn report(&self, timeline: &mut Timeline) {
        match self.run.as_ref().and_then(|run| run.sure(&self.scales)) {
            Some(burst) => timeline.burst(burst.start, burst.end),
            None => timeline.quiet(self.scales.sample(self.suspect.saturating_sub(1))),
        }
    }

    fn review(&mut self, io: &mut Io) {
        self.floor.fade(self.now);
        self.next_review = self.now + (self.scales.review / 8).max(1);
        let review = Review {
            now: self.now,
            rise_age: self.rise_age,
            floor_seen: self.floor_seen,
        };
        let Some(finding) = review.hold(self.scene(io.history)) else {
            return;
        };
        self.floor.forget_dips();
        self.next_review = self.now + self.scales.review;
        let (level, dc_offset) = match finding {
            Finding::Nothing => return,
            Finding::StillThere => return self.rise_age = 0,
            Finding::Lower(..) if self.run.is_some() => return,
            Finding::Lower(level, dc_offset) => (level, dc_offset),
            Finding::Risen(level, dc_offset) => {
                self.cut(io);
                self.floor_rises += u64::from(self.rise_age >= self.scales.longest_burst);
                (self.rise_age, self.floor_seen) = (0, true);
                self.floor.constants = Constants::Filler;
                (level, dc_offset)
            }
        };
        self.floor.move_to(level, dc_offset);
        io.calibration.restart();
    }
}
