//! The `bounds` table: idle periods seen only through sensing windows.

use std::ops::Range;

use rusqlite::Connection;

use super::chunks;
use super::codec::LAST_NS;
use super::error::Fault;
use crate::{Censored, Period, State};

/// About what a row takes on disk.
pub(super) const ROW_BYTES: i64 = 24;

#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    /// An instant in the part of the idle period that the recorder saw.
    pub(super) at_ns: i64,
    pub(super) lo_ns: i64,
    pub(super) hi_ns: Option<i64>,
}

pub(super) fn insert(db: &Connection, channel: i64, bounds: &Bounds) -> Result<(), Fault> {
    let mut insert = db.prepare_cached("INSERT OR IGNORE INTO bounds VALUES (?, ?, ?, ?)")?;
    let added = insert.execute((channel, bounds.at_ns, bounds.lo_ns, bounds.hi_ns))?;
    chunks::count_raw_bytes(db, channel, added as i64 * ROW_BYTES)
}

pub(super) fn delete_before(db: &Connection, channel: i64, end_ns: i64) -> Result<(), Fault> {
    let mut delete = db.prepare_cached("DELETE FROM bounds WHERE channel = ? AND at_ns < ?")?;
    let deleted = delete.execute((channel, end_ns))?;
    chunks::count_raw_bytes(db, channel, -(deleted as i64) * ROW_BYTES)
}

/// The bounds in `range`, with `periods` changed so that no idle period counts twice.
///
/// The recorder also saw the first moments of such a period, as one whose end is censored. The
/// bounds say more, so that one loses its start too, and with it its place in a fit. Where the
/// recorder saw the whole period, the bounds are left out instead.
pub(super) fn reconcile(
    db: &Connection,
    channel: i64,
    range: Range<i64>,
    periods: &mut [Period],
) -> Result<Vec<Bounds>, Fault> {
    let mut query = db.prepare_cached(
        "SELECT at_ns, lo_ns, hi_ns FROM bounds WHERE channel = ? AND at_ns >= ? AND at_ns < ?",
    )?;
    let mut rows = query.query((channel, range.start, range.end))?;
    let mut kept = Vec::new();
    while let Some(row) = rows.next()? {
        let bounds = Bounds {
            at_ns: row.get(0)?,
            lo_ns: row.get(1)?,
            hi_ns: row.get(2)?,
        };
        let hi_ns = bounds.hi_ns.unwrap_or(LAST_NS);
        // Without its damaged row, the period is merely censored.
        if !(0..=hi_ns).contains(&bounds.lo_ns) || hi_ns > LAST_NS {
            continue;
        }
        let index = periods.partition_point(|period| period.end_ns <= bounds.at_ns);
        let seen = periods
            .get_mut(index)
            .filter(|period| period.state == State::Idle && period.start_ns <= bounds.at_ns);
        match seen {
            Some(period) if period.censored == Censored::No => continue,
            Some(period) if period.censored == Censored::End => period.censored = Censored::Both,
            _ => {}
        }
        kept.push(bounds);
    }
    Ok(kept)
}
