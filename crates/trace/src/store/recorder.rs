//! The store as the daemon sees it: record, flush, and carry on whatever the disk does.

use std::path::{Path, PathBuf};

use super::codec::{LAST_NS, StoredLevel};
use super::damage::Damage;
use super::error::{Fault, StoreError};
use super::keeper::Keeper;
use super::queue::Entry;
use super::writer::{Lane, Pending, Writer};
use super::{Limits, Reader, Run, file, retention};
use crate::period::nanoseconds;
use crate::{Level, State};

/// The one writer of a store.
///
/// Recording only fills a bounded buffer, and [`flush`](Self::flush) writes it. While the disk is
/// full, read-only or absent, each flush fails and the next tries again; what no longer fits in the
/// buffer becomes unknown time. On a disk with less room than its limit, it thins to fit. A damaged
/// record costs only its own time. A store whose structure is damaged is renamed and a new one begun,
/// with a warning through `tracing`. [`health`](Self::health) tells of all these.
///
/// ```
/// use idlewave_trace::{ChannelInfo, Limits, Reader, Run, State, Store};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("traces.db");
/// let mut store = Store::open(&path, Limits::new(2_000_000_000, None))?;
/// let channel = ChannelInfo::new("sensors", 433.92e6, 200e3, 0.01, 1e-4);
/// store.begin_run(Run::new(0, false, "{}", vec![channel]));
/// store.record("sensors", State::Idle, 0, 40_000_000);
/// store.record("sensors", State::Busy, 40_000_000, 45_000_000);
/// store.flush()?;
///
/// assert_eq!(Reader::open(&path)?.periods("sensors", 0..i64::MAX)?.count(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Store {
    pending: Pending,
    keeper: Keeper,
}

/// How the writing is going.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StoreHealth {
    /// The database and SQLite's files beside it.
    pub size_bytes: u64,
    /// Records that wait for a flush.
    pub buffered_records: u64,
    /// Records that were dropped: the buffer was full, or their time was already stored.
    pub lost_records: u64,
    /// The busy and idle time in them, summed over the channels.
    pub lost_ns: u64,
    /// Where a damaged store was last moved to.
    pub set_aside: Option<PathBuf>,
    /// How often the file was deleted, moved or replaced while in use.
    pub vanished: u64,
    /// The damaged records found so far. Each flush checks a part of the store.
    pub damage: Vec<Damage>,
    /// The size that the store is held to, if that is less than its limit for want of free space.
    pub disk_limit_bytes: Option<u64>,
}

impl Store {
    /// Opens or makes the store, and its folder. It fails only for a
    /// [fatal](StoreError::is_fatal) cause; the first flush reports trouble with the disk.
    pub fn open(path: impl AsRef<Path>, limits: Limits) -> Result<Self, StoreError> {
        let mut store = Self {
            pending: Pending::default(),
            keeper: Keeper::new(path.as_ref().to_owned(), limits),
        };
        match store.keeper.attempt(|_, _| Ok(()), &mut store.pending) {
            Err(error) if error.is_fatal() => Err(error),
            _ => Ok(store),
        }
    }

    /// Whether some process has the store at `path` open for writing.
    pub fn is_in_use(path: impl AsRef<Path>) -> bool {
        file::resolve(path.as_ref()).is_ok_and(|path| file::is_locked(&path))
    }

    /// Changes the limits from the next flush on.
    pub fn set_limits(&mut self, limits: Limits) {
        self.keeper.limits = limits;
        if let Some(writer) = &mut self.keeper.writer {
            writer.database.limits = limits;
            writer.tidy_soon();
        }
    }

    /// About what share of the stored periods `limits` would thin at once: 0 if it cannot be read.
    pub fn share_beyond(&self, limits: Limits) -> f64 {
        let reader = Reader::open(&self.keeper.path);
        (reader.and_then(|reader| reader.read(|db| retention::share_beyond(db, limits))))
            .unwrap_or(0.0)
    }

    /// Notes the settings under which the run's channels are recorded from here on. The time since
    /// their last span is unknown, and is at least a microsecond.
    pub fn begin_run(&mut self, run: Run) {
        for channel in &run.channels {
            self.lane(&channel.name);
        }
        self.pending.queue.push_run(run);
    }

    /// Where the channel's time ends, buffered spans included. A run whose clock is behind this
    /// must be moved up to it, since time is stored only once.
    pub fn end_ns(&self, channel: &str) -> Option<i64> {
        let channels = Reader::open(&self.keeper.path)
            .and_then(|reader| reader.channels())
            .unwrap_or_default();
        let stored = channels.iter().find(|stored| stored.info.name == channel);
        let lane = self.pending.lanes.iter().find(|lane| lane.name == channel);
        stored
            .map(|stored| stored.end_ns)
            .max(lane.and_then(|lane| lane.end_ns))
    }

