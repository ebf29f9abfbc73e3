//! The schedules in force on one channel.

use std::sync::Arc;

use idlewave_core::units;
use idlewave_policy::fit::{Fit, Observation};
use idlewave_policy::protective::Protection;
use idlewave_policy::{
    Costs, Error, PlanOptions, Policy, Prediction, Schedule, Scorer, Sensing, compare, plan,
};

use crate::report::Progress;
use crate::status::ActivePolicy;
use crate::{InCharge, Pricing, VacateOn};

/// Keeps a refit quick and a status small. Beyond so many intervals the last one repeats.
const MOST_INTERVALS: usize = 1024;

/// The schedules for one channel: from [`Analyser::plan`](crate::Analyser::plan), for
/// [`Pipeline::adopt`](crate::Pipeline::adopt). Clones share them.
#[derive(Clone)]
pub struct Plan {
    pub(crate) schedules: Arc<Schedules>,
    /// Where a new pipeline's scores start, in the order of the entries.
    pub(crate) scorers: Arc<[Scorer]>,
    /// Where its protective policy starts.
    pub(crate) progress: Arc<Progress>,
}

impl Plan {
    pub(crate) fn new(schedules: Schedules, scorers: Vec<Scorer>, progress: Progress) -> Self {
        Self {
            schedules: Arc::new(schedules),
            scorers: scorers.into(),
            progress: progress.into(),
        }
    }
}

/// All that a plan depends on, besides the traffic.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Terms {
    pub(crate) policies: Vec<Policy>,
    pub(crate) stages: Option<usize>,
    pub(crate) pricing: Pricing,
    pub(crate) sensing: Sensing,
    pub(crate) in_charge: Option<InCharge>,
    pub(crate) vacate_on: VacateOn,
    /// What the radio needs between windows. It binds only in active mode.
    pub(crate) shortest_interval_s: f64,
    /// A policy that is not to be recommended, since `periodic` has done better live.
    pub(crate) beaten: Option<Policy>,
    /// Scores start afresh in each round.
    pub(crate) round: u64,
}

pub(crate) struct Entry {
    pub(crate) policy: Policy,
    pub(crate) schedule: Schedule,
    /// `None` for the cautious schedule.
    pub(crate) prediction: Option<Prediction>,
}

pub(crate) struct Schedules {
    pub(crate) costs: Costs,
    pub(crate) entries: Vec<Entry>,
    /// Present with a limit on collisions.
    pub(crate) protection: Option<Protection>,
    /// The schedule that did best in validation on recent traffic.
    pub(crate) validated: Option<Policy>,
    pub(crate) recommended: Option<Policy>,
    in_charge: Option<Policy>,
    pub(crate) vacate_on: VacateOn,
    pub(crate) round: u64,
    pub(crate) shortest_interval_s: f64,
    pub(crate) warning: Option<String>,
}

impl Terms {
    fn binding_interval_s(&self) -> f64 {
        self.in_charge.map_or(0.0, |_| self.shortest_interval_s)
    }

    fn protection(&self) -> Result<Option<Protection>, Error> {
        let (window_s, min_gap_s) = (self.sensing.window_s, self.sensing.min_gap_s);
        // A permission comes late by the radio's latency and the recorder's, which is min-gap.
        let late_s = (self.in_charge).map_or(0.0, |_| self.shortest_interval_s + min_gap_s);
        Ok(self.pricing.protection(window_s)?.map(|mut protection| {
            protection.packet_s += late_s;
            let turnaround_s = 2.0 * (late_s + window_s);
            (protection.with_min_gap_s(min_gap_s)).with_turnaround_s(turnaround_s)
        }))
    }

    /// Only the protective policy keeps a limit on collisions.
    fn recommended(&self, schedule: Option<Policy>) -> Option<Policy> {
        let protective = self.pricing.max_collisions.map(|_| Policy::Protective);
        protective.or(schedule)
    }

    fn policy_in_charge(&self, schedule: Policy) -> Option<Policy> {
        let recommended = self.recommended(None).unwrap_or(schedule);
        self.in_charge.map(|choice| match choice {
            InCharge::Auto => recommended,
            InCharge::Policy(policy) => policy,
        })
    }
}

