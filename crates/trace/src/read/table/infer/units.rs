//! `--unit`, `--time-unit` and `--stamp`.

use idlewave_core::units::TimeUnit;

use super::{Part, Problem, Reading, Role};
use crate::State;
use crate::read::options::Values;
use crate::read::table::columns::{Column, Content};
use crate::read::table::names::{Stated, is_idle_name, stated_in, stated_in_remark};
use crate::read::table::reading::Choice;
use crate::read::table::series::{FEWEST_VALUES, is_monotonic, mean_step};
use crate::text::quoted;

/// The years 2001 to 2100, in seconds.
const UNIX_TIME: std::ops::Range<f64> = 1e9..4.1e9;
/// The years 2009 to 2064, in days since 1900.
const SPREADSHEET_DAYS: std::ops::Range<f64> = 4e4..6e4;
const SYMBOLS: [&str; 6] = ["s", "ms", "us", "ns", "min", "h"];

impl<'a> Reading<'a> {
    /// `--unit` is for the lengths if there are any, and then for timestamps that show no unit.
    pub(super) fn find_units(&mut self, numbers: Choice<'a>) -> Result<(), Problem> {
        let (given, length) = (self.given, self.get(Part::Length).or(numbers));
        let in_numbers = |part| self.get(part).filter(|it| it.content != Content::Dates);
        let (time, end) = (in_numbers(Part::Time), in_numbers(Part::End));
        let first = length.or(time.or(end).filter(|_| !given.is_set("time-unit")));
        let main = first.map_or(Ok(None), |it| self.stated_unit(it))?;
        let common = main.filter(|_| length.is_none_or(|it| it.unit.is_none()));
        let shown = |it: &Column| match length {
            None => given.unit.or(it.unit).or(main),
            Some(_) => it.unit.or(of_unix_time(it)).or(given.unit).or(common),
        };
        let of_stamps = |it| self.of_stamps(it, given.stated.time_unit.or(shown(it)));
        let [time_unit, end_unit] = [time, end].map(|it| it.map(of_stamps).transpose());
        if let Some(length) = length {
            let unit = main.or(time.and_then(|it| it.unit));
            let may_be_stamps = numbers.is_some() && given.values != Some(Values::IdleTimes);
            let unit = match may_be_stamps && is_monotonic(&length.values) {
                true => self.of_stamps(length, unit)?,
                false => unit.unwrap_or(TimeUnit::SECOND),
            };
            self.fill("unit", symbol(unit));
            let is_bare = !self.has(&[Part::Unit]) && !length.any(|cell| cell.ends_with('s'));
            let step = time_unit.as_ref().ok().copied().flatten();
            let units = [step.unwrap_or(TimeUnit::SECOND), unit];
            self.find_stamp(units, main.is_none() && is_bare)?;
        }
        if let Some(time) = self.get(Part::Time) {
            time_unit?.inspect(|unit| self.fill("time-unit", symbol(*unit)));
            let is_end = time.role == Role::End || time.says("tmst eof");
            if !self.has(&[Part::End, Part::State]) {
                self.fill("stamp", if is_end { "end" } else { "start" });
            }
        }
        if let Some(unit) = end_unit?.filter(|it| Some(*it) != self.options.stated.time_unit) {
            self.fill("end-unit", symbol(unit));
        }
        Ok(())
    }

    /// Tries the timestamps as starts and as ends, and sees which way the rows do not overlap.
    fn find_stamp(&mut self, units: [TimeUnit; 2], is_assumed: bool) -> Result<(), Problem> {
        let Some((time, length)) = self.get(Part::Time).zip(self.get(Part::Length)) else {
            return Ok(());
        };
        let channel = self.get(Part::Frequency).or(self.get(Part::Channel));
        let rows = self.table.in_time_order([time, length], units, channel);
        let count = |test: fn(f64, f64) -> bool| {
            let pairs = || rows.windows(2).map(|it| (it[1][0] - it[0][0], it));
            [0, 1].map(|edge| {
                pairs()
                    .filter(|(step, it)| test(*step, it[edge][1]))
                    .count()
            })
        };
        let overlaps = count(|step_s, length_s| step_s < 0.9 * length_s);
        let touches = count(|step_s, length_s| (step_s - length_s).abs() < 2e-6);
        let is_open = time.role != Role::Start && !self.given.is_set("stamp");
        if self.has(&[Part::State]) && self.options.stated.between != Some(State::Idle) {
            let tiles = |edge: &usize| overlaps[*edge] == 0 && 2 * touches[*edge] >= rows.len();
            let is_in_turn = time.values.is_sorted() || channel.is_some();
            match (0..2).find(tiles).filter(|_| is_open) {
                _ if !is_in_turn && !self.has(&[Part::Censored]) => self.fill("between", "unknown"),
                Some(edge) => self.fill("stamp", ["start", "end"][edge]),
                // Timestamps that fit neither way add nothing to the lengths.
                None => self.choose(Part::Time, Some(time).filter(|_| !is_open)),
            }
            return Ok(());
        }
        let are_too_long = 3 * overlaps[0].min(overlaps[1]) > rows.len();
        if is_assumed && are_too_long && rows.len() > FEWEST_VALUES {
            return self.refuse(format!(
                "column {length} states no unit, and many of its rows would overlap the next. Give \
                 the unit with --unit (ns, us, ms or s), or if it holds idle times, name it with --column"
            ));
        } else if is_assumed {
            let unit = Some(symbol(units[1])).filter(|it| *it != "s");
            let unit = unit.unwrap_or("seconds");
            self.note(format!(
                "column {length} states no unit, so {unit} are assumed; see --unit"
            ));
        }
        if is_open && !self.has(&[Part::End]) && overlaps[0] >= 5 && overlaps[1] == 0 {
            self.fill("stamp", "end");
        }
        Ok(())
    }

