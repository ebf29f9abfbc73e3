//! A store's rows, copied in rounds that each read one short snapshot.
//!
//! The large tables are series in time, and the writer changes a channel's series only at its
//! ends: it adds to the last row or after it, and thins from the front. So each round goes on from
//! the last row copied. The round that reaches every end also redoes the fronts and takes the small
//! tables, which makes the whole copy equal to that round's snapshot.

use std::collections::BTreeMap;

use rusqlite::types::Value;
use rusqlite::{Connection, Params, params_from_iter};

use crate::store::damage::Series;
use crate::store::error::Fault;
use crate::store::header::FORMAT;

const ROUND_BYTES: usize = 4 << 20;

/// The columns start with the channel and the key.
const SERIES: [(Series, &str); 4] = [
    (Series::HISTOGRAMS, "channel, hour, min_gap_s, data"),
    (Series::HOURS, "channel, hour, busy_ns, idle_ns, bursts"),
    (Series::BOUNDS, "channel, at_ns, lo_ns, hi_ns"),
    (Series::CHUNKS, "channel, end_ns, min_gap_s, data"),
];
/// A salvage reads tables by their row ids where they have any, since an index may be damaged too.
const SALVAGED: [(Series, &str); 4] = [
    (
        Series::new("histograms NOT INDEXED", "rowid"),
        "channel, rowid, hour, min_gap_s, data",
    ),
    SERIES[1],
    SERIES[2],
    (
        Series::new("chunks NOT INDEXED", "rowid"),
        "channel, rowid, end_ns, min_gap_s, data",
    ),
];
const SMALL_TABLES: [&str; 4] = ["channels", "recent", "runs", "documents"];

type Row = Vec<Value>;

/// Statements to run on the copy, each once for every row of parameters.
#[derive(Default)]
pub(super) struct Round {
    statements: Vec<(String, Vec<Row>)>,
    bytes: usize,
    pub(super) is_last: bool,
}

impl Round {
    pub(super) fn write(&self, db: &mut Connection) -> Result<(), Fault> {
        let transaction = db.transaction()?;
        for (sql, rows) in &self.statements {
            let mut statement = transaction.prepare(sql)?;
            for row in rows {
                match statement
                    .execute(params_from_iter(row))
                    .map_err(Fault::from)
                {
                    // Only a salvage can bring a row that the schema forbids.
                    Ok(_) | Err(Fault::Damaged(_)) => {}
                    Err(fault) => return Err(fault),
                }
            }
        }
        Ok(transaction.commit()?)
    }

    fn insert(&mut self, into: &str, rows: Vec<Row>) {
        if let Some(first) = rows.first() {
            let into = into.replace(" NOT INDEXED", "");
            let values = vec!["?"; first.len()].join(", ");
            let sql = format!("INSERT OR REPLACE INTO {into} VALUES ({values})");
            self.statements.push((sql, rows));
        }
    }

    /// Adds a query's rows to `rows`, up to an error or until `is_enough` of the last and the bytes.
    fn fetch(
        &mut self,
        (db, sql, parameters): (&Connection, &str, impl Params),
        rows: &mut Vec<Row>,
        is_enough: impl Fn(&Row, usize) -> bool,
    ) -> Result<(), Fault> {
        let mut query = db.prepare_cached(sql)?;
        let columns = query.column_count();
        let mut found = query.query(parameters)?;
        while let Some(row) = found.next()? {
            let row: Row = (0..columns)
                .map(|at| row.get(at))
                .collect::<Result<_, _>>()?;
            self.bytes += row.iter().map(size_in_memory).sum::<usize>();
            let is_last = is_enough(&row, self.bytes);
            rows.push(row);
            if is_last {
                break;
            }
        }
        Ok(())
    }
}

fn size_in_memory(value: &Value) -> usize {
    size_of::<Value>()
        + if let Value::Blob(blob) = value {
            blob.len()
        } else {
            0
        }
}

fn key_of(row: &Row) -> Option<i64> {
    match row[1] {
        Value::Integer(key) => Some(key),
        _ => None,
    }
}

pub(super) struct Copier {
    /// By series and channel, the key from which to go on.
    next: BTreeMap<(Series, i64), i64>,
    is_salvage: bool,
    pub(super) unreadable: u64,
}

impl Copier {
    pub(super) fn new(is_salvage: bool) -> Self {
        Self {
            next: BTreeMap::new(),
            is_salvage,
            unreadable: 0,
        }
    }

