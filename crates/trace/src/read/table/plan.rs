//! How each row of a table is to be read: from which cells, and in which units.

use std::borrow::Cow;

use idlewave_core::units::TimeUnit;

use super::candidates::Candidates;
use super::cells::{Row, Separator, cell, width};
use super::columns::{Column, Content, list};
use super::data::Data;
use super::dates::DateFormat;
use super::dialect;
use super::doubts;
use super::flags::{censoring_in, state_in};
use super::kind::{Chosen, Kind};
use super::number::{is_missing, is_number};
use super::roles::Role;
use super::shape::Shape;
use super::unit;
use crate::read::options::{DecimalMark, ReadOptions};
use crate::text::{Problem, quoted};
use crate::{Censored, State};

const TRACE_HEADER: [&str; 5] = ["channel", "state", "start_s", "duration_s", "censored"];
const FREQUENCY_NAMES: [&str; 6] = [
    "chan",
    "freq",
    "frequency",
    "wlan_radio.channel",
    "wlan_radio.frequency",
    "radiotap.channel.freq",
];
const SUMMARY_LABELS: [&str; 9] = [
    "total", "sum", "mean", "average", "median", "min", "max", "count", "std",
];

/// Where a moment is written, and how.
#[derive(Debug)]
pub(super) enum Stamp {
    Number(usize, TimeUnit),
    /// The time of day may have a column of its own.
    Date(usize, Option<usize>, DateFormat),
}

/// Columns are counted from 0.
#[derive(Debug)]
pub(super) struct Plan {
    pub(super) kind: Kind,
    pub(super) separator: Separator,
    pub(super) decimal: DecimalMark,
    pub(super) count: usize,
    pub(super) start: Option<Stamp>,
    pub(super) end: Option<Stamp>,
    pub(super) length: Option<(usize, TimeUnit)>,
    /// Each with what a yes stands for.
    pub(super) state: Option<(usize, State)>,
    pub(super) censoring: Option<(usize, Censored)>,
    pub(super) channel: Option<usize>,
    /// A column that names each row's unit.
    pub(super) unit: Option<usize>,
    /// A column of row numbers.
    pub(super) index: Option<usize>,
}

impl Plan {
    /// `separator` and `data` are those that `shape` was found with.
    pub(super) fn new(
        shape: &Shape,
        separator: Separator,
        data: &Data,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self, Problem> {
        let columns = Column::all(shape, data);
        let called = |names: &[&str]| columns.iter().find(|it| it.is_called(names));
        // In rtl_433's log, `channel`, `state` and `event` are what a device said of itself.
        let is_device_log = called(&["model"]).and(called(&["time"])).is_some();
        let channel = match (options.wanted().next(), called(&["channel"])) {
            (Some(_), found) => found.or(called(&FREQUENCY_NAMES)),
            (None, found) => found.filter(|_| !is_device_log),
        };
        let unit = columns.iter().find(|column| {
            (shape.names.is_empty() || column.is_called(&["unit", "units"]))
                && shape
                    .column(column.place)
                    .all(|cell| TimeUnit::from_word(cell).is_some())
        });
        let is_free = |column: &&Column| {
            let is_reading =
                is_device_log && !column.is_called(&["time"]) && column.role != Role::Other;
            column.content != Content::RowNumbers
                && !is_reading
                && ![channel, unit]
                    .iter()
                    .flatten()
                    .any(|it| it.place == column.place)
        };
        let line = shape.header.unwrap_or(&shape.records[0]).line;
        let candidates = Candidates::new(&columns, is_free, options, line)?;
        let (kind, chosen) = candidates.decide()?;
        doubts::check(shape, &candidates, kind, &chosen)?;
        notes.extend(choice_notes(kind, &chosen, &columns, options));
        if channel.is_none() && options.wanted().any(|wanted| wanted != "0") {
            notes.push("it names no channels, so --channel does not apply to it".into());
        }
        if let Some(tuned) =
            called(&FREQUENCY_NAMES).filter(|_| channel.is_none() && !is_device_log)
            && tuned.values.iter().any(|value| *value != tuned.values[0])
        {
            notes.push(format!(
                "rows that differ in column {} are read as one channel; --channel picks one",
                tuned.describe()
            ));
        }

        let numbers = chosen.times().filter(|it| it.content != Content::Dates);
        let cells = numbers.flat_map(|column| shape.lined(column.place));
        let decimal = match options.decimal {
            Some(mark) => mark,
            None => dialect::decimal_mark(&Vec::from_iter(cells), separator, notes)?,
        };
        let units = unit::of_columns(shape, kind, &chosen, options, notes)?;
        let stamp = |column: Option<&Column>, unit| {
            column
                .map(|it| Stamp::new(it, unit, shape, &columns, data))
                .transpose()
        };
        Ok(Self {
            kind,
            separator,
            decimal,
            count: columns.len(),
            start: stamp(chosen.start, units.start)?,
            end: stamp(chosen.end, units.end)?,
            length: chosen.length.map(|column| (column.place, units.length)),
            state: chosen.state.map(|(column, yes)| (column.place, yes)),
            censoring: chosen.censoring.map(|(column, yes)| (column.place, yes)),
            channel: channel.map(|column| column.place),
            unit: unit.map(|column| column.place),
            index: (columns.iter().filter(|_| !is_device_log))
                .position(|it| it.content == Content::RowNumbers),
        })
    }

    /// Refuses a row that is not one of the table's, since its value would be the wrong one.
    pub(super) fn check_fit(&self, line: u64, text: &str, row: &Row) -> Result<(), Problem> {
        // A line of a log may go on in any words.
        let is_prose = self.separator == Separator::Spaces && self.kind == Kind::Arrivals;
        let is_short = match self.separator {
            _ if is_prose => false,
            Separator::Spaces => row.len() < self.count,
            Separator::Mark(_) => {
                self.length.is_some_and(|(column, _)| row.len() <= column) && self.start.is_none()
            }
        };
        let is_summary = |label: &str| {
            (SUMMARY_LABELS.iter())
                .any(|word| label.trim_end_matches(':').eq_ignore_ascii_case(word))
        };
        let is_unnumbered = |column: usize| !is_number(cell(row, column));
        let trouble = if width(row) > self.count && !is_prose {
            "has more cells than the rows above"
        } else if is_short {
            "has fewer cells than the rows above"
        } else if self.start.is_none() && self.index.is_some_and(is_unnumbered) {
            "has no row number, unlike the rows above"
        } else if self.channel != Some(0) && is_summary(cell(row, 0)) {
            "looks like a summary of the rows above"
        } else {
            return Ok(());
        };
        let cure = "mend it, or start it with # to skip it";
        Err(Problem::at(
            line,
            format!("{} {trouble}; {cure}", quoted(text)),
        ))
    }
}

impl Stamp {
    fn new(
        column: &Column,
        unit: TimeUnit,
        shape: &Shape,
        all: &[Column],
        data: &Data,
    ) -> Result<Self, Problem> {
        let (day, next) = (column.place, column.place + 1);
        if column.content != Content::Dates {
            return Ok(Self::Number(day, unit));
        }
        let has_clock = |place: usize| shape.column(place).any(|cell| cell.contains(':'));
        let is_split = !has_clock(day) && next < all.len() && has_clock(next);
        let clock = is_split.then_some(next);
        let rows = shape.lined(day).zip(&shape.rows);
        let cells = Vec::from_iter(rows.map(|((line, _), row)| (line, joined(row, day, clock))));
        Ok(Self::Date(
            day,
            clock,
            DateFormat::choose(&data.dates, &cells)?,
        ))
    }

