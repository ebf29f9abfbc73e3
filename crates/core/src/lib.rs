//! The types that idlewave's crates share: a channel's [`State`], the [`Period`]s that a [`Tiler`]
//! makes of its time, IQ [`Samples`], the [`Airtime`] by which a [`Ranking`] orders channels, and
//! quantities with [`units`].
//!
//! Each crate re-exports those that it takes or returns, so a program seldom names this one. Without
//! the default feature `std` it is `no_std`, and has only states and periods.

#![cfg_attr(not(feature = "std"), no_std)]

#[cfg(feature = "std")]
mod airtime;
mod period;
#[cfg(feature = "std")]
mod ranking;
#[cfg(feature = "std")]
mod samples;
mod state;
mod tiler;
#[cfg(feature = "std")]
mod time_unit;
#[cfg(feature = "std")]
pub mod units;

#[cfg(feature = "std")]
pub use airtime::{Airtime, Offer};
pub use period::{Censored, Period};
#[cfg(feature = "std")]
pub use ranking::{Basis, Ranked, Ranking, Usable};
#[cfg(feature = "std")]
pub use samples::Samples;
pub use state::State;
pub use tiler::Tiler;
