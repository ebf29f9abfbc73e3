//! A timeline cut to the time between `--since` and `--until`.

use std::ops::Range;

use crate::period::seconds;
use crate::text::Problem;
use crate::{Censored, Period};

/// Leaves the periods within `range`. One that it cuts is censored there.
pub(crate) fn cut(periods: &mut Vec<Period>, range: &Range<i64>) {
    periods.retain_mut(|period| {
        let start_seen = period.censored.start_seen() && period.start_ns >= range.start;
        let end_seen = period.censored.end_seen() && period.end_ns <= range.end;
        period.censored = Censored::from_seen(start_seen, end_seen);
        period.start_ns = period.start_ns.max(range.start);
        period.end_ns = period.end_ns.min(range.end);
        period.start_ns < period.end_ns
    });
}

/// For a file whose time is `held`, none of it within the range.
pub(crate) fn nothing_within(held: Range<i64>) -> Problem {
    Problem::new(format!(
        "it has nothing between --since and --until. Its own time runs from {} to {}: a bare \
         number counts in those seconds, and one with a unit (2h) is an age",
        seconds(held.start),
        seconds(held.end)
    ))
}
