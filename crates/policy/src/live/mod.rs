//! Following a schedule on a channel, and keeping score.
//!
//! - `user`: the secondary user; `sensing`, its receiver; `false_alarms` and `bounds`, what it infers
//! - `scorer`: brings windows and truth into step for `referee`, which adds them up in a `ledger`
//! - `score`: the totals as figures; `prediction`: what a model expected of them
//! - `timeline`: all of these over known periods

mod bounds;
mod false_alarms;
pub(crate) mod ledger;
pub(crate) mod prediction;
mod referee;
mod score;
mod scorer;
mod sensing;
mod timeline;
mod user;

pub use bounds::IdleBounds;
pub use ledger::Estimate;
pub use prediction::Prediction;
pub use score::{Measured, Score, TimelineFigures};
pub use scorer::Scorer;
pub use sensing::{Sensing, State, Window};
pub use timeline::Timeline;
pub use user::{Action, SecondaryUser};
