//! Which cells count as data while a table's layout is sought.

use super::cells::Separator;
use super::dates::DateFormat;
use super::flags::{flag_in, state_in};
use super::number::is_number;
use super::records::{Head, Record, trim};

/// Numbers always do. Dates and states do only in a file that is made of them, since elsewhere
/// they are a title or a header.
#[derive(Default)]
pub(super) struct Data {
    pub(super) dates: Vec<DateFormat>,
    /// What a state looks like, in a file that holds nothing else.
    state: Option<fn(&str) -> bool>,
}

impl Data {
    pub(super) fn in_head(head: &Head, date_format: Option<&str>) -> Self {
        let last = &head.records[head.records.len().saturating_sub(20)..];
        let most_hold = |test: &dyn Fn(&str) -> bool| {
            let holds = |record: &&Record| {
                let separators = Separator::MARKS.into_iter().chain([Separator::Spaces]);
                let mut cells = separators.flat_map(|it| it.cells(&record.text).take(64));
                test(trim(&record.text)) || cells.any(|cell| test(&cell))
            };
            // Of two records, the first is most likely the header.
            let rows = &last[usize::from(last.len() == 2)..];
            2 * rows.iter().filter(holds).count() > rows.len()
        };
        let mut data = Self {
            dates: DateFormat::candidates(date_format),
            state: None,
        };
        if !most_hold(&|cell| data.is_date(cell)) {
            data.dates.clear();
            let forms: [fn(&str) -> bool; 2] =
                [|it| flag_in(it).is_some(), |it| state_in(it).is_some()];
            let has_no_numbers = last.len() > 2 && !most_hold(&is_number);
            data.state = forms
                .into_iter()
                .find(|form| has_no_numbers && most_hold(form));
        }
        data
    }

    pub(super) fn is_date(&self, cell: &str) -> bool {
        cell.contains(|c: char| c.is_ascii_digit())
            && self.dates.iter().any(|format| format.parse(cell).is_some())
    }

    pub(super) fn holds(&self, cell: &str) -> bool {
        is_number(cell) || self.is_date(cell) || self.state.is_some_and(|is_state| is_state(cell))
    }
}
