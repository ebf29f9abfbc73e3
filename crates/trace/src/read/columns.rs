//! What each column of a table is for.

use super::ReadOptions;
use super::cells::{Separator, width};
use super::names::{Stated, is_idle_name, stated_in, words};
use super::number::{counts_up, is_missing, is_number};
use super::periods::{censoring_in, state_in};
use super::shape::{Row, Shape};
use super::unit::{TimeUnit, unit_of};
use crate::text::{Problem, quoted};

const TRACE_HEADER: [&str; 5] = ["channel", "state", "start_s", "duration_s", "censored"];
const INDEX_NAMES: [&str; 10] = ["", "#", "index", "idx", "id", "i", "n", "no", "nr", "row"];

const SUMMARY_LABELS: [&str; 9] = [
    "total", "sum", "mean", "average", "median", "min", "max", "count", "std",
];

/// Each is a column's place, from 0.
#[derive(Debug)]
pub(super) struct Columns {
    pub(super) count: usize,
    pub(super) length: usize,
    pub(super) length_unit: TimeUnit,
    pub(super) index: Option<usize>,
    pub(super) unit: Option<usize>,
    pub(super) channel: Option<usize>,
    pub(super) state: Option<usize>,
    pub(super) start: Option<(usize, TimeUnit)>,
    pub(super) censored: Option<usize>,
}

impl Columns {
    /// One column of lengths.
    pub(super) fn list(length_unit: TimeUnit) -> Self {
        Self {
            count: 1,
            length: 0,
            length_unit,
            index: None,
            unit: None,
            channel: None,
            state: None,
            start: None,
            censored: None,
        }
    }

