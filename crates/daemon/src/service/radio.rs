//! All that the daemon's loop keeps of one radio.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use idlewave_engine::{Analyser, LinkAnalyser, Output, Plan};
use idlewave_monitor::status::{
    ChannelStatus, GapCount, Problem, ProblemKind, RadioState, RadioStatus, SourceKind, Spectrum,
};
use idlewave_radio::GapCause;
use idlewave_trace::{ChannelInfo, Level, State};
use tokio::sync::{oneshot, watch};

use super::clock::LabelClock;
use super::link::RadioLink;
use super::listener::{Opened, Snapshot, Switches};
use super::refits::Done;
use super::storage::{Job, Label, Stretch};
use crate::{config, units};

/// A lasting state is reported at least every two seconds, so a longer silence is a stalled source.
const STATE_HOLDS: Duration = Duration::from_secs(4);
/// Clipping is reported for this long after it was last seen.
const CLIPPING_SHOWN: Duration = Duration::from_secs(60);
/// Below this share of a snapshot's samples, clipping is an impulse and no fault of the gain.
const CLIPPED_SHARE: f64 = 1e-3;
const CLIPPING: &str =
    "samples are clipping, which spreads a strong signal into other channels; lower the gain";

pub(super) struct Radio {
    index: usize,
    pub(super) config: config::Radio,
    pub(super) analysers: Vec<Analyser>,
    /// Each channel's plan, for the radio's thread.
    pub(super) plans: Vec<watch::Sender<Plan>>,
    pub(super) link: Option<RadioLink>,
    /// When each channel's last span came.
    heard: Vec<Instant>,
    pub(super) switches: Arc<Switches>,
    pub(super) is_in_lockstep: bool,
    /// Dropping it lets the thread go on.
    pub(super) pause: Option<oneshot::Sender<()>>,
    /// How its thread ended, once it has.
    pub(super) ended: Option<anyhow::Result<()>>,
    opened: Option<(Opened, Arc<Label>)>,
    latest: Snapshot,
    clipped_at: Option<Instant>,
}

impl Radio {
    pub(super) fn new(
        index: usize,
        config: config::Radio,
        analysers: Vec<Analyser>,
        link: Option<LinkAnalyser>,
    ) -> Self {
        for warning in &config.transmit_warnings {
            tracing::warn!(radio = config.name, "{warning}");
        }
        Self {
            index,
            is_in_lockstep: config.source.is_in_lockstep(),
            pause: None,
            config,
            plans: analysers
                .iter()
                .map(|one| watch::Sender::new(one.plan().clone()))
                .collect(),
            heard: vec![Instant::now(); analysers.len()],
            analysers,
            link: link.map(RadioLink::new),
            switches: Arc::new(Switches::new()),
            ended: None,
            opened: None,
            latest: Snapshot::default(),
            clipped_at: None,
        }
    }

    pub(super) fn has_delivered(&self) -> bool {
        self.latest.samples > 0
    }

    /// Whether its samples come only as fast as they are taken.
    pub(super) fn can_wait(&self) -> bool {
        self.config.source.speed().is_infinite()
    }

    /// In lockstep, a new plan must come into force at the same sample in every run.
    pub(super) fn may_refit(&self) -> bool {
        !self.is_in_lockstep || self.pause.is_some() || self.ended.is_some()
    }

    /// The job stores the time for which the radio was absent.
    pub(super) fn open(&mut self, mut opened: Opened, clock: &LabelClock) -> Option<Job> {
        let (radio, source) = (&self.config.name, &opened.settings.description);
        tracing::info!(radio, "radio \"{radio}\": streaming from {source}");
        for (analyser, report) in self.analysers.iter_mut().zip(opened.channels.drain(..)) {
            analyser.update(report);
        }
        for tuning in self
            .config
            .tunings
            .iter()
            .filter(|_| opened.settings.dc_spike)
        {
            for &channel in &tuning.channels {
                self.analysers[channel].note_dc_spike(tuning.frequency_hz);
            }
        }
        let (label, start_ns) = (self.label(&opened, clock), -(opened.absent_s * 1e9) as i64);
        self.opened = Some((opened, label));
        let absence = |channel| Stretch {
            channel,
            state: State::Unknown,
            start_ns,
            end_ns: 0,
        };
        let absences = (0..self.analysers.len())
            .filter(|_| start_ns < 0)
            .map(absence);
        self.record(absences.collect(), BTreeMap::new(), Vec::new())
    }

