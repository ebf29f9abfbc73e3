//! The loop of a radio's thread: read, detect, and then retune, transmit or report.

use std::mem;
use std::panic::{self, AssertUnwindSafe};
use std::time::{Duration, Instant};

use anyhow::anyhow;
use idlewave_radio::{Delivery, Source, Transmission};

use super::active::AirClock;
use super::outbox::Outbox;
use super::pipeline::Pipeline;
use super::{Assignment, Opened, Report, Snapshot};
use crate::status::TransmitStatus;

const REPORT_EVERY: Duration = Duration::from_millis(200);
/// Samples older than the radio's latency and this are a backlog, and no ground to transmit.
const STALE_S: f64 = 0.02;

enum Heard {
    /// With when the last of them was on the air.
    Samples(Instant),
    Nothing,
    End,
}

pub(super) struct Listener {
    assignment: Assignment,
    source: Box<dyn Source>,
    outbox: Outbox,
    /// Built once the rate in force is known.
    pipeline: Option<Pipeline>,
    /// The sample at which the run ends. `None` until the first sample has come.
    end: Option<u64>,
    was_absent: bool,
    dwelt_s: f64,
    samples: u64,
    transmit: TransmitStatus,
    reported: Instant,
}

impl Listener {
    pub(super) fn new(assignment: Assignment, source: Box<dyn Source>, outbox: Outbox) -> Self {
        Self {
            assignment,
            source,
            outbox,
            pipeline: None,
            end: None,
            was_absent: false,
            dwelt_s: 0.0,
            samples: 0,
            transmit: TransmitStatus::default(),
            reported: Instant::now(),
        }
    }

    pub(super) fn run(mut self) {
        let result = panic::catch_unwind(AssertUnwindSafe(|| {
            let result = self.listen();
            self.send_last_reports();
            result
        }));
        let name = &self.assignment.radio.name;
        let result = result.unwrap_or_else(|_| Err(anyhow!("radio \"{name}\": internal error")));
        self.outbox.send_waiting(Report::Ended(result));
    }

    fn listen(&mut self) -> anyhow::Result<()> {
        while !self.is_over() {
            if let (None, Some(settings)) = (&self.pipeline, self.source.settings()) {
                let Assignment {
                    radio, live, links, ..
                } = &mut self.assignment;
                self.pipeline = Some(Pipeline::new(radio, live, settings, mem::take(links))?);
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
            (Some(pipeline), Some(end)) => pipeline.position() >= end,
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
            ..
        } = &self.assignment;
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
        let pipeline = self
            .pipeline
            .as_mut()
            .expect("a source has settings before it has samples");
        let air = AirClock {
            stream_s: pipeline.seconds(index + length),
            aired,
            speed: radio.source.speed(),
        };
        let end = *self.end.get_or_insert_with(|| {
            let origin = air.origin();
            let waited_s = origin
                .saturating_duration_since(switches.started())
                .as_secs_f64();
            let absent_s = if self.was_absent { waited_s } else { 0.0 };
            let opened = Opened {
                settings: pipeline.settings.clone(),
                designs: pipeline.designs(),
                origin,
                absent_s,
            };
            self.outbox.send_waiting(Report::Opened(Box::new(opened)));
            pipeline.samples(duration_s - absent_s)
        });

        let (length, batch) = (length.min(end - index), &mut self.outbox.batch);
        if let Delivery::Gap { cause, .. } = delivery {
            pipeline.gap(length, cause, radio.transmits_on, batch);
        }
        let Delivery::Block { samples, .. } = delivery else {
            return Ok(Heard::Nothing);
        };
        pipeline.block(samples.slice(0..length as usize), air, batch);
        self.samples += length;
        self.dwelt_s += pipeline.seconds(length);
        Ok(Heard::Samples(aired))
    }

    fn retune_if_due(&mut self) -> anyhow::Result<()> {
        let radio = &self.assignment.radio;
        let is_due = radio.tunings.len() > 1 && self.dwelt_s >= radio.dwell_s;
        let Some(pipeline) = self.pipeline.as_mut().filter(|_| is_due) else {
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
        let (Some(channel), Some(pipeline), Some(end)) =
            (radio.transmits_on, &self.pipeline, self.end)
        else {
            return Ok(());
        };
        let is_fresh = !radio.is_device()
            || aired.elapsed().as_secs_f64() <= pipeline.settings.latency_s + STALE_S;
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

    fn send_last_reports(&mut self) {
        if let Some(pipeline) = &mut self.pipeline {
            pipeline.finish(&mut self.outbox.batch);
            let batch = mem::take(&mut self.outbox.batch);
            self.outbox.send_waiting(Report::Batch(batch));
        }
        let snapshot = self.snapshot();
        self.outbox
            .send_waiting(Report::Snapshot(Box::new(snapshot)));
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
