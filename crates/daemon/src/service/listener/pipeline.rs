//! One radio's samples, through its detectors, to spans and the secondary users.

use std::sync::Arc;

use idlewave_detector::{Detector, Span};
use idlewave_policy::{Scorer, State};
use idlewave_radio::{GapCause, Samples, Settings};
use tokio::sync::{broadcast, watch};

use super::active::{Active, AirClock};
use super::contest::Contest;
use super::ear::Ear;
use super::report::{Batch, ChannelSnapshot};
use crate::config;
use crate::exit::BadConfiguration;
use crate::service::design::Design;
use crate::service::plan::Plan;
use crate::status::{Event, Spectrum};

/// What a channel needs from the rest of the daemon.
pub(crate) struct ChannelLink {
    pub(crate) plans: watch::Receiver<Arc<Plan>>,
    /// From earlier runs, in the order of the plan's policies.
    pub(crate) scorers: Vec<Scorer>,
    pub(crate) events: broadcast::Sender<Event>,
}

struct Channel {
    /// Its detector, and its number there.
    band: usize,
    slot: usize,
    plans: watch::Receiver<Arc<Plan>>,
    contest: Contest,
    active: Active,
}

/// The detector of one tuning. While the radio is elsewhere, its time is unknown.
struct Band {
    detector: Detector,
    tuning: config::Tuning,
}

pub(super) struct Pipeline {
    bands: Vec<Band>,
    pub(super) tuned: usize,
    channels: Vec<Channel>,
    pub(super) settings: Settings,
    spans: Vec<Span>,
}

impl Pipeline {
    pub(super) fn new(
        radio: &config::Radio,
        live: &config::Live,
        settings: &Settings,
        links: Vec<ChannelLink>,
    ) -> anyhow::Result<Self> {
        let sample_rate_hz = settings.sample_rate_hz;
        let refuse = |error| BadConfiguration(format!("radio \"{}\": {error}", radio.name));
        let mut bands = Vec::new();
        for tuning in &radio.tunings {
            let detector = radio.detector(tuning, sample_rate_hz).map_err(refuse)?;
            bands.push(Band {
                detector,
                tuning: tuning.clone(),
            });
        }
        let mut channels = Vec::new();
        for (index, mut link) in links.into_iter().enumerate() {
            let (band, slot) = radio.place_of(index);
            let (config, seed) = (&radio.channels[index], index as u64);
            let design = Design::new(&bands[band].detector, slot);
            let sensing = design.sensing(config, live);
            let plan = link.plans.borrow().clone();
            link.plans.mark_changed();
            channels.push(Channel {
                band,
                slot,
                plans: link.plans,
                contest: Contest::new(&plan, link.scorers, &sensing, seed)?,
                active: Active::new(&config.name, &plan, &sensing, !seed, link.events)?,
            });
        }
        Ok(Self {
            bands,
            tuned: 0,
            channels,
            settings: settings.clone(),
            spans: Vec::new(),
        })
    }

    pub(super) fn designs(&self) -> Vec<Design> {
        let design =
            |channel: &Channel| Design::new(&self.bands[channel.band].detector, channel.slot);
        self.channels.iter().map(design).collect()
    }

    pub(super) fn position(&self) -> u64 {
        self.bands[0].detector.position()
    }

    fn now_s(&self) -> f64 {
        self.seconds(self.position())
    }

    pub(super) fn seconds(&self, samples: u64) -> f64 {
        samples as f64 / self.settings.sample_rate_hz
    }

    pub(super) fn samples(&self, seconds: f64) -> u64 {
        (seconds * self.settings.sample_rate_hz) as u64
    }

    /// Moves on to the next tuning, and returns its frequency.
    pub(super) fn next_tuning(&mut self) -> f64 {
        self.tuned = (self.tuned + 1) % self.bands.len();
        self.bands[self.tuned].tuning.frequency_hz
    }

    pub(super) fn block(&mut self, samples: Samples<'_>, air: AirClock, batch: &mut Batch) {
        self.adopt_plans();
        // A window must be judged before the detector forgets its samples.
        let step = (self.bands[self.tuned].detector.history() / 2).max(1) as usize;
        for piece in samples.chunks(step) {
            self.bands[self.tuned].detector.push(piece, &mut self.spans);
            self.settle(self.tuned, batch);
            for (index, channel) in self.channels.iter_mut().enumerate() {
                if channel.band == self.tuned {
                    let ear =
                        self.bands[channel.band].ear(channel.slot, self.settings.sample_rate_hz);
                    channel
                        .active
                        .listen(ear, air, |bounds| batch.bounded.push((index, bounds)));
                }
            }
        }
        let tuned = self.tuned;
        for band in (0..self.bands.len()).filter(|&band| band != tuned) {
            self.skip(band, samples.len() as u64, batch);
        }
        self.vacate(|channel| channel.band != tuned);
    }

