//! Where a table's data starts, and what its header is.

use std::borrow::Cow;

use idlewave_core::units::TimeUnit;

use super::cells::{Row, Separator, cell, width};
use super::data::Data;
use super::flags::{censoring_in, state_in};
use super::names::is_idle_name;
use super::number::{counts_up, either_way, is_missing, is_number};
use super::records::{Head, Record};
use super::series;
use crate::text::{Problem, quoted};

const TRACE_HEADER: [&str; 5] = ["channel", "state", "start_s", "duration_s", "censored"];

pub(super) struct Shape<'a> {
    /// The head's records from the first of the data on, and their cells.
    pub(super) records: &'a [Record],
    pub(super) rows: Vec<Row<'a>>,
    /// Whether each column is mostly numbers or other data.
    pub(super) is_data: Vec<bool>,
    /// One for each column, or none at all.
    pub(super) names: Vec<String>,
    pub(super) header: Option<&'a Record>,
    /// The other lines above the data, comments included.
    pub(super) remarks: Vec<&'a Record>,
}

impl<'a> Shape<'a> {
    pub(super) fn find(
        head: &'a Head,
        separator: Separator,
        data: &Data,
        notes: &mut Vec<String>,
    ) -> Result<Self, Problem> {
        let mut rows: Vec<Row> = head
            .records
            .iter()
            .map(|record| separator.row(&record.text))
            .collect();
        let numeric = data_columns(&rows, data);
        let mut first =
            first_data_row(&rows, &numeric, separator, data).ok_or_else(|| nothing_found(head))?;
        if is_pandas_header(&rows[first..]) {
            let line = head.records[first].line;
            notes.push(format!(
                "line {line} is taken as the column numbers that pandas writes, not as data"
            ));
            first += 1;
        }
        let rows = rows.split_off(first);
        let (above, records) = head.records.split_at(first);
        let comments = head
            .comments
            .iter()
            .filter(|comment| comment.line < records[0].line);
        let mut shape = Self {
            records,
            rows,
            is_data: numeric,
            names: Vec::new(),
            header: None,
            remarks: comments.collect(),
        };
        let titles = shape.take_header(above, separator);
        if let [title, more @ ..] = titles {
            let more = if more.is_empty() {
                String::new()
            } else {
                format!(" and {} more", more.len())
            };
            notes.push(format!(
                "skipped as a title: line {}, {}{more}",
                title.line,
                quoted(&title.text)
            ));
        }
        if let [name] = &shape.names[..]
            && let Some(header) = shape
                .header
                .filter(|_| name.contains(char::is_numeric) && !is_number(name))
        {
            notes.push(format!(
                "line {}, {}, is taken as the header",
                header.line,
                quoted(name)
            ));
        }
        shape.remarks.extend(titles);
        Ok(shape)
    }

    pub(super) fn column(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows.iter().map(move |row| cell(row, column))
    }

    /// The column's cells with their lines.
    pub(super) fn lined(&self, column: usize) -> impl Iterator<Item = (u64, &str)> {
        // A file that is one row has one record for all its values.
        let lines = self.records.iter().map(|record| record.line).cycle();
        lines.zip(self.column(column))
    }

    /// Gives a trace CSV back the header that it lost to `tail` or `grep`.
    pub(super) fn restore_trace_header(&mut self) {
        if self.names.is_empty()
            && self.is_data.len() == TRACE_HEADER.len()
            && self.column(1).all(|cell| state_in(cell).is_some())
            && self.column(4).all(|cell| censoring_in(cell).is_some())
        {
            self.names = TRACE_HEADER.map(str::to_owned).into();
        }
    }

    pub(super) fn is_trace_csv(&self) -> bool {
        self.names.iter().take(TRACE_HEADER.len()).eq(TRACE_HEADER)
    }

