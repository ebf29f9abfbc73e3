//! Timestamps, as numbers or dates.

use std::borrow::Cow;

use idlewave_core::units::TimeUnit;

use super::cells::{Row, cell};
use super::columns::{Column, Content, Table};
use super::dates::DateFormat;
use crate::text::Problem;

/// Where a moment is written, and how.
#[derive(Debug)]
pub(super) enum Stamp {
    Number(usize, TimeUnit),
    /// The time of day may have a column of its own.
    Date(usize, Option<usize>, DateFormat),
}

impl Stamp {
    pub(super) fn new(column: &Column, unit: TimeUnit, table: &Table) -> Result<Self, Problem> {
        let Table { shape, data, .. } = table;
        let (day, next) = (column.place, column.place + 1);
        if column.content != Content::Dates {
            return Ok(Self::Number(day, unit));
        }
        let has_clock = |place: usize| shape.column(place).any(|cell| cell.contains(':'));
        let is_split = !has_clock(day) && next < table.columns.len() && has_clock(next);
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
