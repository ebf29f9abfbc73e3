//! A timeline cut to the time between `--since` and `--until`.

use std::ops::Range;

use super::trace::{Timeline, Traces};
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

/// Cuts every channel that has periods. It is an error if none is left with any.
pub(super) fn cut_all(traces: &mut Traces, range: &Range<i64>) -> Result<(), Problem> {
    let (mut held, mut left) = (None, 0);
    for trace in &mut traces.channels {
        if let Timeline::Periods(periods) = &mut trace.timeline
            && let (Some(first), Some(last)) = (periods.first(), periods.last())
        {
            held = Some(first.start_ns..last.end_ns);
            cut(periods, range);
            left += periods.len();
        }
    }
    held.filter(|_| left == 0)
        .map_or(Ok(()), |held| Err(nothing_within(held)))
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
