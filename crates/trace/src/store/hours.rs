//! The `hours` table: occupancy by the hour, for raw and thinned time alike.

use std::collections::BTreeMap;
use std::ops::Range;

use rusqlite::Connection;

use super::error::Fault;
use super::recent::Tail;
use crate::period::SECOND_NS;
use crate::{Period, State};

pub(super) const HOUR_NS: i64 = 3_600 * SECOND_NS;

/// How one channel spent one hour of UTC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Hour {
    /// Unix time of the hour's start.
    pub start_ns: i64,
    /// Time busy.
    pub busy_ns: i64,
    /// Time idle.
    pub idle_ns: i64,
    /// Time not observed, from the channel's first record to its last.
    pub unknown_ns: i64,
    /// Busy periods that began in it.
    pub bursts: u64,
}

/// The observed time of `periods`, by hours since 1970.
fn tally<'a>(periods: impl IntoIterator<Item = &'a Period>) -> BTreeMap<i64, Hour> {
    let mut hours = BTreeMap::<i64, Hour>::new();
    for period in periods
        .into_iter()
        .filter(|period| period.state != State::Unknown)
    {
        let mut at_ns = period.start_ns;
        while at_ns < period.end_ns {
            let end_ns = period.end_ns.min((at_ns / HOUR_NS + 1) * HOUR_NS);
            let hour = hours.entry(at_ns / HOUR_NS).or_default();
            if period.state == State::Busy {
                hour.busy_ns += end_ns - at_ns;
                hour.bursts += u64::from(at_ns == period.start_ns);
            } else {
                hour.idle_ns += end_ns - at_ns;
            }
            at_ns = end_ns;
        }
    }
    hours
}

pub(super) fn add(db: &Connection, channel: i64, periods: &[Period]) -> Result<(), Fault> {
    change(db, channel, periods, 1)
}

pub(super) fn subtract(db: &Connection, channel: i64, periods: &[Period]) -> Result<(), Fault> {
    change(db, channel, periods, -1)
}

fn change(db: &Connection, channel: i64, periods: &[Period], sign: i64) -> Result<(), Fault> {
    let mut upsert = db.prepare_cached(
        "INSERT INTO hours VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT DO UPDATE
         SET busy_ns = busy_ns + ?3, idle_ns = idle_ns + ?4, bursts = bursts + ?5",
    )?;
    for (number, hour) in tally(periods) {
        upsert.execute((
            channel,
            number,
            sign * hour.busy_ns,
            sign * hour.idle_ns,
            sign * hour.bursts as i64,
        ))?;
    }
    Ok(())
}

/// The hours that touch `range` and hold observed time, the unsealed part included.
pub(super) fn read(db: &Connection, tail: &Tail, range: Range<i64>) -> Result<Vec<Hour>, Fault> {
    let Some(stored) = tail
        .stored()
        .filter(|stored| stored.start < range.end && range.start < stored.end)
    else {
        return Ok(Vec::new());
    };
    let first = range.start.max(stored.start) / HOUR_NS;
    let last = (range.end.min(stored.end) - 1) / HOUR_NS;
    let mut hours = tally(tail.finished.iter().chain(&tail.tiler.open()));
    let mut query = db.prepare_cached(
        "SELECT hour, busy_ns, idle_ns, bursts FROM hours WHERE channel = ? AND hour BETWEEN ? AND ?",
    )?;
    let mut rows = query.query((tail.id, first, last))?;
    while let Some(row) = rows.next()? {
        let [busy_ns, idle_ns, bursts]: [i64; 3] = [row.get(1)?, row.get(2)?, row.get(3)?];
        if [busy_ns, idle_ns, bursts]
            .iter()
            .any(|value| !(0..=HOUR_NS).contains(value))
        {
            return Err(Fault::damaged("an hour's occupancy is impossible"));
        }
        let hour = hours.entry(row.get(0)?).or_default();
        hour.busy_ns += busy_ns;
        hour.idle_ns += idle_ns;
        hour.bursts += bursts as u64;
    }
    let wanted = hours
        .into_iter()
        .filter(|(number, _)| (first..=last).contains(number));
    let complete = wanted.map(|(number, hour)| {
        let start_ns = number * HOUR_NS;
        let covered_ns = stored.end.min(start_ns + HOUR_NS) - stored.start.max(start_ns);
        let unknown_ns = (covered_ns - hour.busy_ns - hour.idle_ns).max(0);
        Hour {
            start_ns,
            unknown_ns,
            ..hour
        }
    });
    Ok(complete.collect())
}