impl Schedules {
    /// For a channel with no model yet.
    pub(crate) fn cautious(terms: &Terms) -> Result<Self, Error> {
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
            validated: None,
            protection: terms.protection()?,
            recommended: terms.recommended(None),
            in_charge: terms.policy_in_charge(Policy::Optimal),
            vacate_on: terms.vacate_on,
            round: terms.round,
            shortest_interval_s: terms.binding_interval_s(),
            warning: None,
        })
    }

    /// Takes some milliseconds.
    pub(crate) fn for_model(
        terms: &Terms,
        fit: &Fit,
        recent: &[Observation],
    ) -> Result<Self, Error> {
        let (hed, min_gap_s, shortest_s) = (
            &fit.hed,
            terms.sensing.min_gap_s,
            terms.binding_interval_s(),
        );
        // Pf stays out of it: the paper's recursion would reward provoking a false alarm.
        let free = PlanOptions::default().with_max_intervals(MOST_INTERVALS);
        let free = free.with_stages(terms.stages.unwrap_or(free.stages));
        let options = free.with_shortest_interval_s(shortest_s);
        let named =
            (terms.policy_in_charge(Policy::Optimal)).filter(|&one| one != Policy::Protective);
        let limited = named
            .filter(|&policy| policy != Policy::Empirical)
            .unwrap_or(Policy::Optimal);
        let costs = terms
            .pricing
            .for_model(terms.sensing.window_s, limited, hed, &options)?;

        let mut entries = Vec::new();
        for &policy in &terms.policies {
            let by_model = |policy| {
                let schedule = plan(policy, hed, &costs, &options)?;
                let prediction = Prediction::new(&schedule, hed, &terms.sensing);
                Ok::<_, Error>((schedule, prediction))
            };
            let (schedule, prediction) = match policy {
                // Just after a change of regime there may be too little for it.
                Policy::Empirical => {
                    compare::empirical_live(recent, &terms.sensing, &costs, shortest_s)
                        .or_else(|_| by_model(Policy::Optimal))?
                }
                _ => by_model(policy)?,
            };
            entries.push(Entry {
                policy,
                schedule,
                prediction: Some(prediction),
            });
        }
        let validated = compare::recommend(recent, min_gap_s, &costs, shortest_s);
        let recommended = if terms.beaten == Some(validated) {
            Policy::Periodic
        } else {
            validated
        };
        let unlimited = (named.zip(terms.pricing.max_collisions)).map(|(policy, _)| {
            format!("{policy} is in charge, and does not keep to max-collisions")
        });
        let is_stretched =
            named.is_some() && !plan(limited, hed, &costs, &free)?.can_be_kept(shortest_s);
        Ok(Self {
            costs,
            entries,
            validated: Some(validated),
            protection: terms.protection()?,
            recommended: terms.recommended(Some(recommended)),
            in_charge: terms.policy_in_charge(recommended),
            vacate_on: terms.vacate_on,
            round: terms.round,
            shortest_interval_s: shortest_s,
            warning: unlimited.or_else(|| {
                is_stretched.then(|| {
                    format!(
                        "the radio cannot keep the {limited} schedule, since it needs {} between \
                     windows; the schedules in force have no shorter interval",
                        units::time(shortest_s)
                    )
                })
            }),
        })
    }

    /// What active mode follows, if anything.
    pub(crate) fn active_policy(&self) -> Option<ActivePolicy> {
        let protective = self.protection.map(|_| Policy::Protective);
        match protective.filter(|_| protective == self.in_charge) {
            Some(policy) => Some(ActivePolicy::Planned(policy)),
            None => self.in_charge().map(|(policy, _)| policy),
        }
    }

    /// The policy and schedule that active mode follows, unless it has no schedule.
    pub(crate) fn in_charge(&self) -> Option<(ActivePolicy, &Schedule)> {
        let entry = self
            .entries
            .iter()
            .find(|entry| Some(entry.policy) == self.in_charge)?;
        let policy = if entry.prediction.is_some() {
            ActivePolicy::Planned(entry.policy)
        } else {
            ActivePolicy::Cautious
        };
        Some((policy, &entry.schedule))
    }
}
