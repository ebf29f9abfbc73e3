//! The queue to the thread that owns the store, so that a slow disk holds up nothing else.
//!
//! - `job`: what is queued
//! - `writer`: the thread; `labels`: the times that it stores
//! - `limits`: when new ones come into force; `problems`: what it reports

mod job;
mod labels;
mod limits;
mod problems;
mod writer;

use std::sync::mpsc::{self, SyncSender};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use idlewave_monitor::status::{Problem, StoreStatus};
use idlewave_trace::Store;
use tokio::sync::watch;

pub(super) use job::{Job, Label, Stretch};
pub(super) use limits::limits;
pub(crate) use problems::store_ahead;

use crate::config;
use writer::{Latest, Report, StoreWriter, lock};

/// A flush that is this late has met a disk in trouble, and not a pause in a sound SD card.
const SLOW_AFTER: Duration = Duration::from_secs(8);
const SLOW: &str = "the disk is too slow to answer; check it, and what else writes to it";
/// Over a minute of one radio's batches.
const QUEUE: usize = 512;

pub(super) struct Storage {
    jobs: SyncSender<Job>,
    latest: Arc<Mutex<Latest>>,
    report: watch::Receiver<Report>,
    dropped_batches: u64,
    flushed: Instant,
    is_slow: bool,
    thread: JoinHandle<()>,
}

impl Storage {
    pub(super) fn start(store: Store, config: &config::Store) -> std::io::Result<Self> {
        let (jobs, queue) = mpsc::sync_channel(QUEUE);
        let status = StoreStatus {
            path: std::path::absolute(&config.path)?
                .to_string_lossy()
                .into_owned()
                .into(),
            max_size_bytes: config.max_bytes,
            ..StoreStatus::default()
        };
        let problems = Vec::new();
        let (publish, report) = watch::channel(Report { status, problems });
        let latest = Arc::<Mutex<Latest>>::default();
        let writer = StoreWriter::new(store, config, latest.clone(), publish);
        let thread = thread::Builder::new()
            .name("store".into())
            .spawn(move || writer.run(&queue))?;
        Ok(Self {
            jobs,
            latest,
            report,
            dropped_batches: 0,
            flushed: Instant::now(),
            is_slow: false,
            thread,
        })
    }

    /// Drops the job if the disk is that far behind, unless the caller `may_wait`.
    pub(super) fn submit(&mut self, job: Job, may_wait: bool) {
        let is_queued = if may_wait {
            self.jobs.send(job).is_ok()
        } else {
            self.jobs.try_send(job).is_ok()
        };
        if !is_queued {
            self.dropped_batches += 1;
            if self.dropped_batches.is_power_of_two() {
                let dropped = self.dropped_batches;
                tracing::warn!(
                    dropped,
                    "the disk is too slow; what it misses is stored as unknown"
                );
            }
        }
    }

    /// Takes keys and JSON.
    pub(super) fn save(&self, documents: Vec<(String, String)>) {
        lock(&self.latest).documents.extend(documents);
    }

    pub(super) fn limit(&self, config: &config::Store) {
        lock(&self.latest).limits = Some(config.clone());
    }

    /// Notices a flush that does not return, which its own thread cannot report.
    pub(super) fn watch_disk(&mut self) {
        if self.report.borrow_and_update().has_changed() {
            self.flushed = Instant::now();
        }
        let is_slow = self.flushed.elapsed() > SLOW_AFTER;
        match (std::mem::replace(&mut self.is_slow, is_slow), is_slow) {
            (false, true) => tracing::warn!("{SLOW}. Sensing goes on meanwhile"),
            (true, false) => tracing::info!("the disk answers again"),
            _ => {}
        }
    }

    pub(super) fn status(&self) -> StoreStatus {
        let status = self.report.borrow().status.clone();
        StoreStatus {
            dropped_batches: self.dropped_batches,
            problem: self.is_slow.then(|| SLOW.to_owned()).or(status.problem),
            ..status
        }
    }

    pub(super) fn problems(&self) -> Vec<Problem> {
        self.report.borrow().problems.clone()
    }

    /// Lets the thread write what it holds and end, and gives its last report to the receiver.
    pub(super) fn close(self) -> (JoinHandle<()>, watch::Receiver<Report>) {
        (self.thread, self.report)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use idlewave_trace::{ChannelInfo, State};

    use super::*;

    #[test]
    fn what_the_store_loses_is_in_its_status() {
        let folder = tempfile::tempdir().unwrap();
        let mut config = config::Config::load(None).unwrap().store;
        config.path = folder.path().join("traces.db");
        let store = Store::open(&config.path, limits(&config)).unwrap();
        let mut storage = Storage::start(store, &config).unwrap();
        let label = Arc::new(Label {
            radio: 0,
            origin_ns: 1 << 60,
            settings_json: "{}".into(),
            channels: vec![ChannelInfo::new("a", 433e6, 1e5, 0.0, 1e-4)],
        });
        let stretch = Stretch {
            channel: 0,
            state: State::Idle,
            start_ns: 0,
            end_ns: 1_500_000_000,
        };
        storage.submit(
            Job {
                label,
                stretches: vec![stretch; 2],
                levels: BTreeMap::new(),
                bounded: Vec::new(),
            },
            true,
        );
        let (thread, status) = storage.close();
        thread.join().unwrap();
        let status = &status.borrow().status;
        assert_eq!((status.lost_records, status.lost_s), (1, 1.5));
    }
}
