//! The schedules in force on one channel.

use idlewave_policy::fit::{Fit, Observation};
use idlewave_policy::{
    Costs, Error, PlanOptions, Policy, Prediction, Schedule, Sensing, compare, plan,
};

use crate::config::{InCharge, Pricing};
use crate::units;

/// Keeps a refit quick and a status small. Beyond so many intervals the last one repeats.
const MOST_INTERVALS: usize = 1024;
const CAUTIOUS: &str = "cautious";

/// All that a plan depends on, besides the traffic.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Terms {
    pub(super) policies: Vec<Policy>,
    pub(super) stages: Option<usize>,
    pub(super) pricing: Pricing,
    pub(super) sensing: Sensing,
    pub(super) in_charge: Option<InCharge>,
    /// What the radio needs between windows. It binds only in active mode.
    pub(super) shortest_interval_s: f64,
    /// Scores start afresh in each round.
    pub(super) round: u64,
}

pub(super) struct Entry {
    pub(super) policy: Policy,
    pub(super) schedule: Schedule,
    /// `None` for the cautious schedule.
    pub(super) prediction: Option<Prediction>,
}

pub(crate) struct Plan {
    pub(super) costs: Costs,
    pub(super) entries: Vec<Entry>,
    pub(super) recommended: Option<Policy>,
    in_charge: Option<Policy>,
    pub(super) round: u64,
    pub(super) shortest_interval_s: f64,
    pub(super) warning: Option<String>,
}

impl Terms {
    fn binding_interval_s(&self) -> f64 {
        self.in_charge.map_or(0.0, |_| self.shortest_interval_s)
    }

    fn policy_in_charge(&self, recommended: Policy) -> Option<Policy> {
        self.in_charge.map(|choice| match choice {
            InCharge::Auto => recommended,
            InCharge::Policy(policy) => policy,
        })
    }
}

impl Plan {
    /// For a channel with no model yet.
    pub(super) fn cautious(terms: &Terms) -> Result<Self, Error> {
        let costs = terms.pricing.before_model(terms.sensing.window_s)?;
        let schedule = Schedule::cautious(&costs, terms.binding_interval_s());
        let entry = |&policy| Entry {
            policy,
            schedule: schedule.clone(),
            prediction: None,
        };
        Ok(Self {
            costs,
            entries: terms.policies.iter().map(entry).collect(),
            recommended: None,
            in_charge: terms.policy_in_charge(Policy::Optimal),
            round: terms.round,
            shortest_interval_s: terms.binding_interval_s(),
            warning: None,
        })
    }

    /// Takes some milliseconds.
    pub(super) fn for_model(
        terms: &Terms,
        fit: &Fit,
        recent: &[Observation],
    ) -> anyhow::Result<Self> {
        let (hed, min_gap_s, shortest_s) = (
            &fit.hed,
            terms.sensing.min_gap_s,
            terms.binding_interval_s(),
        );
        // Pf stays out of it: the paper's recursion would reward provoking a false alarm.
        let free = PlanOptions::default().with_max_intervals(MOST_INTERVALS);
        let free = free.with_stages(terms.stages.unwrap_or(free.stages));
        let options = free.with_shortest_interval_s(shortest_s);
        let named = terms.policy_in_charge(Policy::Optimal);
        let limited = named
            .filter(|&policy| policy != Policy::Empirical)
            .unwrap_or(Policy::Optimal);
        let costs = terms
            .pricing
            .for_model(terms.sensing.window_s, limited, hed, &options)?;

        let mut entries = Vec::new();
        for &policy in &terms.policies {
            let schedule = match policy {
                // Just after a change of regime there may be too little for it.
                Policy::Empirical => compare::empirical(recent, min_gap_s, &costs, shortest_s)
                    .or_else(|_| plan(Policy::Optimal, hed, &costs, &options))?,
                _ => plan(policy, hed, &costs, &options)?,
            };
            let prediction = Some(Prediction::new(&schedule, hed, &terms.sensing));
            entries.push(Entry {
                policy,
                schedule,
                prediction,
            });
        }
        let recommended = compare::recommend(recent, min_gap_s, &costs, shortest_s);
        let is_stretched =
            named.is_some() && !plan(limited, hed, &costs, &free)?.can_be_kept(shortest_s);
        Ok(Self {
            costs,
            entries,
            recommended: Some(recommended),
            in_charge: terms.policy_in_charge(recommended),
            round: terms.round,
            shortest_interval_s: shortest_s,
            warning: is_stretched.then(|| {
                format!(
                    "the radio cannot keep the {limited} schedule, since it needs {} between \
                     windows; the schedules in force have no shorter interval",
                    units::time(shortest_s)
                )
            }),
        })
    }

    /// The name and schedule that active mode follows.
    pub(super) fn in_charge(&self) -> Option<(&'static str, &Schedule)> {
        let entry = self
            .entries
            .iter()
            .find(|entry| Some(entry.policy) == self.in_charge)?;
        let name = if entry.prediction.is_some() {
            entry.policy.name()
        } else {
            CAUTIOUS
        };
        Some((name, &entry.schedule))
    }
}
