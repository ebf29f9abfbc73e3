//! The metrics that only the protective policy has.

use super::exposition::Metric;
use crate::status::ProtectiveStatus;

pub(super) const PROTECTIVE: &[Metric<ProtectiveStatus>] = &[
    (
        "protective_max_collisions_ratio",
        "Share of bursts that the protective policy may hit.",
        |p| Some(p.max_collisions),
    ),
    (
        "protective_estimated_hit_ratio",
        "Share of bursts hit, as it estimates from what it heard.",
        |p| p.estimated_bursts_hit,
    ),
    (
        "protective_learning",
        "1 while it has heard too few bursts to send.",
        |p| Some(f64::from(p.learning)),
    ),
    (
        "protective_periodic_sources",
        "Periodic sources that it follows.",
        |p| Some(p.periods_s.len() as f64),
    ),
];
