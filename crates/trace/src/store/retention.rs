//! Keeping a store within its limits, one small transaction at a time.
//!
//! The oldest raw periods become hourly histograms. Once raw periods are down to a third of the
//! store, the oldest summaries go instead.

use rusqlite::{Connection, OptionalExtension};

use super::age::Age;
use super::damage::Damage;
use super::error::Fault;
use super::file::PAGE_BYTES;
use super::histogram::Histogram;
use super::hours::HOUR_NS;
use super::limits::Limits;
use super::{bounds, chunks, periods, recent};
use crate::Period;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Progress {
    Within,
    Stepped,
    /// Over the limit, with nothing left that may go.
    Stuck,
}

fn pages_in_bytes(db: &Connection, pragma: &str) -> Result<u64, Fault> {
    let pages: u32 = db.pragma_query_value(None, pragma, |row| row.get(0))?;
    Ok(u64::from(pages) * PAGE_BYTES)
}

fn used_bytes(db: &Connection) -> Result<u64, Fault> {
    Ok(pages_in_bytes(db, "page_count")?.saturating_sub(pages_in_bytes(db, "freelist_count")?))
}

/// About what share of the store `limits` would thin at once.
pub(super) fn share_beyond(db: &Connection, limits: Limits) -> Result<f64, Fault> {
    /// What a period takes, about.
    const PERIOD_BYTES: f64 = 4.0;
    /// So that a few periods are never most of a store.
    const TRIFLE_BYTES: f64 = 100.0;
    let by_size = (1.0 - limits.data_bytes() as f64 / used_bytes(db)? as f64).max(0.0);
    let Some(age_ns) = limits.max_age_ns() else {
        return Ok(by_size);
    };
    let age = Age::load(db)?;
    let cutoff_ns = age.cutoff_ns(age.end_ns.unwrap_or(0), age_ns);
    let old_in = |periods: &[Period]| periods.partition_point(|it| it.end_ns <= cutoff_ns) as f64;
    let (mut old_bytes, mut all_bytes) = (0.0, TRIFLE_BYTES);
    for tail in recent::tails(db)? {
        // Chunks are only counted, since their sizes are not in the index.
        let (raw_bytes, count, old): (f64, f64, f64) = db.query_one(
            "SELECT (SELECT raw_bytes FROM channels WHERE id = ?1), count(*), total(end_ns <= ?2)
             FROM chunks WHERE channel = ?1",
            (tail.id, cutoff_ns),
            |row| row.try_into(),
        )?;
        let partly = chunks::first_after(db, tail.id, cutoff_ns)?
            .map_or(0.0, |it| old_in(&it.periods) / it.periods.len() as f64);
        old_bytes += raw_bytes * (old + partly) / count.max(1.0);
        old_bytes += PERIOD_BYTES * old_in(&tail.finished);
        all_bytes += raw_bytes + PERIOD_BYTES * tail.finished.len() as f64;
    }
    Ok(by_size.max(old_bytes / all_bytes))
}

/// Damaged records that it thins are added to `met`.
pub(super) fn step_towards_size(
    db: &Connection,
    limits: Limits,
    met: &mut Vec<Damage>,
) -> Result<Progress, Fault> {
    let file_bytes = pages_in_bytes(db, "page_count")?;
    if used_bytes(db)? > limits.data_bytes() {
        let raw_bytes: f64 = db.query_one("SELECT total(raw_bytes) FROM channels", [], |row| {
            row.get(0)
        })?;
        let raw_is_scarce = raw_bytes < limits.data_bytes() as f64 / 3.0;
        let freed = (raw_is_scarce && forget_oldest_hour(db)?) || thin_oldest_chunk(db, met)?;
        return Ok(if freed {
            Progress::Stepped
        } else {
            Progress::Stuck
        });
    }
    if file_bytes > limits.database_bytes() {
        let excess = (file_bytes - limits.database_bytes()).min(limits.step_bytes());
        db.pragma(
            None,
            "incremental_vacuum",
            excess.div_ceil(PAGE_BYTES) as i64,
            |_| Ok(()),
        )?;
        if pages_in_bytes(db, "page_count")? < file_bytes {
            return Ok(Progress::Stepped);
        }
    }
    Ok(Progress::Within)
}

/// Thins periods that ended before `cutoff_ns`.
pub(super) fn step_towards_age(
    db: &Connection,
    cutoff_ns: i64,
    met: &mut Vec<Damage>,
) -> Result<Progress, Fault> {
    for channel in channels_by_oldest_chunk(db)? {
        if thin_first_chunk(db, channel, cutoff_ns, met)? {
            return Ok(Progress::Stepped);
        }
    }
    Ok(Progress::Within)
}

