//! The half of the engine that keeps pace with the samples. It names no policy: a plan says which
//! there are, and the guard holds the safety rules.
//!
//! - `windows`: the detectors' channels as sensing windows
//! - `channel`: a channel's seats, of which one may be in charge; `entrant`: one of them
//! - `keying`: the radio's own transmitter

mod channel;
mod entrant;
mod keying;
pub(crate) mod windows;

use std::slice;

use idlewave_core::{Samples, State};
use idlewave_detector::{Detector, Span};
use idlewave_policy::access::Interlock;

use crate::config::{Config, Place, Tuning};
use crate::link::{LinkPlan, LinkReport, LiveLink};
use crate::report::{Design, Report};
use crate::{Error, Output, Plan};
use channel::ChannelSeats;
use windows::WindowSource;

/// What the policies have learnt is set aside for the store this often, a channel at a time.
const SAVE_EVERY_S: f64 = 120.0;

/// One radio's samples, through its detectors, to spans and the policies' seats.
///
/// Methods that take a `channel` take its index in [`Config::channels`], and panic if there is no
/// such channel.
pub struct Pipeline {
    tunings: Vec<Tuning>,
    /// One for each tuning. While the radio is elsewhere, its time is unknown.
    detectors: Vec<Detector>,
    tuned: usize,
    places: Vec<Place>,
    channels: Vec<ChannelSeats>,
    link: Option<LiveLink>,
    /// The channels of the radio's own transmitter.
    keyed_channels: Vec<usize>,
    sample_rate_hz: f64,
    spans: Vec<Span>,
    /// One channel's part of them, in seconds.
    spans_s: Vec<(State, f64, f64)>,
    saves: u64,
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
        let source = |places| WindowSource {
            detectors: &detectors,
            places,
            sample_rate_hz,
        };
        let (mut plans, mut channels) = (plans.into_iter(), Vec::new());
        for (index, (place, channel)) in places.iter().zip(&config.channels).enumerate() {
            let plan = plans.next().ok_or(Error::Analysers)?;
            let design = Design::new(&detectors[place.tuning], place.slot);
            let sensing = design.sensing(channel, &config.live);
            let interlock = source(slice::from_ref(place)).interlock([channel]);
            channels.push(ChannelSeats::new(
                index,
                plan,
                sensing,
                interlock,
                config.seed,
            )?);
        }
        Ok(Self {
            link: LiveLink::new(config, source(&places))?,
            tunings: config.tunings.clone(),
            detectors,
            tuned: 0,
            places,
            channels,
            keyed_channels: Vec::new(),
            sample_rate_hz,
            spans: Vec::new(),
            spans_s: Vec::new(),
            saves: 0,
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

    /// Puts the [link's plan](crate::LinkAnalyser::plan) in force. Give it the first before any
    /// samples, so that the link goes on from an earlier run.
    pub fn adopt_link(&mut self, plan: &LinkPlan) {
        let now_s = self.now_s();
        self.link
            .iter_mut()
            .for_each(|link| link.adopt(plan, now_s));
    }

    /// Takes the next samples.
    pub fn push(&mut self, samples: Samples<'_>, output: &mut Output) {
        self.adopt_plans();
        let tuned = self.tuned;
        // A window must be judged before the detector forgets its samples.
        let step = (self.detectors[tuned].history() / 2).max(1) as usize;
        for piece in samples.chunks(step) {
            self.detectors[tuned].push(piece, &mut self.spans);
            self.settle(tuned, output);
        }
        for tuning in (0..self.tunings.len()).filter(|&tuning| tuning != tuned) {
            self.skip_on(tuning, samples.len() as u64, output);
        }
        self.doubt(|_, place| place.tuning != tuned);
        self.announce(output);
        self.save_in_turn();
    }

    /// Passes over samples that were not received. Their time is unknown, and ends every permission.
    pub fn skip(&mut self, samples: u64, output: &mut Output) {
        self.skip_on_all(samples, output);
        self.doubt(|_, _| true);
        self.announce(output);
    }

    /// Passes over samples that were lost to the radio's own transmission on `channel`. There it
    /// only delays the next window.
    pub fn transmitted(&mut self, channel: usize, samples: u64, output: &mut Output) {
        let end_s = (self.position() + samples) as f64 / self.sample_rate_hz;
        if let Some(interlock) = &mut self.channels[channel].guard().interlock {
            interlock.transmitted_until(end_s);
        }
        self.skip_on_all(samples, output);
        self.doubt(|index, _| index != channel);
        self.announce(output);
    }

    /// Ends the stream, and every permission.
    pub fn finish(&mut self, output: &mut Output) {
        for tuning in 0..self.tunings.len() {
            self.detectors[tuning].finish(&mut self.spans);
            self.settle(tuning, output);
        }
        self.interlocks().for_each(Interlock::close);
        self.announce(output);
        self.save();
    }

    /// Brings what the policies have learnt up to date for the next reports, as it otherwise is
    /// every few minutes and at the finish.
    pub fn save(&mut self) {
        self.channels.iter_mut().for_each(ChannelSeats::save);
        self.link.iter_mut().for_each(LiveLink::save);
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
        let (seats, Place { tuning, slot }) = (&self.channels[channel], self.places[channel]);
        Report {
            health: self.detectors[tuning].health(slot),
            design: Design::new(&self.detectors[tuning], slot),
            shortest_interval_s,
            late_s: seats.late_s(),
            progress: seats.progress(),
            round: seats.round,
            sensings: match with_windows {
                true => seats.sensings(),
                false => Vec::new(),
            },
        }
    }

    /// For the [link's analyser](crate::LinkAnalyser), if there is a link.
    pub fn link_report(&self) -> Option<LinkReport> {
        self.link.as_ref().map(LiveLink::report)
    }

    fn now_s(&self) -> f64 {
        self.position() as f64 / self.sample_rate_hz
    }

    fn adopt_plans(&mut self) {
        let now_s = self.now_s();
        for seats in &mut self.channels {
            if let Some(Err(error)) = seats.next_plan.take().map(|plan| seats.adopt(&plan, now_s)) {
                tracing::error!("a plan could not be put in force: {error}");
            }
        }
    }

    fn save_in_turn(&mut self) {
        let turns = self.channels.len() as u64 + 1;
        let due = (self.now_s() / SAVE_EVERY_S * turns as f64) as u64;
        if self.saves < due {
            self.saves = (self.saves + 1).max(due.saturating_sub(turns));
            match self.channels.get_mut((self.saves % turns) as usize) {
                Some(seats) => seats.save(),
                None => self.link.iter_mut().for_each(LiveLink::save),
            }
        }
    }

    fn interlocks(&mut self) -> impl Iterator<Item = &mut Interlock> {
        let guards = self.channels.iter_mut().map(ChannelSeats::guard);
        let guards = guards.chain(self.link.as_mut().and_then(LiveLink::guard));
        guards.filter_map(|guard| guard.interlock.as_mut())
    }

    /// Ends the permissions on the channels that were not observed.
    fn doubt(&mut self, is_concerned: impl Fn(usize, &Place) -> bool) {
        for (index, place) in self.places.iter().enumerate() {
            if is_concerned(index, place) {
                let interlock = &mut self.channels[index].guard().interlock;
                interlock.iter_mut().for_each(|one| one.doubt(0));
                self.link.iter_mut().for_each(|link| link.doubt(index));
            }
        }
    }

    fn announce(&mut self, output: &mut Output) {
        let source = |places| WindowSource {
            detectors: &self.detectors,
            places,
            sample_rate_hz: self.sample_rate_hz,
        };
        for (seats, place) in self.channels.iter_mut().zip(&self.places) {
            seats.announce(&mut source(slice::from_ref(place)), output);
        }
        if let Some(link) = &mut self.link {
            link.advance(&self.detectors, output);
        }
    }

    fn skip_on_all(&mut self, samples: u64, output: &mut Output) {
        self.adopt_plans();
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
        let (channels, rate_hz) = (&self.tunings[tuning].channels, self.sample_rate_hz);
        for (slot, &channel) in channels.iter().enumerate() {
            let own = self.spans.iter().filter(|span| span.channel == slot);
            let seconds = |one: &Span| {
                (
                    one.state,
                    one.start as f64 / rate_hz,
                    one.end as f64 / rate_hz,
                )
            };
            self.spans_s.clear();
            self.spans_s.extend(own.map(seconds));
            let source = WindowSource {
                detectors: &self.detectors,
                places: slice::from_ref(&self.places[channel]),
                sample_rate_hz: rate_hz,
            };
            self.channels[channel].hear(&self.spans_s, source);
            if let Some(link) = &mut self.link {
                link.record(channel, &self.spans_s);
            }
        }
        output.spans.extend(self.spans.drain(..).map(|span| Span {
            channel: channels[span.channel],
            ..span
        }));
        let known = output.levels.len();
        self.detectors[tuning].take_levels(&mut output.levels);
        for level in &mut output.levels[known..] {
            level.channel = channels[level.channel];
        }
    }
}
