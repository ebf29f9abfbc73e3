//! Following a schedule on a channel, and keeping score.
//!
//! - `user`: the secondary user; `sensing`, its receiver; `false_alarms` and `bounds`, what it infers
//! - `scorer`: brings windows and truth into step for the `accumulator`, which adds them up as `batch_means`
//! - `score`: the totals as figures; `prediction`: what a model expected of them
//! - `timeline`: all of these over known periods

mod accumulator;
pub(crate) mod batch_means;
mod bounds;
mod false_alarms;
pub(crate) mod prediction;
mod score;
mod scorer;
mod sensing;
mod timeline;
mod user;

pub use batch_means::Estimate;
pub use bounds::IdleBounds;
pub use prediction::Prediction;
pub use score::{Measured, Score, TimelineFigures};
pub use scorer::Scorer;
pub use sensing::{Sensing, State, Window};
pub use timeline::Timeline;
pub use user::{Action, SecondaryUser};
