//! What a pipeline finds in samples.

use idlewave_detector::{BurstLevel, Span};
use idlewave_policy::IdleBounds;
use idlewave_policy::access::Notice;

use crate::status::ActivePolicy;

/// What a pipeline has found. Channels are numbered as in
/// [`Config::channels`](crate::Config::channels).
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Output {
    /// Settled time, in samples. It tiles each channel.
    pub spans: Vec<Span>,
    /// The level of each burst that those spans end.
    pub levels: Vec<BurstLevel>,
    /// Idle periods that the radio transmitted in, and so saw only through windows.
    pub bounded: Vec<(usize, IdleBounds)>,
    /// Active mode's instructions, in order. They must not wait in a queue.
    pub permissions: Vec<Permission>,
}

impl Output {
    pub(crate) fn permit(&mut self, channel: usize, policy: ActivePolicy, notice: Notice) {
        // One that has not left yet is out of date, and may lie inside the burst just heard.
        (self.permissions).retain(|one| one.channel != channel || one.clear_until_s.is_none());
        self.permissions.push(Permission {
            channel,
            policy,
            clear_until_s: notice.clear_until_s,
        });
    }
}

/// Tells whoever transmits on an active channel when they may. It replaces the one before.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Permission {
    /// The channel's index.
    pub channel: usize,
    /// Who gives it.
    pub policy: ActivePolicy,
    /// The channel is clear until this time of the stream, which may have passed within the
    /// samples just pushed. `None` means vacate, now.
    pub clear_until_s: Option<f64>,
}
