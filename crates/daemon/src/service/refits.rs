//! Takes turns among the channels' refits, one at a time and within a share of the processor.

use std::time::Instant;

use anyhow::Context;
use rustix::time::{ClockId, clock_gettime};
use tokio::task::JoinSet;

use super::modeller::Refitted;
use super::radio::Radio;
use crate::allowance::Allowance;

/// Seconds of processor time: at once, and then for each second.
const BURST_S: f64 = 1.0;
const SHARE: f64 = 0.04;

pub(super) struct Refits {
    /// Each ends with its channel's number over all radios, and the time that it took.
    running: JoinSet<(usize, Refitted, f64)>,
    allowance: Allowance,
    next: usize,
}

impl Refits {
    /// The share is of the samples' time, so a source at `speed` times real time gets more.
    pub(super) fn new(speed: f64) -> Self {
        let share = (SHARE * speed).clamp(SHARE, 1.0);
        Self {
            running: JoinSet::new(),
            allowance: Allowance::new(BURST_S, share),
            next: 0,
        }
    }

    pub(super) fn start_next(&mut self, radios: &mut [Radio]) {
        if !self.running.is_empty() {
            return;
        }
        let has_time = self.allowance.left(Instant::now()) > 0.0;
        let channels = radios.iter_mut().flat_map(|radio| &mut radio.channels);
        let mut channels: Vec<_> = channels.enumerate().collect();
        channels.rotate_left(self.next);
        let mut waiting = channels
            .into_iter()
            .filter(|(_, one)| has_time || one.modeller.is_outdated());
        if let Some((number, refit)) =
            waiting.find_map(|(number, one)| Some((number, one.modeller.lend()?)))
        {
            self.next = number + 1;
            self.running.spawn_blocking(move || {
                let started_s = thread_time_s();
                (number, refit.run(), thread_time_s() - started_s)
            });
        }
    }

    /// `None` at once if no refit is running.
    pub(super) async fn finished(&mut self) -> Option<anyhow::Result<(usize, Refitted)>> {
        let outcome = self
            .running
            .join_next()
            .await?
            .context("internal error in a refit");
        Some(outcome.map(|(number, refitted, took_s)| {
            self.allowance.spend(took_s);
            (number, refitted)
        }))
    }
}

fn thread_time_s() -> f64 {
    let time = clock_gettime(ClockId::ThreadCPUTime);
    time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
}
