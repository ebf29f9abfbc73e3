//! Walks a channel's frames once its floor is known: finds bursts, and learns from the rest.

use super::floor::THRESHOLD;
use super::run::{Ending, Run};
use super::survey::Survey;
use super::{Constants, NoiseFloor, Scales, State, Timeline, edge};
use crate::frames::History;
use crate::sensing::Calibration;

/// A rise that cannot be noise is given this many times the longest burst.
const SIGNAL_GRACE: u64 = 6;
/// No floor rises by more than this (25 dB).
const HIGHEST_RISE: f32 = 316.0;
/// Each frame outside a run takes this many off the age of a rise. So pauses of 0.5% show that
/// the floor is still there, while chance dips in a risen floor do not.
const PAUSE_WEIGHT: u64 = 200;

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
    /// The run's first sample, once that is settled.
    run_start: Option<u64>,
    /// The next idle frame to learn from.
    learnt: u64,
    /// Until this frame, a pause may be part of the last burst, and no sample of the floor.
    burst_open_until: u64,
    /// For how many frames the floor has been out of sight.
    rise_age: u64,
    next_review: u64,
    /// Constant frames before this one are known to be too few for filler.
    chance_until: u64,
    in_filler: bool,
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
            run_start: None,
            learnt: now,
            burst_open_until: 0,
            rise_age: 0,
            next_review: now + scales.review,
            chance_until: 0,
            in_filler: false,
        }
    }

    /// Walks up to frame `end`. It stops early at constant frames that may yet become filler,
    /// unless the stream breaks off at `known`, the end of the frames that it may look at.
    pub(super) fn advance(&mut self, end: u64, known: u64, breaks_off: bool, io: &mut Io) {
        while self.now < end {
            let frame = io.history.get(self.now);
            if !frame.is_live() {
                match self.is_unknown(known, breaks_off, io.history) {
                    None => return,
                    Some(true) => {
                        self.skip_to(self.now + 1, io);
                        self.in_filler = frame.is_constant();
                        continue;
                    }
                    Some(false) => {}
                }
            }
            self.in_filler = false;
            let power = frame.power(self.floor.dc_offset()) / self.floor.reference();
            if self.run.is_some() {
                self.follow_run(power, io);
            } else {
                self.search(power, io);
            }
            if self.now >= self.next_review {
                self.review(io);
            }
        }
    }

    /// Whether the next frame, which is not live, is unknown time. `None` if it is too soon to say.
    fn is_unknown(&mut self, known: u64, breaks_off: bool, history: &History) -> Option<bool> {
        if !history.get(self.now).is_observed() || self.in_filler {
            return Some(true);
        }
        if self.floor.constants == Constants::Silence || self.now < self.chance_until {
            return Some(false);
        }
        let enough = self.now + self.scales.filler;
        match (self.now..enough.min(known)).find(|&frame| !history.get(frame).is_constant()) {
            Some(varying) => {
                (self.chance_until, self.floor.constants) = (varying, Constants::Chance);
                Some(false)
            }
            None => (enough <= known || breaks_off).then_some(true),
        }
    }

    #[inline]
    fn search(&mut self, power: f32, io: &mut Io) {
        self.now += 1;
        self.rise_age = self.rise_age.saturating_sub(PAUSE_WEIGHT);
        if power > THRESHOLD {
            // No one frame can prove a burst: this is the test of its length.
            let proof = self.floor.proof();
            self.evidence += (power - THRESHOLD).min(proof / self.floor.shortest_burst());
            if self.evidence > proof {
                return self.begin_run(io);
            }
        } else {
            self.evidence += power - THRESHOLD;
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
        if self.suspect < self.burst_open_until {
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

    fn begin_run(&mut self, io: &mut Io) {
        let (start, scales) = (self.suspect, &self.scales);
        self.run = Some(Run::new(start, self.now, io.history, &self.floor, scales));
        self.learn(io);
        self.floor.hold(self.now);
    }

    #[inline]
    fn follow_run(&mut self, power: f32, io: &mut Io) {
        let Some(run) = &mut self.run else { return };
        if let Some(ending) = run.step(self.now, power, io.history, &self.floor, &self.scales) {
            return self.end_run(&ending, io);
        }
        self.now += 1;
        self.rise_age += 1;
        if self.run_start.is_none() && !run.start_is_open(self.now, &self.scales) {
            let (start, end) = (run.start(), run.sure_end() + edge::REACH);
            self.run_start = Some(self.rising_edge(start, end, io.history));
        }
    }

    fn end_run(&mut self, ending: &Ending, io: &mut Io) {
        let Some(run) = self.run.take() else { return };
        let first = run.start().min(ending.end - 1);
        let start = self.run_start.take();
        let start = start.unwrap_or_else(|| self.rising_edge(first, ending.end, io.history));
        let inset = edge::inset(ending.end - first, |i| match ending.end - 1 {
            // What follows a cut was not seen, though it may be in the history by now.
            _ if i < 0 && ending.end > self.now => f32::NAN,
            last => self.excess(last.wrapping_add_signed(-i), io.history),
        });
        io.timeline.burst(start, self.sample(ending.end, -inset));

        if ending.floor_moved {
            let tail = ending.end.midpoint(ending.resume)..ending.resume;
            let level = io.history.mean_power(tail, self.floor.dc_offset());
            self.floor.move_to(level as f32, self.floor.dc_offset());
            io.calibration.restart();
        }
        self.resume_at(ending.resume);
        self.learnt = ending.clean;
        self.burst_open_until = ending.end + self.scales.min_gap.min(self.scales.doubt);
        self.rise_age = self
            .rise_age
            .saturating_sub(PAUSE_WEIGHT * (ending.resume - ending.end));
    }

    fn resume_at(&mut self, frame: u64) {
        (self.now, self.suspect, self.learnt, self.evidence) = (frame, frame, frame, 0.0);
    }

    fn excess(&self, frame: u64, history: &History) -> f32 {
        history.get(frame).power(self.floor.dc_offset()) - self.floor.level()
    }

    fn rising_edge(&self, start: u64, end: u64, history: &History) -> u64 {
        let excess = |i| self.excess(start.wrapping_add_signed(i), history);
        self.sample(start, edge::inset(end.saturating_sub(start), excess))
    }

    fn sample(&self, frame: u64, fraction: f64) -> u64 {
        let size = self.scales.frame_size;
        (frame * size).saturating_add_signed((fraction * size as f64).round() as i64)
    }

    /// Settles everything so far, since what comes next will not be seen.
    pub(super) fn cut(&mut self, io: &mut Io) {
        if let Some(run) = &self.run {
            let ending = run.conclude(self.now, io.history, &self.floor, &self.scales);
            // The last frame seen, for as long as the edge is placed.
            self.now -= 1;
            self.end_run(&ending, io);
        }
        io.timeline.extend(State::Idle, self.sample(self.now, 0.0));
        self.resume_at(self.now);
    }

    /// Passes over the frames up to `end` as unknown time.
    pub(super) fn skip_to(&mut self, end: u64, io: &mut Io) {
        self.cut(io);
        io.timeline.extend(State::Unknown, self.sample(end, 0.0));
        self.resume_at(end);
        self.in_filler = false;
    }

    /// Tells the timeline what can no longer change.
    pub(super) fn report(&self, timeline: &mut Timeline) {
        match (&self.run, self.run_start) {
            (Some(run), Some(start)) if self.sample(run.sure_end(), 0.0) > start => {
                timeline.burst(start, self.sample(run.sure_end(), 0.0));
            }
            _ => timeline.quiet(self.sample(self.suspect, -1.0)),
        }
    }

    /// Looks for the floor afresh if it has been out of sight for too long, or seems too high.
    fn review(&mut self, io: &mut Io) {
        let Scales {
            review,
            longest_burst,
            ..
        } = self.scales;
        self.floor.fade(self.now);
        self.next_review = self.now + (review / 8).max(1);
        let has_lasted = self.rise_age >= longest_burst;
        if !has_lasted && self.floor.dips() < 3 {
            return;
        }
        self.floor.forget_dips();
        self.next_review = self.now + review;
        let recent = self.now.saturating_sub(review)..self.now;
        let survey = Survey::new(io.history, recent, self.scales);
        let Some(plateau) = survey.lowest() else {
            return;
        };
        let rise = plateau.level / self.floor.level();
        if has_lasted {
            let is_signal = self.floor_seen && (plateau.is_carrier() || rise > HIGHEST_RISE);
            if is_signal && self.rise_age < SIGNAL_GRACE * longest_burst {
                return;
            }
            self.cut(io);
            (self.rise_age, self.floor_seen) = (0, true);
            self.floor.constants = Constants::Filler;
            self.floor_rises += 1;
        } else if self.run.is_some() || rise > 1.0 / THRESHOLD || plateau.bursts < 2 {
            return;
        }
        self.floor.move_to(plateau.level, survey.dc_offset);
        io.calibration.restart();
    }
}