fn channels_by_oldest_chunk(db: &Connection) -> Result<Vec<i64>, Fault> {
    let mut query = db.prepare_cached(
        "SELECT id, (SELECT min(end_ns) FROM chunks WHERE channel = channels.id) AS oldest
         FROM channels WHERE oldest NOT NULL ORDER BY oldest",
    )?;
    Ok(query
        .query_map([], |row| row.get(0))?
        .collect::<Result<_, _>>()?)
}

fn thin_oldest_chunk(db: &Connection, met: &mut Vec<Damage>) -> Result<bool, Fault> {
    match channels_by_oldest_chunk(db)?.first() {
        Some(channel) => thin_first_chunk(db, *channel, i64::MAX, met),
        None => Ok(false),
    }
}

/// Thins as much of the channel's first chunk as ends by `cutoff_ns`, and tells whether any did.
fn thin_first_chunk(
    db: &Connection,
    channel: i64,
    cutoff_ns: i64,
    met: &mut Vec<Damage>,
) -> Result<bool, Fault> {
    let Some(mut chunk) = chunks::first_after(db, channel, i64::MIN)? else {
        return Ok(false);
    };
    let old_count = chunk
        .periods
        .partition_point(|period| period.end_ns <= cutoff_ns);
    if old_count == 0 {
        return Ok(false);
    }
    chunks::delete_first_after(db, channel, i64::MIN)?;
    let is_damaged = !chunk.damaged.is_empty();
    if is_damaged {
        let tail = recent::tail(db, channel)?;
        let time = periods::raw_part(&tail, 0..chunk.end_ns());
        met.push(Damage::new(&tail.info.name, time));
    }
    let (old, young) = chunk.periods.split_at_mut(old_count);
    chunks::insert(db, channel, chunk.min_gap_s, young, &chunk.levels)?;
    for same_hour in old.chunk_by_mut(|a, b| last_hour(a) == last_hour(b)) {
        if is_damaged {
            bounds::delete_before(db, channel, same_hour[0].end_ns)?;
        } else {
            summarise(db, channel, chunk.min_gap_s, same_hour)?;
        }
    }
    db.prepare_cached("UPDATE channels SET thinned_ns = ? WHERE id = ?")?
        .execute((old[old_count - 1].end_ns, channel))?;
    Ok(true)
}

/// A period is summarised whole, in the hour in which it ends.
fn last_hour(period: &Period) -> i64 {
    (period.end_ns - 1) / HOUR_NS
}

fn summarise(
    db: &Connection,
    channel: i64,
    min_gap_s: f64,
    periods: &mut [Period],
) -> Result<(), Fault> {
    let last = periods[periods.len() - 1];
    let hour = last_hour(&last);
    let mut histogram = Histogram::new(min_gap_s);
    let earlier: Option<Vec<u8>> = db
        .prepare_cached(
            "SELECT data FROM histograms WHERE channel = ? AND hour = ? AND min_gap_s = ?",
        )?
        .query_one((channel, hour, min_gap_s), |row| row.get(0))
        .optional()?;
    // A damaged one is begun afresh.
    if earlier.is_some_and(|blob| histogram.add_encoded(&blob).is_err()) {
        histogram = Histogram::new(min_gap_s);
    }
    for bounds in bounds::reconcile(db, channel, i64::MIN..last.end_ns, periods)? {
        histogram.add_bounds(&bounds);
    }
    bounds::delete_before(db, channel, last.end_ns)?;
    for period in periods {
        histogram.add_period(period);
    }
    db.prepare_cached(
        "INSERT INTO histograms VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE SET data = ?4",
    )?
    .execute((channel, hour, min_gap_s, histogram.encode()))?;
    Ok(())
}

/// Deletes one channel's oldest summaries, from an hour that is wholly thinned.
fn forget_oldest_hour(db: &Connection) -> Result<bool, Fault> {
    let mut query = db.prepare_cached(
        "SELECT id, hour FROM (
             SELECT id, thinned_ns, (SELECT min(hour) FROM hours WHERE channel = id) AS hour FROM channels
             UNION ALL
             SELECT id, thinned_ns, (SELECT min(hour) FROM histograms WHERE channel = id) FROM channels)
         WHERE hour >= 0 AND hour < thinned_ns / ? ORDER BY hour LIMIT 1",
    )?;
    let oldest = query
        .query_one([HOUR_NS], |row| <(i64, i64)>::try_from(row))
        .optional()?;
    let Some((channel, hour)) = oldest else {
        return Ok(false);
    };
    db.execute(
        "DELETE FROM hours WHERE channel = ? AND hour = ?",
        (channel, hour),
    )?;
    db.execute(
        "DELETE FROM histograms WHERE channel = ? AND hour = ?",
        (channel, hour),
    )?;
    db.execute(
        "UPDATE channels SET first_ns = max(first_ns, ?) WHERE id = ?",
        ((hour + 1) * HOUR_NS, channel),
    )?;
    Ok(true)
}
