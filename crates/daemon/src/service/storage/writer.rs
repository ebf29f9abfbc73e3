//! The store's thread: labels spans with the wall clock, and flushes them.

use std::collections::{BTreeMap, HashMap};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use idlewave_monitor::status::StoreStatus;
use idlewave_trace::{Limits, Run, Store};
use tokio::sync::watch;

use super::job::{Job, Label, Stretch};
use crate::service::clock;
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

pub(crate) fn limits(config: &config::Store) -> Limits {
    let max_age = config
        .max_age_s
        .and_then(|age_s| Duration::try_from_secs_f64(age_s).ok());
    Limits::new(config.max_bytes, max_age)
}

pub(super) struct StoreWriter {
    store: Store,
    latest: Arc<Mutex<Latest>>,
    /// Each radio's label, and the origin that it really got.
    runs: HashMap<usize, (Arc<Label>, i64)>,
    unflushed: usize,
    status: watch::Sender<StoreStatus>,
}

impl StoreWriter {
    pub(super) fn new(
        store: Store,
        latest: Arc<Mutex<Latest>>,
        status: watch::Sender<StoreStatus>,
    ) -> Self {
        Self {
            store,
            latest,
            runs: HashMap::new(),
            unflushed: 0,
            status,
        }
    }

    pub(super) fn run(mut self, queue: &mpsc::Receiver<Job>) {
        let mut flush_at = Instant::now();
        loop {
            match queue.recv_timeout(flush_at.saturating_duration_since(Instant::now())) {
                Ok(job) => self.record(&job),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return self.flush(),
            }
            if Instant::now() >= flush_at || self.unflushed >= FLUSH_AFTER_SPANS {
                self.flush();
                flush_at = Instant::now() + FLUSH_EVERY;
            }
        }
    }

    fn take_latest(&mut self) {
        let latest = std::mem::take(&mut *lock(&self.latest));
        if let Some(config) = latest.limits {
            self.store.set_limits(limits(&config));
            self.status
                .send_modify(|status| status.max_size_bytes = config.max_bytes);
        }
        for (key, json) in latest.documents {
            self.store.put_document(&key, json);
        }
    }

    fn record(&mut self, job: &Job) {
        let (label, stretches) = (&job.label, &job.stretches);
        let origin_ns = match self.runs.get(&label.radio) {
            Some((current, origin_ns)) if Arc::ptr_eq(current, label) => *origin_ns,
            _ => self.begin_run(label, stretches),
        };
        let mut levels = job.levels.clone();
        for &Stretch {
            channel,
            state,
            start_ns,
            end_ns,
        } in stretches
        {
            let name = &label.channels[channel].name;
            // The store wants a burst's level before the span that follows it.
            if let Some(level) = levels.remove(&(channel, start_ns)) {
                self.store.record_level(name, origin_ns + start_ns, level);
            }
            self.store
                .record(name, state, origin_ns + start_ns, origin_ns + end_ns);
        }
        for ((channel, end_ns), level) in levels {
            self.store
                .record_level(&label.channels[channel].name, origin_ns + end_ns, level);
        }
        for (channel, bounds) in &job.bounded {
            let (name, at_ns) = (
                &label.channels[*channel].name,
                origin_ns + (bounds.at_s * 1e9) as i64,
            );
            self.store
                .record_bounded_idle(name, at_ns, bounds.lo_s, bounds.hi_s);
        }
        self.unflushed += stretches.len();
    }

    /// Stored time only moves forward, so a clock that is behind the store is not believed.
    fn begin_run(&mut self, label: &Arc<Label>, stretches: &[Stretch]) -> i64 {
        let first_ns = stretches
            .iter()
            .map(|stretch| stretch.start_ns)
            .min()
            .unwrap_or(0);
        let least_ns = match self.runs.get(&label.radio) {
            Some((_, origin_ns)) => Some(*origin_ns),
            None => (label.channels.iter())
                .filter_map(|channel| Some(self.store.end_ns(&channel.name)? - first_ns))
                .max(),
        };
        let origin_ns = least_ns.map_or(label.origin_ns, |least_ns| least_ns.max(label.origin_ns));
        let ahead_s = (origin_ns - label.origin_ns) as f64 / 1e9;
        if ahead_s > 1.0 {
            let ahead = units::time(ahead_s);
            tracing::warn!(
                "the clock is behind the store, so stored times will run {ahead} ahead of it"
            );
        }
        let (settings, channels) = (&label.settings_json, label.channels.clone());
        self.store.begin_run(Run::new(
            origin_ns + first_ns,
            clock::is_known_synced(),
            settings,
            channels,
        ));
        self.runs.insert(label.radio, (label.clone(), origin_ns));
        origin_ns
    }

    fn flush(&mut self) {
        self.take_latest();
        self.unflushed = 0;
        let problem = self.store.flush().err().map(|error| error.to_string());
        let was_failing = self.status.borrow().problem.is_some();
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
        if records.checked_ilog2() > self.status.borrow().lost_records.checked_ilog2() {
            tracing::warn!(
                "the store has lost {records} records, with {} of observed time: its buffer was \
                 full, or their time was already stored",
                units::time(lost_s)
            );
        }
        self.status.send_modify(|status| {
            status.size_bytes = health.size_bytes;
            (status.lost_records, status.lost_s) = (records, lost_s);
            status.write_errors += u64::from(problem.is_some());
            status.problem = problem;
        });
    }
}
