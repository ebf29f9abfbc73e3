//! How often must a radio that shares a channel stop and listen?
//!
//! Give a model of the channel's idle times and the price of sensing and of interfering, and get
//! the cheapest sensing schedule. This needs no radio:
//!
//! ```
//! use idlewave_policy::{Costs, Hed, Phase, PlanOptions, Policy, evaluate, plan};
//!
//! // Most gaps last about 0.5 ms, some 20 ms, and one in twenty a second.
//! let idle = Hed::new([
//!     Phase::new(0.70, 2000.0),
//!     Phase::new(0.25, 50.0),
//!     Phase::new(0.05, 1.0),
//! ])?;
//! // One sensing costs as much as a millisecond of interference.
//! let costs = Costs::new(0.5, 0.001, 1.0)?;
//!
//! let optimal = plan(Policy::Optimal, &idle, &costs, &PlanOptions::default())?;
//! let periodic = plan(Policy::BestPeriodic, &idle, &costs, &PlanOptions::default())?;
//! println!("sense after {:?} s, ...", &optimal.intervals_s()[..3]);
//!
//! let cost = |schedule| evaluate(schedule, &idle, &costs, 0.0).map(|means| means.cost);
//! assert!(cost(&optimal)? < 0.5 * cost(&periodic)?);
//! # Ok::<(), idlewave_policy::Error>(())
//! ```
//!
//! A MAC follows a schedule through [`SecondaryUser`], which takes events and returns actions:
//!
//! ```
//! use idlewave_policy::{Action, Schedule, SecondaryUser, Sensing, State, Window};
//!
//! let schedule = Schedule::repeating(vec![0.001, 0.004, 0.040])?;
//! let mut user = SecondaryUser::new(schedule, &Sensing::default(), 1)?;
//! let start_s = user.next_window_s();
//! let action = user.observe(Window { start_s, end_s: start_s, verdict: State::Idle });
//! assert_eq!(action, Action::Clear { from_s: 0.0, until_s: 0.001 });
//! # Ok::<(), idlewave_policy::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | get a model from measured idle times | [`fit`] |
//! | plan, and price a schedule exactly | [`plan()`], [`evaluate()`], [`Limit`] |
//! | try the policies on a trace | [`compare`], [`Timeline`] |
//! | follow a schedule, and score it live | [`SecondaryUser`], [`Scorer`], [`Prediction`] |
//! | send among short packets, and hit few | [`protective`], [`quiet_time`], [`ShortBursts`] |
//! | send packets over a whole band | [`link`] |
//! | write a policy of your own, and score it | [`access::Strategy`], [`replay`] |
//! | repeat the paper's experiments | [`MonteCarlo`], [`Throughput`], [`Hed::delayed`] |
//!
//! Times are seconds. The crate does no I/O and reads no clock, and all its randomness is seeded.
//! "The paper" is Senthilmurugan and Venkatesh, *Optimal Channel Sensing Strategy for Cognitive
//! Radio Networks with Heavy-Tailed Idle Times*.

pub mod compare;
pub mod fit;
pub mod link;
pub mod protective;
pub mod quiet_time;
pub mod replay;

mod envelope;
mod evaluate;
mod experiment;
mod hed;
mod interval;
mod live;
mod plan;
mod short_bursts;

pub use evaluate::evaluate;
pub use experiment::{MonteCarlo, Throughput};
pub use hed::{Hed, Phase};
pub use idlewave_access as access;
use idlewave_access::error;
pub use idlewave_access::{
    Action, Costs, Error, IdleBounds, Performance, Policy, Schedule, SecondaryUser, Sensing, State,
    Window,
};
pub use live::{Estimate, Measured, Prediction, Score, Scorer, Timeline, TimelineFigures};
pub use plan::{Limit, PlanOptions, optimality_gap, plan};
pub use short_bursts::{MostHit, ShortBursts};
