//! What the live scores say about the plan.

use std::collections::BTreeMap;

use idlewave_policy::access::Name;
use idlewave_policy::{Policy, Score, ShortBursts};

use crate::plan::Schedules;
use crate::report::Progress;

/// With fewer idle periods, a cost's interval is too narrow to overrule validation.
const FEWEST_PERIODS: u64 = 100;

pub(super) struct LiveScores<'a> {
    pub(super) plan: &'a Schedules,
    pub(super) progress: &'a BTreeMap<Name, Progress>,
}

impl LiveScores<'_> {
    /// `None` on the cautious schedule, which is not the policy's own.
    fn of(&self, name: Name) -> Option<Score> {
        self.plan.entry(name)?.prediction.as_ref()?;
        let score = self.progress.get(&name)?.scorer.score(&self.plan.costs);
        score.predicted.is_some().then_some(score)
    }

    /// The evidence against the schedule in charge, if one is.
    pub(super) fn short_bursts_in_charge(&self) -> Option<ShortBursts> {
        let name = self.plan.in_charge()?.1.name;
        ShortBursts::find(name.policy(), &self.of(name)?.timeline)
    }

    /// The evidence against the schedule that validation chose.
    pub(super) fn short_bursts(&self) -> Option<ShortBursts> {
        let policy = self.plan.validated?;
        ShortBursts::find(policy, &self.of(policy.into())?.timeline)
    }

    /// The policy that validation chose, if it is clearly dearer live than `periodic`. One that
    /// `was_beaten` stays so until it has caught up.
    pub(super) fn beaten(&self, was_beaten: Option<Policy>) -> Option<Policy> {
        let policy = self.plan.validated?;
        let cost = |policy: Policy| {
            let score = self
                .of(policy.into())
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

#[cfg(test)]
mod tests {
    use idlewave_policy::Scorer;
    use idlewave_policy::fit::{Observation, Options, fit};
    use serde_json::json;

    use super::*;
    use crate::{Analyser, ChannelConfig, Config};

    /// Ten batches of 100 periods, whose interference lies a tenth either side of `mean_s`.
    fn scorer(mean_s: f64) -> Scorer {
        let batch = |n: u32| [100.0, 0.0, mean_s * f64::from(90 + 20 * (n % 2))];
        let closed: Vec<_> = (0..10).map(batch).collect();
        serde_json::from_value(json!({ "closed": closed, "predicted": true })).unwrap()
    }

    #[test]
    fn only_a_clear_loss_to_periodic_overrules_validation() {
        let config = Config::new(1e6, 1e6, vec![ChannelConfig::new("a", 1.2e6, 100e3)]);
        let analysers = Analyser::for_channels(&config, |_| None).unwrap();
        let mut terms = analysers[0].modeller.terms().clone();
        let seen = [0.1, 0.2, 0.4].map(Observation::Exact);
        let model = fit(&seen, &Options::default()).unwrap();
        let plan = &Schedules::for_model(&terms, &model, &seen).unwrap();
        let beaten = |others_s, was_beaten| {
            let mean_s = |policy| {
                if policy == Policy::Periodic {
                    1.0
                } else {
                    others_s
                }
            };
            let progress = plan
                .entries
                .iter()
                .map(|one| {
                    let scorer = scorer(mean_s(one.name.policy()));
                    (
                        one.name,
                        Progress {
                            scorer,
                            ..Progress::default()
                        },
                    )
                })
                .collect();
            LiveScores {
                plan,
                progress: &progress,
            }
            .beaten(was_beaten)
        };
        let optimal = Some(Policy::Optimal);
        assert_eq!((beaten(1.05, None), beaten(1.5, None)), (None, optimal));
        assert_eq!(
            (beaten(1.05, optimal), beaten(0.95, optimal)),
            (optimal, None)
        );

        terms.beaten = optimal;
        let overruled = Schedules::for_model(&terms, &model, &seen).unwrap();
        assert_eq!(
            (plan.recommended, overruled.recommended),
            (optimal, Some(Policy::Periodic))
        );
    }
}
