//! The `recent` table: the newest spans of all channels, one row for each flush.
//!
//! Appending one row dirties one page, where updating each channel's own rows would dirty dozens.
//! From time to time the rows are *sealed*: moved into `chunks` and `hours`.

use std::collections::BTreeMap;
use std::ops::Range;

use rusqlite::{Connection, Row};

use super::codec::{
    Decoder, Encoder, LAST_NS, Levels, Span, StoredLevel, decode_periods, encode_periods,
};
use super::error::Fault;
use super::run::ChannelInfo;
use super::{chunks, hours, periods};
use crate::{Period, State, Tiler};

/// The least unknown time between two runs. Without any, their idle periods would join.
pub(super) const BREAK_NS: i64 = 1_000;

/// Marks a channel's levels, where spans begin with the channel's id. No channel has this one.
const LEVELS_FOLLOW: u64 = 0;

/// One row in the making.
#[derive(Default)]
pub(super) struct Batch {
    /// Each channel's start and spans.
    spans: BTreeMap<i64, (i64, Vec<Span>)>,
    levels: BTreeMap<i64, Levels>,
}

impl Batch {
    /// A channel's spans must be in order, and not empty.
    pub(super) fn push(&mut self, channel: i64, state: State, time: Range<i64>) {
        let (_, spans) = self
            .spans
            .entry(channel)
            .or_insert((time.start, Vec::new()));
        if spans.last().is_some_and(|(_, end_ns)| *end_ns < time.start) {
            spans.push((State::Unknown, time.start));
        }
        spans.push((state, time.end));
    }

    pub(super) fn push_level(&mut self, channel: i64, end_ns: i64, level: StoredLevel) {
        self.levels
            .entry(channel)
            .or_default()
            .insert(end_ns, level);
    }

    /// Returns the bytes added.
    pub(super) fn append(&self, db: &Connection) -> Result<u64, Fault> {
        if self.spans.is_empty() && self.levels.is_empty() {
            return Ok(0);
        }
        let (mut blob, mut before_ns) = (Encoder::default(), 0);
        for (channel, (start_ns, spans)) in &self.spans {
            blob.number(*channel as u64);
            blob.signed(start_ns - before_ns);
            blob.spans(*start_ns, spans);
            before_ns = *start_ns;
        }
        for (channel, levels) in &self.levels {
            blob.number(LEVELS_FOLLOW);
            blob.number(*channel as u64);
            blob.number(levels.len() as u64);
            let mut before = StoredLevel::default();
            for (end_ns, level) in levels {
                blob.signed(end_ns - before_ns);
                blob.level(Some(*level), &mut before);
                before_ns = *end_ns;
            }
        }
        let blob = blob.finish();
        db.prepare_cached("INSERT INTO recent (data) VALUES (?)")?
            .execute([&blob])?;
        Ok(blob.len() as u64 + 8)
    }
}

/// A channel's row, and its periods that are not yet in a chunk.
pub(super) struct Tail {
    pub(super) id: i64,
    pub(super) info: ChannelInfo,
    first_ns: Option<i64>,
    pub(super) thinned_ns: Option<i64>,
    pub(super) finished: Vec<Period>,
    pub(super) tiler: Tiler,
    /// Of the finished periods and the open one.
    pub(super) levels: Levels,
    /// The times of damaged records. One is empty until a span follows it.
    pub(super) damaged: Vec<Range<i64>>,
    is_sealed: bool,
}

impl Tail {
    fn from_row(db: &Connection, row: &Row) -> Result<Self, Fault> {
        let number = |column: usize| {
            row.get::<_, Option<f64>>(column)
                .map(Option::unwrap_or_default)
        };
        let time = |column: usize| {
            row.get::<_, Option<i64>>(column)
                .map(|time| time.map(|ns| ns.clamp(0, LAST_NS)))
        };
        let open = row.get::<_, Option<Vec<u8>>>(8)?;
        let open = open.map(|blob| decode_periods(&blob)).transpose();
        let is_damaged = open.is_err();
        let (mut open, levels) = open.ok().flatten().unwrap_or_default();
        let mut tail = Self {
            id: row.get(0)?,
            info: ChannelInfo::new(
                row.get::<_, String>(1)?,
                number(2)?,
                number(3)?,
                number(4)?,
                number(5)?,
            ),
            first_ns: time(6)?,
            thinned_ns: time(7)?,
            finished: Vec::new(),
            tiler: Tiler::resuming(open.pop()),
            levels,
            damaged: Vec::new(),
            is_sealed: true,
        };
        if is_damaged {
            let sql = "SELECT max(end_ns) FROM chunks WHERE channel = ?";
            let chunked_ns: Option<i64> = db.query_one(sql, [tail.id], |row| row.get(0))?;
            if let Some(start_ns) = chunked_ns.or(tail.thinned_ns).or(tail.first_ns) {
                let start_ns = start_ns.clamp(0, LAST_NS - 1);
                tail.tiler = Tiler::resuming(Some(periods::unknown(start_ns..start_ns + 1)));
                tail.damaged.push(start_ns..start_ns);
                tail.is_sealed = false;
            }
        }
        Ok(tail)
    }

