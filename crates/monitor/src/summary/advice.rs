//! The one piece of advice on a channel, in the words that the terminal and the dashboard share.

use idlewave_core::units::{small_percent, time};
use idlewave_policy::{MostHit, Policy};
use serde::Serialize;

use crate::status::{ActivePolicy, ChannelStatus};

#[derive(Serialize)]
pub(crate) struct Advice {
    /// What must be said before any cost is shown.
    pub(crate) caveat: Option<String>,
    /// Absent while it is too early to say.
    pub(crate) policy: Option<Policy>,
    pub(crate) answer: String,
    pub(crate) reason: String,
}

impl Advice {
    pub(crate) fn on(channel: &ChannelStatus) -> Self {
        let most_hit = most_hit(channel);
        let explained = most_hit.map(|finding| finding.explain("`max-collisions` under [cost]"));
        let policy = (channel.short_bursts.map(|_| Policy::Protective)).or(channel.recommended);
        let condition = match policy {
            Some(policy) if policy != Policy::Protective && most_hit.is_some() => {
                ", unless the owner sends packets"
            }
            _ => "",
        };
        let reason = match policy {
            None => {
                "Until there is a model, every policy follows one cautious schedule.".to_owned()
            }
            Some(Policy::Protective) if channel.recommended == policy => {
                protection(channel).unwrap_or_default()
            }
            Some(Policy::Protective) => {
                "Set `max-collisions` under [cost] to the share of packets that you may hit."
                    .to_owned()
            }
            Some(policy) => {
                let tested = "No other policy did clearly better on idle periods that its model had not seen.";
                tested.to_owned() + &against_periodic(channel, policy).unwrap_or_default()
            }
        };
        Self {
            caveat: channel.caveat().or(explained),
            policy,
            answer: policy.map_or("Too early to say".to_owned(), |name| {
                format!("Use {name}{condition}")
            }),
            reason,
        }
    }
}

/// Of the schedule in charge, or else of the one that would be advised.
fn most_hit(channel: &ChannelStatus) -> Option<MostHit> {
    let in_charge = match channel.active_policy {
        Some(ActivePolicy::Planned(policy)) => Some(policy),
        _ => None,
    };
    let mut policies = [in_charge, channel.recommended].into_iter().flatten();
    let policy = policies.find(|&policy| policy != Policy::Protective)?;
    let score = channel.policy(policy)?.timeline;
    MostHit::find(
        policy,
        score.bursts_hit as f64 / score.bursts as f64,
        score.bursts,
    )
}

fn protection(channel: &ChannelStatus) -> Option<String> {
    let protective = channel.protective.as_ref()?;
    let limit = small_percent(protective.max_collisions);
    let mut text = format!("It alone works to the limit of {limit} of the packets hit.");
    if protective.learning {
        text += " It is silent until it has heard more of them.";
    } else if let Some(share) = protective.estimated_bursts_hit {
        let (share, packet) = (small_percent(share), time(protective.packet_s));
        text += &format!(
            " By its own count it has hit {share}, sending for at least {packet} at a time"
        );
        // Its own count is an estimate, since it is deaf while it sends.
        let score = channel.policy(Policy::Protective).map(|one| one.timeline);
        if let Some(seen) = score.filter(|seen| seen.bursts_hit > 0) {
            let share = small_percent(seen.bursts_hit as f64 / seen.bursts as f64);
            text += &format!("; by the recorder's count, {share}");
        }
        text += ".";
    }
    Some(text)
}

/// A policy that is clearly dearer than `periodic` is no longer recommended.
fn against_periodic(channel: &ChannelStatus, policy: Policy) -> Option<String> {
    // With no prediction beside it, a cost is still that of the cautious schedule.
    let cost = |name| {
        let policy = channel.policy(name)?;
        policy
            .predicted
            .and(policy.measured)
            .map(|figures| figures.cost.value)
    };
    let saved = (100.0 * (1.0 - cost(policy)? / cost(Policy::Periodic)?)).round();
    (policy != Policy::Periodic).then(|| match saved {
        1.0.. => format!(" Live, it has cost {saved}% less than periodic."),
        _ => " Live, it has shown no gain over periodic yet.".to_owned(),
    })
}
