//! A list or table: its layout is worked out from its head, and then its rows stream through.
//!
//! - Text: `records` (lines), `cells`, `number`, `flags`, `dates`, the words of `names`, and
//!   `series` of values.
//! - Layout: `data` (which cells count), `dialect` (separator and decimal mark), `shape` (header).
//! - Meaning: `infer` looks at the `columns`, and fills in the flags that the `reading` lacks. The
//!   `plan` of a row, with its `stamp` and `airtime`, follows from the flags alone.
//! - Rows: `memory` and `remarks` keep count, and `split` tells the channels apart. A trace's rows
//!   become `periods`, and each of a log's an `event` for the `timeline`. `collector` reads
//!   them, and `gathered` makes the channels' timelines.

pub(super) mod airtime;
mod cells;
mod collector;
mod columns;
mod data;
mod dates;
mod dialect;
mod event;
mod flags;
mod gathered;
mod infer;
mod memory;
pub(super) mod names;
mod number;
mod periods;
mod plan;
mod reading;
mod records;
mod remarks;
mod series;
mod shape;
mod split;
mod stamp;
mod timeline;

use cells::{MOST_COLUMNS, Separator};
use collector::Collector;
use columns::Table;
use data::Data;
use number::is_number;
use plan::ColumnPlan;
use records::{Head, Record, trim};
use remarks::Remark;
use shape::Shape;

use super::options::ReadOptions;
use super::trace::Traces;
use crate::text::{Lines, Problem};

pub(super) fn read_table(mut lines: Lines, options: &ReadOptions) -> Result<Traces, Problem> {
    let mut notes = Vec::new();
    let head = Head::read(&mut lines)?;
    let data = Data::in_head(&head, options.date_format.as_deref());
    let separator = dialect::separator(&head, &data, options)?;
    let mut shape = Shape::find(&head, separator, &data, &mut notes)?;
    if is_one_row(&shape, options) {
        return read_one_row(shape, separator, options, notes);
    }
    let is_too_wide = |record: &&Record| {
        let mut beyond = separator.cells(&record.text).skip(MOST_COLUMNS);
        beyond.any(|cell| !cell.is_empty())
    };
    if let Some(record) = shape.records.iter().find(is_too_wide) {
        let message = "the table is over the limit of 1,024 columns; keep only those with times";
        return Err(Problem::at(record.line, message));
    }
    shape.restore_trace_header();
    let table = Table::new(&shape, &data);
    let options = &infer::fill(&table, options, &mut notes)?;
    let plan = ColumnPlan::new(&table, separator, options, &mut notes)?;

    let mut collector = Collector::new(&plan, options);
    let header = shape.header.map(|header| trim(&header.text));
    let header = header.filter(|header| !data.holds(header));
    let take = |collector: &mut Collector, line: u64, text: &str| {
        if header == Some(trim(text)) {
            collector.remarks.add(Remark::Header, line);
            return Ok(());
        }
        collector.take_row(line, text)
    };
    for comment in (head.comments.iter()).filter(|it| it.line > shape.records[0].line) {
        collector.remarks.add(Remark::Comment, comment.line);
    }
    for record in shape.records {
        take(&mut collector, record.line, &record.text)?;
    }
    while let Some((line, text)) = lines.next()? {
        if collector.take_plain(text)? || records::is_blank(text) {
            continue;
        }
        if records::comment_in(text).is_some() {
            collector.remarks.add(Remark::Comment, line);
        } else if records::is_unfinished(text) {
            let text = text.to_owned();
            let record = records::complete(Record { line, text }, &mut lines)?;
            take(&mut collector, line, &record.text)?;
        } else {
            take(&mut collector, line, text)?;
        }
    }
    collector.finish(notes)
}

/// A vector saved as a row, perhaps after its name, and not a table that has one row so far.
fn is_one_row(shape: &Shape, options: &ReadOptions) -> bool {
    let [row] = &shape.rows[..] else {
        return false;
    };
    let has_names = shape.names.iter().filter(|name| !name.is_empty()).count() > 1;
    let numbers = shape.is_data.iter().filter(|is_data| **is_data).count();
    options.columns().next().is_none()
        && !has_names
        && numbers > 1
        && row.len() > 2
        && shape.is_data[1]
}

/// Reads the row as the column that it stands for.
fn read_one_row(
    mut shape: Shape,
    separator: Separator,
    options: &ReadOptions,
    mut notes: Vec<String>,
) -> Result<Traces, Problem> {
    let record = &shape.records[0];
    // Python and MATLAB print a vector in brackets, and a spreadsheet pads a row.
    let text = trim(&record.text)
        .trim_end_matches([',', ';', ']'])
        .trim_start_matches('[');
    let first = separator.cells(text).next().unwrap_or_default();
    let is_named = first.contains(char::is_alphabetic)
        && !is_number(&first)
        && !first.eq_ignore_ascii_case("nan");
    if is_named {
        (shape.names, shape.header) = (vec![first.into_owned()], Some(record));
    }
    shape.names.truncate(1);
    let cells = || separator.cells(text).skip(usize::from(is_named));
    shape.rows = cells().take(MOST_COLUMNS).map(|cell| vec![cell]).collect();
    shape.is_data = vec![true];
    let data = Data::default();
    let table = Table::new(&shape, &data);
    let options = &infer::fill(&table, options, &mut notes)?;
    let plan = ColumnPlan::new(&table, separator, options, &mut notes)?;
    let mut collector = Collector::new(&plan, options);
    for cell in cells() {
        if !collector.take_plain(&cell)? {
            collector.take_cells(record.line, &vec![cell])?;
        }
    }
    collector.finish(notes)
}
