//! A table's data rows, checked and gathered by channel.

use super::cells::Separator;
use super::columns::Columns;
use super::number::{DecimalMark, is_missing};
use super::periods::{PeriodRows, Printed, censoring_in, state_in};
use super::shape::{Row, cell};
use super::tally::Tally;
use super::unit::TimeUnit;
use super::{Timeline, Trace, Traces, no_such_channel};
use crate::text::{Problem, quoted};
use crate::{Censored, State, name};

/// Thirty years. A larger value is a date, or in another unit.
const LONGEST_S: f64 = 1e9;
const MOST_CHANNELS: usize = 4_096;

#[derive(Default)]
struct Channel {
    name: String,
    times: Vec<f64>,
    periods: PeriodRows,
}

pub(super) struct Collector<'a> {
    columns: Columns,
    separator: Separator,
    decimal: DecimalMark,
    wanted: Option<&'a str>,
    channels: Vec<Channel>,
    current: usize,
    /// Each line is one plain number, so most need no splitting.
    is_list: bool,
    missing: Tally,
    grouped: Tally,
    pub(super) comments: Tally,
    pub(super) headers: Tally,
}

impl<'a> Collector<'a> {
    pub(super) fn new(
        columns: Columns,
        separator: Separator,
        decimal: DecimalMark,
        wanted: Option<&'a str>,
    ) -> Self {
        let unnamed = columns.channel.is_none().then(|| Channel {
            name: "0".into(),
            ..Channel::default()
        });
        Self {
            is_list: columns.count == 1
                && unnamed.is_some()
                && !columns.are_periods()
                && decimal == DecimalMark::Point,
            wanted: wanted.filter(|_| unnamed.is_none()),
            channels: Vec::from_iter(unnamed),
            current: 0,
            columns,
            separator,
            decimal,
            missing: Tally::default(),
            grouped: Tally::default(),
            comments: Tally::default(),
            headers: Tally::default(),
        }
    }

    /// Takes the line if it is just a valid number in a plain list.
    #[inline]
    pub(super) fn take_plain(&mut self, text: &str) -> bool {
        if self.is_list
            && let Ok(value) = text.trim_ascii().parse()
        {
            let time_s = self.columns.length_unit.to_seconds(value);
            if (0.0..LONGEST_S).contains(&time_s) {
                self.channels[0].times.push(time_s);
                return true;
            }
        }
        false
    }

    pub(super) fn take_row(&mut self, line: u64, text: &str) -> Result<(), Problem> {
        let row: Row = self
            .separator
            .cells(text)
            .take(self.columns.count + 1)
            .collect();
        self.columns.check_fit(self.separator, line, text, &row)?;
        if let Some(column) = self.columns.channel {
            self.turn_to(line, name::from_cell(cell(&row, column)))?;
        }
        if self
            .wanted
            .is_some_and(|wanted| wanted != self.channels[self.current].name)
        {
            return Ok(());
        }
        let length = cell(&row, self.columns.length);
        let unit = match self.columns.unit.filter(|_| !is_missing(length)) {
            Some(column) => word(
                line,
                cell(&row, column),
                TimeUnit::from_word,
                "a unit of time",
            )?,
            None => self.columns.length_unit,
        };
        if !self.columns.are_periods() {
            return self.take_time(line, length, unit);
        }
        let length = self.length(line, length, unit)?;
        let state = match self.columns.state {
            Some(column) => word(
                line,
                cell(&row, column),
                state_in,
                "a state: busy, idle or unknown",
            )?,
            None => State::Idle,
        };
        let censored = match self.columns.censored {
            Some(column) => word(
                line,
                cell(&row, column),
                censoring_in,
                "a censoring: no, start, end or both",
            )?,
            None => Censored::No,
        };
        let start = self
            .columns
            .start
            .map(|(column, unit)| self.time(line, cell(&row, column), unit))
            .transpose()?;
        self.channels[self.current]
            .periods
            .push(line, state, censored, start, length)
    }

    /// Takes one value of a file that is a single row.
    pub(super) fn take_cell(&mut self, line: u64, cell: &str) -> Result<(), Problem> {
        if self.take_plain(cell) {
            return Ok(());
        }
        self.take_time(line, cell, self.columns.length_unit)
    }

