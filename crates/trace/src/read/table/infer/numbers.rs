//! `--values`, for a column whose name does not tell. It needs the whole column, not just the head.

use crate::read::options::{ReadOptions, Values};
use crate::read::table::plan::Kind;
use crate::read::table::series::{self, Monotonic};
use crate::text::Problem;

/// The kind of a whole column of [`Kind::Numbers`], in which a 1 was read as `one`.
pub(in crate::read::table) fn kind_of_numbers(
    values: &[f64],
    one: f64,
    options: &ReadOptions,
) -> Result<Kind, Problem> {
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
