//! A table's rows once they are read, and the channels' timelines that they make.

use std::ops::Range;

use super::event::{self, Event};
use super::infer::kind_of_numbers;
use super::memory::push;
use super::periods::PeriodRows;
use super::plan::{ColumnPlan, Kind};
use super::split::Channels;
use super::timeline;
use crate::State;
use crate::read::band::no_timeline;
use crate::read::notes::Notes;
use crate::read::options::ReadOptions;
use crate::read::trace::{Timeline, Trace, Traces};
use crate::text::Problem;

/// One source's rows that have no times of their own.
#[derive(Default)]
pub(super) struct Lists {
    /// In seconds.
    pub(super) numbers: Vec<f64>,
    /// For each missing one, how many came before it.
    pub(super) missing: Vec<usize>,
    pub(super) periods: PeriodRows,
}

#[derive(Default)]
pub(super) struct Gathered {
    lists: Vec<Lists>,
    /// In the file's order. Which sources are one channel is known only at its end.
    pub(super) events: Vec<Event>,
    /// The first number that cannot be a length, though it can be a timestamp.
    pub(super) no_length: Option<Problem>,
}

impl Gathered {
    #[inline]
    pub(super) fn of(&mut self, source: u32) -> &mut Lists {
        let source = source as usize;
        if self.lists.len() <= source {
            self.lists.resize_with(source + 1, Lists::default);
        }
        &mut self.lists[source]
    }

    pub(super) fn into_traces(
        mut self,
        channels: Channels,
        plan: &ColumnPlan,
        options: &ReadOptions,
        mut notes: Vec<String>,
    ) -> Result<Traces, Problem> {
        let chosen = match plan.has_channels() {
            true => options.choose(&channels.identities)?,
            false => vec![true],
        };
        let heard_ns = self.span_ns();
        let heard_ns = heard_ns.filter(|_| options.stated.span_is_shared == Some(true));
        let mut rows = Vec::from_iter(chosen.iter().map(|_| (Lists::default(), Vec::new())));
        for (lists, channel) in self.lists.drain(..).zip(&channels.of_source) {
            rows[*channel].0 = lists;
        }
        match (&mut rows[..], std::mem::take(&mut self.events)) {
            ([(_, only)], events) => *only = events,
            (rows, events) => {
                for event in events {
                    let channel = channels.of_source[event.source as usize];
                    if chosen[channel] {
                        push(&mut rows[channel].1, event)?;
                    }
                }
            }
        }
        let (mut traces, mut own) = (Vec::new(), Notes::default());
        let all = channels.identities.into_iter().zip(rows).zip(chosen);
        for ((identity, (lists, events)), _) in all.filter(|(_, is_chosen)| *is_chosen) {
            own.turn_to(&identity.name);
            let timeline =
                self.timeline(lists, events, heard_ns.as_ref(), plan, options, &mut own)?;
            traces.push(Trace::new(identity.name, timeline));
        }
        notes.extend(own.finish());
        Ok(Traces {
            clock: plan.clock.clone(),
            channels: traces,
            notes,
        })
    }

    fn span_ns(&self) -> Option<Range<i64>> {
        let start_ns = self.events.iter().map(|event| event.start_ns).min()?;
        Some(start_ns..self.events.iter().map(Event::end_ns).max()?)
    }

    fn timeline(
        &mut self,
        lists: Lists,
        mut events: Vec<Event>,
        heard_ns: Option<&Range<i64>>,
        plan: &ColumnPlan,
        options: &ReadOptions,
        notes: &mut Notes,
    ) -> Result<Timeline, Problem> {
        let Lists {
            numbers,
            missing,
            periods,
        } = lists;
        let one = plan.length.map_or(1.0, |(_, unit)| unit.to_seconds(1.0));
        let kind = match plan.kind {
            Kind::Numbers => kind_of_numbers(&numbers, one, options)?,
            kind => kind,
        };
        for note in timeline::unused_options(kind, options) {
            notes.push(note);
        }
        match kind {
            Kind::IdleTimes => {
                self.no_length.take().map_or(Ok(()), Err)?;
                if options.needs_periods {
                    return Err(no_timeline());
                } else if options.range_ns.is_some() {
                    return Err(Problem::new(
                        "it holds idle times and no timestamps, so --since and --until cannot apply",
                    ));
                }
            }
            Kind::Arrivals | Kind::Intervals(State::Idle) => notes.push(
                "all time between its rows is taken as idle. A decoder logs only the packets that \
                 it understood, so its log overstates idle time",
            ),
            _ => {}
        }
        match kind {
            Kind::IdleTimes if plan.censoring.is_none() => {
                if numbers.len() >= 10 && numbers.is_sorted() && numbers.first() < numbers.last() {
                    notes.push(
                        "the values only rise, and are read as sorted idle times, whose order is \
                         lost; for timestamps, give --values timestamps",
                    );
                }
                Ok(Timeline::IdleTimes(numbers))
            }
            Kind::IdleTimes | Kind::Trace => periods
                .finish(plan.censoring.is_some(), notes)
                .map(Timeline::Periods),
            _ => {
                if plan.kind == Kind::Numbers {
                    events = event::of_numbers(kind, &numbers, &missing, notes)?;
                }
                drop(numbers);
                timeline::timeline(kind, events, heard_ns, options, notes)
            }
        }
    }
}