    /// After a step of the wall clock, sample 0 has another name.
    pub(super) fn relabel(&mut self, clock: &LabelClock) {
        if let Some((opened, _)) = self.opened.take() {
            let label = self.label(&opened, clock);
            self.opened = Some((opened, label));
        }
    }

    fn label(&self, opened: &Opened, clock: &LabelClock) -> Arc<Label> {
        let tunings_hz: Vec<f64> = self
            .config
            .tunings
            .iter()
            .map(|one| one.frequency_hz)
            .collect();
        let mut settings = serde_json::json!(opened.settings);
        settings["radio"] = self.config.name.as_str().into();
        settings["tunings_hz"] = tunings_hz.into();
        settings["transmits"] = self.config.transmits().into();
        settings["version"] = env!("CARGO_PKG_VERSION").into();
        Arc::new(Label {
            radio: self.index,
            origin_ns: clock.label_ns(opened.origin),
            settings_json: settings.to_string(),
            channels: self.analysers.iter().map(channel_info).collect(),
        })
    }

    /// Tallies and learns from a batch, and returns the job that stores it.
    pub(super) fn take(&mut self, batch: Output) -> Option<Job> {
        let rate_hz = self.opened.as_ref()?.0.settings.sample_rate_hz;
        let stretches = batch.spans.iter().map(|span| Stretch {
            channel: span.channel,
            state: span.state,
            start_ns: units::sample_time_ns(span.start, rate_hz),
            end_ns: units::sample_time_ns(span.end, rate_hz),
        });
        let mut levels = BTreeMap::new();
        for level in &batch.levels {
            self.analysers[level.channel].record_level(level);
            let end = (level.channel, units::sample_time_ns(level.end, rate_hz));
            levels.insert(end, Level::new(level.snr_db, level.offset_hz));
        }
        self.record(stretches.collect(), levels, batch.bounded)
    }

    fn record(
        &mut self,
        stretches: Vec<Stretch>,
        levels: BTreeMap<(usize, i64), Level>,
        bounded: Vec<(usize, idlewave_policy::IdleBounds)>,
    ) -> Option<Job> {
        let (is_transmitting, now) = (self.is_transmitting(), Instant::now());
        for stretch in &stretches {
            let Stretch {
                channel,
                state,
                start_ns,
                end_ns,
            } = *stretch;
            let is_own = is_transmitting && self.config.transmits_on.contains(&channel);
            self.analysers[channel].record(state, start_ns, end_ns, is_own);
            if let Some(link) = &mut self.link {
                link.analyser.record(channel, state, start_ns, end_ns);
            }
            self.heard[channel] = now;
        }
        for (channel, bounds) in &bounded {
            self.analysers[*channel].record_bounded(bounds);
        }
        let label = &self
            .opened
            .as_ref()
            .filter(|_| !(stretches.is_empty() && levels.is_empty() && bounded.is_empty()))?
            .1;
        Some(Job {
            label: label.clone(),
            stretches,
            levels,
            bounded,
        })
    }

    pub(super) fn is_transmitting(&self) -> bool {
        self.config.transmits() && !self.switches.is_silenced()
    }

    pub(super) fn transmit_problem(&self) -> Option<Problem> {
        let message = self.latest.health.transmit_problem.as_ref()?;
        Some(Problem::new(ProblemKind::DUTY_UNWRITABLE, message))
    }

    pub(super) fn update(&mut self, mut snapshot: Snapshot) {
        let radio = &self.config.name;
        let clipped = (snapshot.clipped_samples - self.latest.clipped_samples) as f64;
        if clipped > CLIPPED_SHARE * (snapshot.samples - self.latest.samples) as f64
            && self.clipped_at.replace(Instant::now()).is_none()
        {
            tracing::warn!(radio, "radio \"{radio}\": {}", self.clipping_advice());
        }
        if snapshot.dropped_batches > self.latest.dropped_batches {
            let dropped = snapshot.dropped_batches;
            tracing::warn!(
                radio,
                dropped,
                "the daemon fell behind radio \"{radio}\"; what it missed is unknown time"
            );
        }
        for (analyser, report) in self.analysers.iter_mut().zip(snapshot.channels.drain(..)) {
            analyser.update(report);
        }
        if let Some((link, report)) = self.link.as_mut().zip(snapshot.link.take()) {
            link.analyser.update(report);
        }
        self.latest = snapshot;
    }

