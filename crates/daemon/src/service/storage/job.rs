//! What the store's thread is given to write.

use std::collections::BTreeMap;
use std::sync::Arc;

use idlewave_policy::IdleBounds;
use idlewave_trace::{ChannelInfo, Level, State};

/// What a radio's spans are stored under. A new label begins a new run.
pub(crate) struct Label {
    pub(crate) radio: usize,
    /// What the wall clock says of sample 0.
    pub(crate) origin_ns: i64,
    pub(crate) settings_json: String,
    pub(crate) channels: Vec<ChannelInfo>,
}

/// A channel's state over some nanoseconds, counted from its radio's sample 0.
#[derive(Clone, Copy)]
pub(crate) struct Stretch {
    pub(crate) channel: usize,
    pub(crate) state: State,
    pub(crate) start_ns: i64,
    pub(crate) end_ns: i64,
}

pub(crate) struct Job {
    /// Each carries its own, so that no dropped job can leave later ones mislabelled.
    pub(crate) label: Arc<Label>,
    pub(crate) stretches: Vec<Stretch>,
    /// By channel, and the time at which the burst ends.
    pub(crate) levels: BTreeMap<(usize, i64), Level>,
    pub(crate) bounded: Vec<(usize, IdleBounds)>,
}
