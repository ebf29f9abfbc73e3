//! A list or table: its layout is worked out from its head, and then its rows stream through.

use super::cells::Separator;
use super::collector::Collector;
use super::columns::Columns;
use super::number::is_number;
use super::records::{self, Head, Record, trim};
use super::shape::{Shape, cell};
use super::unit::unit_of;
use super::{ReadOptions, Traces, dialect};
use crate::text::{Lines, Problem};

pub(super) fn read_table(mut lines: Lines, options: &ReadOptions) -> Result<Traces, Problem> {
    let mut notes = Vec::new();
    let head = Head::read(&mut lines)?;
    let separator = dialect::separator(&head, options)?;
    let mut shape = Shape::find(&head, separator, &mut notes)?;
    if is_one_row(&shape, options) {
        return read_one_row(shape, separator, options, notes);
    }
    let columns = Columns::find(&mut shape, options, &mut notes)?;
    if columns.channel.is_none() && options.channel.as_ref().is_some_and(|wanted| wanted != "0") {
        notes.push("it names no channels, so --channel does not apply to it".into());
    }
    let time_columns = [
        Some(columns.length),
        columns.start.map(|(column, _)| column),
    ];
    let rows = shape.records.iter().zip(&shape.rows);
    let times = rows.flat_map(|(record, row)| {
        time_columns
            .into_iter()
            .flatten()
            .map(move |column| (record.line, cell(row, column)))
    });
    let decimal = match options.decimal {
        Some(mark) => mark,
        None => dialect::decimal_mark(&Vec::from_iter(times), separator, &mut notes)?,
    };

    let mut collector = Collector::new(columns, separator, decimal, options.channel.as_deref());
    let header = shape
        .header
        .map(|header| trim(&header.text))
        .filter(|header| !is_number(header));
    let take = |collector: &mut Collector, line: u64, text: &str| {
        if header == Some(trim(text)) {
            collector.headers.add(line);
            return Ok(());
        }
        collector.take_row(line, text)
    };
    for comment in head
        .comments
        .iter()
        .filter(|comment| comment.line > shape.records[0].line)
    {
        collector.comments.add(comment.line);
    }
    for record in shape.records {
        take(&mut collector, record.line, &record.text)?;
    }
    while let Some((line, text)) = lines.next()? {
        if collector.take_plain(text) || records::is_blank(text) {
            continue;
        }
        if records::comment_in(text).is_some() {
            collector.comments.add(line);
        } else if records::is_unfinished(text) {
            let text = text.to_owned();
            take(
                &mut collector,
                line,
                &records::complete(Record { line, text }, &mut lines)?.text,
            )?;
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
    let numbers = shape.numeric.iter().filter(|numeric| **numeric).count();
    options.column.is_none() && !has_names && numbers > 1 && row.len() > 2 && shape.numeric[1]
}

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
    let sample = separator.row(text);
    let sample: Vec<(u64, &str)> = sample.iter().map(|cell| (record.line, &**cell)).collect();
    let decimal = match options.decimal {
        Some(mark) => mark,
        None => dialect::decimal_mark(&sample, separator, &mut notes)?,
    };
    let columns = Columns::list(unit_of(&shape, 0, options, &mut notes)?);
    let mut collector = Collector::new(columns, separator, decimal, None);
    for cell in separator.cells(text).skip(usize::from(is_named)) {
        collector.take_cell(record.line, &cell)?;
    }
    collector.finish(notes)
}
