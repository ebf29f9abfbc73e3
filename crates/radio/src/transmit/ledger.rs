//! The file that carries the duty cycle from one run to the next.
//!
//! It holds what has been spent, and a reserve that may be spent without another write. Nothing is
//! keyed beyond the reserve that is on disk, so a kill or a power cut can only overstate the past.
//! A thread of its own writes it, and a disk that fails stops the transmitter but not the receiver.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rustix::time::{ClockId, clock_gettime};
use serde::{Deserialize, Serialize};

use super::Spent;
use crate::Error;

const RETRY: Duration = Duration::from_secs(1);
/// A write that takes longer is reported as stuck.
const PATIENCE: Duration = Duration::from_secs(10);
const LARGEST_BYTES: u64 = 1 << 20;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Record {
    /// Oldest first.
    pub(super) spent: Vec<Spent>,
    pub(super) reserved_s: f64,
    /// How far back `spent` is complete.
    pub(super) reach_s: f64,
    /// When the ages were right, since the host booted. The wall clock may step, and this cannot.
    boot_time_s: f64,
}

impl Record {
    pub(super) fn new(spent: Vec<Spent>, reserved_s: f64, reach_s: f64) -> Self {
        let now = clock_gettime(ClockId::Boottime);
        Self {
            spent,
            reserved_s,
            reach_s,
            boot_time_s: now.tv_sec as f64 + now.tv_nsec as f64 / 1e9,
        }
    }

    /// With ages counted from now. Without a file, it is a record that reaches back no time.
    pub(super) fn read(path: &Path) -> io::Result<Self> {
        let file = match File::open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Self::default()),
            file => io::BufReader::new(file?.take(LARGEST_BYTES)),
        };
        let old: Self = serde_json::from_reader(file)?;
        let times = old.spent.iter().flat_map(|one| [one.age_s, one.keyed_s]);
        let mut times = times.chain([old.reserved_s, old.reach_s, old.boot_time_s]);
        if !times.all(|time_s| (0.0..1e12).contains(&time_s)) {
            return Err(io::Error::other("it holds an impossible time"));
        }
        let mut record = Self::new(old.spent, old.reserved_s, old.reach_s);
        // Each is the least that can have passed, whether or not the host has booted since.
        let passed_s = match record.boot_time_s - old.boot_time_s {
            ..0.0 => record.boot_time_s,
            passed_s => passed_s,
        };
        record.reach_s += passed_s;
        record
            .spent
            .iter_mut()
            .for_each(|one| one.age_s += passed_s);
        Ok(record)
    }

    pub(super) fn write(&self, path: &Path) -> io::Result<()> {
        let draft = path.with_extension("new");
        let mut file = File::create(&draft)?;
        file.write_all(&serde_json::to_vec(self)?)?;
        file.sync_all()?;
        fs::rename(draft, path)?;
        let folder = path.parent().filter(|folder| *folder != Path::new(""));
        File::open(folder.unwrap_or(Path::new(".")))?.sync_all()
    }
}

/// What the writer has done. It is never locked during a write.
#[derive(Debug, Default)]
struct Progress {
    written_s: f64,
    writing_since: Option<Instant>,
    failure: Option<String>,
}

/// Its times are totals of keyed time since the start of this run.
#[derive(Debug)]
pub(super) struct Ledger {
    path: PathBuf,
    spent_s: f64,
    asked_s: f64,
    progress: Arc<Mutex<Progress>>,
    /// Each with the total that it covers. Spending stops when the writer does, which bounds this.
    records: Sender<(Record, f64)>,
    /// It is only ever joined, which no panic can leave half done.
    writer: AssertUnwindSafe<JoinHandle<()>>,
}

impl Ledger {
    pub(super) fn start(path: &Path) -> Result<Self, Error> {
        let ((records, queue), progress) = (mpsc::channel(), Arc::default());
        let (file, shared) = (path.to_owned(), Arc::clone(&progress));
        let writer = thread::Builder::new()
            .name("duty-ledger".into())
            .spawn(move || keep(&file, &queue, &shared))
            .map_err(|error| Error::Unavailable(format!("cannot start a thread: {error}")))?;
        Ok(Self {
            path: path.to_owned(),
            spent_s: 0.0,
            asked_s: 0.0,
            progress,
            records,
            writer: AssertUnwindSafe(writer),
        })
    }

    pub(super) fn spend(&mut self, keyed_s: f64) {
        self.spent_s += keyed_s;
    }

    /// What is left of the last reserve, written or not.
    pub(super) fn asked_s(&self) -> f64 {
        self.asked_s - self.spent_s
    }

    pub(super) fn covers(&self, keyed_s: f64) -> bool {
        self.spent_s + keyed_s <= lock(&self.progress).written_s
    }

    /// Its reserve must be more than is left of the last, which may be spent meanwhile.
    pub(super) fn write(&mut self, record: Record) {
        self.asked_s = self.spent_s + record.reserved_s;
        // Without its writer, nothing more is ever covered.
        let _ = self.records.send((record, self.asked_s));
    }

    pub(super) fn problem(&self) -> Option<String> {
        let progress = lock(&self.progress);
        let is_stuck = (progress.writing_since).is_some_and(|since| since.elapsed() > PATIENCE);
        let stuck = is_stuck.then_some("the disk does not answer");
        let cause = stuck.or(progress.failure.as_deref())?;
        Some(format!(
            "transmission waits until the duty cycle can be written to {}: {cause}",
            self.path.display()
        ))
    }

    pub(super) fn close(mut self, last: Record) {
        self.write(last);
        drop(self.records);
        let _ = self.writer.0.join();
    }
}

fn lock(progress: &Mutex<Progress>) -> MutexGuard<'_, Progress> {
    progress.lock().unwrap_or_else(PoisonError::into_inner)
}

fn keep(path: &Path, queue: &Receiver<(Record, f64)>, progress: &Mutex<Progress>) {
    let mut unwritten = None;
    loop {
        let next = match queue.recv_timeout(RETRY) {
            Err(RecvTimeoutError::Disconnected) => return,
            next => queue.try_iter().last().or(next.ok()),
        };
        let Some((record, total_s)) = next.or(unwritten.take()) else {
            continue;
        };
        lock(progress).writing_since = Some(Instant::now());
        let failure = record.write(path).err().map(|error| error.to_string());
        let mut progress = lock(progress);
        match failure {
            None => progress.written_s = total_s,
            Some(_) => unwritten = Some((record, total_s)),
        }
        (progress.writing_since, progress.failure) = (None, failure);
    }
}
