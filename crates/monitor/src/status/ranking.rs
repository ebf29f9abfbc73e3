//! Which of the daemon's channels to use.

use idlewave_core::{Basis, Ranking, Usable};
use idlewave_policy::Policy;

use super::ChannelStatus;

/// By what can be used of each within its limit on collisions, or else by its airtime.
pub fn rank(channels: &[ChannelStatus]) -> Ranking {
    let entry = |one: &ChannelStatus| {
        let frequency_hz = Some(one.frequency_hz);
        (one.name.clone(), frequency_hz, one.offer, within_limit(one))
    };
    Ranking::by(Basis::Limit, channels.iter().map(entry))
}

fn within_limit(channel: &ChannelStatus) -> Option<Usable> {
    // Silence for want of training says nothing of the channel.
    let is_trained = !channel.protective.as_ref()?.learning;
    let score = channel.policy(Policy::Protective).filter(|_| is_trained);
    let usable = score.and_then(|score| {
        let (used, margin) = (score.timeline.idle_used?, score.timeline.idle_used_margin);
        Some(Usable::of_idle(
            used,
            margin,
            channel.idle_s,
            channel.busy_s,
        ))
    });
    Some(usable.unwrap_or(Usable::UNKNOWN))
}
