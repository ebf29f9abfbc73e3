//! The policies and schedules in force on one channel.

mod brief;

use std::collections::BTreeMap;
use std::sync::Arc;

use idlewave_policy::access::Name;
use idlewave_policy::fit::{Fit, Observation};
use idlewave_policy::{Costs, Error, PlanOptions, Policy, Prediction, Schedule, compare, plan};

use crate::VacateOn;
use crate::custom::Kind;
use crate::report::Progress;
use crate::status::ActivePolicy;
pub(crate) use brief::{Brief, Entry};

/// Keeps a refit quick and a status small. Beyond so many intervals the last one repeats.
const MOST_INTERVALS: usize = 1024;

/// The schedules for one channel: from [`Analyser::plan`](crate::Analyser::plan), for
/// [`Pipeline::adopt`](crate::Pipeline::adopt). Clones share them.
#[derive(Clone)]
pub struct Plan {
    pub(crate) schedules: Arc<Schedules>,
    /// Where a policy that is newly seated starts.
    pub(crate) progress: Arc<BTreeMap<Name, Progress>>,
}

impl Plan {
    pub(crate) fn new(schedules: Schedules, progress: BTreeMap<Name, Progress>) -> Self {
        Self {
            schedules: Arc::new(schedules),
            progress: Arc::new(progress),
        }
    }
}

pub(crate) struct Schedules {
    pub(crate) costs: Costs,
    pub(crate) entries: Vec<Entry>,
    /// Until there is a model, idlewave's own schedules are all the cautious one.
    pub(crate) is_modelled: bool,
    /// The schedule that did best in validation on recent traffic.
    pub(crate) validated: Option<Policy>,
    pub(crate) recommended: Option<Policy>,
    in_charge: Option<Name>,
    pub(crate) vacate_on: VacateOn,
    pub(crate) round: u64,
    pub(crate) shortest_interval_s: f64,
    pub(crate) warning: Option<String>,
}

impl Schedules {
    /// For a channel with no model yet.
    pub(crate) fn cautious(terms: &Brief) -> Result<Self, Error> {
        let costs = terms.pricing.before_model(terms.sensing.window_s)?;
        let schedule = Schedule::cautious(&costs, terms.binding_interval_s());
        let entry =
            |&policy: &Policy| terms.entry(policy.into(), Kind::Schedule(schedule.clone()), None);
        let mut entries = terms
            .policies
            .iter()
            .map(entry)
            .collect::<Result<Vec<_>, _>>()?;
        entries.extend(terms.unplanned(None)?);
        Ok(Self {
            costs,
            entries,
            is_modelled: false,
            validated: None,
            recommended: terms.recommended(None),
            in_charge: terms
                .policy_in_charge(Policy::Optimal)
                .filter(|_| terms.fault().is_none()),
            vacate_on: terms.vacate_on,
            round: terms.round,
            shortest_interval_s: terms.binding_interval_s(),
            warning: terms.warning(),
        })
    }

    /// Takes some milliseconds.
    pub(crate) fn for_model(
        terms: &Brief,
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
        let named = (terms.policy_in_charge(Policy::Optimal))
            .map(|name| name.policy())
            .filter(|one| Policy::ALL.contains(one));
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
            entries.push(terms.entry(policy.into(), Kind::Schedule(schedule), Some(prediction))?);
        }
        entries.extend(terms.unplanned(Some(hed))?);
        let validated = compare::recommend(recent, min_gap_s, &costs, shortest_s);
        let recommended = if terms.beaten == Some(validated) {
            Policy::Periodic
        } else {
            validated
        };
        let unstretched = named
            .map(|_| plan(limited, hed, &costs, &free))
            .transpose()?;
        let stretching = unstretched.and_then(|one| terms.stretching(limited.into(), &one));
        Ok(Self {
            costs,
            entries,
            is_modelled: true,
            validated: Some(validated),
            recommended: terms.recommended(Some(recommended)),
            in_charge: terms
                .policy_in_charge(recommended)
                .filter(|_| terms.fault().is_none()),
            vacate_on: terms.vacate_on,
            round: terms.round,
            shortest_interval_s: shortest_s,
            warning: terms.warning().or(stretching),
        })
    }

    pub(crate) fn entry(&self, name: Name) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.name == name)
    }

    /// What active mode follows, if anything.
    pub(crate) fn in_charge(&self) -> Option<(ActivePolicy, &Entry)> {
        let entry = self.entry(self.in_charge?)?;
        match !self.is_modelled && Policy::ALL.contains(&entry.name.policy()) {
            true => Some((ActivePolicy::Cautious, entry)),
            false => Some((ActivePolicy::named(entry.name), entry)),
        }
    }
}
