//! The loop of a radio's thread: read, detect, and then retune, transmit or report.

use std::mem;
use std::panic::{self, AssertUnwindSafe};
use std::thread::{self, JoinHandle};
use std::time::Instant;

use anyhow::anyhow;
use idlewave_engine::{AirClock, Pipeline};
use idlewave_monitor::status::{Spectrum, TransmitStatus};
use idlewave_radio::{Delivery, GapCause, Settings, Source};
use tokio::sync::mpsc;

use super::announcer::Announcer;
use super::assignment::Assignment;
use super::message::{Message, Opened, Snapshot};
use super::outbox::Outbox;
use super::transmitting::{self, Transmitting};

const REPORT_EVERY_S: f64 = 0.2;

pub(crate) fn spawn(
    assignment: Assignment,
    reports: mpsc::Sender<(usize, Message)>,
) -> std::io::Result<JoinHandle<()>> {
    let name = format!("radio-{}", assignment.index);
    thread::Builder::new().name(name).spawn(move || {
        let radio = &assignment.radio;
        let outbox = Outbox::new(
            assignment.index,
            reports,
            radio.source.speed().is_infinite(),
        );
        match radio.source.start() {
            Ok(source) => Listener::new(assignment, source, outbox).run(),
            Err(error) => outbox.send_waiting(Message::Ended(Err(radio.failure(&error)))),
        }
    })
}

enum Heard {
    /// With when the last of them was on the air.
    Samples(Instant),
    Nothing,
    End,
}

struct Listener {
    assignment: Assignment,
    source: Box<dyn Source>,
    outbox: Outbox,
    announcer: Announcer,
    /// Built once the settings in force are known.
    pipeline: Option<(Pipeline, Settings)>,
    /// The sample at which the run ends. `None` until the first sample has come.
    end: Option<u64>,
    was_absent: bool,
    dwelt_s: f64,
    samples: u64,
    transmitting: Transmitting,
    reported_s: f64,
}

impl Listener {
    fn new(assignment: Assignment, source: Box<dyn Source>, outbox: Outbox) -> Self {
        Self {
            announcer: Announcer::new(assignment.events.clone(), &assignment.engine.channels),
            assignment,
            source,
            outbox,
            pipeline: None,
            end: None,
            was_absent: false,
            dwelt_s: 0.0,
            samples: 0,
            transmitting: Transmitting::default(),
            reported_s: 0.0,
        }
    }

    fn run(mut self) {
        let result = panic::catch_unwind(AssertUnwindSafe(|| {
            let result = self.listen();
            self.send_last_reports();
            result
        }));
        let name = &self.assignment.radio.name;
        let result = result.unwrap_or_else(|_| Err(anyhow!("radio \"{name}\": internal error")));
        self.outbox.send_waiting(Message::Ended(result));
    }

    fn listen(&mut self) -> anyhow::Result<()> {
        while !self.is_over() {
            if let (None, Some(settings)) = (&self.pipeline, self.source.settings()) {
                let mut pipeline = self.assignment.pipeline(settings.sample_rate_hz)?;
                transmitting::inform(&mut pipeline, &*self.source, &self.assignment.radio);
                self.pipeline = Some((pipeline, settings.clone()));
            }
            match self.read()? {
                Heard::Samples(aired) => {
                    self.retune_if_due()?;
                    self.transmit_if_clear(aired)?;
                }
                Heard::Nothing => self.was_absent |= self.source.health().problem.is_some(),
                Heard::End => break,
            }
            self.report_progress();
        }
        Ok(())
    }

    fn is_over(&self) -> bool {
        let Assignment {
            switches,
            duration_s,
            ..
        } = &self.assignment;
        let is_time_up = match (&self.pipeline, self.end) {
            (Some((pipeline, _)), Some(end)) => pipeline.position() >= end,
            _ => self.was_absent && switches.started().elapsed().as_secs_f64() >= *duration_s,
        };
        is_time_up || switches.is_stopped()
    }

    /// Passes the next block or gap through the pipeline.
    fn read(&mut self) -> anyhow::Result<Heard> {
        let Assignment {
            radio,
            switches,
            duration_s,
            plans,
            link_plan,
            ..
        } = &mut self.assignment;
        let delivery = self.source.read().map_err(|error| radio.failure(&error))?;
        let (index, length, aired) = match delivery {
            Delivery::Block {
                index,
                samples,
                aired,
            } => (index, samples.len() as u64, aired),
            Delivery::Gap { index, length, .. } => (index, length, Instant::now()),
            Delivery::Waiting => return Ok(Heard::Nothing),
            Delivery::End => return Ok(Heard::End),
        };
        let (pipeline, settings) = self
            .pipeline
            .as_mut()
            .expect("a source has settings before it has samples");
        let rate_hz = settings.sample_rate_hz;
        let air = AirClock::new(
            (index + length) as f64 / rate_hz,
            aired,
            radio.source.speed(),
        );
        let end = *self.end.get_or_insert_with(|| {
            let origin = air.origin();
            let waited_s = origin
                .saturating_duration_since(switches.started())
                .as_secs_f64();
            let absent_s = if self.was_absent { waited_s } else { 0.0 };
            let opened = Opened {
                settings: settings.clone(),
                channels: (0..plans.len())
                    .map(|channel| pipeline.report(channel, 0.0, false))
                    .collect(),
                origin,
                absent_s,
            };
            self.outbox.send_waiting(Message::Opened(Box::new(opened)));
            ((*duration_s - absent_s) * rate_hz) as u64
        });

        for (channel, plan) in plans.iter_mut().enumerate() {
            if plan.has_changed().unwrap_or(false) {
                pipeline.adopt(channel, &plan.borrow_and_update());
            }
        }
        if let Some(plan) = link_plan
            .as_mut()
            .filter(|plan| plan.has_changed().unwrap_or(false))
        {
            pipeline.adopt_link(&plan.borrow_and_update());
        }
        let (length, batch) = (length.min(end - index), &mut self.outbox.batch);
        let mut heard = Heard::Nothing;
        match (delivery, self.transmitting.sent_on) {
            (Delivery::Block { samples, .. }, _) => {
                pipeline.push(samples.slice(0..length as usize), batch);
                self.samples += length;
                self.dwelt_s += length as f64 / rate_hz;
                heard = Heard::Samples(aired);
            }
            (
                Delivery::Gap {
                    cause: GapCause::Transmit,
                    ..
                },
                Some(channel),
            ) => {
                pipeline.transmitted(channel, length, batch);
            }
            _ => pipeline.skip(length, batch),
        }
        self.announcer.announce(&mut batch.permissions, Some(air));
        Ok(heard)
    }

