//! Damage to single records, which costs only their own time: finding it, and passing it.

use std::fmt;
use std::ops::Range;
use std::time::{Duration, UNIX_EPOCH};

use rusqlite::Connection;

use super::codec::{Decoder, LAST_NS};
use super::error::Fault;
use super::hours::HOUR_NS;
use super::recent::{self, Tail};

/// A disk that has lost more records than this needs no closer count.
const MOST_LISTED: usize = 1000;

/// Time whose record is damaged. Readers give it as unknown.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Damage {
    /// The channel's name.
    pub channel: String,
    /// In Unix time. It is empty where the record was the channel's last.
    pub range_ns: Range<i64>,
}

impl Damage {
    pub(super) fn new(channel: &str, range_ns: Range<i64>) -> Self {
        Self {
            channel: channel.to_owned(),
            range_ns,
        }
    }

    pub(super) fn in_tail(tail: &Tail) -> impl Iterator<Item = Self> {
        (tail.damaged.iter()).map(|time| Self::new(&tail.info.name, time.clone()))
    }

    /// One sentence on all of `found`, unless it is empty.
    pub fn describe(found: &[Self]) -> Option<String> {
        Some(match found {
            [] => return None,
            [only] => format!("the store is damaged in {only}; that time counts as unknown"),
            [first, ..] => format!(
                "the store is damaged in {} places, first in {first}; their time counts as unknown",
                found.len()
            ),
        })
    }
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [from, to] = [self.range_ns.start, self.range_ns.end].map(|ns| {
            let since_epoch = Duration::from_nanos(ns.clamp(0, LAST_NS) as u64);
            humantime::format_rfc3339_seconds(UNIX_EPOCH + since_epoch)
        });
        write!(f, "channel {:?} from {from} to {to}", self.channel)
    }
}

/// A table with an index on the channel and a `key` that grows with time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Series {
    pub(super) table: &'static str,
    pub(super) key: &'static str,
}

impl Series {
    pub(super) const CHUNKS: Self = Self::new("chunks", "end_ns");
    pub(super) const BOUNDS: Self = Self::new("bounds", "at_ns");
    pub(super) const HOURS: Self = Self::new("hours", "hour");
    pub(super) const HISTOGRAMS: Self = Self::new("histograms", "hour");

    pub(super) const fn new(table: &'static str, key: &'static str) -> Self {
        Self { table, key }
    }

    /// From the index alone, so it also finds a row that cannot be read.
    pub(super) fn key_after(
        self,
        db: &Connection,
        channel: i64,
        after: i64,
    ) -> Result<Option<i64>, Fault> {
        let Self { table, key } = self;
        let sql = format!("SELECT min({key}) FROM {table} WHERE channel = ? AND {key} > ?");
        let found: Option<i64> =
            (db.prepare_cached(&sql)?).query_one((channel, after), |row| row.get(0))?;
        match found {
            Some(key) if key <= after => Err(Fault::damaged("an index is out of order")),
            found => Ok(found),
        }
    }

    /// Where to go on, when the row that follows `after` cannot be read. If the index is damaged
    /// too, it tries ever further on.
    pub(super) fn key_past_damage(self, db: &Connection, channel: i64, after: i64) -> i64 {
        if let Ok(next) = self.key_after(db, channel, after) {
            return next.unwrap_or(i64::MAX);
        }
        let mut further = (0..63).map(|power| after.max(0).saturating_add(1 << power));
        (further.find(|&key| self.key_after(db, channel, key).is_ok())).unwrap_or(i64::MAX)
    }

    /// The size of the blobs under `key`, if they pass their checksums.
    fn verify(self, db: &Connection, channel: i64, at: i64) -> Result<u64, Fault> {
        let Self { table, key } = self;
        let sql = format!("SELECT data FROM {table} WHERE channel = ? AND {key} = ?");
        let mut bytes = 0;
        for blob in (db.prepare_cached(&sql)?).query_map((channel, at), |row| row.get(0))? {
            let blob: Vec<u8> = blob?;
            Decoder::new(&blob)?;
            bytes += blob.len() as u64;
        }
        Ok(bytes)
    }
}

/// One channel's rows in one table that have yet to be checked.
struct Unchecked {
    series: Series,
    channel: i64,
    name: String,
    after: i64,
    /// The channel's time at the start of the pass.
    stored: Range<i64>,
}

/// Checks every checksum of a store, a part at a time.
#[derive(Default)]
pub(super) struct Scrub {
    unchecked: Vec<Unchecked>,
    /// How much the latest pass has checked.
    pub(super) pass_bytes: u64,
    pub(super) found: Vec<Damage>,
}

impl Scrub {
    /// Checks about `bytes` more, and tells whether that ended a pass.
    pub(super) fn step(&mut self, db: &Connection, mut bytes: u64) -> Result<bool, Fault> {
        if self.unchecked.is_empty() {
            // What is cached says nothing of the disk.
            db.execute_batch("PRAGMA shrink_memory")?;
            self.pass_bytes = 0;
            (recent::tails(db)?.iter().rev()).for_each(|tail| self.begin(tail));
        }
        while let Some(rows) = self.unchecked.last_mut().filter(|_| bytes > 0) {
            let (series, channel, before) = (rows.series, rows.channel, rows.after);
            let verified = match series.key_after(db, channel, before) {
                Ok(None) => {
                    self.unchecked.pop();
                    continue;
                }
                Ok(Some(key)) => series.verify(db, channel, key).map(|size| (key, size)),
                Err(fault) => Err(fault),
            };
            if let Ok((key, size)) = verified {
                (rows.after, bytes) = (key, bytes.saturating_sub(size));
                self.pass_bytes += size;
                continue;
            }
            rows.after = series.key_past_damage(db, channel, before);
            let range = if series == Series::CHUNKS {
                before.max(rows.stored.start)..rows.after.min(rows.stored.end)
            } else {
                let start_ns = rows.after.saturating_mul(HOUR_NS);
                start_ns..start_ns.saturating_add(HOUR_NS)
            };
            let damage = Damage::new(&rows.name, range);
            if rows.after == i64::MAX {
                self.unchecked.pop();
            }
            self.note(damage);
        }
        Ok(self.unchecked.is_empty())
    }

    fn begin(&mut self, tail: &Tail) {
        Damage::in_tail(tail).for_each(|damage| self.note(damage));
        let stored = tail.stored().unwrap_or_default();
        for series in [Series::CHUNKS, Series::HISTOGRAMS] {
            self.unchecked.push(Unchecked {
                series,
                channel: tail.id,
                name: tail.info.name.clone(),
                after: i64::MIN,
                stored: tail.thinned_ns.unwrap_or(stored.start)..stored.end,
            });
        }
    }

    pub(super) fn note(&mut self, damage: Damage) {
        // A record's time is known better once a span follows it, or the one before is thinned.
        let is_same = |it: &Damage| {
            let (a, b) = (&it.range_ns, &damage.range_ns);
            it.channel == damage.channel && (a.start == b.start || a.end == b.end)
        };
        if self.found.len() < MOST_LISTED && !self.found.iter().any(is_same) {
            self.found.push(damage);
        }
    }
}
