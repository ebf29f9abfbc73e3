//! One row of a log: an arrival, an interval, a state or a slot.

use super::memory::push;
use super::periods::moment_ns;
use super::plan::Kind;
use crate::State;
use crate::period::nanoseconds;
use crate::read::notes::Notes;
use crate::text::Problem;

/// The year 2250, near where nanoseconds overflow.
const LATEST_S: f64 = 8.8e9;

/// A state from some moment on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Event {
    pub(super) state: State,
    /// Its number in the table's [`Split`](super::split::Split).
    pub(super) source: u32,
    pub(super) start_ns: i64,
    /// Zero where it is not known.
    pub(super) length_ns: i64,
}

impl Event {
    pub(super) fn slot(state: State) -> Self {
        Self {
            state,
            source: 0,
            start_ns: 0,
            length_ns: 0,
        }
    }

    /// What the row does not give is NaN. `None` if that leaves it without a time.
    pub(super) fn new(
        state: State,
        start_s: f64,
        end_s: f64,
        length_s: f64,
    ) -> Result<Option<Self>, &'static str> {
        if start_s.is_nan() && end_s.is_nan() {
            return Ok(None);
        } else if start_s.abs() > LATEST_S || end_s.abs() > LATEST_S {
            return Err("a timestamp is out of range; give its unit with --time-unit");
        } else if end_s < start_s {
            return Err(
                "this period ends before it starts; mend it, or start the line with # to skip it",
            );
        }
        let start_ns = match start_s.is_nan() {
            true => moment_ns(end_s).saturating_sub(nanoseconds(length_s)),
            false => moment_ns(start_s),
        };
        let length_ns = match end_s.is_nan() {
            true => nanoseconds(length_s),
            false => moment_ns(end_s).saturating_sub(start_ns),
        };
        Ok(Some(Self {
            state,
            source: 0,
            start_ns,
            length_ns,
        }))
    }

    pub(super) fn end_ns(&self) -> i64 {
        self.start_ns.saturating_add(self.length_ns)
    }
}

/// A column of numbers that turned out to be slots or arrivals. `missing` holds the places
/// of its empty cells.
pub(super) fn of_numbers(
    kind: Kind,
    numbers: &[f64],
    missing: &[usize],
    notes: &mut Notes,
) -> Result<Vec<Event>, Problem> {
    notes.push(match kind {
        Kind::Slots => "1 is read as busy, and 0 as idle",
        _ => "the values only rise, or nearly so, and are read as timestamps; for sorted idle times, give --values idle-times",
    });
    let (mut events, mut missing) = (Vec::new(), missing.iter().peekable());
    for (place, &number) in numbers.iter().enumerate() {
        while kind == Kind::Slots && missing.next_if_eq(&&place).is_some() {
            push(&mut events, Event::slot(State::Unknown))?;
        }
        let event = match kind {
            Kind::Slots if number == 0.0 => Some(Event::slot(State::Idle)),
            Kind::Slots => Some(Event::slot(State::Busy)),
            _ => Event::new(State::Busy, number, f64::NAN, f64::NAN).map_err(Problem::new)?,
        };
        event.map_or(Ok(()), |event| push(&mut events, event))?;
    }
    Ok(events)
}
