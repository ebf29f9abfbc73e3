//! `--time-column`, `--end-column` and `--length-column`.

use super::Role::{self, *};
use super::{Part, Problem, Reading};
use crate::read::options::Values;
use crate::read::table::columns::{Column, Content, list};
use crate::read::table::flags::state_in;
use crate::read::table::names::stated_in;
use crate::read::table::reading::Choice;
use crate::read::table::series::{FEWEST_VALUES, even_step, interleave, is_even, is_monotonic};

const TIMES: [Part; 3] = [Part::Time, Part::End, Part::Length];
const CENSORINGS: [Role; 3] = [Censoring, StartCensoring, EitherCensoring];
const IDLE_EDGES: &str = "idle gap free off silence quiet vacant";
const WEIGHTS: &str =
    "count counts occurrences probability density pdf pmf cdf ecdf ccdf survival km";

fn is_numbers(column: &Column) -> bool {
    column.content == Content::Numbers && column.role != State && !column.is(&CENSORINGS)
}

impl<'a> Reading<'a> {
    /// Whether the user said what the rows are, which outranks any sign.
    fn is_told(&self) -> bool {
        self.asked.is_some() || self.given.values.is_some() || self.is_named(&TIMES)
    }

    fn the(&self, roles: &[Role]) -> Choice<'a> {
        self.only(|it| is_numbers(it) && it.is(roles))
    }

    pub(super) fn find_timestamps(&mut self) {
        let (values, length) = (self.given.values, self.get(Part::Length));
        let is_idle = |it: &Column| it.is(&[Idle, Interval]) && !self.is_given(Part::Time);
        if values == Some(Values::IdleTimes) || length.is_some_and(is_idle) {
            return;
        }
        let is_date = |it: &Column| it.content == Content::Dates;
        let is_time = |it: &Column| is_numbers(it) || is_date(it);
        let with = |role: Role| self.find(|it| is_time(it) && it.role == role && !it.is_flags);
        // Beside states or bursts, a few rising values are sign enough.
        let is_event =
            |it: &Column| it.content == Content::States || it.is(&[State, Busy, Frequency]);
        let is_log = self.table.find(is_event).is_some() || self.phy().is_some();
        let channel = self.table.find(|it| it.is(&[Channel, Frequency]));
        let rises = |it: &Column| {
            let (own, fewest) = (it.on_first(channel), if it.role == Time { 2 } else { 4 });
            let keeps_rising = |all: &[f64]| all.len() >= fewest && all.is_sorted_by(|a, b| a < b);
            is_monotonic(&it.values) || (is_log && (keeps_rising(&own) || keeps_rising(&it.values)))
        };
        let is_stamps = |it: &Column| match it.role {
            Time | Unnamed | Unknown if (is_log || self.candidates.len() > 1) && rises(it) => true,
            _ => it.is(&[Start, Timestamp]) || values.is_some(),
        };
        let asked = self.asked.filter(|it| is_date(it) || is_stamps(it));
        let named = self.get(Part::Time).or(asked).or(with(Start));
        let may_pair = |it: &&Column| named.is_none() && is_time(it) && !it.is(&[Other, Timestamp]);
        let unread = Vec::from_iter(self.unread());
        let mut pairs = unread.windows(2).filter(|it| it.iter().all(may_pair));
        let pair = pairs.find(|it| interleave(&it[0].values, &it[1].values));
        let time = (named.or(pair.map(|it| it[0])))
            .or(self.find(|it| is_date(it) && !it.is(&[End, Idle, Busy, Duration])))
            .or(with(Timestamp))
            .or(with(Time).filter(|it| is_stamps(it)))
            .or(self.find(|it| is_time(it) && it.role != Other && is_stamps(it)));
        let end = pair.map(|it| it[1]).or(with(End));
        let is_stamped_at_end = self.given.stated.stamp_is_end == Some(true) && time.is_some();
        self.choose(Part::Time, time);
        self.choose(Part::End, end.filter(|_| end != time && !is_stamped_at_end));
    }

    /// Returns a column of numbers whose name does not say what they are, if that is all there is.
    pub(super) fn find_lengths(&mut self) -> Result<Choice<'a>, Problem> {
        let (time, end) = (self.get(Part::Time), self.get(Part::End));
        let censoring = self.find(|it| it.role == Censoring);
        let taken = [time, end, self.get(Part::State)];
        let asked = self.asked.filter(|it| !taken.contains(&Some(it)));
        if let Some(state) = self.get(Part::State) {
            let has_stamps = time.is_some_and(|it| it.role != Start);
            let sole = (self.only(|it| is_numbers(it) && it.role != Other))
                .filter(|it| end.is_none() && (it.role == Time || !has_stamps));
            let named = self.the(&[Duration, Length]).or(self.the(&[Busy, Idle]));
            self.choose(Part::Length, asked.or(named).or(sole));
            if self.has(&[Part::Length]) && censoring.is_some() {
                self.choose(Part::Censored, censoring);
            } else if state.all(|cell| state_in(cell) == Some(crate::State::Busy)) {
                self.fill("between", "idle");
            }
            return Ok(None);
        }
        let idle = self.find(|it| is_numbers(it) && it.role == Idle && self.asked.is_none());
        let survival = (censoring.or(self.get(Part::Censored))).and(self.the(&[Duration]));
        let is_list = asked
            .or(idle)
            .or(survival.filter(|_| end.is_none()))
            .is_some();
        let Some(stamp) = time.or(end).filter(|_| !is_list || self.is_named(&TIMES)) else {
            self.choose(Part::Time, None);
            self.choose(Part::End, None);
            self.choose(Part::Censored, censoring);
            return self.of_idle_times(asked);
        };
        if time.and(end).is_none() {
            // Beside a mere timestamp, `length` is in bytes.
            let in_time = self.the(&[Length]).filter(|_| stamp.is(&[Start, End]));
            let named = self.the(&[Busy]).or(self.the(&[Duration]));
            self.choose(Part::Length, asked.or(named).or(in_time));
            self.find_airtime(stamp)?;
            if !self.has(&[Part::Length, Part::Size]) {
                return self.of_arrivals(stamp);
            }
        }
        let length = self.get(Part::Length);
        let is_idle = stamp.says(IDLE_EDGES) || length.is_some_and(|it| it.role == Idle);
        self.fill("between", if is_idle { "busy" } else { "idle" });
        // A driver's counters give the busy time in each second, and not where it lay.
        let are_steps = stamp.role != Start && self.phy().is_none() && is_even(&stamp.values, 1e-2);
        match length.filter(|it| are_steps && it.varies() && !self.is_told()) {
            Some(length) => self.refuse(format!(
                "its timestamps are evenly spaced, so column {length} may be a total for each \
                 step. If each row is one burst, name it with --length-column"
            )),
            None => Ok(None),
        }
    }

    fn of_arrivals(&mut self, stamp: &'a Column<'a>) -> Result<Choice<'a>, Problem> {
        self.choose(Part::End, None);
        self.choose(Part::Time, Some(stamp).filter(|_| !self.has(&[Part::End])));
        if self.is_told() || self.is_given(Part::Length) {
            return Ok(None);
        }
        self.check_labels()?;
        let may_be_times = |it: &Column| match it.role {
            Unknown => it.unit.is_some(),
            // The fraction of a second may have a column of its own: `ts_sec,ts_usec`.
            Timestamp => it.unit.is_some() && !is_monotonic(&it.values),
            Time => !is_monotonic(&it.values),
            _ => it.is(&[Unnamed, Busy, Duration, Conflicting]),
        };
        // As pandas and spreadsheets write a length: `0 days 00:00:00.25`.
        let is_clocks = |it: &Column| it.is(&[Idle, Busy, Duration]) && it.all(|c| c.contains(':'));
        // A meter's log jitters. So does a beacon, but its rows also say who sent what.
        let step = even_step(stamp.values.iter().copied(), 0.25);
        let is_meter = step.is_some_and(|step| step <= 1.0) && self.unread().all(is_numbers);
        let is_steady = is_even(&stamp.values, if is_meter { 0.25 } else { 1e-4 });
        let is_bare = stamp.content == Content::Numbers;
        let doubt = if let Some(column) = self.find(|it| is_numbers(it) && may_be_times(it)) {
            format!("it is unclear what column {column} holds")
        } else if let Some(clocks) = self.find(is_clocks) {
            format!("the lengths in column {clocks} are not numbers")
        } else if is_steady && self.unread().any(is_numbers) {
            "its timestamps are evenly spaced, as readings are and bursts are not".to_owned()
        } else if is_bare && stamp.role == Time && self.unread().any(|it| it.is(&CENSORINGS)) {
            "beside censoring, it may hold sorted idle times, for --values idle-times".to_owned()
        } else if is_bare && stamp.is(&[Unnamed, Unknown]) {
            self.choose(Part::Time, None);
            return self.of_idle_times(Some(stamp));
        } else {
            return Ok(None);
        };
        self.refuse(format!(
            "{doubt}. Name a column of idle times with --column, or of bursts' lengths with \
             --length-column; or to read each row as an arrival, name {stamp} with --time-column"
        ))
    }

    fn of_idle_times(&mut self, asked: Choice<'a>) -> Result<Choice<'a>, Problem> {
        let is_censored = self.has(&[Part::Censored]);
        let survival = self.the(&[Duration, Time]).filter(|_| is_censored);
        let named = self.the(&[Idle]).or(self.the(&[Interval])).or(survival);
        // A name that is not known here will do for a lone column, or with a unit of time.
        let sole = self.only(is_numbers).filter(|it| match it.role {
            Unknown => self.candidates.len() == 1 || stated_in(it.name).is_some(),
            _ => !it.is(&[Other, Busy, Conflicting]),
        });
        let Some(length) = self.get(Part::Length).or(asked).or(named).or(sole) else {
            let all = list(&self.table.columns);
            return self.refuse(format!(
                "no one column is plainly idle times or timestamps; name it with --column: {all}"
            ));
        };
        self.choose(Part::Length, Some(length));
        let is_bits = |cell: &str| cell.len() >= 8 && cell.bytes().all(|it| b"01".contains(&it));
        let is_sorted = length.values.len() >= FEWEST_VALUES && length.values.is_sorted();
        let weights = self.find(|it| it.says(WEIGHTS) && is_sorted && !self.is_told());
        if length.all(is_bits) && self.given.values.is_none() {
            return self
                .refuse("it may be an occupancy vector; separate its 0 and 1, and give --slot");
        } else if let Some(weights) = weights {
            return self.refuse(format!(
                "with column {weights}, it looks like a histogram or a distribution, which cannot \
                 be fitted. If each row is one idle period, name its column with --column"
            ));
        } else if length.role != Idle && !self.is_told() {
            self.check_labels()?;
        }
        let is_named = length.is(&[Idle, Interval, Duration, Busy, Conflicting]);
        if is_named || is_censored || self.is_given(Part::Length) {
            self.fill("values", "idle-times");
            return Ok(None);
        }
        self.choose(Part::Length, None);
        Ok(Some(length))
    }

    /// Rows that differ only in their time and two labels in turn, like `tx_start` and `tx_end`.
    fn check_labels(&self) -> Result<(), Problem> {
        let is_labels = |it: &&Column| it.content == Content::Text || it.is_flags;
        let labels = self.only(|it| it.varies()).filter(is_labels);
        let labels = labels.filter(|it| it.cells.len() >= FEWEST_VALUES);
        match labels.filter(|it| it.cells.windows(3).all(|it| it[0] == it[2])) {
            Some(labels) if !self.is_given(Part::State) => self.refuse(format!(
                "column {labels} alternates, as states do. If it holds them, give --state-column \
                 and --busy-value; otherwise --state-column none"
            )),
            _ => Ok(()),
        }
    }
}
