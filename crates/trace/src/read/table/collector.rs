//! A table's data rows, read by its plan.

use idlewave_core::units::TimeUnit;

use super::cells::{Row, cell};
use super::event::Event;
use super::flags::is_same;
use super::gathered::Gathered;
use super::memory::push;
use super::number::{either_way, is_missing};
use super::periods::Printed;
use super::plan::{ColumnPlan, Kind};
use super::remarks::{Remark, Remarks};
use super::split::Split;
use super::stamp::Stamp;
use crate::read::options::{DecimalMark, ReadOptions};
use crate::read::trace::Traces;
use crate::text::{Problem, quoted};
use crate::{Censored, State};

/// Thirty years. A larger value is a date, or in another unit.
const LONGEST_S: f64 = 1e9;
const DAY_S: f64 = 86_400.0;

pub(super) struct Collector<'a> {
    plan: &'a ColumnPlan,
    options: &'a ReadOptions,
    split: Split<'a>,
    rows: Gathered,
    /// If each line is one plain number, which needs no splitting: its unit.
    list_unit: Option<TimeUnit>,
    /// The latest time of day, with the midnights that have passed.
    clock_s: Option<f64>,
    /// The number of the latest slot.
    slot: Option<f64>,
    pub(super) remarks: Remarks,
}

impl<'a> Collector<'a> {
    pub(super) fn new(plan: &'a ColumnPlan, options: &'a ReadOptions) -> Self {
        let is_list = plan.count == 1 && plan.decimal == DecimalMark::Point && !plan.has_channels();
        Self {
            plan,
            options,
            split: Split::new(plan, options),
            rows: Gathered::default(),
            list_unit: plan.length.filter(|_| is_list).map(|(_, unit)| unit),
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
            return push(&mut self.rows.of(0).numbers, time_s).map(|()| true);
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
        let Some(source) = self.split.source(line, row)? else {
            self.remarks.add(Remark::NoChannel, line);
            return Ok(());
        };
        let length = match plan.length {
            Some((column, unit)) if plan.kind == Kind::Trace || !is_missing(cell(row, column)) => {
                let named = plan.unit.map(|column| {
                    TimeUnit::from_word(cell(row, column))
                        .ok_or_else(|| refusal(line, cell(row, column), "a unit of time"))
                });
                Some(self.length(line, cell(row, column), named.unwrap_or(Ok(unit))?)?)
            }
            _ => None,
        };
        let state = self.state(line, row)?;
        let start = self.moment(line, row, plan.start.as_ref())?;
        let end = self.moment(line, row, plan.end.as_ref())?;
        match (plan.kind, length, &plan.censoring) {
            (Kind::Trace, Some(length), _) | (Kind::IdleTimes, Some(length), Some(_)) => {
                let censored = plan.censoring.as_ref().map_or(Ok(Censored::No), |marks| {
                    let what = "a censoring: no, start, end or both, or one of two values of \
                                which --censored-value names one";
                    let cell = cell(row, marks.place);
                    marks
                        .censoring(cell)
                        .ok_or_else(|| refusal(line, cell, what))
                })?;
                let start = start.or(end.map(|end| Printed {
                    value_s: end.value_s - length.value_s,
                    step_s: end.step_s + length.step_s,
                }));
                return (self.rows.of(source).periods).push(line, state, censored, start, length);
            }
            (Kind::Numbers | Kind::IdleTimes, Some(length), _) => {
                return push(&mut self.rows.of(source).numbers, length.value_s);
            }
            (Kind::Numbers | Kind::IdleTimes, ..) => {
                let lists = self.rows.of(source);
                push(&mut lists.missing, lists.numbers.len())?;
            }
            (Kind::Slots, ..) => {
                self.check_slot(line, row)?;
                return push(
                    &mut self.rows.events,
                    Event {
                        source,
                        ..Event::slot(state)
                    },
                );
            }
            _ => {
                let length_s = match (length, &plan.airtime) {
                    (Some(length), _) => Some(length.value_s),
                    (None, Some(airtime)) => airtime.of(row).map_err(|it| Problem::at(line, it))?,
                    (None, None) => None,
                };
                // A burst that is stamped at its end needs its length now, to find its start.
                let length_s = length_s.or(self.options.burst_s.filter(|_| start.is_none()));
                let [start_s, end_s, length_s] = [
                    start.map(|it| it.value_s),
                    end.map(|it| it.value_s),
                    length_s,
                ]
                .map(|time_s| time_s.unwrap_or(f64::NAN));
                let event = Event::new(state, start_s, end_s, length_s);
                if let Some(event) = event.map_err(|trouble| Problem::at(line, trouble))? {
                    return push(&mut self.rows.events, Event { source, ..event });
                }
            }
        }
        self.remarks.add(Remark::Missing, line);
        Ok(())
    }

    pub(super) fn finish(self, mut notes: Vec<String>) -> Result<Traces, Problem> {
        notes.extend(self.remarks.notes());
        let channels = self.split.finish()?;
        (self.rows).into_traces(channels, self.plan, self.options, notes)
    }

    fn state(&self, line: u64, row: &Row) -> Result<State, Problem> {
        let Some(marks) = &self.plan.state else {
            return Ok(match self.plan.kind {
                Kind::Intervals(State::Idle | State::Unknown) | Kind::Arrivals => State::Busy,
                _ => State::Idle,
            });
        };
        let cell = cell(row, marks.place);
        if (is_missing(cell) && matches!(self.plan.kind, Kind::States | Kind::Slots))
            || (self.options.stated.unknown_value.iter()).any(|value| is_same(cell, value))
        {
            return Ok(State::Unknown);
        }
        let what = "a state: busy, idle or unknown, or one of two values of which --busy-value \
                    names one, or --unknown-value";
        marks.state(cell).ok_or_else(|| refusal(line, cell, what))
    }

    fn check_slot(&mut self, line: u64, row: &Row) -> Result<(), Problem> {
        let index = self.plan.index.filter(|_| !self.plan.has_channels());
        let slot = index.and_then(|column| either_way(cell(row, column)));
        let before = std::mem::replace(&mut self.slot, slot);
        if (slot.zip(before)).is_some_and(|(slot, before)| slot != before + 1.0) {
            let message = "the slots' numbers jump here; give every slot a row, with an empty \
                           state if it is unknown, or give times in their place";
            return Err(Problem::at(line, message));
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
        self.rows.no_length.get_or_insert_with(problem);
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
        let needs_step = self.plan.kind == Kind::Trace && self.plan.has_stamps();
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

fn refusal(line: u64, cell: &str, what: &str) -> Problem {
    Problem::at(line, format!("{} is not {what}", quoted(cell)))
}