    pub(super) fn find(
        shape: &mut Shape,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self, Problem> {
        if shape.names.is_empty() && is_bare_trace(shape) {
            shape.names = TRACE_HEADER.map(str::to_owned).into();
        }
        let shape = &*shape;
        let count = shape.numeric.len().max(shape.names.len());
        let named = |wanted: &[&str]| {
            shape.names.iter().position(|name| {
                wanted
                    .iter()
                    .any(|wanted| name.eq_ignore_ascii_case(wanted))
            })
        };
        let all =
            |test: fn(&str) -> bool| (0..count).find(|column| shape.column(*column).all(test));
        let state = named(&["state"]).or_else(|| all(|cell| state_in(cell).is_some()));
        let start = state.and(
            shape
                .names
                .iter()
                .position(|name| words(name).first().is_some_and(|word| word == "start")),
        );
        let start_unit = |column: usize| match stated_in(&shape.names[column]) {
            Some(Stated::Unit(unit)) => unit,
            _ => options.unit.unwrap_or(TimeUnit::SECOND),
        };
        let mut columns = Self {
            count,
            unit: all(|cell| TimeUnit::from_word(cell).is_some()).filter(|column| {
                shape.names.is_empty() || named(&["unit", "units"]) == Some(*column)
            }),
            channel: named(&["channel"]),
            state,
            start: start.map(|column| (column, start_unit(column))),
            censored: named(&["censored"]),
            ..Self::list(TimeUnit::SECOND)
        };
        let roles = [columns.channel, state, start, columns.censored];
        let is_free = |column: &usize| shape.numeric[*column] && !roles.contains(&Some(*column));
        let mut candidates: Vec<usize> = (0..shape.numeric.len()).filter(is_free).collect();
        if count > 1 {
            columns.index = candidates
                .iter()
                .copied()
                .find(|column| is_index(shape, *column));
            candidates.retain(|column| Some(*column) != columns.index && !is_index(shape, *column));
        }
        columns.length = match &options.column {
            Some(wanted) => asked_for(shape, wanted, count)?,
            None => choose(shape, &candidates, state.is_some())?,
        };
        if options.column.is_none()
            && state.is_none()
            && shape.numeric.iter().filter(|numeric| **numeric).count() > 1
        {
            notes.push(format!(
                "the idle times are read from column {}; --column picks another",
                describe(shape, columns.length)
            ));
        }
        columns.length_unit = unit_of(shape, columns.length, options, notes)?;
        Ok(columns)
    }

    /// Refuses a row that is not one of the table's, since its value would be the wrong one.
    pub(super) fn check_fit(
        &self,
        separator: Separator,
        line: u64,
        text: &str,
        row: &Row,
    ) -> Result<(), Problem> {
        let is_short = match separator {
            Separator::Spaces => row.len() < self.count,
            Separator::Mark(_) => row.len() <= self.length,
        };
        let is_summary = |label: &str| {
            SUMMARY_LABELS
                .iter()
                .any(|word| label.trim_end_matches(':').eq_ignore_ascii_case(word))
        };
        let is_unnumbered = |column: usize| !row.get(column).is_some_and(|cell| is_number(cell));
        let trouble = if width(row) > self.count {
            "has more cells than the rows above"
        } else if is_short {
            "has fewer cells than the rows above"
        } else if self.index.is_some_and(is_unnumbered) {
            "has no row number, unlike the rows above"
        } else if self.channel != Some(0) && row.first().is_some_and(|label| is_summary(label)) {
            "looks like a summary of the rows above"
        } else {
            return Ok(());
        };
        Err(Problem::at(
            line,
            format!(
                "{} {trouble}; mend it, or start it with # to skip it",
                quoted(text)
            ),
        ))
    }

    /// Whether rows are periods with a state or censoring, and not bare lengths.
    pub(super) fn are_periods(&self) -> bool {
        self.state.is_some() || self.censored.is_some()
    }
}

/// A trace CSV that lost its header to `tail` or `grep`.
fn is_bare_trace(shape: &Shape) -> bool {
    shape.numeric.len() == TRACE_HEADER.len()
        && shape.column(1).all(|cell| state_in(cell).is_some())
        && shape
            .column(4)
            .all(|cell| censoring_in(cell).is_some() && !is_missing(cell))
}

fn is_index(shape: &Shape, column: usize) -> bool {
    let name = shape
        .names
        .get(column)
        .map(|name| name.trim_end_matches('.').to_lowercase());
    let is_called_so = name
        .as_ref()
        .is_some_and(|name| INDEX_NAMES.contains(&name.as_str()) || name.starts_with("unnamed:"));
    let is_called_a_time =
        name.is_some_and(|name| is_idle_name(&name) || name.starts_with("duration"));
    let is_integer = |cell: &str| cell.parse::<u64>().is_ok();
    (is_called_so && shape.column(column).all(is_integer))
        || (!is_called_a_time && counts_up(shape.column(column)))
}

fn choose(shape: &Shape, candidates: &[usize], has_states: bool) -> Result<usize, Problem> {
    let is_called_so = |column: &&usize| {
        let name = shape.names.get(**column).map_or("", String::as_str);
        if has_states {
            words(name).contains(&"duration".to_owned())
        } else {
            is_idle_name(name)
        }
    };
    let called_so: Vec<&usize> = candidates.iter().filter(is_called_so).collect();
    let line = shape.header.unwrap_or(&shape.records[0]).line;
    match (candidates, &called_so[..]) {
        (_, [only]) => Ok(**only),
        ([only], _) => Ok(*only),
        ([], _) => Err(Problem::at(
            line,
            "no column looks like idle times; if one is, name it with --column",
        )),
        _ => Err(Problem::at(
            line,
            format!(
                "several columns hold numbers; pick the idle times with --column: {}",
                list(shape, candidates.iter().copied())
            ),
        )),
    }
}

fn asked_for(shape: &Shape, wanted: &str, count: usize) -> Result<usize, Problem> {
    let matching = |test: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..shape.names.len())
            .filter(|column| test(&shape.names[*column]))
            .collect()
    };
    let by_number = wanted
        .parse::<usize>()
        .ok()
        .filter(|number| (1..=count).contains(number));
    let tries = [
        matching(&|name| name == wanted),
        Vec::from_iter(by_number.map(|number| number - 1)),
        matching(&|name| words(name) == words(wanted)),
        matching(&|name| words(name).starts_with(&words(wanted))),
    ];
    let line = shape.header.unwrap_or(&shape.records[0]).line;
    let trouble = match tries
        .iter()
        .find(|found| !found.is_empty())
        .map(Vec::as_slice)
    {
        Some([only]) => return Ok(*only),
        Some(_) => "fits several columns",
        None => "fits no column",
    };
    Err(Problem::at(
        line,
        format!(
            "--column {} {trouble}; they are {}",
            quoted(wanted),
            list(shape, 0..count)
        ),
    ))
}

fn describe(shape: &Shape, column: usize) -> String {
    match shape.names.get(column).filter(|name| !name.is_empty()) {
        Some(name) => format!("{} ({})", column + 1, quoted(name)),
        None => (column + 1).to_string(),
    }
}

fn list(shape: &Shape, columns: impl ExactSizeIterator<Item = usize>) -> String {
    let more = if columns.len() > 12 { ", ..." } else { "" };
    columns
        .take(12)
        .map(|column| describe(shape, column))
        .collect::<Vec<_>>()
        .join(", ")
        + more
}
