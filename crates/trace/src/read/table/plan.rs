//! How each row of a table is to be read. It follows from the flags, once all are filled in.

use idlewave_core::units::TimeUnit;

use super::airtime::Airtime;
use super::cells::{Row, Separator, cell, width};
use super::columns::{Column, Content, Table};
use super::dialect;
use super::flags::{Marks, is_same, state_in};
use super::infer::Role;
use super::number::{is_missing, is_number};
use super::stamp::Stamp;
use crate::Clock;
use crate::State;
use crate::read::options::{DecimalMark, ReadOptions};
use crate::read::stated::Part;
use crate::text::{Problem, quoted};

const SUMMARY_LABELS: [&str; 9] = [
    "total", "sum", "mean", "average", "median", "min", "max", "count", "std",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A `--column` of which only all its numbers can tell what it holds.
    Numbers,
    /// Lengths of idle periods, perhaps with their censoring.
    IdleTimes,
    /// A state and a length for each period in turn, as in our own CSV.
    Trace,
    /// Two of a start, an end and a length, with the state between the rows.
    Intervals(State),
    /// The state from each timestamp to the next.
    States,
    /// The state in each slot, with no times.
    Slots,
    /// The moments of bursts.
    Arrivals,
}

impl Kind {
    /// Whether its rows have times of their own, and so may come in any order.
    pub(super) fn is_log(self) -> bool {
        matches!(self, Self::Intervals(_) | Self::States | Self::Arrivals)
    }
}

/// Columns are counted from 0.
#[derive(Debug)]
pub(super) struct ColumnPlan {
    pub(super) kind: Kind,
    pub(super) separator: Separator,
    pub(super) decimal: DecimalMark,
    pub(super) count: usize,
    pub(super) start: Option<Stamp>,
    pub(super) end: Option<Stamp>,
    pub(super) length: Option<(usize, TimeUnit)>,
    pub(super) airtime: Option<Airtime>,
    pub(super) state: Option<Marks>,
    pub(super) censoring: Option<Marks>,
    pub(super) channel: Option<usize>,
    pub(super) frequency: Vec<usize>,
    /// A column that names each row's unit.
    pub(super) unit: Option<usize>,
    /// A column of row numbers.
    pub(super) index: Option<usize>,
    pub(super) clock: Clock,
}

impl ColumnPlan {
    /// `separator` is the one that the table was split with.
    pub(super) fn new(
        table: &Table,
        separator: Separator,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self, Problem> {
        let (stated, column) = (&options.stated, |part| table.stated(part, options));
        let airtime = Airtime::new(table, options)?;
        let (state, censoring) = (column(Part::State)?, column(Part::Censored)?);
        let (mut start, mut end) = (column(Part::Time)?, column(Part::End)?);
        let mut length = column(Part::Length)?;
        if stated.stamp_is_end == Some(true) && start.is_some() {
            if end.is_some() {
                return Err(table.refusal("with --stamp end, give --end-column none"));
            }
            end = start.take();
        }
        let has_lengths = length.is_some() || airtime.is_some() || start.and(end).is_some();
        let is_in_turn = censoring.is_some()
            || (length.is_some() && stated.between.is_none() && state.is_some());
        let kind = match (state, start.or(end)) {
            (Some(_), _) if length.is_some() && is_in_turn => Kind::Trace,
            (Some(_), Some(_)) if has_lengths => {
                Kind::Intervals(stated.between.unwrap_or(State::Unknown))
            }
            (Some(_), Some(_)) if end.is_some() => {
                return Err(table.refusal("states that have only an end need --length-column"));
            }
            (Some(_), Some(_)) => Kind::States,
            (Some(_), None) if has_lengths => Kind::Trace,
            (Some(_), None) => Kind::Slots,
            (None, Some(_)) if has_lengths => {
                Kind::Intervals(stated.between.unwrap_or(State::Idle))
            }
            (None, Some(_)) => Kind::Arrivals,
            (None, None) if length.is_some() => Kind::IdleTimes,
            (None, None) => Kind::Numbers,
        };
        if kind == Kind::Numbers {
            let name = options.column.as_deref().unwrap_or_default();
            length = Some(table.called("column", name)?);
        }
        if censoring.is_some() && !matches!(kind, Kind::IdleTimes | Kind::Trace) {
            return Err(table.refusal("--censored-column needs idle times, or states and lengths"));
        } else if kind == Kind::Trace && start.is_some() {
            end = None;
        }

        let times = [start, end, length].into_iter().flatten();
        let numbers = times.filter(|it| it.content != Content::Dates);
        let cells = Vec::from_iter(numbers.flat_map(|it| table.shape.lined(it.place)));
        let decimal = match options.decimal {
            Some(mark) => mark,
            None => dialect::decimal_mark(&cells, separator, notes)?,
        };
        let stamp = |column: Option<&Column>, unit: Option<TimeUnit>| {
            let unit = unit.unwrap_or(TimeUnit::SECOND);
            column.map(|it| Stamp::new(it, unit, table)).transpose()
        };
        let marks = |column: &Column, marked: &Option<String>| {
            let is_unknown = |cell: &str| {
                is_missing(cell)
                    || state_in(cell) == Some(State::Unknown)
                    || (stated.unknown_value.iter()).any(|value| is_same(cell, value))
            };
            let known = column.cells.iter().copied().filter(|it| !is_unknown(it));
            Marks::new(column.place, marked.as_deref(), known)
        };
        let channel = column(Part::Channel)?.map(|it| it.place);
        let frequency = table.all_stated(Part::Frequency, options)?;
        let start = stamp(start, stated.time_unit)?;
        let end = stamp(end, stated.end_unit.or(stated.time_unit))?;
        Ok(Self {
            clock: match (start.as_ref().or(end.as_ref()), table.shape.rows.last()) {
                (Some(date @ Stamp::Date(..)), Some(row)) => Clock::of_date(&date.text(row)),
                _ => Clock::default(),
            },
            kind,
            separator,
            decimal,
            count: table.columns.len(),
            start,
            end,
            length: length.map(|it| (it.place, options.unit.unwrap_or(TimeUnit::SECOND))),
            airtime,
            state: state.map(|it| marks(it, &stated.busy_value)),
            censoring: censoring.map(|it| marks(it, &stated.censored_value)),
            channel,
            frequency: frequency.iter().map(|it| it.place).collect(),
            unit: column(Part::Unit)?.map(|it| it.place),
            index: (table.columns.iter()).position(|it| it.role == Role::RowNumbers),
        })
    }

    pub(super) fn has_channels(&self) -> bool {
        self.channel.is_some() || !self.frequency.is_empty()
    }

    pub(super) fn has_stamps(&self) -> bool {
        self.start.is_some() || self.end.is_some()
    }

    /// Refuses a row that is not one of the table's, since its value would be the wrong one.
    pub(super) fn check_fit(&self, line: u64, text: &str, row: &Row) -> Result<(), Problem> {
        // A line of a log may go on in any words.
        let is_prose = self.separator == Separator::Spaces && self.kind == Kind::Arrivals;
        let is_short = match self.separator {
            _ if is_prose => false,
            Separator::Spaces => row.len() < self.count,
            Separator::Mark(_) => {
                self.length.is_some_and(|(column, _)| row.len() <= column) && !self.has_stamps()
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
        } else if !self.has_stamps() && self.index.is_some_and(is_unnumbered) {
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
