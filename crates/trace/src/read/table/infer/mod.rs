//! Fills in the flags that the user left out, from a table's header and first rows.
//!
//! A guess has no other way to act than through a flag. Where the signs for one conflict, the table
//! is refused with that flag's name.
//!
//! Each column has one of the `roles`. From these, `channels`, `times` and `marks` (states and
//! censoring, by a header's `legend`) choose what is read. `packets` knows the fields that give an
//! airtime, and `units` finds the units and which edge is stamped.

mod channels;
mod legend;
mod marks;
mod numbers;
mod packets;
mod roles;
mod times;
mod units;

pub(super) use numbers::kind_of_numbers;
pub(super) use roles::Role;

use super::columns::Table;
use super::reading::Reading;
use crate::read::options::ReadOptions;
use crate::read::stated::Part;
use crate::text::Problem;

/// `given` with its gaps filled. The first of the `notes` then lists the new flags.
pub(super) fn fill(
    table: &Table,
    given: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<ReadOptions, Problem> {
    let mut reading = Reading::new(table, given)?;
    let labels = [Role::RowNumbers, Role::Channel, Role::Frequency, Role::Unit];
    reading.candidates.retain(|it| !it.is(&labels));
    reading.choose(Part::Unit, table.find(|it| it.role == Role::Unit));
    reading.find_channels();
    reading.find_timestamps();
    reading.find_states();
    let numbers = reading.find_lengths()?;
    reading.read_marks()?;
    reading.find_frequencies()?;
    reading.find_units(numbers)?;
    Ok(reading.finish(numbers, notes))
}
