//! The store as files: making, locking and setting aside.
//!
//! Only SQLite opens the database itself. Closing another descriptor of it would drop the POSIX
//! locks of every connection in this process.

use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use rusqlite::config::DbConfig;
use rusqlite::{Connection, OpenFlags};

use super::error::Fault;
use super::header::{APPLICATION_ID, FORMAT};

/// The suffixes of the store and of SQLite's files beside it.
pub(super) const PARTS: [&str; 4] = ["", "-wal", "-shm", "-journal"];
/// Every flush writes at least a page, so small pages spare an SD card.
pub(super) const PAGE_BYTES: u64 = 1024;

pub(super) fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Zero for a missing file.
pub(super) fn length(path: &Path) -> u64 {
    fs::metadata(path).map_or(0, |metadata| metadata.len())
}

/// The database and SQLite's files beside it.
pub(super) fn total_length(path: &Path) -> u64 {
    let lengths = PARTS.iter().map(|part| length(&with_suffix(path, part)));
    lengths.sum()
}

/// What the store's disk has free, if it tells.
pub(super) fn free_bytes(path: &Path) -> Option<u64> {
    let disk = rustix::fs::statvfs(path.parent()?).ok()?;
    (disk.f_blocks > 0).then(|| disk.f_bavail.saturating_mul(disk.f_frsize))
}

/// The file behind any symbolic links, which is where SQLite puts its own. It need not exist.
pub(super) fn resolve(path: &Path) -> Result<PathBuf, Fault> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..40 {
        match fs::read_link(&path) {
            Ok(target) => path = path.with_file_name(target),
            Err(_) => break,
        }
    }
    match fs::metadata(&path) {
        Ok(found) if found.is_dir() => Err(Fault::NotAStore("a folder")),
        Ok(found) if !found.is_file() => Err(Fault::Disk("it is not a regular file".into())),
        Err(error) if error.kind() != ErrorKind::NotFound => Err(error.into()),
        _ => Ok(path),
    }
}

pub(super) fn connect(
    path: &Path,
    access: OpenFlags,
    patience: Duration,
) -> Result<Connection, Fault> {
    let db = Connection::open_with_flags(path, access | OpenFlags::SQLITE_OPEN_NO_MUTEX)?;
    // Closing must not write to a store that turned out to be damaged or newer.
    db.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
    // A store may come from someone else, and ours has neither.
    db.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
    db.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_TRIGGER, false)?;
    db.busy_timeout(patience)?;
    db.set_prepared_statement_cache_capacity(32);
    Ok(db)
}

/// Reads the main file alone, taking no lock and making no file.
pub(super) fn connect_immutable(path: &Path) -> Result<Connection, Fault> {
    let bytes = path.as_os_str().as_encoded_bytes();
    let escaped: String = bytes.iter().map(|byte| format!("%{byte:02x}")).collect();
    let uri = format!("file:{escaped}?immutable=1");
    let access = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    connect(uri.as_ref(), access, Duration::ZERO)
}

/// The writer's lock, which the system releases however the process ends.
pub(super) fn lock(path: &Path) -> Result<File, Fault> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder)?;
    }
    let name = with_suffix(path, ".lock");
    // A lock that another user left behind can still be held through a read-only descriptor.
    let file =
        File::open(&name).or_else(|_| File::options().append(true).create(true).open(&name))?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => Err(Fault::InUse),
        Err(TryLockError::Error(error)) => Err(error.into()),
    }
}

/// Whether a writer holds the lock. Nothing is made.
pub(super) fn is_locked(path: &Path) -> bool {
    File::open(with_suffix(path, ".lock"))
        .is_ok_and(|lock| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock)))
}

/// Whether `lock` still guards `path`: its folder may have been deleted, or mounted over.
pub(super) fn is_lock_of(lock: &File, path: &Path) -> bool {
    let identity = |found: fs::Metadata| (found.dev(), found.ino());
    let named = fs::metadata(with_suffix(path, ".lock")).map(identity);
    named.is_ok_and(|named| {
        lock.metadata()
            .map(identity)
            .is_ok_and(|held| held == named)
    })
}

/// Makes an empty store under another name first, so that a kill never leaves half of one.
pub(super) fn create(path: &Path) -> Result<(), Fault> {
    if length(&with_suffix(path, "-wal")) > 0 {
        return Err(Fault::damaged("only its write-ahead log is left"));
    }
    let draft = with_suffix(path, "-draft");
    File::create(&draft)?;
    let db = connect(&draft, OpenFlags::SQLITE_OPEN_READ_WRITE, Duration::ZERO)?;
    db.execute_batch(&format!(
        "PRAGMA page_size = {PAGE_BYTES};
         PRAGMA journal_mode = MEMORY;
         PRAGMA auto_vacuum = INCREMENTAL;
         BEGIN;
         PRAGMA application_id = {APPLICATION_ID};
         PRAGMA user_version = {FORMAT};
         {}
         COMMIT;",
        include_str!("schema.sql")
    ))?;
    drop(db);
    Ok(fs::rename(draft, path)?)
}

/// Renames the store and SQLite's files to a name that nothing has yet, and returns it.
pub(super) fn set_aside(path: &Path) -> Result<PathBuf, Fault> {
    let mut stamp = SystemTime::UNIX_EPOCH
        .elapsed()
        .unwrap_or_default()
        .as_secs();
    let aside = loop {
        let name = with_suffix(path, &format!(".damaged-{stamp}"));
        if !PARTS.iter().any(|part| with_suffix(&name, part).exists()) {
            break name;
        }
        stamp += 1;
    };
    for part in PARTS {
        match fs::rename(with_suffix(path, part), with_suffix(&aside, part)) {
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error.into()),
            _ => {}
        }
    }
    Ok(aside)
}