    fn clipping_advice(&self) -> String {
        let caveat = (self.opened.as_ref()).and_then(|(opened, _)| opened.settings.gain_caveat());
        caveat.map_or(CLIPPING.to_owned(), |caveat| {
            format!("{CLIPPING}. {caveat}")
        })
    }

    /// Puts a refit's plan in force.
    pub(super) fn adopt(&mut self, done: Done) {
        match (done, &mut self.link) {
            (Done::Channel(channel, refitted), _) => {
                self.analysers[channel].adopt(*refitted);
                self.plans[channel].send_replace(self.analysers[channel].plan().clone());
            }
            (Done::Link(retuned), Some(link)) => link.amend(|link| link.adopt(retuned)),
            (Done::Link(_), None) => {}
        }
    }

    pub(super) fn channel_statuses(&self) -> impl Iterator<Item = ChannelStatus> {
        self.analysers
            .iter()
            .zip(&self.heard)
            .map(|(analyser, heard)| {
                let mut status = analyser.status();
                if heard.elapsed() >= STATE_HOLDS {
                    status.state = State::Unknown;
                }
                status
            })
    }

    pub(super) fn spectrum(&self) -> Option<Spectrum> {
        self.latest.spectrum.clone()
    }

    pub(super) fn status(&self) -> RadioStatus {
        let (config, latest) = (&self.config, &self.latest);
        let settings = self.opened.as_ref().map(|(opened, _)| &opened.settings);
        let sample_rate_hz =
            settings.map_or(config.sample_rate_hz, |settings| settings.sample_rate_hz);
        let gaps = GapCause::ALL.iter().map(|&cause| {
            let gaps = latest.health.gaps(cause);
            let duration_s = gaps.samples as f64 / sample_rate_hz;
            (
                cause.to_string(),
                GapCount {
                    count: gaps.events,
                    duration_s,
                },
            )
        });
        let failure = self.ended.as_ref().and_then(|result| result.as_ref().err());
        let clipping = self
            .clipped_at
            .filter(|at| at.elapsed() < CLIPPING_SHOWN)
            .map(|_| self.clipping_advice());
        let (source, asked_for) = match &config.source {
            config::Source::Device(device) => (SourceKind::Device, device.device.clone()),
            config::Source::Recording(file) => {
                (SourceKind::Recording, file.path.display().to_string())
            }
            config::Source::Simulated(_) => (SourceKind::Simulated, String::new()),
        };
        RadioStatus {
            name: config.name.clone(),
            source,
            description: settings.map_or(asked_for, |settings| settings.description.clone()),
            state: match (&self.ended, self.has_delivered(), &latest.health.problem) {
                (Some(_), ..) => RadioState::Ended,
                (None, false, _) => RadioState::Waiting,
                (None, true, Some(_)) => RadioState::Down,
                (None, true, None) => RadioState::Streaming,
            },
            problem: failure
                .map(|error| format!("{error:#}"))
                .or_else(|| latest.health.problem.clone()),
            warnings: settings
                .iter()
                .flat_map(|settings| settings.warnings.clone())
                .chain(config.transmit_warnings.clone())
                .chain(clipping)
                .collect(),
            frequency_hz: config.tunings[latest.tuning].frequency_hz,
            sample_rate_hz,
            latency_s: settings.map_or(0.0, |settings| settings.latency_s),
            samples: latest.samples,
            clipped_samples: latest.clipped_samples,
            reopens: latest.health.reopens,
            failed_opens: latest.health.failed_opens,
            short_reads: latest.health.short_reads,
            empty_reads: latest.health.empty_reads,
            gaps: gaps.collect(),
            dropped_batches: latest.dropped_batches,
            transmit: config.transmits().then(|| latest.transmit.clone()),
        }
    }
}

fn channel_info(analyser: &Analyser) -> ChannelInfo {
    let channel = analyser.config();
    ChannelInfo::new(
        &channel.name,
        channel.frequency_hz,
        channel.bandwidth_hz,
        channel.min_gap_s,
        analyser.resolution_s(),
    )
}
