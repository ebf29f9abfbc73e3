//! What the live scores say about the plan.

use idlewave_policy::{Policy, Score, Scorer, ShortBursts};

use crate::plan::Schedules;
use crate::status::ActivePolicy;

/// With fewer idle periods, a cost's interval is too narrow to overrule validation.
const FEWEST_PERIODS: u64 = 100;

pub(super) struct LiveScores<'a> {
    pub(super) plan: &'a Schedules,
    /// In the order of the plan's policies.
    pub(super) scorers: &'a [Scorer],
}

impl LiveScores<'_> {
    /// `None` on the cautious schedule, which is not the policy's own.
    fn of(&self, policy: Policy) -> Option<Score> {
        let mut entries = self.plan.entries.iter().zip(self.scorers);
        let (_, scorer) =
            entries.find(|(entry, _)| entry.policy == policy && entry.prediction.is_some())?;
        Some(scorer.score(&self.plan.costs)).filter(|score| score.predicted.is_some())
    }

    /// The evidence against the schedule in charge, if one is.
    pub(super) fn short_bursts_in_charge(&self) -> Option<ShortBursts> {
        let (ActivePolicy::Planned(policy), _) = self.plan.in_charge()? else {
            return None;
        };
        ShortBursts::find(policy, &self.of(policy)?.timeline)
    }

    /// The evidence against the schedule that validation chose.
    pub(super) fn short_bursts(&self) -> Option<ShortBursts> {
        let policy = self.plan.validated?;
        ShortBursts::find(policy, &self.of(policy)?.timeline)
    }

    /// The policy that validation chose, if it is clearly dearer live than `periodic`. One that
    /// `was_beaten` stays so until it has caught up.
    pub(super) fn beaten(&self, was_beaten: Option<Policy>) -> Option<Policy> {
        let policy = self.plan.validated?;
        let cost = |policy| {
            let score = self
                .of(policy)
                .filter(|score| score.periods >= FEWEST_PERIODS)?;
            Some(score.measured?.cost)
        };
        let (chosen, periodic) = (cost(policy)?, cost(Policy::Periodic)?);
        let chance = if was_beaten == Some(policy) {
            0.0
        } else {
            chosen.margin? + periodic.margin?
        };
        (chosen.mean - periodic.mean > chance).then_some(policy)
    }
}
