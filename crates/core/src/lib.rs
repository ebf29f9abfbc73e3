//! The types that idlewave's crates share: a channel's [`State`], the [`Period`]s that a [`Tiler`]
//! makes of its time, IQ [`Samples`], the [`Airtime`] by which a [`Ranking`] orders channels, and
//! quantities with [`units`].
//!
//! Each crate re-exports those that it takes or returns, so a program seldom names this one.

mod airtime;
mod period;
mod ranking;
mod samples;
mod state;
mod tiler;
mod time_unit;
pub mod units;

pub use airtime::{Airtime, Offer};
pub use period::{Censored, Period};
pub use ranking::{Ranked, Ranking};
pub use samples::Samples;
pub use state::State;
pub use tiler::Tiler;