    /// The caller holds a transaction.
    pub(super) fn read(&mut self, db: &Connection) -> Result<Round, Fault> {
        self.next_round(db).map_err(|fault| match fault {
            Fault::Damaged(_) if self.is_salvage => Fault::Uncopyable("it is damaged past saving"),
            fault => fault,
        })
    }

    fn next_round(&mut self, db: &Connection) -> Result<Round, Fault> {
        let mut ids = db.prepare_cached("SELECT id FROM channels NOT INDEXED")?;
        let channels: Vec<i64> =
            (ids.query_map([], |row| row.get(0))?).collect::<Result<_, _>>()?;
        let tables = if self.is_salvage { SALVAGED } else { SERIES };
        let all = (tables.iter()).flat_map(|&series| channels.iter().map(move |&id| (series, id)));
        let mut round = Round::default();
        for (series, channel) in all.clone() {
            if !self.go_on(db, series, channel, &mut round)? {
                return Ok(round);
            }
        }
        // Nothing thins a store that is being salvaged.
        for (series, channel) in all.filter(|_| !self.is_salvage) {
            redo_front(db, series, channel, &mut round)?;
        }
        for table in SMALL_TABLES {
            let (sql, mut rows) = (format!("SELECT * FROM {table}"), Vec::new());
            let fetched = round.fetch((db, &sql, []), &mut rows, |_, _| false);
            fetched.or_else(|fault| self.put_up_with(fault))?;
            round.insert(table, rows);
        }
        let format: i64 = db.pragma_query_value(None, "user_version", |row| row.get(0))?;
        let format = if self.is_salvage { FORMAT } else { format };
        (round.statements).push((format!("PRAGMA user_version = {format}"), vec![Vec::new()]));
        round.is_last = true;
        Ok(round)
    }

    /// Tells whether the series' end was reached.
    fn go_on(
        &mut self,
        db: &Connection,
        (series, columns): (Series, &str),
        channel: i64,
        round: &mut Round,
    ) -> Result<bool, Fault> {
        let Series { table, key } = series;
        let sql = format!(
            "SELECT {columns} FROM {table} WHERE channel = ? AND {key} >= ? ORDER BY {key}"
        );
        let mut from = *self.next.get(&(series, channel)).unwrap_or(&i64::MIN);
        let mut is_at_end = false;
        while !is_at_end {
            let mut rows = Vec::new();
            // The row at `from` was copied before, so a round that ended on it would gain nothing.
            let is_enough = |row: &Row, bytes| bytes >= ROUND_BYTES && key_of(row) > Some(from);
            let fetched = round.fetch((db, &sql, (channel, from)), &mut rows, is_enough);
            let is_full = rows.last().is_some_and(|row| is_enough(row, round.bytes));
            let last = rows
                .iter()
                .filter_map(key_of)
                .max()
                .filter(|key| *key >= from);
            round.insert(&format!("{table} ({columns})"), rows);
            from = match fetched {
                Ok(()) => {
                    is_at_end = !is_full;
                    last.unwrap_or(from)
                }
                Err(fault) => {
                    self.put_up_with(fault)?;
                    let after = last.unwrap_or(from.saturating_sub(1));
                    let past = series.key_past_damage(db, channel, after);
                    is_at_end = past == i64::MAX;
                    past.saturating_add(1)
                }
            };
            self.next.insert((series, channel), from);
            if is_full {
                break;
            }
        }
        Ok(is_at_end)
    }

    fn put_up_with(&mut self, fault: Fault) -> Result<(), Fault> {
        if !(self.is_salvage && matches!(fault, Fault::Damaged(_))) {
            return Err(fault);
        }
        self.unreadable += 1;
        Ok(())
    }
}

/// Drops what was thinned since it was copied, and takes the first row as it now is.
fn redo_front(
    db: &Connection,
    (series, columns): (Series, &str),
    channel: i64,
    round: &mut Round,
) -> Result<(), Fault> {
    let Series { table, key } = series;
    let first = series.key_after(db, channel, i64::MIN)?.unwrap_or(i64::MAX);
    let delete = format!("DELETE FROM {table} WHERE channel = ? AND {key} <= ?");
    (round.statements).push((delete, vec![vec![channel.into(), first.into()]]));
    let sql = format!("SELECT {columns} FROM {table} WHERE channel = ? AND {key} = ?");
    let mut rows = Vec::new();
    round.fetch((db, &sql, (channel, first)), &mut rows, |_, _| false)?;
    round.insert(&format!("{table} ({columns})"), rows);
    Ok(())
}
