//! The head of a table, column by column, and the columns that flags name.

use std::fmt;

use idlewave_core::units::TimeUnit;

use super::data::Data;
use super::flags::{flag_in, state_in};
use super::infer::Role;
use super::names::{Stated, has, key, stated_in, words};
use super::number::{either_way, is_missing, is_number};
use super::shape::Shape;
use crate::read::options::ReadOptions;
use crate::read::stated::Part;
use crate::text::{Problem, quoted};

/// What a column's cells are, in the head of the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Content {
    Numbers,
    Dates,
    /// `busy`, `idle` and their like.
    States,
    Text,
}

#[derive(Debug)]
pub(super) struct Column<'a> {
    /// From 0.
    pub(super) place: usize,
    pub(super) name: &'a str,
    pub(super) words: Vec<String>,
    /// The unit of time in its name.
    pub(super) unit: Option<TimeUnit>,
    pub(super) content: Content,
    pub(super) role: Role,
    /// Whether the cells are all yes or no. Numbers can be.
    pub(super) is_flags: bool,
    /// One for each row.
    pub(super) cells: Vec<&'a str>,
    /// The numbers, or the dates in seconds, without those that are missing.
    pub(super) values: Vec<f64>,
}

impl<'a> Column<'a> {
    fn new(shape: &'a Shape, data: &Data, place: usize) -> Self {
        let name = shape.names.get(place).map_or("", String::as_str);
        let cells = || shape.column(place).filter(|cell| !is_missing(cell));
        let all = |test: fn(&str) -> bool| cells().next().is_some() && cells().all(test);
        let most = |test: &dyn Fn(&str) -> bool| {
            shape.is_data.get(place) == Some(&true)
                && 2 * cells().take(50).filter(|it| test(it)).count() > cells().take(50).count()
        };
        let content = if most(&|cell| data.is_date(cell)) {
            Content::Dates
        } else if all(|cell| state_in(cell).is_some()) {
            Content::States
        } else if most(&is_number) {
            Content::Numbers
        } else {
            Content::Text
        };
        let mut column = Self {
            place,
            name,
            words: words(name),
            unit: match stated_in(name) {
                Some(Stated::Unit(unit)) => Some(unit),
                _ => None,
            },
            content,
            role: Role::Unknown,
            is_flags: all(|cell| flag_in(cell).is_some()),
            cells: shape.column(place).collect(),
            values: Vec::new(),
        };
        let rows = 0..column.cells.len();
        column.values = rows.filter_map(|row| column.value(row, data)).collect();
        column.role = Role::of(&column, shape);
        column
    }

    /// A row's number, or its date in seconds.
    fn value(&self, row: usize, data: &Data) -> Option<f64> {
        match self.content {
            Content::Dates => (data.dates.iter()).find_map(|format| format.parse(self.cells[row])),
            _ => either_way(self.cells[row]),
        }
    }

    /// The rows that are on the first one's `channel`.
    fn rows_on_first(&self, channel: Option<&Column>) -> impl Iterator<Item = usize> {
        let is_on_it = move |row: &usize| channel.is_none_or(|it| it.cells[*row] == it.cells[0]);
        (0..self.cells.len()).filter(is_on_it)
    }

    /// Its numbers on the first row's `channel`.
    pub(super) fn on_first(&self, channel: Option<&Column>) -> Vec<f64> {
        let rows = self.rows_on_first(channel);
        rows.filter_map(|row| either_way(self.cells[row])).collect()
    }

    pub(super) fn is(&self, roles: &[Role]) -> bool {
        roles.contains(&self.role)
    }

    pub(super) fn is_called(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    /// Whether its name has one of the `listed` words.
    pub(super) fn says(&self, listed: &str) -> bool {
        has(&self.words, listed)
    }

    pub(super) fn all(&self, test: impl Fn(&str) -> bool) -> bool {
        self.cells.iter().all(|cell| test(cell))
    }

    pub(super) fn any(&self, test: impl Fn(&str) -> bool) -> bool {
        self.cells.iter().any(|cell| test(cell))
    }

    pub(super) fn varies(&self) -> bool {
        self.any(|cell| cell != self.cells[0])
    }
}

impl PartialEq for Column<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.place == other.place
    }
}

impl fmt::Display for Column<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name {
            "" => write!(f, "{}", self.place + 1),
            name => write!(f, "{} ({})", self.place + 1, quoted(name)),
        }
    }
}