    /// `transmitter` is the channel, if any, on which the radio transmits.
    pub(super) fn gap(
        &mut self,
        length: u64,
        cause: GapCause,
        transmitter: Option<usize>,
        batch: &mut Batch,
    ) {
        self.adopt_plans();
        for band in 0..self.bands.len() {
            self.skip(band, length, batch);
        }
        let now_s = self.now_s();
        for (index, channel) in self.channels.iter_mut().enumerate() {
            if cause == GapCause::Transmit && transmitter == Some(index) {
                channel.active.transmitted_until(now_s);
            } else {
                channel.active.vacate(now_s);
            }
        }
    }

    pub(super) fn finish(&mut self, batch: &mut Batch) {
        self.vacate(|_| true);
        for band in 0..self.bands.len() {
            self.bands[band].detector.finish(&mut self.spans);
            self.settle(band, batch);
        }
    }

    /// Until when the radio may transmit on `channel`. The policy's window may be a whole block
    /// old, so the newest samples must be idle as well.
    pub(super) fn clear_until_s(&self, channel: usize) -> Option<f64> {
        let Channel {
            band, slot, active, ..
        } = &self.channels[channel];
        let ear = self.bands[*band].ear(*slot, self.settings.sample_rate_hz);
        active
            .clear_until_s()
            .filter(|_| ear.latest_verdict() == State::Idle)
    }

    pub(super) fn clipped_samples(&self) -> u64 {
        self.bands
            .iter()
            .map(|band| band.detector.clipped_samples())
            .sum()
    }

    pub(super) fn spectrum(&mut self, radio: &str) -> Spectrum {
        let band = &mut self.bands[self.tuned];
        Spectrum {
            radio: radio.to_owned(),
            frequency_hz: band.tuning.frequency_hz,
            sample_rate_hz: self.settings.sample_rate_hz,
            dbfs: band.detector.spectrum(),
        }
    }

    pub(super) fn snapshot(
        &self,
        channel: usize,
        shortest_interval_s: f64,
        watched: bool,
    ) -> ChannelSnapshot {
        let channel = &self.channels[channel];
        ChannelSnapshot {
            health: self.bands[channel.band].detector.health(channel.slot),
            design: Design::new(&self.bands[channel.band].detector, channel.slot),
            shortest_interval_s,
            scorers: channel.contest.scorers(),
            round: channel.contest.round,
            sensings: if watched {
                channel.contest.sensings()
            } else {
                Vec::new()
            },
        }
    }

    fn adopt_plans(&mut self) {
        let now_s = self.now_s();
        for channel in &mut self.channels {
            if channel.plans.has_changed().unwrap_or(false) {
                let plan = channel.plans.borrow_and_update().clone();
                channel.contest.adopt(&plan);
                channel.active.adopt(&plan, now_s);
            }
        }
    }

    fn vacate(&mut self, concerned: impl Fn(&Channel) -> bool) {
        let now_s = self.now_s();
        for channel in self
            .channels
            .iter_mut()
            .filter(|channel| concerned(channel))
        {
            channel.active.vacate(now_s);
        }
    }

    fn skip(&mut self, band: usize, samples: u64, batch: &mut Batch) {
        self.bands[band].detector.skip(samples, &mut self.spans);
        self.settle(band, batch);
    }

    /// Passes on what the band's detector has just found.
    fn settle(&mut self, band: usize, batch: &mut Batch) {
        let (band, rate_hz) = (&self.bands[band], self.settings.sample_rate_hz);
        for (slot, &channel) in band.tuning.channels.iter().enumerate() {
            self.channels[channel]
                .contest
                .listen(band.ear(slot, rate_hz));
        }
        for span in self.spans.drain(..) {
            let channel = band.tuning.channels[span.channel];
            let (start_s, end_s) = (span.start as f64 / rate_hz, span.end as f64 / rate_hz);
            self.channels[channel]
                .contest
                .truth(span.state, start_s, end_s);
            batch.spans.push(Span { channel, ..span });
        }
    }
}

impl Band {
    fn ear(&self, channel: usize, sample_rate_hz: f64) -> Ear<'_> {
        Ear {
            detector: &self.detector,
            channel,
            sample_rate_hz,
        }
    }
}
