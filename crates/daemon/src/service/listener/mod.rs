//! The thread that owns one radio. It reads, detects and runs the secondary users, and waits for
//! nothing but the radio.

mod active;
mod contest;
mod ear;
mod outbox;
mod pipeline;
mod report;
mod switches;

use std::mem;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::anyhow;
use idlewave_radio::{Delivery, Settings, Source, Transmission};
use tokio::sync::mpsc;

pub(super) use pipeline::ChannelLink;
pub(super) use report::{Batch, ChannelSnapshot, Opened, Report, Snapshot};
pub(super) use switches::Switches;

use crate::status::TransmitStatus;
use crate::{bridge, config};
use active::AirClock;
use outbox::Outbox;
use pipeline::Pipeline;

const REPORT_EVERY: Duration = Duration::from_millis(200);
/// Samples older than the radio's latency and this are a backlog, and no ground to transmit.
const STALE_S: f64 = 0.02;

pub(super) struct Assignment {
    pub(super) index: usize,
    pub(super) radio: config::Radio,
    pub(super) live: config::Live,
    /// Counted in samples once the radio is open.
    pub(super) duration_s: f64,
    pub(super) links: Vec<ChannelLink>,
    pub(super) switches: Arc<Switches>,
}

pub(super) fn spawn(
    assignment: Assignment,
    reports: mpsc::Sender<(usize, Report)>,
) -> std::io::Result<JoinHandle<()>> {
    let name = format!("radio-{}", assignment.index);
    thread::Builder::new().name(name).spawn(move || {
        let may_wait = assignment.radio.source.speed().is_infinite();
        let outbox = Outbox::new(assignment.index, reports, may_wait);
        match assignment.radio.source.start() {
            Ok(source) => Listener::new(assignment, source, outbox).run(),
            Err(error) => outbox.send_waiting(Report::Ended(Err(assignment.radio.failure(&error)))),
        }
    })
}

struct Listener {
    assignment: Assignment,
    source: Box<dyn Source>,
    outbox: Outbox,
    /// Built once the rate in force is known.
    pipeline: Option<Pipeline>,
    samples: u64,
    transmit: TransmitStatus,
    reported: Instant,
}

impl Listener {
    fn new(assignment: Assignment, source: Box<dyn Source>, outbox: Outbox) -> Self {
        Self {
            assignment,
            source,
            outbox,
            pipeline: None,
            samples: 0,
            transmit: TransmitStatus::default(),
            reported: Instant::now(),
        }
    }

    fn run(mut self) {
        let result = panic::catch_unwind(AssertUnwindSafe(|| self.listen_to_the_end()));
        let name = &self.assignment.radio.name;
        let result = result.unwrap_or_else(|_| Err(anyhow!("radio \"{name}\": internal error")));
        self.outbox.send_waiting(Report::Ended(result));
    }

    fn listen_to_the_end(&mut self) -> anyhow::Result<()> {
        let result = self.open().and_then(|opened| match opened {
            Some((settings, absent_s)) => self.stream(settings, absent_s),
            None => Ok(()),
        });
        if let Some(pipeline) = &mut self.pipeline {
            pipeline.finish(&mut self.outbox.batch);
            let batch = mem::take(&mut self.outbox.batch);
            self.outbox.send_waiting(Report::Batch(batch));
        }
        let snapshot = self.snapshot();
        self.outbox
            .send_waiting(Report::Snapshot(Box::new(snapshot)));
        result
    }

    /// The settings in force, and how long the radio was absent; `None` if the run ends first.
    fn open(&mut self) -> anyhow::Result<Option<(Settings, f64)>> {
        let mut was_absent = false;
        loop {
            let waited_s = self.assignment.switches.age().as_secs_f64();
            if let Some(settings) = self.source.settings() {
                return Ok(Some((
                    settings.clone(),
                    if was_absent { waited_s } else { 0.0 },
                )));
            }
            if self.assignment.switches.is_stopped() || waited_s >= self.assignment.duration_s {
                return Ok(None);
            }
            self.source
                .read()
                .map_err(|error| self.assignment.radio.failure(&error))?;
            was_absent |= self.source.health().problem.is_some();
            self.report_progress();
        }
    }

