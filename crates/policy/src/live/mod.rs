//! Following a schedule on a channel, and keeping score.

mod bounds;
pub(crate) mod ledger;
mod prediction;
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
