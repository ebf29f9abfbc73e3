//! One channel's periods as a stream, a chunk to each transaction.

use std::collections::VecDeque;
use std::ops::Range;

use rusqlite::Connection;

use super::chunks::{self, Chunk};
use super::codec::Levels;
use super::damage::Damage;
use super::error::{Fault, StoreError};
use super::reader::{Reader, tail_named};
use super::recent::{self, Tail};
use crate::read::range::cut;
use crate::{Censored, Level, Period, State};

pub(super) fn unknown(time: Range<i64>) -> Period {
    Period {
        state: State::Unknown,
        start_ns: time.start,
        end_ns: time.end,
        censored: Censored::Both,
    }
}

/// Censors the ends that meet, if either period is unknown. The store has done so, but for time
/// that became unknown later.
pub(super) fn join(before: &mut Period, after: &mut Period) {
    if before.state == State::Unknown || after.state == State::Unknown {
        before.censored = Censored::from_seen(before.censored.start_seen(), false);
        after.censored = Censored::from_seen(false, after.censored.end_seen());
    }
}

/// The periods from `range.start` to the end of their chunk, cut to `range`. Time that was thinned
/// since the reader began is unknown, and so is damaged time. None are left if there is no more.
pub(super) fn next_chunk(
    db: &Connection,
    channel: i64,
    range: &Range<i64>,
) -> Result<Chunk, Fault> {
    let mut chunk = match chunks::first_after(db, channel, range.start)? {
        Some(chunk) => chunk,
        None => {
            let mut tail = recent::tail(db, channel)?;
            tail.finished.extend(tail.tiler.finish());
            Chunk {
                periods: tail.finished,
                levels: tail.levels,
                min_gap_s: tail.info.min_gap_s,
                follows_hole: false,
                damaged: tail.damaged,
            }
        }
    };
    let starts_late = |first: &&mut Period| first.start_ns > range.start;
    if let Some(first) = chunk.periods.first_mut().filter(starts_late) {
        let time = range.start..first.start_ns;
        let mut hole = unknown(time.clone());
        join(&mut hole, first);
        chunk.periods.insert(0, hole);
        let sql = "SELECT coalesce(thinned_ns > ?, 0) FROM channels WHERE id = ?";
        chunk.follows_hole = db.query_one(sql, (range.start, channel), |row| row.get(0))?;
        chunk.damaged.extend((!chunk.follows_hole).then_some(time));
    }
    chunk.damaged.retain_mut(|time| {
        *time = time.start.max(range.start)..time.end.min(range.end);
        time.start <= time.end
    });
    // A level is found by its burst's end, which the range may move.
    let is_cut = |period: &&Period| (period.start_ns + 1..period.end_ns).contains(&range.end);
    if let Some(period) = chunk.periods.iter().find(is_cut)
        && let Some(level) = chunk.levels.remove(&period.end_ns)
    {
        chunk.levels.insert(range.end, level);
    }
    cut(&mut chunk.periods, range);
    Ok(chunk)
}

/// The part of `range` for which the channel has raw periods.
pub(super) fn raw_part(tail: &Tail, range: Range<i64>) -> Range<i64> {
    let stored = tail.stored().unwrap_or_default();
    range.start.max(tail.thinned_ns.unwrap_or(stored.start))..range.end.min(stored.end)
}

impl Reader {
    /// The channel's raw periods in `range`, as far as they are stored now, in constant memory.
    /// A period that the range cuts is censored there.
    pub fn periods(&self, channel: &str, range: Range<i64>) -> Result<Periods<'_>, StoreError> {
        let tail = self.read(|db| tail_named(db, channel))?;
        Ok(Periods::new(self, &tail, range))
    }
}

/// The iterator of [`Reader::periods`]. It ends after an error.
#[derive(Debug)]
pub struct Periods<'a> {
    reader: &'a Reader,
    channel: i64,
    name: String,
    unread: Range<i64>,
    ready: VecDeque<Period>,
    damage: Vec<Damage>,
    levels: Levels,
    thinned: Range<i64>,
    overtaken: bool,
}

impl<'a> Periods<'a> {
    fn new(reader: &'a Reader, tail: &Tail, range: Range<i64>) -> Self {
        let thinned_from_ns = tail.stored().unwrap_or_default().start.max(range.start);
        Self {
            reader,
            channel: tail.id,
            thinned: thinned_from_ns..tail.thinned_ns.unwrap_or(0).min(range.end),
            overtaken: false,
            unread: raw_part(tail, range),
            name: tail.info.name.clone(),
            ready: VecDeque::new(),
            damage: Vec::new(),
            levels: Levels::new(),
        }
    }

    /// The level of `period`, which must be the one that was returned last. Only a burst has one,
    /// and none that was stored in format 1.
    pub fn level(&self, period: &Period) -> Option<Level> {
        let level = self.levels.get(&period.end_ns)?;
        (period.state == State::Busy).then(|| level.level())
    }

    /// The part of the range, before the first period, of which only summaries are left.
    pub fn thinned(&self) -> Option<Range<i64>> {
        Some(self.thinned.clone()).filter(|thinned| !thinned.is_empty())
    }

    /// Whether the daemon has thinned periods before they could be read. Their time comes as unknown.
    pub fn was_overtaken(&self) -> bool {
        self.overtaken
    }

    /// The damaged records that were met so far. Their time comes as unknown.
    pub fn damage(&self) -> &[Damage] {
        &self.damage
    }

    fn read_on(&mut self) -> Result<(), StoreError> {
        let unread = std::mem::take(&mut self.unread);
        let mut chunk = (self.reader).read(|db| next_chunk(db, self.channel, &unread))?;
        self.overtaken |= chunk.follows_hole;
        let damaged = chunk.damaged.iter().cloned();
        (self.damage).extend(damaged.map(|time| Damage::new(&self.name, time)));
        if !chunk.periods.is_empty() {
            self.unread = chunk.end_ns()..unread.end;
        }
        if let (Some(held), Some(first)) = (self.ready.back_mut(), chunk.periods.first_mut()) {
            join(held, first);
        }
        if let Some(held) = self.ready.back() {
            chunk.levels.extend(self.levels.remove_entry(&held.end_ns));
        }
        self.levels = chunk.levels;
        self.ready.extend(chunk.periods);
        Ok(())
    }
}

impl Iterator for Periods<'_> {
    type Item = Result<Period, StoreError>;

    fn next(&mut self) -> Option<Self::Item> {
        // A chunk's last period waits for the next chunk, which may turn out to be unknown time.
        while self.ready.len() <= 1 && !self.unread.is_empty() {
            if let Err(error) = self.read_on() {
                self.ready.clear();
                return Some(Err(error));
            }
        }
        self.ready.pop_front().map(Ok)
    }
}
