//! What kind of table a file is, and which columns it is read from. It is decided here alone.

use super::candidates::Candidates;
use super::columns::{Column, Content, list};
use super::roles::{Role, Yes, is_of_idle_time};
use super::series::{self, Monotonic};
use crate::read::options::{ReadOptions, Values};
use crate::text::Problem;
use crate::{Censored, State};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// Numbers with no telling name. [`of_numbers`] decides once all are read.
    Numbers,
    /// Lengths of idle periods, perhaps with their censoring.
    IdleTimes,
    /// A state and a length for each period in turn, as in our own CSV.
    Trace,
    /// Two of a start, an end and a length. Without a state, the time between rows is the other.
    Intervals(State),
    /// The state from each timestamp to the next.
    States,
    /// The state in each slot, with no times.
    Slots,
    /// The moments at which bursts began.
    Arrivals,
}

/// The columns that are read.
#[derive(Clone, Copy, Default)]
pub(super) struct Chosen<'a> {
    pub(super) start: Option<&'a Column>,
    pub(super) end: Option<&'a Column>,
    pub(super) length: Option<&'a Column>,
    /// With what a yes stands for.
    pub(super) state: Option<(&'a Column, State)>,
    pub(super) censoring: Option<(&'a Column, Censored)>,
}

impl<'a> Chosen<'a> {
    pub(super) fn times(&self) -> impl Iterator<Item = &'a Column> + use<'a> {
        [self.start, self.end, self.length].into_iter().flatten()
    }

    pub(super) fn has(&self, column: &Column) -> bool {
        let flags = [self.state.map(|it| it.0), self.censoring.map(|it| it.0)];
        let mut read = self.times().chain(flags.into_iter().flatten());
        read.any(|it| it.place == column.place)
    }
}

impl<'a> Candidates<'a> {
    pub(super) fn decide(&self) -> Result<(Kind, Chosen<'a>), Problem> {
        let mut chosen = Chosen::default();
        (chosen.start, chosen.end) = self.timestamps();
        chosen.state = self.state(chosen.start);
        chosen.censoring = self.censoring();
        let is_left = |it: &&Column| {
            let is_state = chosen.state.is_some() && matches!(it.yes, Some(Yes::State(_)));
            let is_flag = it.may_be_censoring() || (is_state && it.is_flags);
            it.content == Content::Numbers && !is_flag && !chosen.has(it)
        };
        let rest: Vec<&Column> = self.columns.iter().copied().filter(is_left).collect();
        let asked = self.asked.filter(|it| !chosen.has(it));

        let is_named_idle = self.asked.is_none() && rest.iter().any(|it| it.role == Role::Idle);
        let is_survival = chosen.censoring.is_some()
            && chosen.end.is_none()
            && only(&rest, &[Role::Duration]).is_some();
        let has_times = chosen.start.or(chosen.end).is_some();
        let kind = if chosen.state.is_some() {
            self.with_states(&mut chosen, asked, &rest)
        } else if has_times && asked.is_none() && !is_named_idle && !is_survival {
            self.with_timestamps(&mut chosen, &rest)?
        } else {
            self.with_lengths(&mut chosen, asked, &rest)?
        };
        if !matches!(kind, Kind::IdleTimes | Kind::Trace) {
            chosen.censoring = None;
        }
        Ok((kind, chosen))
    }

    fn with_states(
        &self,
        chosen: &mut Chosen<'a>,
        asked: Option<&'a Column>,
        rest: &[&'a Column],
    ) -> Kind {
        let lengths = Vec::from_iter(rest.iter().copied().filter(|it| it.role != Role::Other));
        let named =
            only(rest, &[Role::Duration, Role::Length]).or(only(rest, &[Role::Busy, Role::Idle]));
        let sole = (lengths.first().copied())
            .filter(|_| lengths.len() == 1 && chosen.end.is_none())
            .filter(|it| {
                it.role == Role::Time || chosen.start.is_none_or(|start| start.role == Role::Start)
            });
        chosen.length = asked.or(named).or(sole);
        let is_ours = chosen.censoring.is_some()
            || self.has_channels
            || chosen.start.is_none_or(|it| it.values.is_sorted());
        let has_gaps = chosen.state.is_some_and(|(column, _)| column.is_all_busy);
        let intervals = Kind::Intervals(if has_gaps {
            State::Busy
        } else {
            State::Unknown
        });
        match (chosen.start, chosen.end, chosen.length) {
            (start, _, Some(_)) if is_ours && (!has_gaps || chosen.censoring.is_some()) => {
                // A mere timestamp beside a length may be either end of it.
                (chosen.start, chosen.end) = (start.filter(|it| it.role == Role::Start), None);
                Kind::Trace
            }
            (Some(_), Some(_), _) | (Some(_), _, Some(_)) | (_, Some(_), Some(_)) => intervals,
            (Some(_), ..) => Kind::States,
            (None, _, Some(_)) => Kind::Trace,
            (None, _, None) => Kind::Slots,
        }
    }

    fn with_timestamps(
        &self,
        chosen: &mut Chosen<'a>,
        rest: &[&'a Column],
    ) -> Result<Kind, Problem> {
        let Some(stamp) = chosen.start.or(chosen.end) else {
            return Ok(Kind::Arrivals);
        };
        if chosen.start.and(chosen.end).is_none() {
            let is_edge = matches!(stamp.role, Role::Start | Role::End);
            chosen.length = (only(rest, &[Role::Busy]).or(only(rest, &[Role::Duration]))).or(only(
                rest,
                &[Role::Length],
            )
            .filter(|_| is_edge));
        }
        if chosen.length.or(chosen.start.and(chosen.end)).is_some() {
            let state = if is_of_idle_time(&stamp.name) {
                State::Idle
            } else {
                State::Busy
            };
            return Ok(Kind::Intervals(state));
        }
        (chosen.start, chosen.end) = (Some(stamp), None);
        if self.asked.is_some() || self.values.is_some() {
            return Ok(Kind::Arrivals);
        }
        let refuse = |doubt: String| {
            let message = format!(
                "{doubt}. Name the column of idle times with --column, or that of the timestamps, \
                 {}, to read each row as a burst's arrival",
                stamp.describe()
            );
            Err(Problem::at(self.line, message))
        };
        let may_be_times = |it: &&Column| match it.role {
            Role::Unknown => it.has_unit(),
            Role::Unnamed | Role::Busy | Role::Duration => true,
            Role::Time => !series::is_monotonic(&it.values),
            // The fraction of a second may have a column of its own: `ts_sec,ts_usec`.
            Role::Timestamp => it.has_unit() && !series::is_monotonic(&it.values),
            _ => false,
        };
        let doubtful = Vec::from_iter(rest.iter().copied().filter(may_be_times));
        // A meter's log jitters. So does a beacon, but its rows also say who sent what.
        let step = |tolerance| series::even_step(stamp.values.iter().copied(), tolerance);
        let is_meter =
            rest.len() + 1 == self.columns.len() && step(0.25).is_some_and(|step| step <= 1.0);
        let is_even =
            stamp.values.len() >= series::FEWEST_VALUES && (step(1e-4).is_some() || is_meter);
        let censoring = self.find(|it| it.may_be_censoring());
        if !doubtful.is_empty() {
            refuse(format!(
                "it is unclear what these columns hold: {}",
                list(doubtful)
            ))
        } else if is_even && !rest.is_empty() {
            refuse("its timestamps are evenly spaced, as readings are and bursts are not".into())
        } else if let Some(flags) =
            censoring.filter(|_| stamp.role == Role::Time && stamp.content == Content::Numbers)
        {
            let message = format!(
                "beside column {}, column {} may hold timestamps or sorted idle times; say which \
                 with --values timestamps or --values idle-times",
                flags.describe(),
                stamp.describe()
            );
            Err(Problem::at(self.line, message))
        } else if stamp.content == Content::Numbers
            && matches!(stamp.role, Role::Unnamed | Role::Unknown)
        {
            (chosen.start, chosen.length) = (None, Some(stamp));
            Ok(Kind::Numbers)
        } else {
            Ok(Kind::Arrivals)
        }
    }

    fn with_lengths(
        &self,
        chosen: &mut Chosen<'a>,
        asked: Option<&'a Column>,
        rest: &[&'a Column],
    ) -> Result<Kind, Problem> {
        let refuse = |message: String| Err(Problem::at(self.line, message));
        let survival =
            only(rest, &[Role::Duration, Role::Time]).filter(|_| chosen.censoring.is_some());
        let named = only(rest, &[Role::Idle])
            .or(only(rest, &[Role::Interval]))
            .or(survival);
        let length = match (asked.or(named), rest) {
            (Some(column), _) => column,
            (None, [column]) if column.may_be_idle_times(self.columns.len() == 1) => column,
            (None, []) => return refuse(
                "no column looks like idle times or timestamps; if one is, name it with --column"
                    .into(),
            ),
            (None, [column]) => {
                return refuse(format!(
                    "column {} does not look like idle times or timestamps; if it is, name it with --column",
                    column.describe()
                ));
            }
            (None, _) => {
                return refuse(format!(
                    "several columns hold numbers; pick the idle times or timestamps with --column: {}",
                    list(rest.iter().copied())
                ));
            }
        };
        (chosen.start, chosen.end, chosen.length) = (None, None, Some(length));
        let is_told = matches!(
            length.role,
            Role::Idle | Role::Interval | Role::Duration | Role::Busy
        );
        Ok(match is_told || chosen.censoring.is_some() {
            true => Kind::IdleTimes,
            false => Kind::Numbers,
        })
    }
}

/// The column with one of `roles`, if there is exactly one.
fn only<'a>(columns: &[&'a Column], roles: &[Role]) -> Option<&'a Column> {
    let mut found = columns.iter().filter(|it| roles.contains(&it.role));
    found.next().copied().filter(|_| found.next().is_none())
}

/// The kind of a whole column of [`Kind::Numbers`], in which a 1 was read as `one`.
pub(super) fn of_numbers(values: &[f64], one: f64, options: &ReadOptions) -> Result<Kind, Problem> {
    let are_among = |codes: &[f64]| values.iter().all(|it| codes.iter().any(|n| *it == n * one));
    let is_mixed = values.iter().any(|value| *value != values[0]);
    match options.values {
        Some(Values::IdleTimes) => return Ok(Kind::IdleTimes),
        Some(Values::Timestamps) => return Ok(Kind::Arrivals),
        None if (is_mixed || options.slot_s.is_some()) && are_among(&[0.0, 1.0]) => {
            return Ok(Kind::Slots);
        }
        None if is_mixed && values.len() >= 100 && are_among(&[-1.0, 0.0, 1.0, 2.0, 255.0]) => {
            return Err(Problem::new(
                "it looks like an occupancy vector in other codes than 0 and 1; write 1 for busy \
                 and 0 for idle, and give --slot. For idle times, give --values idle-times",
            ));
        }
        None if !series::is_monotonic(values) => return Ok(Kind::IdleTimes),
        None => {}
    }
    match series::tell_apart(values) {
        Monotonic::Timestamps => Ok(Kind::Arrivals),
        Monotonic::SortedLengths => Ok(Kind::IdleTimes),
        Monotonic::Unclear => Err(Problem::new(
            "its values are in order, so they may be timestamps or sorted idle times; say which \
             with --values timestamps or --values idle-times",
        )),
    }
}
