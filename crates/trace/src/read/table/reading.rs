//! A table's flags while they are filled in: what the user gave, and what has been chosen since.

use super::columns::{Column, Table};
use crate::read::options::ReadOptions;
use crate::read::stated::Part;
use crate::text::Problem;

pub(super) type Choice<'a> = Option<&'a Column<'a>>;

pub(super) struct Reading<'a> {
    pub(super) table: &'a Table<'a>,
    pub(super) given: &'a ReadOptions,
    /// `given`, and the flags filled in so far, which `filled` lists.
    pub(super) options: ReadOptions,
    filled: Vec<String>,
    /// For each [`Part`]. They become flags at the end, since a choice may be revised.
    chosen: [Choice<'a>; Part::ALL.len()],
    /// The columns that may hold times or marks.
    pub(super) candidates: Vec<&'a Column<'a>>,
    /// The one that `--column` names.
    pub(super) asked: Choice<'a>,
    pub(super) notes: Vec<String>,
}

impl<'a> Reading<'a> {
    pub(super) fn new(table: &'a Table<'a>, given: &'a ReadOptions) -> Result<Self, Problem> {
        let mut chosen = [None; Part::ALL.len()];
        for (part, _) in Part::ALL {
            chosen[part as usize] = table.stated(part, given)?;
        }
        let asked = given.column.as_deref();
        Ok(Self {
            table,
            given,
            options: given.clone(),
            filled: Vec::new(),
            chosen,
            candidates: table.columns.iter().collect(),
            asked: asked.map(|it| table.called("column", it)).transpose()?,
            notes: Vec::new(),
        })
    }

    /// All the flags, with `column` as `--column`. The first of the `notes` lists the new ones.
    pub(super) fn finish(mut self, column: Choice<'a>, notes: &mut Vec<String>) -> ReadOptions {
        let (table, terms) = (self.table, std::mem::take(&mut self.filled));
        let parts = Part::ALL.map(|(part, flag)| (flag, self.get(part)));
        for (flag, column) in parts.into_iter().chain([("column", column)]) {
            if let Some(column) = column {
                self.fill(flag, table.name_of(column));
            }
        }
        let flags = [self.filled, terms].concat().join(" ");
        // A bare list and our own CSV leave no choice.
        let is_list = table.columns.len() == 1 && self.options.unit.is_some();
        if !(flags.is_empty() || is_list || table.shape.is_trace_csv()) {
            notes.insert(
                0,
                format!("read with these flags, which you can correct: {flags}"),
            );
        }
        notes.append(&mut self.notes);
        self.options
    }

    /// Sets a flag, unless it has a value.
    pub(super) fn fill(&mut self, flag: &str, value: impl ToString) {
        (self.filled).extend(self.options.fill(flag, &value.to_string()));
    }

    /// Takes `column` for `part`, unless the user has spoken.
    pub(super) fn choose(&mut self, part: Part, column: Choice<'a>) {
        if !self.is_given(part) {
            self.chosen[part as usize] = column;
        }
    }

    pub(super) fn get(&self, part: Part) -> Choice<'a> {
        self.chosen[part as usize]
    }

    /// Whether any of `parts` has a column.
    pub(super) fn has(&self, parts: &[Part]) -> bool {
        parts.iter().any(|part| self.get(*part).is_some())
    }

    /// Whether the user named a column for `part`, or `none`.
    pub(super) fn is_given(&self, part: Part) -> bool {
        self.given.is_set(part.flag())
    }

    /// Whether the user named a column for any of `parts`.
    pub(super) fn is_named(&self, parts: &[Part]) -> bool {
        (parts.iter()).any(|part| self.is_given(*part) && self.has(&[*part]))
    }

    pub(super) fn is_read(&self, column: &Column) -> bool {
        self.chosen.contains(&Some(column))
    }

    pub(super) fn unread(&self) -> impl Iterator<Item = &'a Column<'a>> {
        (self.candidates.iter().copied()).filter(|it| !self.is_read(it))
    }

    /// The first unread column that passes `test`.
    pub(super) fn find(&self, test: impl Fn(&Column) -> bool) -> Choice<'a> {
        self.unread().find(|it| test(it))
    }

    /// The unread column that passes `test`, if there is exactly one.
    pub(super) fn only(&self, test: impl Fn(&Column) -> bool) -> Choice<'a> {
        let mut found = self.unread().filter(|it| test(it));
        found.next().filter(|_| found.next().is_none())
    }

    pub(super) fn note(&mut self, note: impl ToString) {
        self.notes.push(note.to_string());
    }

    pub(super) fn refuse<T>(&self, message: impl ToString) -> Result<T, Problem> {
        Err(self.table.refusal(message))
    }
}
