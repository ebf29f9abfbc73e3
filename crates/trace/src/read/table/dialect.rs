//! Which character separates a file's cells, and which its decimals.

use idlewave_core::units::TimeUnit;

use super::cells::{Separator, width};
use super::data::Data;
use super::number::{counts_up, is_missing, is_number};
use super::records::{Head, Record, trim};
use crate::read::options::{DecimalMark, ReadOptions};
use crate::text::{Problem, quoted};

pub(super) fn separator(
    head: &Head,
    values: &Data,
    options: &ReadOptions,
) -> Result<Separator, Problem> {
    if let Some(mark) = head.declared_separator {
        return Ok(Separator::Mark(mark));
    }
    // A date may hold commas and spaces of its own.
    let whole_dates = head
        .records
        .iter()
        .filter(|it| values.is_date(trim(&it.text)));
    if 2 * whole_dates.count() > head.records.len() {
        return Ok(Separator::MARKS[0]);
    }
    let splits =
        |separator: Separator, record: &Record| separator.cells(&record.text).nth(1).is_some();
    let has_number = |separator: Separator, record: &Record| {
        separator
            .row(&record.text)
            .iter()
            .any(|cell| values.holds(cell))
    };
    let marks = Separator::MARKS;
    // Titles and headers are no guide: they may hold any punctuation.
    let is_data = |record: &&Record| {
        marks.iter().any(|mark| has_number(*mark, record))
            || Separator::Spaces
                .row(&record.text)
                .iter()
                .all(|cell| values.holds(cell))
    };
    let data: Vec<&Record> = head.records.iter().filter(is_data).collect();
    let is_usual = |mark: &Separator| {
        let count = data
            .iter()
            .filter(|record| splits(*mark, record) && has_number(*mark, record))
            .count();
        2 * count > data.len()
    };
    // Python's logging writes `12:00:00,250 INFO`.
    let has_comma_in_clock = |record: &&Record| {
        let is_clock = |cell: &str| cell.contains(',') && values.is_date(cell);
        record.text.split(' ').take(2).any(is_clock) && record.text.split(' ').nth(2).is_some()
    };
    match marks.into_iter().find(is_usual) {
        Some(Separator::COMMA) if data.iter().all(has_comma_in_clock) => Ok(Separator::Spaces),
        Some(Separator::COMMA) if commas_are_in_numbers(head, &data, options)? => {
            Ok(Separator::Spaces)
        }
        found => Ok(found.unwrap_or(Separator::Spaces)),
    }
}