    fn retune_if_due(&mut self) -> anyhow::Result<()> {
        let radio = &self.assignment.radio;
        let is_due = radio.tunings.len() > 1 && self.dwelt_s >= radio.dwell_s;
        let Some((pipeline, _)) = self.pipeline.as_mut().filter(|_| is_due) else {
            return Ok(());
        };
        self.dwelt_s = 0.0;
        self.source
            .retune(pipeline.next_tuning())
            .map_err(|error| radio.failure(&error))
    }

    fn transmit_if_clear(&mut self, aired: Instant) -> anyhow::Result<()> {
        let Assignment {
            radio, switches, ..
        } = &self.assignment;
        let (Some((pipeline, settings)), Some(end)) = (&mut self.pipeline, self.end) else {
            return Ok(());
        };
        let backlog_s = if radio.is_device() {
            aired.elapsed().as_secs_f64() - settings.latency_s
        } else {
            0.0
        };
        if !radio.transmits() || switches.is_silenced() {
            return Ok(());
        }
        (self.transmitting)
            .obey(
                pipeline,
                &mut *self.source,
                radio,
                (backlog_s, end),
                &switches.silence,
            )
            .map_err(|error| radio.failure(&error))
    }

    fn report_progress(&mut self) {
        self.assignment.switches.note_progress();
        self.outbox.send_batch_if_full();
        let is_in_lockstep = self.assignment.is_in_lockstep;
        let now_s = match &self.pipeline {
            Some((pipeline, settings)) if is_in_lockstep => {
                pipeline.position() as f64 / settings.sample_rate_hz
            }
            _ => self.assignment.switches.started().elapsed().as_secs_f64(),
        };
        if now_s < self.reported_s + REPORT_EVERY_S {
            return;
        }
        self.reported_s = now_s;
        self.outbox.send_batch();
        if self.outbox.has_room_for_snapshot() {
            let snapshot = self.snapshot();
            self.outbox.send(Message::Snapshot(Box::new(snapshot)));
        }
        if is_in_lockstep {
            self.outbox.wait_for_refits();
        }
    }

    fn send_last_reports(&mut self) {
        if let Some((pipeline, _)) = &mut self.pipeline {
            pipeline.finish(&mut self.outbox.batch);
            self.announcer
                .announce(&mut self.outbox.batch.permissions, None);
            let batch = mem::take(&mut self.outbox.batch);
            self.outbox.send_waiting(Message::Batch(batch));
        }
        let snapshot = self.snapshot();
        self.outbox
            .send_waiting(Message::Snapshot(Box::new(snapshot)));
    }

    fn snapshot(&mut self) -> Snapshot {
        let Assignment {
            radio, switches, ..
        } = &self.assignment;
        let mut snapshot = Snapshot {
            health: self.source.health().clone(),
            samples: self.samples,
            dropped_batches: self.outbox.dropped_batches,
            transmit: TransmitStatus {
                unaired_s: self.source.health().unaired_s,
                ..self.transmitting.status.clone()
            },
            ..Snapshot::default()
        };
        let (Some((pipeline, _)), Some(settings)) = (&mut self.pipeline, self.source.settings())
        else {
            return snapshot;
        };
        transmitting::inform(pipeline, &*self.source, radio);
        let block_s = settings.block_samples as f64 / settings.sample_rate_hz;
        let following_s = Pipeline::shortest_interval_s(settings.latency_s.max(block_s));
        let transmitting_s = self
            .source
            .shortest_transmit_interval_s()
            .filter(|_| !switches.is_silenced());
        let watched = switches.is_watched();
        for channel in 0..radio.channels.len() {
            let own_s = transmitting_s.filter(|_| radio.transmits_on.contains(&channel));
            snapshot
                .channels
                .push(pipeline.report(channel, own_s.unwrap_or(following_s), watched));
        }
        snapshot.link = pipeline.link_report();
        snapshot.tuning = pipeline.tuning();
        snapshot.clipped_samples = pipeline.clipped_samples();
        snapshot.spectrum = watched
            .then(|| Spectrum {
                radio: radio.name.clone(),
                frequency_hz: radio.tunings[pipeline.tuning()].frequency_hz,
                sample_rate_hz: settings.sample_rate_hz,
                dbfs: pipeline.spectrum(),
            })
            .filter(|one| !one.dbfs.is_empty());
        snapshot
    }
}
