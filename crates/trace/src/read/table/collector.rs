//! A table's data rows, checked and gathered by channel.

use idlewave_core::units::TimeUnit;

use super::cells::{Row, cell};
use super::event::{self, Event};
use super::flags::{censoring_or_flag, state_or_flag};
use super::kind::{self, Kind};
use super::memory::push;
use super::number::{either_way, is_missing};
use super::periods::{PeriodRows, Printed};
use super::plan::{Plan, Stamp};
use super::remarks::{Remark, Remarks};
use super::timeline;
use crate::read::band::no_timeline;
use crate::read::notes::Notes;
use crate::read::options::{DecimalMark, ReadOptions};
use crate::read::trace::{Timeline, Trace, Traces};
use crate::text::{Problem, quoted};
use crate::{Censored, State, name};

/// Thirty years. A larger value is a date, or in another unit.
const LONGEST_S: f64 = 1e9;
const MOST_CHANNELS: usize = 4_096;
const DAY_S: f64 = 86_400.0;

/// Each kind of table fills one of the three.
#[derive(Default)]
struct ChannelRows {
    name: String,
    /// In seconds.
    numbers: Vec<f64>,
    /// For each missing one, how many came before it.
    missing: Vec<usize>,
    periods: PeriodRows,
    events: Vec<Event>,
}

pub(super) struct Collector<'a> {
    plan: &'a Plan,
    options: &'a ReadOptions,
    channels: Vec<ChannelRows>,
    current: usize,
    /// If each line is one plain number, which needs no splitting: its unit.
    list_unit: Option<TimeUnit>,
    /// The first number that cannot be a length, though it can be a timestamp.
    no_length: Option<Problem>,
    /// The latest time of day, with the midnights that have passed.
    clock_s: Option<f64>,
    /// The number of the latest slot.
    slot: Option<f64>,
    pub(super) remarks: Remarks,
}

impl<'a> Collector<'a> {
    pub(super) fn new(plan: &'a Plan, options: &'a ReadOptions) -> Self {
        let unnamed = plan.channel.is_none().then(|| ChannelRows {
            name: "0".into(),
            ..ChannelRows::default()
        });
        let is_list =
            plan.count == 1 && plan.decimal == DecimalMark::Point && plan.channel.is_none();
        Self {
            plan,
            options,
            channels: Vec::from_iter(unnamed),
            current: 0,
            list_unit: plan.length.filter(|_| is_list).map(|(_, unit)| unit),
            no_length: None,
            clock_s: None,
            slot: None,
            remarks: Default::default(),
        }
    }

    /// Takes the line if it is just a valid number in a plain list.
    #[inline]
    pub(super) fn take_plain(&mut self, text: &str) -> Result<bool, Problem> {
        if let Some(unit) = self.list_unit
            && let Ok(value) = text.trim_ascii().parse()
            && let time_s @ 0.0..LONGEST_S = unit.to_seconds(value)
        {
            return push(&mut self.channels[0].numbers, time_s).map(|()| true);
        }
        Ok(false)
    }

    pub(super) fn take_row(&mut self, line: u64, text: &str) -> Result<(), Problem> {
        let plan = self.plan;
        let row: Row = plan.separator.cells(text).take(plan.count + 1).collect();
        plan.check_fit(line, text, &row)?;
        self.take_cells(line, &row)
    }

