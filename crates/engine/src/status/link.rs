//! A link across a radio's channels.

use idlewave_policy::link::Results;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LinkStatus {
    pub radio: String,
    pub channels: Vec<String>,
    /// The policy that gives permissions, in active mode.
    pub in_charge: Option<String>,
    /// As `idlewave link --json` gives them, over this run and earlier ones. It has no policies
    /// until they have been trained.
    #[serde(flatten)]
    pub results: Results,
}
