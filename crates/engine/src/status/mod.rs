//! What is known of a channel, as plain data.
//!
//! Serialised, these types are the channels of the daemon's `/api/status`, and are kept in its
//! store. Fields may be added, with a default, but never renamed or removed.

// - `channel`: occupancy, noise and the model
// - `levels`: the bursts' SNR and frequency offset
// - `link`: the comparison with listen-before-talk
// - `policy`: one policy's schedule and score
// - `recent`: the last seconds, for drawing

#![expect(
    missing_docs,
    reason = "a field is documented where its name and unit leave a doubt"
)]

mod channel;
mod levels;
mod link;
mod policy;
mod recent;

pub(crate) use channel::explain;
pub use channel::{
    ChannelStatus, CostWeights, Histogram, ModelStatus, SurvivalPoint, WindowDesign,
};
pub use levels::Levels;
pub use link::LinkStatus;
pub use policy::{
    ActivePolicy, Estimate, Figures, PolicyStatus, ProtectiveStatus, TimelineFigures,
};
pub use recent::{RecentActivity, Sensings};
