//! What is known of each column before the table's kind is decided.

use super::data::Data;
use super::flags::{flag_in, state_in, state_or_flag};
use super::names::{Stated, stated_in, words};
use super::number::{counts_up, either_way, is_missing, is_number};
use super::roles::{Role, Yes, meaning_of_yes, role};
use super::shape::Shape;
use crate::State;
use crate::text::{Problem, quoted};

const INDEX_NAMES: [&str; 14] = [
    "",
    "#",
    "index",
    "idx",
    "id",
    "i",
    "n",
    "no",
    "nr",
    "row",
    "slot",
    "time_slot",
    "timeslot",
    "frame.number",
];

/// What a column's cells are, in the head of the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Content {
    RowNumbers,
    Numbers,
    Dates,
    /// `busy`, `idle` and their like.
    States,
    Text,
}

#[derive(Debug)]
pub(super) struct Column {
    /// From 0.
    pub(super) place: usize,
    pub(super) name: String,
    pub(super) content: Content,
    pub(super) role: Role,
    /// Whether the cells are all yes or no. Numbers can be.
    pub(super) is_flags: bool,
    pub(super) is_all_busy: bool,
    pub(super) yes: Option<Yes>,
    /// The numbers, or the dates in seconds.
    pub(super) values: Vec<f64>,
}

impl Column {
    pub(super) fn all(shape: &Shape, data: &Data) -> Vec<Self> {
        let count = shape.is_data.len().max(shape.names.len());
        (0..count)
            .map(|place| Self::new(shape, data, place, count))
            .collect()
    }

    fn new(shape: &Shape, data: &Data, place: usize, count: usize) -> Self {
        let name = shape.names.get(place).cloned().unwrap_or_default();
        let cells = || shape.column(place).filter(|cell| !is_missing(cell));
        let all = |test: fn(&str) -> bool| cells().next().is_some() && cells().all(test);
        let most = |test: &dyn Fn(&str) -> bool| {
            shape.is_data.get(place) == Some(&true)
                && 2 * cells().take(50).filter(|it| test(it)).count() > cells().take(50).count()
        };
        let role = role(&name);
        let content = if most(&|cell| data.is_date(cell)) {
            Content::Dates
        } else if count > 1 && is_index(shape, place, role) {
            Content::RowNumbers
        } else if all(|cell| state_in(cell).is_some()) {
            Content::States
        } else if most(&is_number) {
            Content::Numbers
        } else {
            Content::Text
        };
        let date = |cell| data.dates.iter().find_map(|format| format.parse(cell));
        Self {
            place,
            content,
            role,
            is_flags: all(|cell| flag_in(cell).is_some()),
            is_all_busy: all(|cell| state_in(cell) == Some(State::Busy)),
            yes: meaning_of_yes(&name),
            values: match content {
                Content::Dates => cells().filter_map(date).collect(),
                _ => cells().filter_map(either_way).collect(),
            },
            name,
        }
    }

    pub(super) fn is_called(&self, names: &[&str]) -> bool {
        (names.iter()).any(|name| self.name.eq_ignore_ascii_case(name))
    }

    pub(super) fn has_unit(&self) -> bool {
        matches!(stated_in(&self.name), Some(Stated::Unit(_)))
    }

    /// A name that is not known here will do for a lone column, or with a unit of time.
    pub(super) fn may_be_idle_times(&self, is_alone: bool) -> bool {
        match self.role {
            Role::Other | Role::Busy => false,
            Role::Unknown => is_alone || stated_in(&self.name).is_some(),
            _ => true,
        }
    }

    /// R also counts 1 for a period cut short and 2 for a whole one.
    pub(super) fn may_be_censoring(&self) -> bool {
        let is_code = |value: &f64| [0.0, 1.0, 2.0].contains(value);
        self.yes.is_some_and(|yes| !matches!(yes, Yes::State(_)))
            && (self.is_flags
                || (self.content == Content::Numbers && self.values.iter().all(is_code)))
    }

    pub(super) fn describe(&self) -> String {
        match self.name.as_str() {
            "" => (self.place + 1).to_string(),
            name => format!("{} ({})", self.place + 1, quoted(name)),
        }
    }
}

fn is_index(shape: &Shape, place: usize, role: Role) -> bool {
    let name = (shape.names.get(place)).map(|name| name.trim_end_matches('.').to_lowercase());
    let is_called_so = (name.as_deref())
        .is_some_and(|name| INDEX_NAMES.contains(&name) || name.starts_with("unnamed:"));
    // With no unit, a time that counts from 0 or 1 is as likely in slots as in seconds.
    let is_slots = role == Role::Time
        && name.as_deref().and_then(stated_in).is_none()
        && matches!(shape.column(place).next(), Some("0" | "1"))
        && (0..shape.names.len()).any(|other| {
            shape
                .column(other)
                .all(|it| state_or_flag(it, State::Busy).is_some())
        });
    let may_be_one = is_slots || matches!(role, Role::Unnamed | Role::Unknown | Role::Other);
    // A column of yes and no is no count, even in a table of two rows.
    let is_flags = name.is_some_and(|name| meaning_of_yes(&name).is_some());
    (is_called_so && shape.column(place).all(|cell| cell.parse::<u64>().is_ok()))
        || (may_be_one && !is_flags && counts_up(shape.column(place)))
}

/// The column that `--column` names.
pub(super) fn asked_for<'a>(
    columns: &'a [Column],
    wanted: &str,
    line: u64,
) -> Result<&'a Column, Problem> {
    let tests: [&dyn Fn(&Column) -> bool; 4] = [
        &|column| column.name == wanted,
        &|column| wanted.parse() == Ok(column.place + 1),
        &|column| words(&column.name) == words(wanted),
        &|column| words(&column.name).starts_with(&words(wanted)),
    ];
    let mut tries = (tests.iter()).map(|test| Vec::from_iter(columns.iter().filter(|it| test(it))));
    let trouble = match tries.find(|found| !found.is_empty()).as_deref() {
        Some([only]) => return Ok(only),
        Some(_) => "fits several columns",
        None => "fits no column",
    };
    let (wanted, all) = (quoted(wanted), list(columns));
    let message = format!("--column {wanted} {trouble}; they are {all}");
    Err(Problem::at(line, message))
}

pub(super) fn list<'a>(columns: impl IntoIterator<Item = &'a Column>) -> String {
    let mut described: Vec<String> = columns.into_iter().map(Column::describe).collect();
    if described.len() > 12 {
        described.splice(12.., ["...".to_owned()]);
    }
    described.join(", ")
}
