//! What a channel-access policy is, the policies that idlewave brings, and the rules around them.
//!
//! A policy is a [`Strategy`]: it is told what its radio heard and did, and is asked what to do
//! next. This one is listen-before-talk with a quiet time:
//!
//! ```
//! use idlewave_access::{Step, Strategy, View};
//!
//! struct Patient;
//!
//! impl Strategy for Patient {
//!     fn name(&self) -> &str {
//!         "patient"
//!     }
//!
//!     fn next(&mut self, view: &View) -> Step {
//!         let longest = view.candidates().max_by(|&a, &b| view.silence_s(a).total_cmp(&view.silence_s(b)));
//!         match longest.filter(|_| view.packet_s().is_some()) {
//!             Some(channel) if view.silence_s(channel) >= 0.02 => Step::Send { channel },
//!             Some(channel) => view.wait_until(view.heard(channel).silent_since_s + 0.02),
//!             None => view.wait(),
//!         }
//!     }
//! }
//! ```
//!
//! A policy needs no safety code. Its [`Seat`] hides what a half-duplex radio could not hear, and
//! the seat's [`Guard`] refuses any step that breaks a rule. `idlewave-policy` replays seats on a
//! trace, and `idlewave-engine` runs them on a radio.
//!
//! | Policies | Are in |
//! |---|---|
//! | The paper's sensing schedules | [`Scheduled`], which follows a [`Schedule`] |
//! | `protective` | [`protective`] |
//! | `aloha`, `csma`, `lbt`, `quietest`, `quiet-time` | [`baselines`] |
//!
//! Times are seconds. Without the default feature `std` the crate is `no_std` with `alloc`, and
//! lacks only [`Sensing::with_energy_detector`].

#![no_std]

extern crate alloc;
#[cfg(any(test, feature = "std"))]
extern crate std;

pub mod baselines;
#[doc(hidden)]
pub mod error;
pub mod protective;

mod costs;
mod guard;
mod name;
mod policy;
mod receiver;
mod schedule;
mod seat;
mod strategy;
mod terms;
mod view;

pub use costs::{Costs, Performance};
pub use error::Error;
pub use guard::{DutyCycle, Guard, Interlock, Notice, VacateOn};
pub use idlewave_core::State;
pub use name::Name;
pub use policy::Policy;
pub use receiver::{Receiver, Window};
pub use schedule::{
    Action, BoundsTracker, IdleBounds, Interval, Schedule, Scheduled, SecondaryUser, Sensing,
};
pub use seat::{Record, Seat};
pub use strategy::{Belief, Event, Refusal, Step, Strategy};
pub use terms::{Hears, Terms};
pub use view::{Heard, View};

/// What `std`'s prelude would give.
mod prelude {
    pub(crate) use alloc::borrow::ToOwned;
    pub(crate) use alloc::boxed::Box;
    pub(crate) use alloc::string::{String, ToString};
    pub(crate) use alloc::vec::Vec;
    pub(crate) use alloc::{format, vec};

    #[cfg(not(any(test, feature = "std")))]
    #[allow(unused_imports)]
    pub(crate) use num_traits::Float;
}
