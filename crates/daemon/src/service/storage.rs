//! The thread that owns the store, so that a slow disk holds up nothing else.

use std::collections::{BTreeMap, HashMap};
use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use idlewave_monitor::status::StoreStatus;
use idlewave_policy::IdleBounds;
use idlewave_trace::{ChannelInfo, Level, Limits, Run, State, Store};
use tokio::sync::watch;

use super::clock;
use crate::{config, units};

/// With the recorder's lag, a kill loses under five seconds.
const FLUSH_EVERY: Duration = Duration::from_millis(2500);
/// A flush that is this late has met a disk in trouble, and not a pause in a sound SD card.
const SLOW_AFTER: Duration = Duration::from_secs(8);
const SLOW: &str = "the disk is too slow to answer; check it, and what else writes to it";
/// A source that runs faster than real time would otherwise fill the store's buffer.
const FLUSH_AFTER_SPANS: usize = 50_000;
/// Over a minute of one radio's batches.
const QUEUE: usize = 512;

/// What a radio's spans are stored under. A new label begins a new run.
pub(super) struct Label {
    pub(super) radio: usize,
    /// What the wall clock says of sample 0.
    pub(super) origin_ns: i64,
    pub(super) settings_json: String,
    pub(super) channels: Vec<ChannelInfo>,
}

/// A channel's state over some nanoseconds, counted from its radio's sample 0.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub(super) channel: usize,
    pub(super) state: State,
    pub(super) start_ns: i64,
    pub(super) end_ns: i64,
}

pub(super) struct Job {
    /// Each carries its own, so that no dropped job can leave later ones mislabelled.
    pub(super) label: Arc<Label>,
    pub(super) stretches: Vec<Stretch>,
    /// By channel, and the time at which the burst ends.
    pub(super) levels: BTreeMap<(usize, i64), Level>,
    pub(super) bounded: Vec<(usize, IdleBounds)>,
}

/// Only the newest of these matters, so they bypass the queue and are never dropped.
#[derive(Default)]
struct Latest {
    documents: BTreeMap<String, String>,
    limits: Option<config::Store>,
}

fn lock(latest: &Mutex<Latest>) -> MutexGuard<'_, Latest> {
    latest.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn limits(config: &config::Store) -> Limits {
    let max_age = config
        .max_age_s
        .and_then(|age_s| Duration::try_from_secs_f64(age_s).ok());
    Limits::new(config.max_bytes, max_age)
}

pub(super) struct Storage {
    jobs: SyncSender<Job>,
    latest: Arc<Mutex<Latest>>,
    status: watch::Receiver<StoreStatus>,
    dropped_batches: u64,
    flushed: Instant,
    is_slow: bool,
    thread: JoinHandle<()>,
}

impl Storage {
    pub(super) fn start(store: Store, config: &config::Store) -> std::io::Result<Self> {
        let (jobs, queue) = mpsc::sync_channel(QUEUE);
        let (publish, status) = watch::channel(StoreStatus {
            path: std::path::absolute(&config.path)?
                .to_string_lossy()
                .into_owned()
                .into(),
            max_size_bytes: config.max_bytes,
            ..StoreStatus::default()
        });
        let latest = Arc::<Mutex<Latest>>::default();
        let writer = StoreWriter {
            store,
            latest: latest.clone(),
            runs: HashMap::new(),
            unflushed: 0,
            status: publish,
        };
        let thread = thread::Builder::new()
            .name("store".into())
            .spawn(move || writer.run(&queue))?;
        Ok(Self {
            jobs,
            latest,
            status,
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
        if self.status.borrow_and_update().has_changed() {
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
        let status = self.status.borrow().clone();
        StoreStatus {
            dropped_batches: self.dropped_batches,
            problem: self.is_slow.then(|| SLOW.to_owned()).or(status.problem),
            ..status
        }
    }

    /// Lets the thread write what it holds and end, and gives its last status to the receiver.
    pub(super) fn close(self) -> (JoinHandle<()>, watch::Receiver<StoreStatus>) {
        (self.thread, self.status)
    }
}

struct StoreWriter {
    store: Store,
    latest: Arc<Mutex<Latest>>,
    /// Each radio's label, and the origin that it really got.
    runs: HashMap<usize, (Arc<Label>, i64)>,
    unflushed: usize,
    status: watch::Sender<StoreStatus>,
}

impl StoreWriter {
    fn run(mut self, queue: &mpsc::Receiver<Job>) {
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

#[cfg(test)]
mod tests {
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
        let status = status.borrow();
        assert_eq!((status.lost_records, status.lost_s), (1, 1.5));
    }
}
