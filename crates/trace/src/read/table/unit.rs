//! Which unit each column of times is in.

use idlewave_core::units::TimeUnit;

use super::columns::{Column, Content};
use super::kind::{Chosen, Kind};
use super::names::{Stated, is_idle_name, stated_in, stated_in_remark, words};
use super::series;
use super::shape::Shape;
use crate::read::options::{ReadOptions, Values};
use crate::text::{Problem, quoted};

/// The years 2001 to 2100, in seconds.
const UNIX_TIME: std::ops::Range<f64> = 1e9..4.1e9;

/// The years 2009 to 2064, in days since 1900.
const SPREADSHEET_DAYS: std::ops::Range<f64> = 4e4..6e4;

pub(super) struct Units {
    pub(super) start: TimeUnit,
    pub(super) end: TimeUnit,
    pub(super) length: TimeUnit,
}

/// `--unit` is for the lengths if there are any, and then for timestamps that show no unit.
pub(super) fn of_columns(
    shape: &Shape,
    kind: Kind,
    chosen: &Chosen,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Units, Problem> {
    let line = shape.header.map_or(1, |header| header.line);
    let stated = |column: Option<&Column>| match stated_in(&column?.name) {
        Some(Stated::Unit(unit)) => Some(unit),
        _ => None,
    };
    let is_numbers = |column: &&Column| column.content != Content::Dates;
    let [start, end] = [chosen.start, chosen.end].map(|column| column.filter(is_numbers));
    let main = match chosen.length.or(start).or(end) {
        Some(column) => of_main(shape, &column.name, options, notes)?,
        None => None,
    };
    let of_stamps = |column: Option<&Column>| match (column, chosen.length) {
        (None, _) => Ok(TimeUnit::SECOND),
        (Some(it), None) => (options
            .unit
            .or(stated(column))
            .or(main)
            .or(of_unix_time(it)))
        .map_or_else(|| seconds_unless_doubtful(it, line), Ok),
        (Some(it), Some(_)) => (stated(column).or(of_unix_time(it)).or(options.unit))
            .or(main.filter(|_| stated(chosen.length).is_none()))
            .map_or_else(|| seconds_unless_doubtful(it, line), Ok),
    };
    let may_be_stamps = |it: &&Column| {
        kind == Kind::Numbers
            && options.values != Some(Values::IdleTimes)
            && series::is_monotonic(&it.values)
    };
    let length = match (main.or(stated(start)), chosen.length.filter(may_be_stamps)) {
        (Some(unit), _) => unit,
        (None, Some(it)) => {
            of_unix_time(it).map_or_else(|| seconds_unless_doubtful(it, line), Ok)?
        }
        (None, None) => TimeUnit::SECOND,
    };
    let units = Units {
        start: of_stamps(start)?,
        end: of_stamps(end)?,
        length,
    };
    if let (Kind::Intervals(_), None, Some(start), Some(length)) =
        (kind, main, chosen.start, chosen.length)
        && shape.column(length.place).all(|cell| !cell.ends_with('s'))
        && often_overlap(start, length, &units)
    {
        let message = format!(
            "column {} states no unit, and many of its rows would overlap the next. Give the unit \
             with --unit (ns, us, ms or s), or if it holds idle times, name it with --column",
            length.describe()
        );
        return Err(Problem::at(line, message));
    }
    Ok(units)
}

/// Rows at one moment do not count, since several receivers may log one burst.
fn often_overlap(start: &Column, length: &Column, units: &Units) -> bool {
    let overlaps = |(pair, length): &(&[f64], &f64)| {
        let step_s = units.start.to_seconds(pair[1] - pair[0]).abs();
        0.0 < step_s && step_s < 0.9 * units.length.to_seconds(**length)
    };
    let rows = start.values.windows(2).zip(&length.values);
    rows.len() >= series::FEWEST_VALUES && 3 * rows.filter(overlaps).count() > start.values.len()
}

/// The unit in which timestamps are dates of this century. A counter that merely happens to be
/// so large moves on by days where a log moves on by minutes.
fn of_unix_time(column: &Column) -> Option<TimeUnit> {
    let mut units = ["s", "ms", "us", "ns"]
        .into_iter()
        .filter_map(TimeUnit::from_word);
    units.find(|unit| {
        (column.values.iter()).all(|value| UNIX_TIME.contains(&unit.to_seconds(*value)))
            && !(is_whole(column) && unit.to_seconds(mean_step(column)) > 1e4)
    })
}

fn seconds_unless_doubtful(column: &Column, line: u64) -> Result<TimeUnit, Problem> {
    let is_serial = |value: &f64| SPREADSHEET_DAYS.contains(value);
    let is_count = |word: &String| ["sample", "slot", "idx", "index"].contains(&word.as_str());
    let are_ticks = mean_step(column) > 100.0 || words(&column.name).iter().any(is_count);
    let (what, units) = if is_whole(column) && are_ticks {
        ("timestamps in ticks of a clock", "ns, us, ms or s")
    } else if !column.name.is_empty()
        && column.values.iter().all(is_serial)
        && mean_step(column) < 0.1
    {
        ("timestamps in a spreadsheet's days", "d, or s for seconds")
    } else {
        return Ok(TimeUnit::SECOND);
    };
    let column = column.describe();
    let message =
        format!("column {column} looks like {what}; give their unit with --unit ({units})");
    Err(Problem::at(line, message))
}

fn is_whole(column: &Column) -> bool {
    column.values.iter().all(|value| value.fract() == 0.0)
}

fn mean_step(column: &Column) -> f64 {
    match column.values[..] {
        [first, .., last] => (last - first).abs() / (column.values.len() - 1) as f64,
        _ => 0.0,
    }
}

/// The flag's unit, or else the header's, or else one that a title or comment states.
fn of_main(
    shape: &Shape,
    name: &str,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Option<TimeUnit>, Problem> {
    let line = shape.header.map_or(1, |header| header.line);
    match (options.unit, stated_in(name)) {
        (Some(given), Some(Stated::Unit(unit))) if given != unit => {
            notes.push(format!("--unit overrides the unit in {}", quoted(name)));
            return Ok(Some(given));
        }
        (Some(unit), _) | (None, Some(Stated::Unit(unit))) => return Ok(Some(unit)),
        (None, Some(Stated::Unclear)) => return Err(unclear_unit(line, name)),
        (None, None) => {}
    }
    let mut found = None;
    for remark in &shape.remarks {
        // A remark with figures in it may be about something else: `min-gap (ms): 10`.
        let about_the_data = is_idle_name(&remark.text) && !remark.text.contains("min-gap")
            || words(&remark.text)
                .iter()
                .any(|word| word.starts_with("unit"))
            || !remark.text.contains(|c: char| c.is_ascii_digit());
        match stated_in_remark(&remark.text) {
            Some(Stated::Unit(unit))
                if about_the_data && found.is_none_or(|(earlier, _)| earlier == unit) =>
            {
                found = Some((unit, remark))
            }
            Some(Stated::Unit(TimeUnit::SECOND)) if found.is_none() => {}
            Some(Stated::Unit(_)) => return Err(unclear_unit(remark.line, &remark.text)),
            Some(Stated::Unclear) if about_the_data => {
                return Err(unclear_unit(remark.line, &remark.text));
            }
            _ => {}
        }
    }
    if let Some((_, remark)) = found.filter(|(unit, _)| *unit != TimeUnit::SECOND) {
        notes.push(format!(
            "the unit is taken from line {}, {}; --unit overrides it",
            remark.line,
            quoted(&remark.text)
        ));
    }
    Ok(found.map(|(unit, _)| unit))
}

fn unclear_unit(line: u64, text: &str) -> Problem {
    Problem::at(
        line,
        format!(
            "{} leaves the unit of time unclear; give it with --unit (ns, us, ms, s, min or h)",
            quoted(text)
        ),
    )
}