    pub(super) fn finish(self, mut notes: Vec<String>) -> Result<Traces, Problem> {
        notes.extend(
            self.missing
                .note("values skipped because they are empty or NaN"),
        );
        notes.extend(
            self.grouped
                .note("values read as having a thousands separator"),
        );
        notes.extend(self.comments.note("comments skipped among the data"));
        notes.extend(self.headers.note("repeats of the header skipped"));
        let names: Vec<String> = self
            .channels
            .iter()
            .map(|channel| channel.name.clone())
            .collect();
        let mut channels = Vec::new();
        for channel in self
            .channels
            .into_iter()
            .filter(|channel| self.wanted.is_none_or(|wanted| wanted == channel.name))
        {
            let (holes, times) = (channel.periods.holes, channel.times);
            if holes > 0 {
                notes.push(format!(
                    "channel {}: holes between rows, taken as unknown time: {holes}",
                    quoted(&channel.name)
                ));
            }
            if times.len() >= 10 && times.is_sorted() && times[0] < times[times.len() - 1] {
                notes.push("the values only rise: if they are times of arrival, take their differences; if sorted, their order is lost".into());
            }
            let timeline = if self.columns.are_periods() {
                Timeline::Periods(channel.periods.finish(self.columns.censored.is_some()))
            } else {
                Timeline::IdleTimes(times)
            };
            channels.push(Trace::new(channel.name, timeline));
        }
        match self.wanted {
            Some(wanted) if channels.is_empty() => Err(no_such_channel(wanted, &names)),
            _ => Ok(Traces { channels, notes }),
        }
    }

    fn turn_to(&mut self, line: u64, name: &str) -> Result<(), Problem> {
        if self
            .channels
            .get(self.current)
            .is_some_and(|channel| channel.name == name)
        {
            return Ok(());
        }
        self.current = self
            .channels
            .iter()
            .take_while(|channel| channel.name != name)
            .count();
        if self.current == MOST_CHANNELS {
            return Err(Problem::at(
                line,
                "there are more than 4096 channels; is the `channel` column the right one?",
            ));
        }
        if self.current == self.channels.len() {
            self.channels.push(Channel {
                name: name.to_owned(),
                ..Channel::default()
            });
        }
        Ok(())
    }

    fn take_time(&mut self, line: u64, cell: &str, unit: TimeUnit) -> Result<(), Problem> {
        if is_missing(cell) {
            self.missing.add(line);
        } else {
            let time_s = self.length(line, cell, unit)?.value_s;
            self.channels[self.current].times.push(time_s);
        }
        Ok(())
    }

    fn length(&mut self, line: u64, cell: &str, unit: TimeUnit) -> Result<Printed, Problem> {
        let length = self.time(line, cell, unit)?;
        let trouble = match length.value_s {
            LONGEST_S.. => "is too long for a period (over 30 years); check --unit and --column",
            0.0.. => return Ok(length),
            _ => "is negative, and a period cannot be; mend it, or check --column",
        };
        Err(Problem::at(line, format!("{} {trouble}", quoted(cell))))
    }

    fn time(&mut self, line: u64, cell: &str, unit: TimeUnit) -> Result<Printed, Problem> {
        let Some(number) = self
            .decimal
            .parse(cell)
            .filter(|number| number.value.is_finite())
        else {
            let other_way = self
                .decimal
                .other()
                .parse(cell)
                .is_some_and(|number| number.value.is_finite());
            let trouble = if other_way {
                "has another decimal mark than expected; use one throughout, and name it with --decimal"
            } else {
                "is not a time; mend it, or start the line with # to skip it"
            };
            return Err(Problem::at(line, format!("{} {trouble}", quoted(cell))));
        };
        if number.grouped {
            self.grouped.add(line);
        }
        let unit = number.unit.unwrap_or(unit);
        let step = if self.columns.start.is_some() {
            self.decimal.last_place(cell)
        } else {
            0.0
        };
        Ok(Printed {
            value_s: unit.to_seconds(number.value),
            step_s: unit.to_seconds(step),
        })
    }
}

fn word<T>(line: u64, cell: &str, parse: fn(&str) -> Option<T>, what: &str) -> Result<T, Problem> {
    parse(cell).ok_or_else(|| Problem::at(line, format!("{} is not {what}", quoted(cell))))
}
