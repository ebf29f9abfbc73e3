//! Ending a copy at a time, which cures a store that a wrong clock has carried into the future.

use rusqlite::Connection;

use crate::read::range::cut;
use crate::store::codec::encode_periods;
use crate::store::error::Fault;
use crate::store::hours::{self, HOUR_NS};
use crate::store::recent::{self, Tail};
use crate::store::{chunks, periods};

pub(super) fn at(db: &Connection, until_ns: i64) -> Result<(), Fault> {
    let until_ns = until_ns.max(0);
    recent::seal(db, &recent::tails(db)?)?;
    for tail in recent::tails(db)? {
        match tail.stored() {
            Some(stored) if stored.start >= until_ns => empty(db, tail.id)?,
            Some(stored) if stored.end > until_ns => shorten(db, tail, until_ns)?,
            _ => {}
        }
    }
    db.execute("DELETE FROM bounds WHERE at_ns >= ?", [until_ns])?;
    db.execute("DELETE FROM runs WHERE started_ns >= ?", [until_ns])?;
    Ok(())
}

fn empty(db: &Connection, channel: i64) -> Result<(), Fault> {
    for table in ["chunks", "hours", "histograms"] {
        db.execute(&format!("DELETE FROM {table} WHERE channel = ?"), [channel])?;
    }
    let sql =
        "UPDATE channels SET first_ns = NULL, thinned_ns = NULL, open_period = NULL WHERE id = ?";
    db.execute(sql, [channel])?;
    Ok(())
}

/// The period that holds `until_ns` becomes the open one.
fn shorten(db: &Connection, tail: Tail, until_ns: i64) -> Result<(), Fault> {
    let (channel, last_hour, kept) = (tail.id, (until_ns - 1) / HOUR_NS, 0..until_ns);
    let (mut open, mut levels) = (Vec::from_iter(tail.tiler.open()), tail.levels);
    cut(&mut open, &kept);
    while let Some(mut chunk) = chunks::first_after(db, channel, until_ns - 1)? {
        chunks::delete_first_after(db, channel, until_ns - 1)?;
        let ended = (chunk.periods).partition_point(|period| period.end_ns < until_ns);
        let mut later = chunk.periods.split_off(ended);
        chunks::insert(db, channel, chunk.min_gap_s, &chunk.periods, &chunk.levels)?;
        hours::subtract(db, channel, &later)?;
        cut(&mut later, &kept);
        if chunk.damaged.is_empty() && !later.is_empty() {
            (open, levels) = (later, chunk.levels);
        }
    }
    // Where that period was thinned or is damaged, a moment of unknown time stands in.
    let open = open
        .pop()
        .unwrap_or(periods::unknown(until_ns - 1..until_ns));
    db.execute(
        "UPDATE channels SET open_period = ?, thinned_ns = min(thinned_ns, ?) WHERE id = ?",
        (encode_periods(&[open], &levels), open.start_ns, channel),
    )?;
    for table in ["hours", "histograms"] {
        let sql = format!("DELETE FROM {table} WHERE channel = ? AND hour > ?");
        db.execute(&sql, (channel, last_hour))?;
    }
    let sql = "DELETE FROM hours WHERE channel = ? AND busy_ns + idle_ns <= 0";
    db.execute(sql, [channel])?;
    Ok(())
}