/// `0,25` may be a quarter, or two columns.
fn commas_are_in_numbers(
    head: &Head,
    data: &[&Record],
    options: &ReadOptions,
) -> Result<bool, Problem> {
    let is_value =
        |cell: &str| is_number(cell) || is_missing(cell) || TimeUnit::from_word(cell).is_some();
    let could_be = |record: &&&Record| {
        !record.text.contains('"')
            && Separator::Spaces
                .row(&record.text)
                .iter()
                .all(|cell| is_value(cell))
    };
    let sample: Vec<&Record> = data.iter().filter(could_be).copied().collect();
    // `7,1204.5` can only be two columns.
    let is_two_numbers = |record: &&Record| {
        let row = Separator::COMMA.row(&record.text);
        !is_number(&record.text) && row.len() == 2 && row.iter().all(|cell| is_number(cell))
    };
    if 2 * sample.len() <= data.len() || data.iter().any(is_two_numbers) {
        return Ok(false);
    }
    let rows: Vec<_> = sample
        .iter()
        .map(|record| Separator::COMMA.row(&record.text))
        .collect();
    let above = head
        .records
        .iter()
        .rfind(|record| record.line < sample[0].line);
    // `Idle time, ms` is one name.
    let names = above.map(|record| {
        let names = Separator::COMMA.row(&record.text);
        width(&names)
            - usize::from(
                names.len() > 1
                    && TimeUnit::from_word(&names[names.len() - 1]).is_some()
                    && width(&names) > 0,
            )
    });
    if names.is_some_and(|names| names > 1 && rows.iter().all(|row| row.len() == names)) {
        return Ok(false);
    }
    if options.decimal == Some(DecimalMark::Comma) {
        return Ok(true);
    }
    let is_one_row = rows.len() == 1 && rows[0].len() > 2;
    let is_numbered = rows.len() > 2
        && counts_up(
            rows.iter()
                .map(|row| &*row[0])
                .skip_while(|it| it.is_empty()),
        );
    if is_one_row
        || is_numbered
        || options
            .columns()
            .any(|column| column.parse::<usize>().is_ok())
    {
        return Ok(false);
    }
    // No integer has a leading zero, and no column is all zeros.
    let is_fraction = |cell: &str| cell.len() > 1 && cell.starts_with('0') && !cell.contains('.');
    let in_numbers = names == Some(1)
        || options.decimal.is_some()
        || rows.iter().any(|row| {
            row.len() != rows[0].len() || row.get(1).is_some_and(|cell| is_fraction(cell))
        })
        || rows.iter().all(|row| row[0] == "0")
        || sample
            .iter()
            .any(|record| Separator::Spaces.cells(&record.text).nth(1).is_some());
    if in_numbers {
        return Ok(true);
    }
    Err(Problem::at(
        sample[0].line,
        format!(
            "{} may be one number or two columns; give --decimal comma or --decimal point for \
             one number, or --column with the number of the column",
            quoted(&sample[0].text)
        ),
    ))
}

/// From `cells`, the times in the head of the file with their lines.
///
/// One cell that reads only one way settles it. Without any, a cell like `1,234` is taken as a
/// fraction only where nothing suggests thousands.
pub(super) fn decimal_mark(
    cells: &[(u64, &str)],
    separator: Separator,
    notes: &mut Vec<String>,
) -> Result<DecimalMark, Problem> {
    use DecimalMark::{Comma, Point};
    let only = |mark: DecimalMark| {
        cells
            .iter()
            .find(|(_, cell)| mark.parse(cell).is_some() && mark.other().parse(cell).is_none())
    };
    match (only(Point), only(Comma)) {
        (Some(point), Some(comma)) => {
            let (first, second) = (point.min(comma), point.max(comma));
            let message = format!(
                "{} has another decimal mark than {} on line {}; use the same one throughout",
                quoted(second.1),
                quoted(first.1),
                first.0
            );
            return Err(Problem::at(second.0, message));
        }
        (Some(_), None) => return Ok(Point),
        (None, Some(_)) => return Ok(Comma),
        (None, None) => {}
    }
    let first_with = |mark: char| {
        cells
            .iter()
            .find(|(_, cell)| cell.contains(mark) && is_number(cell))
    };
    let has_small_integers = cells
        .iter()
        .any(|(_, cell)| !cell.contains(['.', ',']) && is_number(cell));
    let is_continental = separator == Separator::Mark(b';');
    let (mark, (line, cell)) = match (first_with('.'), first_with(',')) {
        (None, None) => return Ok(if is_continental { Comma } else { Point }),
        (Some(_), None) if !is_continental => return Ok(Point),
        (Some(example), None) => (Some(Point), example),
        (None, Some(example)) => (is_continental.then_some(Comma), example),
        (Some(_), Some(example)) => (None, example),
    };
    match mark.filter(|_| !has_small_integers) {
        Some(mark) => {
            notes.push(format!(
                "{} on line {line} is read as a fraction; if it counts thousands, give --decimal {}",
                quoted(cell),
                if mark == Point { "comma" } else { "point" }
            ));
            Ok(mark)
        }
        None => Err(Problem::at(
            *line,
            format!(
                "{} may be a fraction or count thousands; give --decimal point or --decimal comma",
                quoted(cell)
            ),
        )),
    }
}
