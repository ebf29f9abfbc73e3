//! Keeping the score of a policy on one channel.
//!
//! - `scorer`: brings windows and truth into step for the `accumulator`, which adds them up as `batch_means`
//! - `score`: the totals as figures; `prediction`: what a model expected of them
//! - `timeline`: a schedule over known periods, with made-up sensing errors

mod accumulator;
pub(crate) mod batch_means;
pub(crate) mod prediction;
mod score;
mod scorer;
mod timeline;

pub use batch_means::Estimate;
pub use prediction::Prediction;
pub use score::{Measured, Score, TimelineFigures};
pub use scorer::Scorer;
pub use timeline::Timeline;

use crate::{Action, Sensing, State, Window};
