//! What can go wrong with a store.

use std::io;
use std::path::{Path, PathBuf};

use rusqlite::ErrorCode;

use crate::text::Problem;

const SALVAGE: &str = "`idlewave backup --salvage --store FILE COPY` makes a sound copy of all \
                       that can be read, which can take its place";

/// A store that cannot be read or written. The message names the cause and the cure.
#[derive(Debug, thiserror::Error)]
#[error("store {}: {fault}", path.display())]
pub struct StoreError {
    path: PathBuf,
    fault: Fault,
}

impl StoreError {
    /// Whether waiting cannot cure it: the store is in use, of a newer format, or not a store.
    pub fn is_fatal(&self) -> bool {
        self.fault.is_fatal()
    }

    /// Whether another process is writing to the store.
    pub fn is_in_use(&self) -> bool {
        matches!(self.fault, Fault::InUse)
    }
}

impl From<StoreError> for Problem {
    fn from(error: StoreError) -> Self {
        Self::new(error.fault)
    }
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("it is in use by another idlewave; stop that one, or give this one another path")]
    InUse,
    #[error(
        "its format {found} is newer than format {known}, which this version knows; \
         it was left untouched. Upgrade idlewave, or use another path. If no later version has \
         written it, its header is damaged: {SALVAGE}"
    )]
    NewerFormat { found: i64, known: i64 },
    #[error(
        "it is marked as another program's database but has a store's tables, so its header may \
         be damaged; it was left untouched. {SALVAGE}"
    )]
    Unmarked,
    #[error("{0}")]
    Uncopyable(&'static str),
    #[error("it is {0}, not an idlewave store; it was left untouched. Use another path")]
    NotAStore(&'static str),
    #[error("no such file; it is the `path` under [store] in the daemon's configuration")]
    Missing,
    #[error("it has no channel `{0}`")]
    NoChannel(String),
    #[error("it is damaged, or not a store ({0}); {SALVAGE}")]
    Damaged(String),
    #[error("the disk is full; free some space on it")]
    Full,
    #[error(
        "access is refused ({0}); check its folder's permissions and that the disk is not read-only"
    )]
    Refused(String),
    #[error("another program is holding it in a long transaction; close that program")]
    Held,
    #[error("`max-size` is too small for this many channels; raise it")]
    LimitTooSmall,
    #[error("{0}; check the disk and its free space")]
    Disk(String),
}

impl Fault {
    pub(crate) fn damaged(what: &str) -> Self {
        Self::Damaged(what.to_owned())
    }

    pub(crate) fn is_fatal(&self) -> bool {
        matches!(
            self,
            Self::InUse | Self::NewerFormat { .. } | Self::Unmarked | Self::NotAStore(_)
        )
    }

    pub(crate) fn in_store(self, path: &Path) -> StoreError {
        StoreError {
            path: path.to_owned(),
            fault: self,
        }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        use io::ErrorKind::{PermissionDenied, QuotaExceeded, ReadOnlyFilesystem, StorageFull};
        match error.kind() {
            StorageFull | QuotaExceeded => Self::Full,
            PermissionDenied | ReadOnlyFilesystem => Self::Refused(error.to_string()),
            _ => Self::Disk(error.to_string()),
        }
    }
}

impl From<rusqlite::Error> for Fault {
    fn from(error: rusqlite::Error) -> Self {
        let message = error.to_string();
        // SQLite has no codes of their own for these.
        let mangled = ["no such ", "has no column", "unsupported file format"];
        match error.sqlite_error_code() {
            Some(ErrorCode::DiskFull) => Self::Full,
            Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => Self::Held,
            Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen | ErrorCode::PermissionDenied) => {
                Self::Refused(message)
            }
            // Without a code, a value or row was not what the schema promises.
            None
            | Some(
                ErrorCode::DatabaseCorrupt
                | ErrorCode::NotADatabase
                | ErrorCode::ConstraintViolation,
            ) => Self::Damaged(message),
            _ if mangled.iter().any(|text| message.contains(text)) => Self::Damaged(message),
            _ => Self::Disk(message),
        }
    }
}