    pub(super) fn take_cells(&mut self, line: u64, row: &Row) -> Result<(), Problem> {
        let plan = self.plan;
        if let Some(column) = plan.channel {
            self.turn_to(line, name::from_cell(cell(row, column)))?;
        }
        let refuse = |column: usize, what: &str| {
            Problem::at(line, format!("{} is not {what}", quoted(cell(row, column))))
        };
        let length = match plan.length {
            Some((column, unit)) if plan.kind == Kind::Trace || !is_missing(cell(row, column)) => {
                let named = plan.unit.map(|column| {
                    TimeUnit::from_word(cell(row, column))
                        .ok_or_else(|| refuse(column, "a unit of time"))
                });
                Some(self.length(line, cell(row, column), named.unwrap_or(Ok(unit))?)?)
            }
            _ => None,
        };
        let state = match (plan.state, plan.kind) {
            (Some((column, _)), Kind::States | Kind::Slots) if is_missing(cell(row, column)) => {
                State::Unknown
            }
            (Some((column, yes)), _) => state_or_flag(cell(row, column), yes)
                .ok_or_else(|| refuse(column, "a state: busy, idle or unknown, or 1 or 0"))?,
            (None, Kind::Intervals(state)) => state,
            (None, Kind::Arrivals) => State::Busy,
            (None, _) => State::Idle,
        };
        let start = self.moment(line, row, plan.start.as_ref())?;
        let end = self.moment(line, row, plan.end.as_ref())?;
        let seconds = |time: Option<Printed>| time.map_or(f64::NAN, |time| time.value_s);
        let channel = &mut self.channels[self.current];
        match (plan.kind, length, plan.censoring) {
            (Kind::Trace, Some(length), _) | (Kind::IdleTimes, Some(length), Some(_)) => {
                let censored = plan.censoring.map_or(Ok(Censored::No), |(column, yes)| {
                    censoring_or_flag(cell(row, column), yes).ok_or_else(|| {
                        refuse(column, "a censoring: no, start, end or both, or 1 or 0")
                    })
                })?;
                return channel.periods.push(line, state, censored, start, length);
            }
            (Kind::Numbers | Kind::IdleTimes, Some(length), _) => {
                return push(&mut channel.numbers, length.value_s);
            }
            (Kind::Numbers | Kind::IdleTimes, ..) => {
                push(&mut channel.missing, channel.numbers.len())?;
            }
            (Kind::Slots, ..) => {
                let index = plan.index.filter(|_| plan.channel.is_none());
                let slot = index.and_then(|column| either_way(cell(row, column)));
                let before = std::mem::replace(&mut self.slot, slot);
                if slot
                    .zip(before)
                    .is_some_and(|(slot, before)| slot != before + 1.0)
                {
                    let message = "the slots' numbers jump here; give every slot a row, with an \
                                   empty state if it is unknown, or give times in their place";
                    return Err(Problem::at(line, message));
                }
                return push(&mut channel.events, Event::slot(state));
            }
            _ => {
                let event = Event::new(state, seconds(start), seconds(end), seconds(length));
                if let Some(event) = event.map_err(|trouble| Problem::at(line, trouble))? {
                    return push(&mut channel.events, event);
                }
            }
        }
        self.remarks.add(Remark::Missing, line);
        Ok(())
    }

    pub(super) fn finish(mut self, mut notes: Vec<String>) -> Result<Traces, Problem> {
        notes.extend(self.remarks.notes());
        let mut rows = std::mem::take(&mut self.channels);
        if self.plan.channel.is_some() {
            self.options.keep_chosen(&mut rows, |it| it.name.clone())?;
        }
        let (mut channels, mut own) = (Vec::new(), Notes::default());
        for channel in rows {
            let name = channel.name.clone();
            own.turn_to(&name);
            channels.push(Trace::new(name, self.timeline(channel, &mut own)?));
        }
        notes.extend(own.finish());
        Ok(Traces { channels, notes })
    }

