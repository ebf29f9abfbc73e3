//! The writer's connection: transactions that keep the files within their limits.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::{Connection, MAIN_DB, OpenFlags, TransactionBehavior};

use super::age::Age;
use super::damage::Damage;
use super::error::Fault;
use super::limits::Limits;
use super::retention::{self, Progress};
use super::{file, header, recent};

/// A larger store would delay the start. Its damage is found when it is met.
pub(super) const CHECKED_WHOLE_BYTES: u64 = 64 << 20;
/// A limit that was lowered a long way is reached over several flushes.
const STEPS_AT_A_TIME: usize = 1024;
const PATIENCE: Duration = Duration::from_secs(1);

pub(super) struct Database {
    db: Connection,
    path: PathBuf,
    /// Of the database, its log and the log's index.
    inodes: [Option<u64>; 3],
    pub(super) limits: Limits,
    /// The log's size when a reader last kept it from being emptied.
    log_held_at: u64,
    /// The damaged records that were sealed or thinned away, which no later check can find.
    pub(super) met: Vec<Damage>,
}

impl Database {
    /// The caller holds the lock.
    pub(super) fn open(path: &Path, limits: Limits, check_whole: bool) -> Result<Self, Fault> {
        if file::length(path) == 0 {
            file::create(path)?;
        }
        let db = file::connect(path, OpenFlags::SQLITE_OPEN_READ_WRITE, PATIENCE)?;
        let could_write = !db.is_readonly(MAIN_DB)?;
        let format = header::check_format(&db)?;
        if could_write && db.is_readonly(MAIN_DB)? {
            return Err(Fault::damaged("its header forbids writing"));
        }
        if check_whole {
            check(&db, file::length(path) <= CHECKED_WHOLE_BYTES)?;
        }
        if journal_mode(&db, "")? != "wal" {
            // Only the header changes. A journal file, left by a kill, would stop readers.
            journal_mode(&db, "= MEMORY")?;
            if journal_mode(&db, "= WAL")? != "wal" {
                return Err(Fault::Disk(
                    "its file system cannot keep a write-ahead log".into(),
                ));
            }
        }
        // A commit then survives a kill, and a power cut leaves the store whole, without the
        // wear of syncing each one.
        db.execute_batch(
            "PRAGMA synchronous = NORMAL; PRAGMA wal_autocheckpoint = 0; PRAGMA temp_store = MEMORY;",
        )?;
        // The first read makes the log's files.
        header::check_format(&db)?;
        let mut database = Self {
            db,
            path: path.to_owned(),
            inodes: inodes(path),
            limits,
            log_held_at: 0,
            met: Vec::new(),
        };
        if format < header::FORMAT {
            database.migrate(format)?;
        }
        Ok(database)
    }

    /// One transaction, so a kill leaves either format whole. Format 2 only adds optional parts
    /// to blobs, so no row is rewritten, however large the store.
    fn migrate(&mut self, from: i64) -> Result<(), Fault> {
        self.transact(|db| Ok(db.pragma_update(None, "user_version", header::FORMAT)?))?;
        tracing::info!(
            "the store {} went from format {from} to {}, which earlier versions cannot open",
            self.path.display(),
            header::FORMAT
        );
        // An earlier version looks at the main file first, and then leaves the log alone.
        self.empty_log().map(drop)
    }

    /// Whether the paths still lead to the files that are open.
    pub(super) fn is_in_place(&self) -> bool {
        inodes(&self.path) == self.inodes
    }

    /// Whether the database itself is gone, and not just its log.
    pub(super) fn is_gone(&self) -> bool {
        inodes(&self.path)[0] != self.inodes[0]
    }

    pub(super) fn read<T>(
        &self,
        work: impl FnOnce(&Connection) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let snapshot = self.db.unchecked_transaction()?;
        work(&snapshot)
    }

    pub(super) fn transact<T>(
        &mut self,
        work: impl FnOnce(&Connection) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        self.bound_log()?;
        let transaction = self
            .db
            .transaction_with_behavior(TransactionBehavior::Immediate)?;
        let result = work(&transaction)?;
        transaction.commit()?;
        Ok(result)
    }

    pub(super) fn seal(&mut self) -> Result<(), Fault> {
        let tails = self.transact(|db| {
            let tails = recent::tails(db)?;
            recent::seal(db, &tails).map(|()| tails)
        })?;
        self.met.extend(tails.iter().flat_map(Damage::in_tail));
        Ok(())
    }

    pub(super) fn hold_size(&mut self) -> Result<Progress, Fault> {
        let limits = self.limits;
        let progress = self.repeat(|db, met| retention::step_towards_size(db, limits, met))?;
        // A file gives back its pages only at a checkpoint.
        if progress == Progress::Within && file::length(&self.path) > limits.database_bytes() {
            self.empty_log()?;
        }
        Ok(progress)
    }

    pub(super) fn hold_age(&mut self, age: &Age, now_ns: i64) -> Result<Progress, Fault> {
        let Some(age_ns) = self.limits.max_age_ns() else {
            return Ok(Progress::Within);
        };
        let cutoff_ns = age.cutoff_ns(now_ns, age_ns);
        self.repeat(|db, met| retention::step_towards_age(db, cutoff_ns, met))
    }

    /// Leaves one self-contained file, unless a reader has it open.
    pub(super) fn close(self) {
        // Should either fail, the log stays beside the store and is read with it.
        if self.empty_log().is_ok() && self.is_in_place() {
            let _ = self.db.busy_timeout(Duration::ZERO);
            let _ = journal_mode(&self.db, "= MEMORY");
        }
    }

    fn repeat(
        &mut self,
        step: impl Fn(&Connection, &mut Vec<Damage>) -> Result<Progress, Fault>,
    ) -> Result<Progress, Fault> {
        for _ in 0..STEPS_AT_A_TIME {
            let mut met = Vec::new();
            let progress = self.transact(|db| step(db, &mut met))?;
            self.met.append(&mut met);
            if progress != Progress::Stepped {
                return Ok(progress);
            }
        }
        Ok(Progress::Stepped)
    }

    fn bound_log(&mut self) -> Result<(), Fault> {
        let bytes = file::length(&file::with_suffix(&self.path, "-wal"));
        let must_pause = bytes >= self.limits.log_pause_bytes();
        if must_pause || bytes >= self.log_held_at + self.limits.log_target_bytes() {
            let emptied = self.empty_log()?;
            self.log_held_at = if emptied { 0 } else { bytes };
            if must_pause && !emptied {
                return Err(Fault::Held);
            }
        }
        Ok(())
    }

    fn empty_log(&self) -> Result<bool, Fault> {
        let busy: bool = self
            .db
            .query_one("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.get(0))?;
        Ok(!busy)
    }
}

fn inodes(path: &Path) -> [Option<u64>; 3] {
    ["", "-wal", "-shm"].map(|part| Some(fs::metadata(file::with_suffix(path, part)).ok()?.ino()))
}

fn journal_mode(db: &Connection, change: &str) -> Result<String, Fault> {
    Ok(
        db.query_one(&format!("PRAGMA journal_mode {change}"), [], |row| {
            row.get(0)
        })?,
    )
}

/// Looks for damage that writing could spread: in what every flush needs, or in all the structure.
fn check(db: &Connection, everything: bool) -> Result<(), Fault> {
    recent::tails(db)?;
    if !everything {
        return Ok(());
    }
    let verdict: String = db.query_one("PRAGMA integrity_check(1)", [], |row| row.get(0))?;
    if verdict != "ok" {
        return Err(Fault::Damaged(verdict.replace('\n', " ")));
    }
    Ok(())
}
