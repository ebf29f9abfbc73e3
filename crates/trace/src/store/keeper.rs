//! Keeps a working store at a path, whatever happens to its files and its disk.

use std::fs::File;
use std::path::PathBuf;

use super::damage::Scrub;
use super::database::{CHECKED_WHOLE_BYTES, Database};
use super::error::{Fault, StoreError};
use super::writer::{Pending, Writer};
use super::{Limits, age, documents, file, header};

/// What each flush checks for damage, during a pass. A store of 2 GB takes 2,000 flushes.
const SCRUB_BYTES: u64 = 1 << 20;
/// Between passes come this many flushes, and one for each 10 kB that was checked: a week for
/// 2 GB, at the daemon's pace.
const LEAST_SCRUB_REST: u64 = 8;

type Work = fn(&mut Writer, &mut Pending) -> Result<(), Fault>;

pub(super) struct Keeper {
    pub(super) path: PathBuf,
    pub(super) limits: Limits,
    pub(super) writer: Option<Writer>,
    /// Declared after the writer, so that it is released last.
    lock: Option<File>,
    /// Whether the file at the path has been opened, and found sound.
    checked: bool,
    /// The longest that the database has been.
    longest_bytes: u64,
    pub(super) scrub: Scrub,
    scrub_rest: u64,
    pub(super) set_aside: Option<PathBuf>,
    pub(super) vanished: u64,
}

impl Keeper {
    pub(super) fn new(path: PathBuf, limits: Limits) -> Self {
        Self {
            path,
            limits,
            writer: None,
            lock: None,
            checked: false,
            longest_bytes: 0,
            scrub: Scrub::default(),
            scrub_rest: 0,
            set_aside: None,
            vanished: 0,
        }
    }

    /// Does `work`, in a new store if this one's structure proves to be damaged.
    pub(super) fn attempt(&mut self, work: Work, pending: &mut Pending) -> Result<(), StoreError> {
        let result = match self.with_writer(work, pending) {
            Err(Fault::Damaged(cause)) => self
                .replace_damaged(&cause, pending)
                .and_then(|()| self.with_writer(work, pending)),
            result => result,
        };
        result.map_err(|fault| fault.in_store(&self.path))
    }

    /// The size that the disk holds the store to, once the store is near it.
    pub(super) fn disk_limit_bytes(&self) -> Option<u64> {
        let limits = self.writer.as_ref()?.database.limits;
        let is_near = self.longest_bytes >= limits.data_bytes() / 10 * 9;
        (is_near && limits.max_bytes() < self.limits.max_bytes()).then(|| limits.max_bytes())
    }

    fn with_writer(&mut self, work: Work, pending: &mut Pending) -> Result<(), Fault> {
        if let Some(moved) = self.writer.take_if(|writer| !writer.database.is_in_place()) {
            if moved.database.is_gone() {
                self.note_vanished();
            }
            moved.database.close();
        }
        let mut writer = match self.writer.take() {
            Some(writer) => writer,
            None => self.connect()?,
        };
        writer.database.limits = self.limits_on_disk()?;
        self.scrub_on(&writer.database, SCRUB_BYTES);
        let result = work(&mut writer, pending);
        (writer.database.met.drain(..)).for_each(|damage| self.scrub.note(damage));
        // After trouble with the disk, only a new connection is sure to see it mended.
        if matches!(result, Ok(()) | Err(Fault::Held | Fault::LimitTooSmall)) {
            self.writer = Some(writer);
        }
        result
    }

    fn limits_on_disk(&mut self) -> Result<Limits, Fault> {
        let path = file::resolve(&self.path)?;
        self.longest_bytes = self.longest_bytes.max(file::length(&path));
        let Some(free_bytes) = file::free_bytes(&path) else {
            return Ok(self.limits);
        };
        // The store gives up its reserve once, and no more: a program that takes all the space
        // that it can get would otherwise eat the whole history.
        let room_bytes = free_bytes.saturating_add(file::total_length(&path));
        let spare_bytes =
            free_bytes.saturating_add(file::length(&file::with_suffix(&path, "-wal")));
        Ok((self.limits).on_disk(room_bytes.max(self.longest_bytes), spare_bytes))
    }

    fn scrub_on(&mut self, database: &Database, bytes: u64) {
        if self.scrub_rest > 0 {
            self.scrub_rest -= 1;
            return;
        }
        // What stops it also stops the writing, and is reported there.
        if (database.read(|db| self.scrub.step(db, bytes))).unwrap_or(true) {
            self.scrub_rest = LEAST_SCRUB_REST + self.scrub.pass_bytes / 10_000;
        }
    }

    fn connect(&mut self) -> Result<Writer, Fault> {
        let path = file::resolve(&self.path)?;
        header::refuse_if_not_ours(&path)?;
        if !(self.lock.as_ref()).is_some_and(|lock| file::is_lock_of(lock, &path)) {
            self.lock = Some(file::lock(&path)?);
        }
        if self.checked && file::length(&path) == 0 {
            self.note_vanished();
        }
        let database = Database::open(&path, self.limits, !self.checked)?;
        if !std::mem::replace(&mut self.checked, true) {
            let is_small = file::length(&path) <= CHECKED_WHOLE_BYTES;
            self.scrub_on(&database, if is_small { u64::MAX } else { SCRUB_BYTES });
        }
        Writer::new(database)
    }

    fn note_vanished(&mut self) {
        self.vanished += 1;
        self.forget_file();
    }

    fn forget_file(&mut self) {
        (self.checked, self.longest_bytes) = (false, 0);
        (self.scrub, self.scrub_rest) = (Scrub::default(), 0);
    }

    /// The new store inherits the models and scores that can be read.
    fn replace_damaged(&mut self, cause: &str, pending: &mut Pending) -> Result<(), Fault> {
        let aside = file::set_aside(&file::resolve(&self.path)?)?;
        tracing::warn!(
            "the store {} is damaged ({cause}); it was set aside as {}, and a new one begun",
            self.path.display(),
            aside.display()
        );
        let inherited = file::connect_immutable(&aside).and_then(|db| {
            header::allow_cut_file(&db)?;
            documents::readable(&db)
        });
        for (key, json) in inherited.into_iter().flatten() {
            if key != age::KEY {
                pending.documents.entry(key).or_insert(json);
            }
        }
        self.set_aside = Some(aside);
        self.forget_file();
        Ok(())
    }
}
