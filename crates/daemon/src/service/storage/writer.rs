//! The store's thread: takes jobs, flushes them, and says how that goes.

use std::collections::BTreeMap;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use idlewave_monitor::status::{Problem, StoreStatus};
use idlewave_trace::{Store, StoreHealth};
use tokio::sync::watch;

use super::job::Job;
use super::labels::Labeller;
use super::limits::Thinning;
use super::problems;
use crate::{config, units};

/// With the recorder's lag, a kill loses under five seconds.
const FLUSH_EVERY: Duration = Duration::from_millis(2500);
/// A source that runs faster than real time would otherwise fill the store's buffer.
const FLUSH_AFTER_SPANS: usize = 50_000;

/// Only the newest of these matters, so they bypass the queue and are never dropped.
#[derive(Default)]
pub(super) struct Latest {
    pub(super) documents: BTreeMap<String, String>,
    pub(super) limits: Option<config::Store>,
}

pub(super) fn lock(latest: &Mutex<Latest>) -> MutexGuard<'_, Latest> {
    latest.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What the thread tells after each flush.
pub(crate) struct Report {
    pub(crate) status: StoreStatus,
    /// Beside the failure to write, which is in the status.
    pub(crate) problems: Vec<Problem>,
}

pub(super) struct StoreWriter {
    store: Store,
    latest: Arc<Mutex<Latest>>,
    labeller: Labeller,
    thinning: Thinning,
    health_at_reload: StoreHealth,
    unflushed: usize,
    report: watch::Sender<Report>,
}

impl StoreWriter {
    pub(super) fn new(
        mut store: Store,
        config: &config::Store,
        latest: Arc<Mutex<Latest>>,
        report: watch::Sender<Report>,
    ) -> Self {
        Self {
            thinning: Thinning::start(config, &mut store, Instant::now()),
            store,
            latest,
            labeller: Labeller::new(),
            health_at_reload: StoreHealth::default(),
            unflushed: 0,
            report,
        }
    }

    pub(super) fn run(mut self, queue: &mpsc::Receiver<Job>) {
        let mut flush_at = Instant::now();
        loop {
            match queue.recv_timeout(flush_at.saturating_duration_since(Instant::now())) {
                Ok(job) => {
                    self.unflushed += job.stretches.len();
                    self.labeller.record(job, &mut self.store);
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return self.flush(true),
            }
            if Instant::now() >= flush_at || self.unflushed >= FLUSH_AFTER_SPANS {
                self.flush(false);
                flush_at = Instant::now() + FLUSH_EVERY;
            }
        }
    }

    fn take_latest(&mut self) {
        let (latest, now) = (std::mem::take(&mut *lock(&self.latest)), Instant::now());
        if let Some(config) = latest.limits {
            self.thinning.want(&config, &mut self.store, now);
            self.health_at_reload = self.store.health();
        }
        self.thinning.end_delay_if_due(&mut self.store, now);
        for (key, json) in latest.documents {
            self.store.put_document(&key, json);
        }
    }

    fn flush(&mut self, is_last: bool) {
        self.take_latest();
        self.labeller.give_up_waiting(is_last, &mut self.store);
        self.unflushed = 0;
        let problem = self.store.flush().err().map(|error| error.to_string());
        let was_failing = self.report.borrow().status.problem.is_some();
        match &problem {
            Some(problem) if !was_failing => {
                tracing::error!("{problem}. Sensing goes on meanwhile")
            }
            None if was_failing => tracing::info!("the store is being written again"),
            _ => {}
        }
        let health = self.store.health();
        let (records, lost_s) = (health.lost_records, health.lost_ns as f64 / 1e9);
        // Each time that the count has doubled, since a full disk loses more at every flush.
        if records.checked_ilog2() > self.report.borrow().status.lost_records.checked_ilog2() {
            tracing::warn!(
                "the store has lost {records} records, with {} of observed time: its buffer was \
                 full, or their time was already stored",
                units::time(lost_s)
            );
        }
        let in_force = &self.thinning.in_force;
        self.report.send_modify(|Report { status, problems }| {
            *problems = problems::of(&health, &self.health_at_reload);
            problems.extend(problems::store_ahead(&status.path, self.labeller.ahead_s()));
            problems.extend(self.thinning.problem());
            status.max_size_bytes = health.disk_limit_bytes.unwrap_or(in_force.max_bytes);
            status.size_bytes = health.size_bytes;
            (status.lost_records, status.lost_s) = (records, lost_s);
            status.write_errors += u64::from(problem.is_some());
            status.problem = problem;
        });
    }
}
