//! Takes turns among the channels' refits, one at a time and within a share of the processor.

use std::time::Instant;

use anyhow::Context;
use idlewave_engine::{LinkPlan, Refitted};
use rustix::time::{ClockId, clock_gettime};
use tokio::task::JoinSet;

use super::clock;
use super::radio::Radio;
use crate::token_bucket::TokenBucket;

/// Seconds of processor time: at once, and then for each second.
const BURST_S: f64 = 1.0;
const SHARE: f64 = 0.04;

pub(super) enum Done {
    Channel(usize, Box<Refitted>),
    Link(LinkPlan),
}

pub(super) struct Refits {
    /// Each ends with its radio's number, and the time that it took.
    running: JoinSet<(usize, Done, f64)>,
    bucket: TokenBucket,
    last: (usize, usize),
}

impl Refits {
    /// The share is of the samples' time, so a source at `speed` times real time gets more.
    pub(super) fn new(speed: f64) -> Self {
        let share = (SHARE * speed).clamp(SHARE, 1.0);
        Self {
            running: JoinSet::new(),
            bucket: TokenBucket::new(BURST_S, share),
            last: (usize::MAX, 0),
        }
    }

    /// With none due, the radios that have paused for theirs go on.
    pub(super) fn start_next(&mut self, radios: &mut [Radio]) {
        if !self.running.is_empty() {
            return;
        }
        let has_time = self.bucket.left(Instant::now()) > 0.0;
        for (index, radio) in radios.iter_mut().enumerate() {
            let is_ready = radio.may_refit() && (has_time || radio.is_in_lockstep);
            let link = radio.link.as_mut().filter(|_| is_ready);
            if let Some(retune) = link.and_then(|link| link.analyser.retune()) {
                return self.start(index, move || Done::Link(retune.run()));
            }
        }
        let mut analysers = Vec::new();
        let ready = (radios.iter_mut().enumerate()).filter(|(_, radio)| radio.may_refit());
        for (index, radio) in ready {
            let has_time = has_time || radio.is_in_lockstep;
            let numbers = (0..).map(|channel| (index, channel));
            let channels = numbers.zip(&mut radio.analysers);
            analysers.extend(channels.filter(|(_, one)| has_time || one.is_outdated()));
        }
        let next = analysers.partition_point(|(number, _)| *number <= self.last);
        analysers.rotate_left(next);
        let due = (analysers.into_iter()).find_map(|(number, one)| Some((number, one.refit()?)));
        let Some((number, refit)) = due else {
            return radios.iter_mut().for_each(|radio| radio.pause = None);
        };
        self.last = number;
        let run = move || Done::Channel(number.1, Box::new(refit.run(clock::unix_now_s())));
        self.start(number.0, run);
    }

    fn start(&mut self, radio: usize, work: impl FnOnce() -> Done + Send + 'static) {
        self.running.spawn_blocking(move || {
            let started_s = thread_time_s();
            (radio, work(), thread_time_s() - started_s)
        });
    }

    /// `None` at once if no refit is running.
    pub(super) async fn finished(&mut self) -> Option<anyhow::Result<(usize, Done)>> {
        let outcome = self
            .running
            .join_next()
            .await?
            .context("internal error in a refit");
        Some(outcome.map(|(radio, done, took_s)| {
            self.bucket.spend(took_s);
            (radio, done)
        }))
    }
}

fn thread_time_s() -> f64 {
    let time = clock_gettime(ClockId::ThreadCPUTime);
    time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
}