pub(super) struct Table<'a> {
    pub(super) shape: &'a Shape<'a>,
    /// What `shape` was found with.
    pub(super) data: &'a Data,
    pub(super) columns: Vec<Column<'a>>,
}

impl<'a> Table<'a> {
    pub(super) fn new(shape: &'a Shape, data: &'a Data) -> Self {
        let count = shape.is_data.len().max(shape.names.len());
        let columns = (0..count).map(|place| Column::new(shape, data, place));
        Self {
            shape,
            data,
            columns: columns.collect(),
        }
    }

    /// At the header's line.
    pub(super) fn refusal(&self, message: impl ToString) -> Problem {
        let first = self.shape.header.unwrap_or(&self.shape.records[0]);
        Problem::at(first.line, message)
    }

    /// The column that `flag` calls `wanted`.
    pub(super) fn called(&self, flag: &str, wanted: &str) -> Result<&Column<'a>, Problem> {
        let tests: [&dyn Fn(&Column) -> bool; 4] = [
            &|column| column.name == wanted,
            &|column| wanted.parse() == Ok(column.place + 1),
            &|column| column.words == words(wanted),
            &|column| column.words.starts_with(&words(wanted)),
        ];
        let all = || self.columns.iter();
        let mut tries = (tests.iter()).map(|test| Vec::from_iter(all().filter(|it| test(it))));
        let trouble = match tries.find(|found| !found.is_empty()).as_deref() {
            Some([only]) => return Ok(only),
            Some(_) => "fits several columns",
            None => "fits no column",
        };
        let (wanted, all) = (quoted(wanted), list(all()));
        Err(self.refusal(format!("--{flag} {wanted} {trouble}; they are {all}")))
    }

    /// What a flag must call `column`: its header if that is enough, and else its number.
    pub(super) fn name_of(&self, column: &Column) -> String {
        let is_found = self.called("", column.name).is_ok_and(|it| it == column);
        match is_found && !["", "none"].contains(&column.name) {
            true => column.name.to_owned(),
            false => (column.place + 1).to_string(),
        }
    }

    pub(super) fn find(&self, test: impl Fn(&Column) -> bool) -> Option<&Column<'a>> {
        self.columns.iter().find(|column| test(column))
    }

    /// The first of `keys` that is a column's name, or the end of its path, by its [`key`].
    pub(super) fn field(&self, keys: &str) -> Option<&Column<'a>> {
        let leaf = |it: &Column| key(it.name.rsplit('.').next().unwrap_or_default());
        (keys.split(' '))
            .find_map(|known| self.find(|it| key(it.name) == known || leaf(it) == known))
    }

    /// The times and lengths in seconds of the rows on the first one's channel, by their time.
    /// Several receivers may log one burst, so each time counts once.
    pub(super) fn in_time_order(
        &self,
        [time, length]: [&Column; 2],
        units: [TimeUnit; 2],
        channel: Option<&Column>,
    ) -> Vec<[f64; 2]> {
        let in_seconds = |row| {
            let (time, length) = (time.value(row, self.data)?, length.value(row, self.data)?);
            Some([units[0].to_seconds(time), units[1].to_seconds(length)])
        };
        let mut rows = Vec::from_iter(time.rows_on_first(channel).filter_map(in_seconds));
        rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
        rows.dedup_by_key(|row| row[0]);
        rows
    }

    /// The columns that the flag of `part` names. Only frequencies may be in several.
    pub(super) fn all_stated(
        &self,
        part: Part,
        options: &ReadOptions,
    ) -> Result<Vec<&Column<'a>>, Problem> {
        let find = |name| self.called(part.flag(), name);
        match options.stated.columns[part as usize].as_deref() {
            None | Some("none") => Ok(Vec::new()),
            Some(names) if part == Part::Frequency && find(names).is_err() => {
                names.split(',').map(find).collect()
            }
            Some(name) => Ok(vec![find(name)?]),
        }
    }

    pub(super) fn stated(
        &self,
        part: Part,
        options: &ReadOptions,
    ) -> Result<Option<&Column<'a>>, Problem> {
        Ok(self.all_stated(part, options)?.first().copied())
    }
}

pub(super) fn list<'a>(columns: impl IntoIterator<Item = &'a Column<'a>>) -> String {
    let mut described: Vec<String> = columns.into_iter().map(Column::to_string).collect();
    if described.len() > 12 {
        described.splice(12.., ["...".to_owned()]);
    }
    described.join(", ")
}
