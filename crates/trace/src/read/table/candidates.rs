//! Which of a table's columns hold its timestamps, its states and its censoring.

use super::columns::{Column, Content, asked_for};
use super::roles::{Role, Yes};
use super::series;
use crate::read::options::{ReadOptions, Values};
use crate::text::Problem;
use crate::{Censored, State};

/// The columns that may hold times or flags, and what the user said of them.
pub(super) struct Candidates<'a> {
    pub(super) columns: Vec<&'a Column>,
    pub(super) asked: Option<&'a Column>,
    pub(super) values: Option<Values>,
    /// Whether the rows of several channels may be mixed.
    pub(super) has_channels: bool,
    /// The header's.
    pub(super) line: u64,
}

impl<'a> Candidates<'a> {
    pub(super) fn new(
        all: &'a [Column],
        is_free: impl Fn(&&Column) -> bool,
        options: &ReadOptions,
        line: u64,
    ) -> Result<Self, Problem> {
        let asked = options.column.as_deref();
        Ok(Self {
            columns: all.iter().filter(is_free).collect(),
            asked: asked.map(|name| asked_for(all, name, line)).transpose()?,
            values: options.values,
            has_channels: all.iter().any(|it| it.is_called(&["channel"])),
            line,
        })
    }

    pub(super) fn find(&self, test: impl Fn(&Column) -> bool) -> Option<&'a Column> {
        self.columns.iter().copied().find(|column| test(column))
    }

    /// The columns of starts and of ends.
    pub(super) fn timestamps(&self) -> (Option<&'a Column>, Option<&'a Column>) {
        let is_time = |it: &Column| matches!(it.content, Content::Numbers | Content::Dates);
        let with = |role: Role| self.find(|it| is_time(it) && it.role == role && !it.is_flags);
        let has_states = self.find(|it| it.content == Content::States).is_some();
        let rises = |it: &Column| {
            series::is_monotonic(&it.values)
                || (has_states && it.values.len() > 3 && it.values.is_sorted_by(|a, b| a < b))
        };
        let is_timestamps = |it: &Column| match it.role {
            _ if self.values.is_some() => self.values == Some(Values::Timestamps),
            Role::Start | Role::Timestamp => true,
            Role::Time | Role::Unnamed | Role::Unknown if self.columns.len() > 1 => rises(it),
            _ => false,
        };
        if self.values == Some(Values::IdleTimes) {
            return (None, None);
        }
        let asked = (self.asked).filter(|it| it.content == Content::Dates || is_timestamps(it));
        if let Some(start) = asked.or(with(Role::Start)) {
            return (
                Some(start),
                with(Role::End).filter(|end| end.place != start.place),
            );
        }
        let may_pair =
            |it: &Column| is_time(it) && ![Role::Other, Role::Timestamp].contains(&it.role);
        let pair = self.columns.windows(2).find(|pair| {
            pair.iter().all(|it| may_pair(it))
                && series::interleave(&pair[0].values, &pair[1].values)
        });
        if let Some(&[start, end]) = pair {
            return (Some(start), Some(end));
        }
        let start = (self.find(|it| {
            it.content == Content::Dates
                && ![Role::End, Role::Idle, Role::Busy, Role::Duration].contains(&it.role)
        }))
        .or(with(Role::Timestamp))
        .or(with(Role::Time).filter(|it| is_timestamps(it)))
        .or(self.find(|it| is_time(it) && it.role != Role::Other && is_timestamps(it)));
        let end = with(Role::End).filter(|end| start.is_none_or(|it| it.place != end.place));
        (start, end)
    }

    /// With what a yes stands for.
    pub(super) fn state(&self, start: Option<&Column>) -> Option<(&'a Column, State)> {
        let with_yes = |column: &'a Column| match column.yes {
            Some(Yes::State(yes)) => (column, yes),
            _ => (column, State::Busy),
        };
        let has_lengths = (self.find(|it| it.role == Role::Idle && !it.is_flags)).is_some();
        let is_in_words = |it: &Column| {
            it.content == Content::States
                && !it.is_called(&["censored"])
                && (!has_lengths || it.is_called(&["status"]))
        };
        let in_words = (self.find(|it| it.is_called(&["state"]))).or(self.find(is_in_words));
        if self.values == Some(Values::IdleTimes) {
            return in_words.map(with_yes);
        }
        let named = self.find(|it| it.is_flags && matches!(it.yes, Some(Yes::State(_))));
        // Any other flags are states only if they are all there is, and read like a log of them.
        let flags = Vec::from_iter(self.columns.iter().copied().filter(|it| it.is_flags));
        let is_log = |column: &&Column| {
            let alternates = column.values.windows(2).all(|pair| pair[0] != pair[1]);
            let is_sampled = |start: &Column| series::even_step(start.values.iter().copied(), 0.25);
            let is_bare = column.role == Role::Unnamed && self.columns.len() == 2;
            let is_mixed = column.values.contains(&0.0) && column.values.contains(&1.0);
            start.is_some_and(|start| {
                self.asked.is_none_or(|asked| asked.place == start.place)
                    && (is_bare || (is_mixed && (alternates || is_sampled(start).is_some())))
            })
        };
        let lone = flags.first().copied().filter(|_| flags.len() == 1);
        let is_vector = |it: &&Column| self.columns.len() == 1 && it.content == Content::Text;
        let asked = (self.asked)
            .filter(|it| it.content == Content::States || (it.is_flags && start.is_some()));
        let unasked = named.or(lone.filter(|it| is_log(it) || is_vector(it)));
        let is_meant = |it: &&Column| {
            !has_lengths
                && self
                    .asked
                    .is_none_or(|asked| !asked.is_flags || asked.place == it.place)
        };
        asked
            .or(in_words)
            .or(unasked.filter(is_meant))
            .map(with_yes)
    }

    /// With what a yes stands for.
    pub(super) fn censoring(&self) -> Option<(&'a Column, Censored)> {
        self.columns.iter().find_map(|column| match column.yes {
            Some(Yes::Censoring(yes)) if column.is_flags || !yes.end_seen() => Some((*column, yes)),
            _ if column.is_called(&["censoring"]) && !column.is_flags => {
                Some((*column, Censored::End))
            }
            _ => None,
        })
    }
}
