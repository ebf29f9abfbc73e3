//! The file's header: telling a store from another program's database, and from a newer one.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use rusqlite::Connection;
use rusqlite::config::DbConfig;

use super::error::Fault;
use super::file::{self, PAGE_BYTES};

pub(super) const FORMAT: i64 = 2;
/// "IDLW".
pub(super) const APPLICATION_ID: i64 = 0x4944_4c57;

/// The store's format, if this version can read it.
pub(super) fn check_format(db: &Connection) -> Result<i64, Fault> {
    let read = |pragma| db.pragma_query_value(None, pragma, |row| row.get::<_, i64>(0));
    match (read("application_id")?, read("user_version")?) {
        (APPLICATION_ID, format @ 1..=FORMAT) => Ok(format),
        (APPLICATION_ID, found) if found > FORMAT => Err(Fault::NewerFormat {
            found,
            known: FORMAT,
        }),
        (APPLICATION_ID, _) => Err(Fault::damaged("its format number is impossible")),
        _ if has_our_tables(db) => Err(Fault::Unmarked),
        _ => Err(Fault::NotAStore("another program's database")),
    }
}

pub(super) fn has_our_tables(db: &Connection) -> bool {
    let sql = "SELECT open_period, end_ns FROM channels, chunks";
    db.prepare(sql).is_ok()
}

/// Lets SQLite read a file that is shorter than its header says.
pub(super) fn allow_cut_file(db: &Connection) -> Result<(), Fault> {
    db.set_db_config(DbConfig::SQLITE_DBCONFIG_WRITABLE_SCHEMA, true)?;
    Ok(())
}

/// Refuses a foreign or newer file before anything is made beside it or recovered in it.
pub(super) fn refuse_if_not_ours(path: &Path) -> Result<(), Fault> {
    if file::length(path) == 0 {
        return Ok(());
    }
    let verdict = file::connect_immutable(path).and_then(|db| {
        allow_cut_file(&db)?;
        check_format(&db)
    });
    match verdict {
        Err(fault) if fault.is_fatal() => Err(fault),
        // The log, unread so far, may hold what seems to be missing.
        _ => Ok(()),
    }
}

/// Rewrites all that SQLite needs of the header to read a store. Only for a scratch copy.
pub(super) fn mend(path: &Path) -> Result<(), Fault> {
    // The offsets are those of sqlite.org/fileformat2.html.
    let fields: [(u64, &[u8]); 6] = [
        (0, b"SQLite format 3\0"),
        (16, &(PAGE_BYTES as u16).to_be_bytes()),
        // A write-ahead log, no reserved bytes, and the fixed payload fractions.
        (18, &[2, 2, 0, 64, 32, 32]),
        // The size is then taken from the file.
        (28, &[0; 4]),
        (44, &4_u32.to_be_bytes()),
        // UTF-8.
        (56, &1_u32.to_be_bytes()),
    ];
    let file = File::options().write(true).open(path)?;
    for (offset, bytes) in fields {
        file.write_all_at(bytes, offset)?;
    }
    Ok(())
}