    /// The unit that is `shown`, or that makes them Unix time, or else seconds if they can be.
    fn of_stamps(&self, column: &Column, shown: Option<TimeUnit>) -> Result<TimeUnit, Problem> {
        let step = mean_step(&column.values);
        let are_ticks = is_whole(column) && (step > 100.0 || column.says("sample slot idx index"));
        let are_days = step < 0.1 && column.values.iter().all(|it| SPREADSHEET_DAYS.contains(it));
        let (what, units) = match shown.or(of_unix_time(column)) {
            None if are_ticks => ("ticks of a clock", "ns, us, ms or s"),
            None if are_days && !column.name.is_empty() => ("a spreadsheet's days", "d, or s"),
            unit => return Ok(unit.unwrap_or(TimeUnit::SECOND)),
        };
        self.refuse(format!(
            "column {column} looks like timestamps in {what}; give --time-unit or --unit ({units})"
        ))
    }

    /// The flag's unit, or else the header's, or else one that a title or comment states.
    fn stated_unit(&mut self, column: &Column) -> Result<Option<TimeUnit>, Problem> {
        let unclear = |text| format!("{} leaves the unit unclear; give --unit", quoted(text));
        if let Some(unit) = self.given.unit.or(column.unit) {
            if column.unit.is_some_and(|it| it != unit) {
                self.note(format!("--unit overrides the unit of column {column}"));
            }
            return Ok(Some(unit));
        } else if stated_in(column.name).is_some() {
            return self.refuse(unclear(column.name));
        }
        let mut found = None;
        for remark in &self.table.shape.remarks {
            // A remark with figures in it may be about something else: `min-gap (ms): 10`.
            let text = remark.text.to_lowercase();
            let is_about_it = (is_idle_name(&remark.text) && !text.contains("min-gap"))
                || text.contains("unit")
                || !text.contains(|c: char| c.is_ascii_digit());
            match (stated_in_remark(&remark.text), is_about_it) {
                (Some(Stated::Unit(it)), true) if found.unwrap_or(it) == it => found = Some(it),
                (Some(Stated::Unit(TimeUnit::SECOND)), _) if found.is_none() => {}
                (None, _) | (Some(Stated::Unclear), false) => {}
                _ => return Err(Problem::at(remark.line, unclear(&remark.text))),
            }
        }
        if let Some(unit) = found.filter(|unit| *unit != TimeUnit::SECOND).map(symbol) {
            self.note(format!("--unit {unit} is taken from a line above the data"));
        }
        Ok(found)
    }
}

fn symbol(unit: TimeUnit) -> &'static str {
    (SYMBOLS.into_iter().find(|it| it.parse() == Ok(unit))).unwrap_or("d")
}

/// The unit in which timestamps are dates of this century. A counter that merely happens to be
/// so large moves on by days where a log moves on by minutes.
fn of_unix_time(column: &Column) -> Option<TimeUnit> {
    let mut units = SYMBOLS[..4].iter().filter_map(|it| TimeUnit::from_word(it));
    units.find(|unit| {
        (column.values.iter()).all(|value| UNIX_TIME.contains(&unit.to_seconds(*value)))
            && !(is_whole(column) && unit.to_seconds(mean_step(&column.values)) > 1e4)
    })
}

fn is_whole(column: &Column) -> bool {
    column.values.iter().all(|value| value.fract() == 0.0)
}
