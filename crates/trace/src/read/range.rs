//! A timeline cut to the time between `--since` and `--until`, and to `--hours`.

use std::ops::Range;

use super::trace::{Timeline, Trace, Traces};
use crate::period::seconds;
use crate::text::Problem;
use crate::{Censored, DayPart, Period, State};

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

/// Settles the file's clock, and makes all but `hours` unknown.
pub(super) fn keep_hours(traces: &mut Traces, hours: Option<DayPart>) -> Result<(), Problem> {
    let timelines = traces
        .channels
        .iter_mut()
        .filter_map(|trace| match &mut trace.timeline {
            Timeline::Periods(periods) => Some(periods),
            Timeline::IdleTimes(_) => None,
        });
    let timelines: Vec<_> = timelines.collect();
    let end_ns = timelines
        .iter()
        .filter_map(|it| Some(it.last()?.end_ns))
        .max();
    traces.clock = std::mem::take(&mut traces.clock).ending_at(end_ns.unwrap_or(0));
    let Some(hours) = hours else {
        return Ok(());
    };
    for periods in timelines {
        *periods = hours.keep(periods, &traces.clock);
    }
    account_for_hours(traces, hours)
}

/// Says by which clock the hours were taken. It is an error if nothing was observed in them.
pub(crate) fn account_for_hours(traces: &mut Traces, hours: DayPart) -> Result<(), Problem> {
    let is_observed = |trace: &Trace| {
        !trace.summarised.is_empty()
            || matches!(&trace.timeline, Timeline::Periods(all) if all.iter().any(|it| it.state != State::Unknown))
    };
    let taken = format!("--hours {hours} is taken in {}", traces.clock);
    if !traces.channels.iter().any(is_observed) {
        return Err(Problem::new(format!(
            "{taken}, and nothing was observed then"
        )));
    }
    match traces.clock.has_dates() {
        true => tracing::info!("{taken}"),
        false => traces.notes.push(format!("it has no dates, so {taken}")),
    }
    Ok(())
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
