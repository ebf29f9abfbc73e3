//! Cells that hold a state, a censoring, or a yes or no.

use super::number::either_way;
use crate::{Censored, State};

/// As people, Python, R and spreadsheets write it: `1`, `1.0`, `True`, `yes`.
pub(super) fn flag_in(cell: &str) -> Option<bool> {
    let is = |words: &[&str]| words.iter().any(|word| cell.eq_ignore_ascii_case(word));
    if is(&["1", "true", "t", "yes", "y"]) {
        Some(true)
    } else if is(&["0", "false", "f", "no", "n"]) {
        Some(false)
    } else {
        let value = either_way(cell).filter(|value| [0.0, 1.0].contains(value))?;
        Some(value == 1.0)
    }
}

pub(super) fn state_in(cell: &str) -> Option<State> {
    let is = |words: &[&str]| (words.iter()).any(|word| cell.trim().eq_ignore_ascii_case(word));
    let states = [
        (
            State::Busy,
            &["busy", "occupied", "active", "on", "start", "rising"][..],
        ),
        (
            State::Idle,
            &[
                "idle", "free", "clear", "vacant", "inactive", "off", "end", "stop", "falling",
            ],
        ),
        (State::Unknown, &["unknown"]),
    ];
    let found = states.into_iter().find(|(_, words)| is(words));
    found.map(|(state, _)| state)
}

/// One of a trace CSV's words.
pub(super) fn censoring_in(cell: &str) -> Option<Censored> {
    let is_named = |censored: &Censored| cell.trim().eq_ignore_ascii_case(censored.name());
    Censored::ALL.into_iter().find(is_named)
}

/// `1`, `1.0` and `True` are one value.
pub(super) fn is_same(cell: &str, value: &str) -> bool {
    cell.eq_ignore_ascii_case(value)
        || match (flag_in(cell), flag_in(value)) {
            (None, None) => either_way(cell).is_some_and(|it| Some(it) == either_way(value)),
            (cell, value) => cell == value,
        }
}

/// A column that marks some rows: as busy, or as cut short.
#[derive(Debug)]
pub(super) struct Marks {
    pub(super) place: usize,
    marked: Vec<String>,
    /// Only one, so that a third value is never taken for idle.
    unmarked: Option<String>,
}

impl Marks {
    /// `marked` is a list with commas, and `cells` are those in the head of the file.
    pub(super) fn new<'a>(
        place: usize,
        marked: Option<&str>,
        mut cells: impl Iterator<Item = &'a str>,
    ) -> Self {
        let listed = marked.into_iter().flat_map(|it| it.split(','));
        let marked = Vec::from_iter(listed.map(|value| value.trim().to_owned()));
        let unmarked = marked.first().and_then(|first| {
            let opposite = flag_in(first).map(|flag| if flag { "0" } else { "1" });
            let other = cells.find(|cell| !marked.iter().any(|value| is_same(cell, value)));
            other.or(opposite).map(str::to_owned)
        });
        Self {
            place,
            marked,
            unmarked,
        }
    }

    fn is_marked(&self, cell: &str) -> Option<bool> {
        let is_marked = self.marked.iter().any(|value| is_same(cell, value));
        (is_marked || is_same(cell, self.unmarked.as_ref()?)).then_some(is_marked)
    }

    pub(super) fn state(&self, cell: &str) -> Option<State> {
        match self.is_marked(cell) {
            Some(true) => Some(State::Busy),
            Some(false) => Some(State::Idle),
            None => state_in(cell),
        }
    }

    /// In survival analysis it is the end that may not be seen.
    pub(super) fn censoring(&self, cell: &str) -> Option<Censored> {
        match self.is_marked(cell) {
            Some(true) => Some(Censored::End),
            unmarked => censoring_in(cell).or(unmarked.map(|_| Censored::No)),
        }
    }
}
