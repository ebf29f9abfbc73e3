//! The metrics of a link's policies. Alert rules rely on the names.

use idlewave_policy::link::Figures;

use super::exposition::{Exposition, Labels, Metric};
use crate::status::LinkStatus;

const POLICY: &[Metric<Figures>] = &[
    ("link_offered_total", "Packets that arrived.", |f| {
        Some(f.offered as f64)
    }),
    ("link_sent_total", "Packets that were sent.", |f| {
        Some(f.sent as f64)
    }),
    (
        "link_collided_ratio",
        "Share of packets that collided.",
        |f| Some(f.collided?.mean),
    ),
    ("link_collided_margin_ratio", "Its 95% margin.", |f| {
        f.collided?.margin
    }),
    (
        "link_collided_over_lbt_ratio",
        "That share less the share of lbt.",
        |f| Some(f.versus_lbt?.collided?.mean),
    ),
    (
        "link_collided_over_lbt_margin_ratio",
        "The 95% margin of that difference.",
        |f| f.versus_lbt?.collided?.margin,
    ),
    (
        "link_goodput_ratio",
        "Share of time in packets that did not collide.",
        |f| Some(f.goodput?.mean),
    ),
    (
        "link_bursts_hit_ratio",
        "Share of the owner's bursts that were sent over.",
        |f| Some(f.bursts_hit?.mean),
    ),
    (
        "link_listening_ratio",
        "Share of time spent listening.",
        |f| Some(f.listening?.mean),
    ),
    (
        "link_delay_median_seconds",
        "Median time from a packet's arrival to its start.",
        |f| Some(f.delay_s?.median),
    ),
    (
        "link_delay_p95_seconds",
        "The 95th percentile of that.",
        |f| Some(f.delay_s?.p95),
    ),
];

const RECOMMENDED: &[Metric<Figures>] = &[(
    "link_recommended_info",
    "Always 1; the label is the policy that is advised for the link.",
    |_| Some(1.0),
)];

pub(super) fn add(text: &mut Exposition, links: &[LinkStatus]) {
    let (mut all, mut recommended) = (Vec::new(), Vec::new());
    for link in links {
        for (name, figures) in &link.results.policies {
            let labels = Labels::default()
                .with("radio", &link.radio)
                .with("policy", name);
            if link.results.recommended.as_ref() == Some(name) {
                recommended.push((labels.clone(), figures));
            }
            all.push((labels, figures));
        }
    }
    text.add(&all, POLICY);
    text.add(&recommended, RECOMMENDED);
}
