//! The time of day.
//!
//! - `clock`: what a trace's times are by the wall clock
//! - `part`: some hours of each day, and a timeline cut to them
//! - `week`: occupancy by weekday and hour

mod clock;
mod part;
mod week;

pub use clock::Clock;
pub use part::DayPart;
pub use week::{Observed, Week};

use crate::period::SECOND_NS;

const MINUTE_NS: i64 = 60 * SECOND_NS;
const HOUR_NS: i64 = 60 * MINUTE_NS;
const DAY_NS: i64 = 24 * HOUR_NS;