    fn stream(&mut self, settings: Settings, absent_s: f64) -> anyhow::Result<()> {
        let Assignment {
            radio, live, links, ..
        } = &mut self.assignment;
        let pipeline = Pipeline::new(radio, live, settings.sample_rate_hz, mem::take(links))?;
        let (speed, transmitter) = (radio.source.speed(), radio.transmits_on);
        let end = pipeline.samples(self.assignment.duration_s - absent_s);
        let mut opened = Some(Opened {
            designs: pipeline.designs.clone(),
            settings,
            origin: Instant::now(),
            absent_s,
        });
        self.pipeline = Some(pipeline);
        let (mut position, mut dwelt_s) = (0, 0.0);

        while let Some(pipeline) = &mut self.pipeline
            && position < end
            && !self.assignment.switches.is_stopped()
        {
            let radio = &self.assignment.radio;
            let mut newest = None;
            match self.source.read().map_err(|error| radio.failure(&error))? {
                Delivery::Block {
                    index,
                    samples,
                    aired,
                } => {
                    let length = (samples.len() as u64).min(end - index);
                    let stream_s = pipeline.seconds(index + samples.len() as u64);
                    let air = AirClock {
                        stream_s,
                        aired,
                        speed,
                    };
                    let samples = bridge::part(samples, 0..length as usize);
                    pipeline.block(samples, air, &mut self.outbox.batch);
                    (position, newest) = (index + length, Some(air));
                    self.samples += length;
                    dwelt_s += pipeline.seconds(length);
                }
                Delivery::Gap {
                    index,
                    length,
                    cause,
                } => {
                    let length = length.min(end - index);
                    pipeline.gap(length, cause, transmitter, &mut self.outbox.batch);
                    position = index + length;
                }
                Delivery::Waiting => {}
                Delivery::End => break,
            }
            if let Some(mut opened) = opened.take_if(|_| position > 0) {
                let (stream_s, aired) = newest.map_or((pipeline.now_s(), Instant::now()), |air| {
                    (air.stream_s, air.aired)
                });
                let elapsed = Duration::try_from_secs_f64(stream_s / speed).unwrap_or_default();
                opened.origin = aired.checked_sub(elapsed).unwrap_or(opened.origin);
                self.outbox.send_waiting(Report::Opened(Box::new(opened)));
            }
            if dwelt_s >= radio.dwell_s && radio.tunings.len() > 1 {
                dwelt_s = 0.0;
                self.source
                    .retune(pipeline.next_tuning())
                    .map_err(|error| radio.failure(&error))?;
            }
            if let Some((channel, air)) = transmitter.zip(newest) {
                self.transmit_if_clear(channel, air.aired, end)?;
            }
            self.report_progress();
        }
        Ok(())
    }

    fn transmit_if_clear(
        &mut self,
        channel: usize,
        aired: Instant,
        end: u64,
    ) -> anyhow::Result<()> {
        let Assignment {
            radio, switches, ..
        } = &self.assignment;
        let (Some(pipeline), Some(settings)) = (&self.pipeline, self.source.settings()) else {
            return Ok(());
        };
        let is_fresh =
            !radio.is_device() || aired.elapsed().as_secs_f64() <= settings.latency_s + STALE_S;
        let may_transmit = is_fresh && !switches.is_silenced();
        let Some(until_s) = pipeline.clear_until_s(channel).filter(|_| may_transmit) else {
            return Ok(());
        };
        let outcome = self
            .source
            .transmit(pipeline.samples(until_s).min(end), &switches.silence);
        if let Transmission::Sent {
            airtime_s,
            turnaround_s,
        } = outcome.map_err(|error| radio.failure(&error))?
        {
            self.transmit.bursts += 1;
            self.transmit.airtime_s += airtime_s;
            self.transmit.turnaround_s = turnaround_s;
        }
        Ok(())
    }

    fn report_progress(&mut self) {
        self.assignment.switches.note_progress();
        self.outbox.send_batch_if_full();
        if self.reported.elapsed() >= REPORT_EVERY {
            self.reported = Instant::now();
            self.outbox.send_batch();
            if self.outbox.has_room_for_snapshot() {
                let snapshot = self.snapshot();
                self.outbox.send(Report::Snapshot(Box::new(snapshot)));
            }
        }
    }

    fn snapshot(&mut self) -> Snapshot {
        let Assignment {
            radio, switches, ..
        } = &self.assignment;
        let mut snapshot = Snapshot {
            health: self.source.health().clone(),
            samples: self.samples,
            dropped_batches: self.outbox.dropped_batches,
            transmit: self.transmit.clone(),
            ..Snapshot::default()
        };
        let (Some(pipeline), Some(settings)) = (&mut self.pipeline, self.source.settings()) else {
            return snapshot;
        };
        // A verdict may be a block old, which leaves a follower half of this at the worst.
        let following_s = 2.0
            * settings
                .latency_s
                .max(pipeline.seconds(settings.block_samples as u64));
        let transmitting_s = self
            .source
            .shortest_transmit_interval_s()
            .filter(|_| !switches.is_silenced());
        let watched = switches.is_watched();
        for channel in 0..radio.channels.len() {
            let own_s = transmitting_s.filter(|_| radio.transmits_on == Some(channel));
            snapshot.channels.push(pipeline.snapshot(
                channel,
                own_s.unwrap_or(following_s),
                watched,
            ));
        }
        snapshot.tuning = pipeline.tuned;
        snapshot.clipped_samples = pipeline.clipped_samples();
        snapshot.spectrum = watched
            .then(|| pipeline.spectrum(&radio.name))
            .filter(|one| !one.dbfs.is_empty());
        snapshot
    }
}
