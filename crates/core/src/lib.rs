//! The types that idlewave's crates share: a channel's [`State`], the [`Period`]s that a [`Tiler`]
//! makes of its time, IQ [`Samples`], and quantities with [`units`].
//!
//! Each crate re-exports those that it takes or returns, so a program seldom names this one.

mod period;
mod samples;
mod state;
mod tiler;
mod time_unit;
pub mod units;

pub use period::{Censored, Period};
pub use samples::Samples;
pub use state::State;
pub use tiler::Tiler;
