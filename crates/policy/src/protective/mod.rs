//! The `protective` policy of `idlewave-access`, and its score on one channel's timeline.

mod replay;
mod scored;

pub use idlewave_access::protective::{Memory, Protection, Protective, ProtectiveUser};
pub use replay::{Outcome, Replay};
pub use scored::ScoredUser;
