//! Several channels' periods on one clock.

use std::ops::Range;

use super::trace::{Timeline, Traces};
use crate::text::Problem;
use crate::{DayPart, Period};

/// The channels of a file on one clock, from [`read_band`](crate::read_band).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Band {
    /// At least one.
    pub channels: Vec<BandChannel>,
    /// From the earliest period's start to the latest one's end.
    pub span_ns: Range<i64>,
    /// The times in that span that [`ReadOptions::hours`](crate::ReadOptions::hours) left out.
    pub left_out_ns: Vec<Range<i64>>,
    /// What was skipped or assumed, as sentences to show to the user, each given once.
    pub notes: Vec<String>,
}

/// One channel of a [`Band`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BandChannel {
    /// Its name; `0` where the file names none.
    pub name: String,
    /// At least one, and they tile. The band's time before and after them is unknown.
    pub periods: Vec<Period>,
    /// The `min-gap` that it was recorded with, where the file tells.
    pub min_gap_s: Option<f64>,
    /// The recorder's time resolution, where the file tells.
    pub resolution_s: Option<f64>,
}

impl Band {
    pub(super) fn new(traces: Traces, hours: Option<DayPart>) -> Result<Self, Problem> {
        let (mut channels, mut notes) = (Vec::new(), traces.notes);
        let count = traces.channels.len();
        for trace in traces.channels {
            match trace.timeline {
                Timeline::IdleTimes(_) => return Err(no_timeline()),
                Timeline::Periods(periods) if periods.is_empty() => {}
                Timeline::Periods(periods) => channels.push(BandChannel {
                    name: trace.name,
                    periods,
                    min_gap_s: trace.min_gap_s,
                    resolution_s: trace.resolution_s,
                }),
            }
        }
        let all = || channels.iter().map(|channel| &channel.periods);
        let start_ns = all().filter_map(|it| Some(it.first()?.start_ns)).min();
        let end_ns = all().filter_map(|it| Some(it.last()?.end_ns)).max();
        let (start_ns, end_ns) =
            (start_ns.zip(end_ns)).ok_or_else(|| Problem::new("it holds no periods"))?;
        if channels.len() < count {
            let empty = count - channels.len();
            notes.push(format!(
                "channels left out, as they have no periods: {empty}"
            ));
        }
        Ok(Self {
            channels,
            span_ns: start_ns..end_ns,
            left_out_ns: hours.map_or(Vec::new(), |part| {
                part.outside(start_ns..end_ns, &traces.clock)
            }),
            notes,
        })
    }
}

pub(super) fn no_timeline() -> Problem {
    Problem::new(
        "it holds idle times, and not when the channel was busy; `fit` and `compare` read it, \
         without --hours. If they are timestamps, give --values timestamps",
    )
}
