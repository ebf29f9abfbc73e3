//! The `chunks` table: one channel's finished periods, some thousands to a row.

use std::ops::Range;

use rusqlite::Connection;

use super::codec::{Levels, decode_periods, encode_periods};
use super::damage::Series;
use super::error::Fault;
use super::{bounds, periods, recent};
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
    /// The times that are unknown only because their records are damaged.
    pub(super) damaged: Vec<Range<i64>>,
}

impl Chunk {
    pub(super) fn end_ns(&self) -> i64 {
        self.periods.last().map_or(0, |last| last.end_ns)
    }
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

/// The first chunk that ends after `after_ns`. It holds at least one period, and a damaged one is
/// unknown time from `after_ns` on.
pub(super) fn first_after(
    db: &Connection,
    channel: i64,
    after_ns: i64,
) -> Result<Option<Chunk>, Fault> {
    match decode_first_after(db, channel, after_ns) {
        Err(Fault::Damaged(_)) => {
            let key = Series::CHUNKS.key_past_damage(db, channel, after_ns);
            // Its key may be what is damaged, and must not hide the newest periods.
            let tail_ns = recent::tail(db, channel)?.start_ns().unwrap_or(0);
            let time = after_ns.max(0)..key.min(tail_ns);
            Ok((!time.is_empty()).then(|| Chunk {
                periods: vec![periods::unknown(time.clone())],
                levels: Levels::new(),
                min_gap_s: 0.0,
                follows_hole: false,
                damaged: vec![time],
            }))
        }
        result => result,
    }
}

fn decode_first_after(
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
    let (periods, levels) = decode_periods(&row.get::<_, Vec<u8>>(2)?)?;
    let chunk = Chunk {
        periods,
        levels,
        min_gap_s: row.get(1)?,
        follows_hole: false,
        damaged: Vec::new(),
    };
    if chunk.end_ns() != end_ns || end_ns <= after_ns {
        return Err(Fault::damaged("a chunk is out of place"));
    }
    Ok(Some(chunk))
}

/// Deletes the chunk that [`first_after`] finds.
pub(super) fn delete_first_after(
    db: &Connection,
    channel: i64,
    after_ns: i64,
) -> Result<(), Fault> {
    let end_ns = Series::CHUNKS.key_after(db, channel, after_ns)?;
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

/// After rows were left out of a copy.
pub(super) fn recount_raw_bytes(db: &Connection) -> Result<(), Fault> {
    db.execute(
        "UPDATE channels SET raw_bytes =
             (SELECT coalesce(sum(length(data) + ?), 0) FROM chunks WHERE channel = channels.id)
             + (SELECT count(*) * ? FROM bounds WHERE channel = channels.id)",
        (ROW_BYTES, bounds::ROW_BYTES),
    )?;
    Ok(())
}
