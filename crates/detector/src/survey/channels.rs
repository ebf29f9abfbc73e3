//! The channels to rank, as the recorder hears them: one [`Detector`] for each tuning.

use std::collections::VecDeque;

use idlewave_core::units::sample_time_ns;
use idlewave_core::{Airtime, Offer, Period, Tiler};

use super::SurveyConfig;
use super::band::Band;
use super::findings::ChannelRecord;
use super::parameters::SURVEY;
use crate::{Channel, Detector, Error, Health, Samples, Span};

/// What one tuning hears of one channel.
struct Part {
    channel: usize,
    is_whole: bool,
    /// Its centre, from the channel's.
    offset_hz: f64,
    airtime: Airtime,
    tiler: Tiler,
    periods: VecDeque<Period>,
    health: Option<Health>,
}

/// The recorder of one tuning.
pub(super) struct Recorders {
    detector: Detector,
    parts: Vec<Part>,
    sample_rate_hz: f64,
    most_periods: usize,
    spans: Vec<Span>,
    /// The sample at which the channels' health is next looked at.
    next_look: u64,
}

impl Recorders {
    /// `None` if the tuning at `centre_hz` hears none of the channels.
    pub(super) fn new(survey: &SurveyConfig, centre_hz: f64) -> Result<Option<Self>, Error> {
        let (mut config, mut parts) = (survey.detector.clone(), Vec::new());
        (config.sample_rate_hz, config.channels) = (survey.sample_rate_hz, Vec::new());
        let shift_hz = survey.frequency_hz - centre_hz;
        for mask in &mut config.masks_hz {
            *mask = mask.start + shift_hz..mask.end + shift_hz;
        }
        let heard = Band::around(0.0, survey.usable_share * survey.sample_rate_hz);
        for (index, channel) in survey.channels.iter().enumerate() {
            let whole = Band::around(channel.offset_hz + shift_hz, channel.bandwidth_hz);
            let part = Band::new(whole.low.max(heard.low), whole.high.min(heard.high));
            if part.width() < SURVEY.least_part * whole.width().min(heard.width()) {
                continue;
            }
            let share = part.width() / whole.width();
            let floor = (channel.noise_floor_dbfs).map(|dbfs| dbfs + 10.0 * share.log10());
            let as_heard = match heard.contains(whole) {
                true => Channel::new(channel.offset_hz + shift_hz, channel.bandwidth_hz),
                false => Channel::new(part.centre(), part.width()),
            };
            let as_heard = as_heard.with_min_gap(channel.min_gap_s);
            config.channels.push(as_heard.with_noise_floor(floor));
            parts.push(Part {
                channel: index,
                is_whole: heard.contains(whole),
                offset_hz: part.centre() - whole.centre(),
                airtime: Airtime::new(channel.min_gap_s),
                tiler: Tiler::new(),
                periods: VecDeque::new(),
                health: None,
            });
        }
        if parts.is_empty() {
            return Ok(None);
        }
        Ok(Some(Self {
            detector: Detector::new(&config)?,
            parts,
            sample_rate_hz: survey.sample_rate_hz,
            most_periods: SURVEY.most_periods / survey.channels.len(),
            spans: Vec::new(),
            next_look: 0,
        }))
    }

    /// Takes samples, the first of which is the stream's sample `first`.
    pub(super) fn push(&mut self, first: u64, samples: Samples) {
        let unheard = first - self.detector.position();
        self.detector.skip(unheard, &mut self.spans);
        self.detector.push(samples, &mut self.spans);
        self.take_spans();
        if first >= self.next_look {
            self.next_look = first + self.sample_rate_hz as u64;
            self.look_at_health();
        }
    }

    fn take_spans(&mut self) {
        for span in self.spans.drain(..) {
            let (part, rate_hz) = (&mut self.parts[span.channel], self.sample_rate_hz);
            (part.airtime).add(span.state, (span.end - span.start) as f64 / rate_hz);
            let [start, end] = [span.start, span.end].map(|at| sample_time_ns(at, rate_hz));
            part.periods.extend(part.tiler.push(span.state, start, end));
            (part.periods).drain(..part.periods.len().saturating_sub(self.most_periods));
        }
    }

    fn look_at_health(&mut self) {
        for (slot, part) in self.parts.iter_mut().enumerate() {
            let mut health = self.detector.health(slot);
            if let Some(signal) = &mut health.steady_signal {
                signal.offset_hz += part.offset_hz;
            }
            part.health = Some(health.with_warnings_of(part.health));
        }
    }

    fn finish(mut self) -> Vec<Part> {
        self.detector.finish(&mut self.spans);
        self.take_spans();
        self.look_at_health();
        for part in &mut self.parts {
            part.periods.extend(part.tiler.finish());
        }
        self.parts
    }
}

/// For each of so many `channels`. One that no tuning heard whole is as good as its worst part.
pub(super) fn finish(
    tunings: impl Iterator<Item = Recorders>,
    channels: usize,
) -> (Vec<Offer>, Vec<ChannelRecord>) {
    let mut chosen: Vec<Option<Part>> = (0..channels).map(|_| None).collect();
    let rank = |part: &Part| {
        let offer = part.airtime.offer();
        (offer.observed_s == 0.0, !part.is_whole, offer.airtime)
    };
    for part in tunings.flat_map(Recorders::finish) {
        let known = &mut chosen[part.channel];
        if known.as_ref().is_none_or(|known| rank(&part) < rank(known)) {
            *known = Some(part);
        }
    }
    let results = |part: Option<Part>| match part {
        Some(part) => {
            let (periods, health) = (part.periods.into(), part.health);
            (part.airtime.offer(), ChannelRecord { periods, health })
        }
        None => (Airtime::new(0.0).offer(), ChannelRecord::default()),
    };
    chosen.into_iter().map(results).unzip()
}
