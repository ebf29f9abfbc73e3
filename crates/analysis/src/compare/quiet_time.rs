//! The quiet time that `protective` is measured against.

use std::ops::Range;

use idlewave_policy::protective::{Outcome, Protection};
use idlewave_policy::quiet_time::{Tuned, tune};
use idlewave_policy::{Estimate, State, TimelineFigures};
use serde::Serialize;

use super::trade_off::{LIMITS, MOST_PERIODS};

pub(super) const NAME: &str = "quiet-time";

/// As JSON it is `quiet_time` in the output of `compare`.
#[derive(Serialize)]
pub(super) struct QuietTimes {
    /// Absent without a limit.
    #[serde(flatten)]
    pub(super) at_limit: Option<Tried>,
    /// Whether it did clearly better than `protective`.
    pub(super) recommended: bool,
    /// Over a range of limits.
    pub(super) curve: Vec<Tried>,
}

#[derive(Serialize)]
pub(super) struct Tried {
    #[serde(flatten)]
    pub(super) tuned: Tuned,
    #[serde(flatten)]
    pub(super) figures: TimelineFigures,
}

/// The shares of the bursts hit and of the idle time used.
pub(super) fn shares(figures: &TimelineFigures) -> Option<(Estimate, Estimate)> {
    figures.bursts_hit.zip(figures.idle_used)
}

pub(super) fn is_over(hit: Estimate, limit: f64) -> bool {
    hit.mean - hit.margin.unwrap_or(0.0) > limit
}

impl QuietTimes {
    /// `protective` is there if a limit was given.
    pub(super) fn new(
        [training, test]: [&[(State, Range<f64>)]; 2],
        protection: Protection,
        protective: Option<&Outcome>,
        seed: u64,
    ) -> anyhow::Result<Self> {
        let limit = protective.map(|one| one.protection.max_collisions);
        let limits = Vec::from_iter(LIMITS.into_iter().chain(limit));
        let sending_s = test.iter().map(|one| one.1.end - one.1.start).sum();
        let mut tuned = tune(training, protection, &limits, sending_s, seed)?;
        let replay = |tuned: Tuned, periods: usize| {
            let figures = tuned.replay(&test[..periods.min(test.len())], protection, seed);
            figures.map(|figures| Tried { tuned, figures })
        };
        let at_limit = tuned.split_off(LIMITS.len()).pop();
        let at_limit = at_limit.map(|one| replay(one, usize::MAX)).transpose()?;
        let curve = tuned.into_iter().map(|one| replay(one, MOST_PERIODS));
        let both = at_limit.as_ref().zip(protective);
        Ok(Self {
            recommended: both.and_then(|both| both.0.beats(both.1)) == Some(true),
            curve: curve.collect::<Result<_, _>>()?,
            at_limit,
        })
    }

    /// The most idle time that any of them used, once thinned to hit no more than `allowed`.
    /// Hindsight picks it, so that one which the test part did not suit flatters no rival.
    pub(super) fn most_used(&self, allowed: f64) -> f64 {
        let all = self.curve.iter().chain(&self.at_limit);
        (all.filter_map(|one| shares(&one.figures)))
            .map(|(hit, used)| used.mean * (allowed / hit.mean).min(1.0))
            .fold(0.0, f64::max)
    }
}

impl Tried {
    /// It must keep the limit, and either alone or with more used than its extra hits explain.
    fn beats(&self, protective: &Outcome) -> Option<bool> {
        let limit = self.tuned.max_collisions;
        let ((hit, used), (their_hit, their_used)) =
            (shares(&self.figures)?, shares(&protective.figures)?);
        let thinned = used.mean * (limit.max(their_hit.mean) / hit.mean).min(1.0);
        let uses_more = thinned - their_used.mean > used.margin?.hypot(their_used.margin?);
        let alone = is_over(their_hit, limit) && hit.mean <= limit && used.mean > 0.0;
        Some(!is_over(hit, limit) && (uses_more || alone))
    }
}
