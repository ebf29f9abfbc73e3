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

/// A word for a state, or a flag whose yes stands for `yes`.
pub(super) fn state_or_flag(cell: &str, yes: State) -> Option<State> {
    let of_flag = |flag: bool| match flag == (yes == State::Busy) {
        true => State::Busy,
        false => State::Idle,
    };
    state_in(cell).or_else(|| flag_in(cell).map(of_flag))
}

/// One of a trace CSV's words.
pub(super) fn censoring_in(cell: &str) -> Option<Censored> {
    let is_named = |censored: &Censored| cell.trim().eq_ignore_ascii_case(censored.name());
    Censored::ALL.into_iter().find(is_named)
}

/// In survival analysis it is the end that may not be seen, and a yes stands for `yes`.
pub(super) fn censoring_or_flag(cell: &str, yes: Censored) -> Option<Censored> {
    let of_flag = |flag: bool| Censored::from_seen(true, flag == yes.end_seen());
    let ours = censoring_in(cell).filter(|_| !yes.end_seen());
    ours.or_else(|| flag_in(cell).map(of_flag))
}