    /// Buffers a span in Unix time, as [`Tiler::push`](crate::Tiler::push) takes them.
    pub fn record(&mut self, channel: &str, state: State, start_ns: i64, end_ns: i64) {
        let lane = self.lane(channel);
        let covered_ns = &mut self.pending.lanes[lane as usize].end_ns;
        let (from_ns, until_ns) = (start_ns.max(covered_ns.unwrap_or(0)), end_ns.min(LAST_NS));
        if from_ns < until_ns {
            *covered_ns = Some(until_ns);
            self.pending.queue.push_span(lane, state, from_ns, until_ns);
        }
        if state != State::Unknown && start_ns < from_ns.min(end_ns) {
            self.pending
                .queue
                .lose(from_ns.min(end_ns).saturating_sub(start_ns));
        }
    }

    /// Buffers the level of the burst that ends at `end_ns`. Give it after that burst's spans and
    /// before the channel's next. It is kept for as long as the burst is, if it is finite.
    pub fn record_level(&mut self, channel: &str, end_ns: i64, level: Level) {
        let lane = self.lane(channel);
        if let Some(level) = StoredLevel::new(level).filter(|_| (0..=LAST_NS).contains(&end_ns)) {
            self.pending.queue.push(Entry::Level {
                lane,
                end_ns,
                level,
            });
        }
    }

    /// Buffers an idle period of which sensing windows showed only that it lasted from `lo_s` to
    /// `hi_s`, which may be infinite. In a fit it stands in for the recorded idle period at `at_ns`,
    /// unless that one is whole.
    pub fn record_bounded_idle(&mut self, channel: &str, at_ns: i64, lo_s: f64, hi_s: f64) {
        let (lane, lo_ns, hi_ns) = (self.lane(channel), nanoseconds(lo_s), nanoseconds(hi_s));
        if lo_s <= hi_s && (0..LAST_NS / 2).contains(&lo_ns) {
            let hi_ns = if hi_ns < LAST_NS / 2 { hi_ns } else { i64::MAX };
            self.pending.queue.push(Entry::Bounds {
                lane,
                at_ns,
                lo_ns,
                hi_ns,
            });
        } else {
            self.pending.queue.lose(0);
        }
    }

    /// Buffers a model, a score or the like, in place of the key's last. Documents get a share of
    /// the store; one that does not fit is dropped, with a warning.
    pub fn put_document(&mut self, key: &str, json: impl Into<String>) {
        self.pending.documents.insert(key.to_owned(), json.into());
    }

    /// The key's last document, unless there is none or the store cannot be read.
    pub fn document(&self, key: &str) -> Option<String> {
        let stored = || Reader::open(&self.keeper.path).ok()?.document(key).ok()?;
        self.pending.documents.get(key).cloned().or_else(stored)
    }

    /// Writes what is buffered, periods still open included, and thins what is beyond the limits.
    /// After an error the buffer is kept: go on recording, and flush again.
    pub fn flush(&mut self) -> Result<(), StoreError> {
        self.keeper.attempt(Writer::write, &mut self.pending)
    }

    /// The size on disk, and what was lost.
    pub fn health(&self) -> StoreHealth {
        let keeper = &self.keeper;
        StoreHealth {
            size_bytes: file::total_length(&file::resolve(&keeper.path).unwrap_or_default()),
            buffered_records: self.pending.queue.entries().len() as u64,
            lost_records: self.pending.queue.lost_records,
            lost_ns: self.pending.queue.lost_ns,
            set_aside: keeper.set_aside.clone(),
            vanished: keeper.vanished,
            damage: keeper.scrub.found.clone(),
            disk_limit_bytes: keeper.disk_limit_bytes(),
        }
    }

    fn lane(&mut self, name: &str) -> u32 {
        let lanes = &mut self.pending.lanes;
        let index = lanes
            .iter()
            .position(|lane| lane.name == name)
            .unwrap_or_else(|| {
                lanes.push(Lane {
                    name: name.to_owned(),
                    end_ns: None,
                    run: None,
                });
                lanes.len() - 1
            });
        index as u32
    }
}

/// Writes what it can. Call [`Store::flush`] first to learn of a failure.
impl Drop for Store {
    fn drop(&mut self) {
        if let Some(mut writer) = self.keeper.writer.take()
            && matches!(
                writer.write(&mut self.pending),
                Ok(()) | Err(Fault::LimitTooSmall)
            )
        {
            writer.database.close();
        }
    }
}
