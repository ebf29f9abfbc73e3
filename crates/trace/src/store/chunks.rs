//! The `chunks` table: one channel's finished periods, some thousands to a row.

use rusqlite::Connection;

use super::codec::{Levels, decode_periods, encode_periods};
use super::error::Fault;
use crate::Period;

const PERIODS_PER_CHUNK: usize = 4096;
/// About what a row and its index entry take beside the blob.
const ROW_BYTES: i64 = 48;

pub(super) struct Chunk {
    /// Neighbours in time order.
    pub(super) periods: Vec<Period>,
    pub(super) levels: Levels,
    pub(super) min_gap_s: f64,
    /// The first period stands for time that was thinned under a reader.
    pub(super) follows_hole: bool,
}

pub(super) fn insert(
    db: &Connection,
    channel: i64,
    min_gap_s: f64,
    periods: &[Period],
    levels: &Levels,
) -> Result<(), Fault> {
    let mut insert = db.prepare_cached(
        "INSERT INTO chunks (channel, end_ns, min_gap_s, data) VALUES (?, ?, ?, ?)",
    )?;
    for chunk in periods.chunks(PERIODS_PER_CHUNK) {
        let blob = encode_periods(chunk, levels);
        insert.execute((channel, chunk[chunk.len() - 1].end_ns, min_gap_s, &blob))?;
        count_raw_bytes(db, channel, blob.len() as i64 + ROW_BYTES)?;
    }
    Ok(())
}

/// The first chunk that ends after `after_ns`. It holds at least one period.
pub(super) fn first_after(
    db: &Connection,
    channel: i64,
    after_ns: i64,
) -> Result<Option<Chunk>, Fault> {
    let mut query = db.prepare_cached(
        "SELECT end_ns, min_gap_s, data FROM chunks WHERE channel = ? AND end_ns > ? ORDER BY end_ns LIMIT 1",
    )?;
    let mut rows = query.query((channel, after_ns))?;
    let Some(row) = rows.next()? else {
        return Ok(None);
    };
    let end_ns: i64 = row.get(0)?;
    let periods = decode_periods(&row.get::<_, Vec<u8>>(2)?).ok();
    let ends_there = |periods: &[Period]| periods.last().is_some_and(|last| last.end_ns == end_ns);
    match periods.filter(|(periods, _)| ends_there(periods) && end_ns > after_ns) {
        Some((periods, levels)) => Ok(Some(Chunk {
            periods,
            levels,
            min_gap_s: row.get(1)?,
            follows_hole: false,
        })),
        None => Err(Fault::Damaged(format!(
            "the periods up to Unix time {} cannot be read",
            end_ns / 1_000_000_000 + 1
        ))),
    }
}

pub(super) fn delete(db: &Connection, channel: i64, end_ns: i64) -> Result<(), Fault> {
    let mut delete = db.prepare_cached(
        "DELETE FROM chunks WHERE channel = ? AND end_ns = ? RETURNING length(data)",
    )?;
    let bytes: i64 = delete.query_one((channel, end_ns), |row| row.get(0))?;
    count_raw_bytes(db, channel, -bytes - ROW_BYTES)
}

/// A running total, because adding up the rows would read the whole store.
pub(super) fn count_raw_bytes(db: &Connection, channel: i64, change: i64) -> Result<(), Fault> {
    let mut update =
        db.prepare_cached("UPDATE channels SET raw_bytes = raw_bytes + ? WHERE id = ?")?;
    update.execute((change, channel))?;
    Ok(())
}
