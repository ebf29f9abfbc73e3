//! Reading a store, also while the daemon writes to it.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::{Connection, OpenFlags};

use super::damage::{Damage, Scrub};
use super::error::{Fault, StoreError};
use super::recent::{self, Tail};
use super::{ChannelInfo, Hour, Run, documents, file, header, hours};

/// A read-only view of a store. It needs no right to write, and holds no transaction between
/// calls, so a slow reader never holds up the writer.
#[derive(Debug)]
pub struct Reader {
    db: Connection,
    path: PathBuf,
}

/// A channel of a store, and the time that is kept of it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StoredChannel {
    /// As its latest run described it; zeros if none did.
    pub info: ChannelInfo,
    /// Unix time from which there are summaries or periods.
    pub start_ns: i64,
    /// Where the raw periods start, if earlier ones were thinned.
    pub thinned_until_ns: Option<i64>,
    /// Where the last period ends so far.
    pub end_ns: i64,
}

impl Reader {
    /// Opens a store of any format up to this version's.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, StoreError> {
        let path = path.as_ref();
        let db = connect(path).map_err(|fault| fault.in_store(path))?;
        Ok(Self::on(db, path))
    }

    /// `path` is for messages.
    pub(super) fn on(db: Connection, path: &Path) -> Self {
        Self {
            db,
            path: path.to_owned(),
        }
    }

    /// The channels that have any time stored, in the order in which they first appeared.
    pub fn channels(&self) -> Result<Vec<StoredChannel>, StoreError> {
        let describe = |tail: Tail| {
            let stored = tail.stored()?;
            Some(StoredChannel {
                info: tail.info,
                start_ns: stored.start,
                thinned_until_ns: tail.thinned_ns,
                end_ns: stored.end,
            })
        };
        Ok(self
            .read(recent::tails)?
            .into_iter()
            .filter_map(describe)
            .collect())
    }

    /// The channel's occupancy in the hours that touch `range`, raw or thinned. An hour in which
    /// nothing was observed is left out.
    pub fn hours(&self, channel: &str, range: Range<i64>) -> Result<Vec<Hour>, StoreError> {
        self.read(|db| hours::read(db, &tail_named(db, channel)?, range))
    }

    /// The document that was last put under `key`.
    pub fn document(&self, key: &str) -> Result<Option<String>, StoreError> {
        self.read(|db| documents::get(db, key))
    }

    /// The runs, oldest first. Of very many, only the latest are kept.
    pub fn runs(&self) -> Result<Vec<Run>, StoreError> {
        self.read(Run::all)
    }

    /// Checks every record's checksum, for as long as `go_on` agrees to another part. It is told
    /// about how many bytes were checked so far.
    pub fn damage(&self, mut go_on: impl FnMut(u64) -> bool) -> Result<Vec<Damage>, StoreError> {
        const PART_BYTES: u64 = 4 << 20;
        let (mut scrub, mut bytes) = (Scrub::default(), 0);
        while go_on(bytes) && !self.read(|db| scrub.step(db, PART_BYTES))? {
            bytes += PART_BYTES;
        }
        Ok(scrub.found)
    }

    /// Does `work` on one snapshot.
    pub(super) fn read<T>(
        &self,
        work: impl FnOnce(&Connection) -> Result<T, Fault>,
    ) -> Result<T, StoreError> {
        let snapshot = self.db.unchecked_transaction().map_err(Fault::from);
        snapshot
            .and_then(|snapshot| work(&snapshot))
            .map_err(|fault| fault.in_store(&self.path))
    }
}

pub(super) fn tail_named(db: &Connection, channel: &str) -> Result<Tail, Fault> {
    let tail = recent::tails(db)?
        .into_iter()
        .find(|tail| tail.info.name == channel);
    tail.ok_or_else(|| Fault::NoChannel(channel.to_owned()))
}

fn connect(path: &Path) -> Result<Connection, Fault> {
    let path = file::resolve(path)?;
    if !path.exists() {
        return Err(Fault::Missing);
    }
    if file::length(&path) == 0 {
        return Err(Fault::NotAStore("an empty file"));
    }
    header::refuse_if_not_ours(&path)?;
    let checked = |db: Connection| header::check_format(&db).map(|_| db);
    let access = OpenFlags::SQLITE_OPEN_READ_ONLY;
    match file::connect(&path, access, Duration::from_secs(10)).and_then(checked) {
        // SQLite wants to make a log beside a copy that came without one. The file is all there is.
        Err(Fault::Refused(_) | Fault::Full | Fault::Disk(_))
            if file::length(&file::with_suffix(&path, "-wal")) == 0 =>
        {
            file::connect_immutable(&path).and_then(checked)
        }
        result => result,
    }
}