    pub(super) fn text<'a>(&self, row: &'a Row) -> Cow<'a, str> {
        match self {
            Self::Number(column, _) => cell(row, *column).into(),
            Self::Date(day, clock, _) => joined(row, *day, *clock),
        }
    }
}

fn joined<'a>(row: &'a Row, day: usize, clock: Option<usize>) -> Cow<'a, str> {
    match clock {
        Some(clock) => format!("{} {}", cell(row, day), cell(row, clock)).into(),
        None => cell(row, day).into(),
    }
}

/// Gives a trace CSV back the header that it lost to `tail` or `grep`.
pub(super) fn restore_header(shape: &mut Shape) {
    if shape.names.is_empty()
        && shape.is_data.len() == TRACE_HEADER.len()
        && shape.column(1).all(|cell| state_in(cell).is_some())
        && (shape.column(4)).all(|cell| censoring_in(cell).is_some() && !is_missing(cell))
    {
        shape.names = TRACE_HEADER.map(str::to_owned).into();
    }
}

/// Says what was chosen, wherever there was a choice.
fn choice_notes(
    kind: Kind,
    chosen: &Chosen,
    columns: &[Column],
    options: &ReadOptions,
) -> Vec<String> {
    let mut notes = Vec::new();
    let read = list(chosen.times());
    let is_unread = |it: &&Column| !chosen.has(it) && !it.is_called(&["channel"]);
    let unread = || columns.iter().filter(is_unread);
    let is_guess = unread().any(|it| matches!(it.content, Content::Numbers | Content::Dates))
        || chosen
            .length
            .is_some_and(|it| it.role == Role::Unknown && !it.has_unit());
    match kind {
        Kind::Intervals(state @ (State::Busy | State::Idle)) => notes.push(format!(
            "each row is read as one {state} period, from columns {read}"
        )),
        Kind::Trace | Kind::Slots => {}
        _ if is_guess && options.column.is_none() => notes.push(format!(
            "the times are read from column {read}; --column picks another"
        )),
        _ => {}
    }
    if let Some((column, yes)) = chosen.state.filter(|(column, _)| column.is_flags) {
        notes.push(format!(
            "in column {}, 1 is read as {yes}",
            column.describe()
        ));
    }
    if let Some((column, Censored::No)) = chosen.censoring {
        let column = column.describe();
        notes.push(format!(
            "in column {column}, 0 is read as a period that was cut short"
        ));
    }
    if matches!(kind, Kind::IdleTimes | Kind::Numbers)
        && chosen.censoring.is_none()
        && let Some(column) = unread().find(|it| it.is_flags)
    {
        let column = column.describe();
        notes.push(format!(
            "column {column} is not used; if it marks periods cut short, call it `censored`"
        ));
    }
    notes
}