    fn timeline(&mut self, channel: ChannelRows, notes: &mut Notes) -> Result<Timeline, Problem> {
        let ChannelRows {
            numbers,
            missing,
            periods,
            mut events,
            ..
        } = channel;
        let (plan, options) = (self.plan, self.options);
        let one = plan.length.map_or(1.0, |(_, unit)| unit.to_seconds(1.0));
        let kind = match plan.kind {
            Kind::Numbers => kind::of_numbers(&numbers, one, options)?,
            kind => kind,
        };
        for note in timeline::unused_options(kind, options) {
            notes.push(note);
        }
        if kind == Kind::IdleTimes {
            self.no_length.take().map_or(Ok(()), Err)?;
            if options.needs_periods {
                return Err(no_timeline());
            }
            if options.range_ns.is_some() {
                return Err(Problem::new(
                    "it holds idle times and no timestamps, so --since and --until cannot apply",
                ));
            }
        }
        match kind {
            Kind::IdleTimes if plan.censoring.is_none() => {
                if numbers.len() >= 10 && numbers.is_sorted() && numbers.first() < numbers.last() {
                    notes.push("the values only rise, and are read as sorted idle times, whose order is lost; for timestamps, give --values timestamps");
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
                timeline::timeline(kind, events, options, notes)
            }
        }
    }

    fn turn_to(&mut self, line: u64, name: &str) -> Result<(), Problem> {
        let is_it = |channel: &ChannelRows| channel.name == name;
        if self.channels.get(self.current).is_some_and(is_it) {
            return Ok(());
        }
        self.current = (self.channels.iter().position(is_it)).unwrap_or(self.channels.len());
        if self.current == MOST_CHANNELS {
            let message =
                "there are more than 4096 channels; is the `channel` column the right one?";
            return Err(Problem::at(line, message));
        }
        if self.current == self.channels.len() {
            self.channels.push(ChannelRows {
                name: name.to_owned(),
                ..ChannelRows::default()
            });
        }
        Ok(())
    }

    fn length(&mut self, line: u64, cell: &str, unit: TimeUnit) -> Result<Printed, Problem> {
        let length = self.number(line, cell, unit)?;
        let trouble = match length.value_s {
            LONGEST_S.. => "is too long for a period (over 30 years); check --unit and --column",
            0.0.. => return Ok(length),
            _ => "is negative, and a period cannot be; mend it, or check --column",
        };
        let problem = || Problem::at(line, format!("{} {trouble}", quoted(cell)));
        if self.plan.kind != Kind::Numbers {
            return Err(problem());
        }
        self.no_length.get_or_insert_with(problem);
        Ok(length)
    }

    /// `None` where the cell is empty, or there is no such column.
    fn moment(
        &mut self,
        line: u64,
        row: &Row,
        stamp: Option<&Stamp>,
    ) -> Result<Option<Printed>, Problem> {
        let Some(stamp) = stamp else {
            return Ok(None);
        };
        let text = stamp.text(row);
        match stamp {
            _ if is_missing(text.trim()) && self.plan.kind != Kind::Trace => Ok(None),
            Stamp::Number(_, unit) => self.number(line, &text, *unit).map(Some),
            Stamp::Date(.., format) => {
                let trouble = "is not a date like those above; mend it, or give --date-format";
                let refuse = || Problem::at(line, format!("{} {trouble}", quoted(&text)));
                let mut value_s = format.parse(&text).ok_or_else(refuse)?;
                if format.lacks_days() {
                    let behind_s = self.clock_s.unwrap_or(value_s) - value_s;
                    value_s += (behind_s / DAY_S).round() * DAY_S;
                    self.clock_s = Some(value_s);
                }
                // A date's last digit is taken to be its seconds, or else its milliseconds.
                let step_s = if value_s.fract() == 0.0 { 1.0 } else { 1e-3 };
                Ok(Some(Printed { value_s, step_s }))
            }
        }
    }

    fn number(&mut self, line: u64, cell: &str, unit: TimeUnit) -> Result<Printed, Problem> {
        let decimal = self.plan.decimal;
        let parse = |mark: DecimalMark| mark.parse(cell).filter(|number| number.value.is_finite());
        let Some(number) = parse(decimal) else {
            let trouble = match parse(decimal.other()) {
                Some(_) => {
                    "has another decimal mark than expected; use one throughout, and name it with --decimal"
                }
                None => "is not a time; mend it, or start the line with # to skip it",
            };
            return Err(Problem::at(line, format!("{} {trouble}", quoted(cell))));
        };
        if number.grouped {
            self.remarks.add(Remark::Grouped, line);
        }
        let unit = number.unit.unwrap_or(unit);
        let needs_step = self.plan.kind == Kind::Trace && self.plan.start.is_some();
        let step = if needs_step {
            decimal.last_place(cell)
        } else {
            0.0
        };
        Ok(Printed {
            value_s: unit.to_seconds(number.value),
            step_s: unit.to_seconds(step),
        })
    }
}
