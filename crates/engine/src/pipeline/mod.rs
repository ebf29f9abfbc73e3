//! The half of the engine that keeps pace with the samples.
//!
//! - `windows`: a detector's channel as sensing windows
//! - `shadow`: every policy side by side, scored and never obeyed
//! - `protective`: the policy that has a limit on collisions in place of a schedule
//! - `active`: the one policy that gives permissions

mod active;
mod protective;
mod shadow;
mod windows;

use idlewave_core::{Samples, State};
use idlewave_detector::{Detector, Span};

use crate::config::{Config, Place, Tuning};
use crate::report::{Design, Report};
use crate::{Error, Output, Plan};
use active::ActiveMode;
use protective::Protective;
use shadow::ShadowTest;
use windows::WindowSource;

/// Samples that waited longer than this are a backlog, and no ground to transmit.
const STALE_S: f64 = 0.02;

/// One channel's secondary users.
struct Users {
    place: Place,
    /// Comes into force with the next samples.
    next_plan: Option<Plan>,
    shadow: ShadowTest,
    protective: Protective,
    active: ActiveMode,
}

/// One radio's samples, through its detectors, to spans and the secondary users.
///
/// Methods that take a `channel` take its index in [`Config::channels`], and panic if there is no
/// such channel.
pub struct Pipeline {
    tunings: Vec<Tuning>,
    /// One for each tuning. While the radio is elsewhere, its time is unknown.
    detectors: Vec<Detector>,
    tuned: usize,
    channels: Vec<Users>,
    sample_rate_hz: f64,
    spans: Vec<Span>,
}