    /// Returns the lines above the header.
    fn take_header(&mut self, above: &'a [Record], separator: Separator) -> &'a [Record] {
        let Some((last, mut titles)) = above.split_last() else {
            // NumPy writes its header as a comment.
            if let Some(comment) = self.remarks.last().copied()
                && let Some(names) = self
                    .names_in(comment, separator)
                    .filter(|names| names.len() > 1)
            {
                (self.names, self.header) = (names, self.remarks.pop());
            }
            return above;
        };
        let Some(names) = self.names_in(last, separator) else {
            return above;
        };
        (self.names, self.header) = (names, Some(last));
        // Instruments put the units in a row of their own.
        let bare = |name: &str| name.trim_matches(['(', ')', '[', ']']).to_owned();
        if self
            .names
            .iter()
            .any(|name| TimeUnit::from_word(&bare(name)).is_some())
            && let Some((upper, rest)) = titles.split_last()
            && let Some(names) = self.names_in(upper, separator)
        {
            let join = |(name, unit): (&String, &String)| {
                if is_missing(unit) {
                    name.clone()
                } else {
                    format!("{name} ({})", bare(unit))
                }
            };
            self.names = names.iter().zip(&self.names).map(join).collect();
            titles = rest;
        }
        titles
    }

    /// The record's cells, if they can be the names of the columns.
    fn names_in(&self, record: &Record, separator: Separator) -> Option<Vec<String>> {
        let columns = self.is_data.len();
        let mut names: Vec<String> = separator
            .row(&record.text)
            .into_iter()
            .map(Cow::into_owned)
            .collect();
        if separator == Separator::Spaces && names.len() != columns {
            // Names may hold single spaces.
            let spaced = record
                .text
                .split("  ")
                .flat_map(|part| part.split('\t'))
                .map(str::trim);
            names = spaced
                .filter(|name| !name.is_empty())
                .map(str::to_owned)
                .collect();
        }
        // R leaves out the name of the row numbers.
        if names.len() + 1 == columns && counts_up(self.column(0)) {
            names.insert(0, String::new());
        }
        let is_named = |column: usize| names.get(column).is_some_and(|name| !name.is_empty());
        let all_named = (0..columns).all(|column| {
            is_named(column) || !self.is_data[column] || (column == 0 && columns > 1)
        });
        let is_header = all_named || (0..columns).filter(|column| is_named(*column)).count() > 1;
        let fits = separator != Separator::Spaces || names.len() == columns;
        names.resize(names.len().max(columns), String::new());
        (is_header && fits).then_some(names)
    }
}

fn first_data_row(
    rows: &[Row],
    numeric: &[bool],
    separator: Separator,
    data: &Data,
) -> Option<usize> {
    let columns = || (0..numeric.len()).filter(|column| numeric[*column]);
    let numbers = |row: &Row| {
        columns()
            .filter(|column| data.holds(cell(row, *column)))
            .count()
    };
    let is_title = |row: &Row| {
        separator == Separator::Spaces
            && row.len() > numeric.len()
            && !row.iter().all(|cell| data.holds(cell))
    };
    // Lines of settings above the header may hold numbers too, but fewer.
    let most = rows
        .iter()
        .filter(|row| !is_title(row))
        .map(numbers)
        .max()
        .filter(|most| *most > 0)?;
    let full = rows
        .iter()
        .position(|row| !is_title(row) && numbers(row) == most)?;
    // Rows just above it with damaged or missing values are data too, to be reported as such.
    let is_data = |row: &&Row| {
        let mut cells = columns().map(|column| cell(row, column));
        let is_bare = || {
            row.iter()
                .all(|cell| is_missing(cell) || looks_numeric(cell))
        };
        let is_labelled = || row.len() == rows[full].len() && numbers(row) > 0;
        // In a log, each kind of device fills other columns.
        let is_logged = || is_labelled() && columns().any(|it| data.is_date(cell(row, it)));
        let fits = |cell| is_missing(cell) || is_number(cell) || looks_numeric(cell);
        !is_title(row) && (((is_bare() || is_labelled()) && cells.all(fits)) || is_logged())
    };
    let first = full - rows[..full].iter().rev().take_while(is_data).count();
    // A first row with a word for a value must not pass for the header, which is above it.
    let is_spoilt = |header: &Row, row: &Row| {
        if numeric.len() > 1 {
            return numbers(row) > 0 && numbers(header) == 0 && width(header) >= numeric.len();
        }
        let (name, value) = (header.join(" "), row.join(" "));
        let has_figure =
            row.len() <= 2 && value.ends_with(char::is_numeric) && !value.contains(['-', '/']);
        value.starts_with('#') || (has_figure && is_idle_name(&name) && !is_idle_name(&value))
    };
    match &rows[..first] {
        [.., header, row] if is_spoilt(header, row) => Some(first - 1),
        _ => Some(first),
    }
}

/// Digits and the marks of numbers, though perhaps in no valid order.
fn looks_numeric(cell: &str) -> bool {
    let is_date = cell.matches('-').count() > 1 || cell.matches('.').count() > 1;
    cell.starts_with(|c: char| c.is_ascii_digit())
        && !cell.contains([' ', '/', ':', '_'])
        && !is_date
}

/// By the majority of the rows that have the usual width, so that titles do not count.
fn data_columns(rows: &[Row], data: &Data) -> Vec<bool> {
    let with_numbers: Vec<&Row> = rows
        .iter()
        .filter(|row| row.iter().any(|cell| data.holds(cell)))
        .collect();
    let later = &with_numbers[with_numbers.len() / 2..];
    let mut widths: Vec<usize> = later.iter().map(|row| row.len()).collect();
    widths.sort_unstable();
    let usual = widths
        .get(widths.len().saturating_sub(1) / 2)
        .copied()
        .unwrap_or(0);
    let filled = later
        .iter()
        .filter(|row| row.len() == usual)
        .map(|row| width(row))
        .max()
        .unwrap_or(0);
    let is_numeric = |column: usize| {
        let present = with_numbers
            .iter()
            .filter(|row| row.len() == usual)
            .map(|row| cell(row, column))
            .filter(|cell| !is_missing(cell));
        2 * present.clone().filter(|cell| data.holds(cell)).count() > present.count()
    };
    (0..filled).map(is_numeric).collect()
}

/// Columns without names are called 0, 1 and so on, after an empty cell for the index.
fn is_pandas_header(rows: &[Row]) -> bool {
    let Some((first, rest)) = rows.split_first().filter(|(_, rest)| !rest.is_empty()) else {
        return false;
    };
    let has_index = cell(first, 0).is_empty();
    let mut names = first.iter().skip(usize::from(has_index)).zip(0..);
    let has_fraction = |row: &Row| {
        row.iter()
            .any(|cell| cell.contains(['.', ',', 'e']) || is_missing(cell))
    };
    let is_first_timestamp = || {
        let values = Vec::from_iter(rest.iter().filter_map(|row| either_way(cell(row, 0))));
        first.len() == 1 && series::is_monotonic(&values) && (0.0..1e9).contains(&values[0])
    };
    names.all(|(name, number): (_, u32)| *name == number.to_string())
        && (has_index || (rest.iter().all(has_fraction) && !is_first_timestamp()))
}

fn nothing_found(head: &Head) -> Problem {
    match &head.records[..] {
        [] => Problem::new("it holds no idle times: it is empty, or all comments"),
        [only] => Problem::at(
            only.line,
            format!("there are no idle times, only {}", quoted(&only.text)),
        ),
        [.., last] => Problem::at(
            last.line,
            format!(
                "there are no numbers up to here ({}); idle times are written like 0.25 or 250 ms",
                quoted(&last.text)
            ),
        ),
    }
}
