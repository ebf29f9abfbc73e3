//! One channel's periods as a stream, a chunk to each transaction.

use std::ops::Range;

use rusqlite::Connection;

use super::chunks::{self, Chunk};
use super::codec::Levels;
use super::error::{Fault, StoreError};
use super::reader::{Reader, tail_named};
use super::recent::{self, Tail};
use crate::read::range::cut;
use crate::{Censored, Level, Period, State};

/// The periods from `range.start` to the end of their chunk, cut to `range`. Time that was thinned
/// since the reader began is unknown. None are left if there is no more.
pub(super) fn next_chunk(
    db: &Connection,
    channel: i64,
    range: &Range<i64>,
) -> Result<Chunk, Fault> {
    let mut chunk = match chunks::first_after(db, channel, range.start)? {
        Some(chunk) => chunk,
        None => {
            let tail = recent::tails(db)?
                .into_iter()
                .find(|tail| tail.id == channel);
            let mut tail = tail.ok_or_else(|| Fault::damaged("a channel is missing"))?;
            tail.finished.extend(tail.tiler.finish());
            Chunk {
                periods: tail.finished,
                levels: tail.levels,
                min_gap_s: tail.info.min_gap_s,
                follows_hole: false,
            }
        }
    };
    if let Some(first) = chunk
        .periods
        .first()
        .filter(|first| first.start_ns > range.start)
    {
        let hole = Period {
            state: State::Unknown,
            start_ns: range.start,
            end_ns: first.start_ns,
            censored: Censored::Both,
        };
        chunk.periods.insert(0, hole);
        chunk.follows_hole = true;
    }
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
    unread: Range<i64>,
    ready: std::vec::IntoIter<Period>,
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
            ready: Vec::new().into_iter(),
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
}

impl Iterator for Periods<'_> {
    type Item = Result<Period, StoreError>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.ready.len() == 0 && !self.unread.is_empty() {
            let unread = std::mem::take(&mut self.unread);
            let chunk = match self.reader.read(|db| next_chunk(db, self.channel, &unread)) {
                Ok(chunk) => chunk,
                Err(error) => return Some(Err(error)),
            };
            self.overtaken |= chunk.follows_hole;
            self.unread = chunk.periods.last()?.end_ns..unread.end;
            self.levels = chunk.levels;
            self.ready = chunk.periods.into_iter();
        }
        self.ready.next().map(Ok)
    }
}