impl Pipeline {
    /// For the rate that the radio settled on, with each channel's
    /// [first plan](crate::Analyser::plan).
    pub fn new<'a>(
        config: &Config,
        sample_rate_hz: f64,
        plans: impl IntoIterator<Item = &'a Plan>,
    ) -> Result<Self, Error> {
        let (detectors, places) = config.detectors(sample_rate_hz)?;
        let (mut plans, mut channels) = (plans.into_iter(), Vec::new());
        for (index, place) in places.into_iter().enumerate() {
            let plan = plans.next().ok_or(Error::Analysers)?;
            let design = Design::new(&detectors[place.tuning], place.slot);
            let sensing = design.sensing(&config.channels[index], &config.live);
            channels.push(Users {
                place,
                next_plan: Some(plan.clone()),
                shadow: ShadowTest::new(plan, &sensing, index as u64)?,
                protective: Protective::new(index as u64),
                active: ActiveMode::new(
                    index,
                    config.channels[index].bandwidth_hz,
                    plan,
                    &sensing,
                )?,
            });
        }
        Ok(Self {
            tunings: config.tunings.clone(),
            detectors,
            tuned: 0,
            channels,
            sample_rate_hz,
            spans: Vec::new(),
        })
    }

    /// The shortest interval that is of use to a follower, if verdicts come `delay_s` late: it is
    /// left half of this at the worst.
    pub fn shortest_interval_s(delay_s: f64) -> f64 {
        2.0 * delay_s
    }

    /// The samples pushed and skipped so far.
    pub fn position(&self) -> u64 {
        self.detectors[0].position()
    }

    /// The index of the tuning that samples are taken to come from.
    pub fn tuning(&self) -> usize {
        self.tuned
    }

    /// Moves on to the next tuning, and returns its frequency.
    pub fn next_tuning(&mut self) -> f64 {
        self.tuned = (self.tuned + 1) % self.tunings.len();
        self.tunings[self.tuned].frequency_hz
    }

    /// Puts `plan` in force from the next samples on.
    pub fn adopt(&mut self, channel: usize, plan: &Plan) {
        self.channels[channel].next_plan = Some(plan.clone());
    }

    /// Takes the next samples.
    pub fn push(&mut self, samples: Samples<'_>, output: &mut Output) {
        self.adopt_plans(output);
        let tuned = self.tuned;
        // A window must be judged before the detector forgets its samples.
        let step = (self.detectors[tuned].history() / 2).max(1) as usize;
        for piece in samples.chunks(step) {
            self.detectors[tuned].push(piece, &mut self.spans);
            self.settle(tuned, output);
            for (slot, &channel) in self.tunings[tuned].channels.iter().enumerate() {
                let source = WindowSource::new(&self.detectors[tuned], slot, self.sample_rate_hz);
                self.channels[channel].active.listen(source, output);
            }
        }
        for tuning in (0..self.tunings.len()).filter(|&tuning| tuning != tuned) {
            self.skip_on(tuning, samples.len() as u64, output);
        }
        self.vacate(output, |_, users| users.place.tuning != tuned);
    }

    /// Passes over samples that were not received. Their time is unknown, and ends every permission.
    pub fn skip(&mut self, samples: u64, output: &mut Output) {
        self.skip_on_all(samples, output);
        self.vacate(output, |_, _| true);
    }

    /// Passes over samples that were lost to the radio's own transmission on `channel`. There it
    /// only delays the next window.
    pub fn transmitted(&mut self, channel: usize, samples: u64, output: &mut Output) {
        let end_s = (self.position() + samples) as f64 / self.sample_rate_hz;
        self.channels[channel].active.transmitted_until(end_s);
        self.skip_on_all(samples, output);
        self.vacate(output, |index, _| index != channel);
    }

    /// Ends the stream, and every permission.
    pub fn finish(&mut self, output: &mut Output) {
        self.vacate(output, |_, _| true);
        for tuning in 0..self.tunings.len() {
            self.detectors[tuning].finish(&mut self.spans);
            self.settle(tuning, output);
        }
    }

    /// Until when the radio itself may transmit on `channel`, given that the newest samples waited
    /// `backlog_s` beyond its usual latency.
    ///
    /// The policy's window may be a whole block old, so the newest samples must be idle as well.
    pub fn clear_until_s(&self, channel: usize, backlog_s: f64) -> Option<f64> {
        let Users { place, active, .. } = &self.channels[channel];
        let detector = &self.detectors[place.tuning];
        let source = WindowSource::new(detector, place.slot, self.sample_rate_hz);
        active
            .clear_until_s()
            .filter(|&until_s| until_s > source.now_s())
            .filter(|_| backlog_s <= STALE_S && source.latest_verdict() == State::Idle)
    }

    /// How many samples so far were at the end of the converter's range.
    pub fn clipped_samples(&self) -> u64 {
        self.detectors.iter().map(Detector::clipped_samples).sum()
    }

    /// The present tuning's [spectrum](Detector::spectrum) since the last call.
    pub fn spectrum(&mut self) -> Vec<f32> {
        self.detectors[self.tuned].spectrum()
    }

    /// For the channel's analyser. `shortest_interval_s` is what the radio needs between windows in
    /// active mode. The latest windows are listed only `with_windows`, since that is not free.
    pub fn report(&self, channel: usize, shortest_interval_s: f64, with_windows: bool) -> Report {
        let Users {
            place,
            shadow,
            protective,
            ..
        } = &self.channels[channel];
        let detector = &self.detectors[place.tuning];
        Report {
            health: detector.health(place.slot),
            design: Design::new(detector, place.slot),
            shortest_interval_s,
            scorers: shadow.scorers(),
            protective: protective.progress(),
            round: shadow.round,
            sensings: if with_windows {
                shadow.sensings()
            } else {
                Vec::new()
            },
        }
    }

    fn now_s(&self) -> f64 {
        self.position() as f64 / self.sample_rate_hz
    }

    fn adopt_plans(&mut self, output: &mut Output) {
        let now_s = self.now_s();
        for users in &mut self.channels {
            if let Some(plan) = users.next_plan.take() {
                users.shadow.adopt(&plan, now_s);
                users.protective.adopt(&plan);
                users.active.adopt(&plan, now_s, output);
            }
        }
    }

    fn vacate(&mut self, output: &mut Output, is_concerned: impl Fn(usize, &Users) -> bool) {
        let now_s = self.now_s();
        for (index, users) in self.channels.iter_mut().enumerate() {
            if is_concerned(index, users) {
                users.active.vacate(now_s, output);
            }
        }
    }

    fn skip_on_all(&mut self, samples: u64, output: &mut Output) {
        self.adopt_plans(output);
        for tuning in 0..self.tunings.len() {
            self.skip_on(tuning, samples, output);
        }
    }

    fn skip_on(&mut self, tuning: usize, samples: u64, output: &mut Output) {
        self.detectors[tuning].skip(samples, &mut self.spans);
        self.settle(tuning, output);
    }

    /// Passes on what the tuning's detector has just found.
    fn settle(&mut self, tuning: usize, output: &mut Output) {
        let (detector, rate_hz) = (&self.detectors[tuning], self.sample_rate_hz);
        let channels = &self.tunings[tuning].channels;
        for (slot, &channel) in channels.iter().enumerate() {
            let source = WindowSource::new(detector, slot, rate_hz);
            self.channels[channel].shadow.listen(source);
        }
        for span in self.spans.drain(..) {
            let channel = channels[span.channel];
            let (start_s, end_s) = (span.start as f64 / rate_hz, span.end as f64 / rate_hz);
            let Users {
                shadow,
                protective,
                active,
                ..
            } = &mut self.channels[channel];
            shadow.truth(span.state, start_s, end_s);
            active.hear(span.state, start_s, end_s, output);
            if let Some(until_s) = protective.hear(span.state, start_s, end_s) {
                active.offer(until_s);
            }
            output.spans.push(Span { channel, ..span });
        }
        let known = output.levels.len();
        self.detectors[tuning].take_levels(&mut output.levels);
        for level in &mut output.levels[known..] {
            level.channel = channels[level.channel];
        }
    }
}