    fn note_damage(&mut self) {
        self.is_sealed = false;
        if !self.damaged.last().is_some_and(Range::is_empty) {
            let end_ns = self.tiler.open().map(|open| open.end_ns);
            self.damaged.extend(end_ns.map(|end_ns| end_ns..end_ns));
        }
    }

    /// The time of which anything is kept, raw or thinned.
    pub(super) fn stored(&self) -> Option<Range<i64>> {
        Some(self.first_ns?..self.tiler.open()?.end_ns)
    }

    /// Where the chunks end.
    pub(super) fn start_ns(&self) -> Option<i64> {
        let first = self.finished.first().copied().or(self.tiler.open())?;
        Some(first.start_ns)
    }

    fn push(&mut self, state: State, start_ns: i64, end_ns: i64) {
        self.is_sealed = false;
        self.first_ns.get_or_insert(start_ns);
        if let Some(time) = self.damaged.last_mut().filter(|time| time.is_empty()) {
            time.end = start_ns.max(time.start + 1);
        }
        self.finished
            .extend(self.tiler.push(state, start_ns, end_ns));
    }

    /// Reads a count, and that many levels. `at_ns` is the last time read.
    fn read_levels(&mut self, blob: &mut Decoder, at_ns: &mut i64) -> Result<(), Fault> {
        self.is_sealed = false;
        let mut before = StoredLevel::default();
        for _ in 0..blob.number()? {
            *at_ns = blob.time_from(*at_ns)?;
            let level = blob.level(&mut before)?;
            self.levels.extend(level.map(|level| (*at_ns, level)));
        }
        Ok(())
    }

    /// Ends the open period with a moment of unknown time.
    pub(super) fn interrupt(&mut self) {
        if let Some(open) = self
            .tiler
            .open()
            .filter(|open| open.state != State::Unknown)
        {
            self.push(
                State::Unknown,
                open.end_ns,
                LAST_NS.min(open.end_ns + BREAK_NS),
            );
        }
    }
}

/// Every channel, oldest first. The caller holds a transaction.
pub(super) fn tails(db: &Connection) -> Result<Vec<Tail>, Fault> {
    let mut channels = db.prepare_cached(
        "SELECT id, name, frequency_hz, bandwidth_hz, min_gap_s, resolution_s, first_ns, thinned_ns, open_period
         FROM channels ORDER BY id",
    )?;
    let mut tails: Vec<Tail> = channels
        .query_and_then([], |row| Tail::from_row(db, row))?
        .collect::<Result<_, _>>()?;
    let mut recent = db.prepare_cached("SELECT data FROM recent ORDER BY id")?;
    let mut rows = recent.query([])?;
    while let Some(row) = rows.next()? {
        let blob: Vec<u8> = row.get(0)?;
        let Ok(mut blob) = Decoder::new(&blob) else {
            tails.iter_mut().for_each(Tail::note_damage);
            continue;
        };
        let mut start_ns = 0;
        while !blob.is_empty() {
            let first = blob.number()?;
            let are_levels = first == LEVELS_FOLLOW;
            let channel = if are_levels { blob.number()? } else { first } as i64;
            let tail = tails.iter_mut().find(|tail| tail.id == channel);
            let tail = tail.ok_or_else(|| Fault::damaged("a channel is missing"))?;
            if are_levels {
                tail.read_levels(&mut blob, &mut start_ns)?;
                continue;
            }
            start_ns = blob.time_from(start_ns)?;
            blob.spans(start_ns, |state, start_ns, end_ns| {
                tail.push(state, start_ns, end_ns)
            })?;
        }
    }
    Ok(tails)
}

pub(super) fn tail(db: &Connection, channel: i64) -> Result<Tail, Fault> {
    let tail = tails(db)?.into_iter().find(|tail| tail.id == channel);
    tail.ok_or_else(|| Fault::damaged("a channel is missing"))
}

/// Empties `recent` into the other tables. `tails` must be all that [`tails`] gave.
pub(super) fn seal(db: &Connection, tails: &[Tail]) -> Result<(), Fault> {
    // First, so that its pages are used again.
    db.execute("DELETE FROM recent", [])?;
    for tail in tails
        .iter()
        .filter(|tail| !tail.is_sealed && tail.tiler.open().is_some())
    {
        chunks::insert(
            db,
            tail.id,
            tail.info.min_gap_s,
            &tail.finished,
            &tail.levels,
        )?;
        hours::add(db, tail.id, &tail.finished)?;
        let open = encode_periods(tail.tiler.open().as_slice(), &tail.levels);
        db.prepare_cached("UPDATE channels SET first_ns = ?, open_period = ? WHERE id = ?")?
            .execute((tail.first_ns, open, tail.id))?;
    }
    Ok(())
}
