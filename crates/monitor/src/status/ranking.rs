//! Which of the daemon's channels to use.

use idlewave_core::{Basis, Offer, Ranking, Usable};
use idlewave_policy::Policy;

use super::{ChannelStatus, LinkStatus};

/// By what can be used of each within its limit on collisions, or else by its airtime, unless a link
/// has better evidence.
pub fn rank(channels: &[ChannelStatus], links: &[LinkStatus]) -> Ranking {
    let entry = |one: &ChannelStatus| {
        (
            one.name.clone(),
            Some(one.frequency_hz),
            one.offer,
            within_limit(one),
        )
    };
    rank_with_links(channels.iter().map(entry), links)
}

/// As [`Ranking::by`] a limit, until a link advises a policy: then by what that gets through.
pub fn rank_with_links(
    channels: impl Iterator<Item = (String, Option<f64>, Offer, Option<Usable>)>,
    links: &[LinkStatus],
) -> Ranking {
    if links.iter().all(|link| link.results.recommended.is_none()) {
        return Ranking::by(Basis::Limit, channels);
    }
    let on_links = channels.map(|(name, frequency_hz, offer, _)| {
        let usable = on_link(&name, links);
        (name, frequency_hz, offer, Some(usable))
    });
    Ranking::by(Basis::Link, on_links)
}

fn on_link(channel: &str, links: &[LinkStatus]) -> Usable {
    let has_it = |link: &&LinkStatus| link.channels.iter().any(|name| name == channel);
    let Some(LinkStatus { results, .. }) = links.iter().find(has_it) else {
        return Usable::new(0.0, Some(0.0));
    };
    let best = (results.recommended.as_ref()).and_then(|name| results.policies.get(name));
    let goodput = best.and_then(|figures| figures.channels.get(channel)?.goodput);
    goodput.map_or(Usable::UNKNOWN, |share| {
        Usable::new(share.mean, share.margin)
    })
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
