//! What a channel's plan is asked to be, and the policies that follow from that alone.

use std::sync::Arc;

use idlewave_core::units;
use idlewave_policy::access::{self, Name, Scheduled, Strategy};
use idlewave_policy::protective::Protective;
use idlewave_policy::{Error, Hed, Policy, Prediction, Schedule, Sensing};

use crate::custom::Kind;
use crate::{CustomPolicy, InCharge, Pricing, VacateOn};

/// All that a plan depends on, besides the traffic.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Brief {
    pub(crate) policies: Vec<Policy>,
    pub(crate) custom: Vec<CustomPolicy>,
    pub(crate) stages: Option<usize>,
    pub(crate) pricing: Pricing,
    pub(crate) sensing: Sensing,
    pub(crate) in_charge: Option<InCharge>,
    pub(crate) vacate_on: VacateOn,
    /// What the radio needs between windows. It binds only in active mode.
    pub(crate) shortest_interval_s: f64,
    /// How late a permission takes effect, as measured. It too binds only in active mode.
    pub(crate) late_s: f64,
    /// A policy that is not to be recommended, since `periodic` has done better live.
    pub(crate) beaten: Option<Policy>,
    /// Scores start afresh in each round.
    pub(crate) round: u64,
}

/// A policy that takes part.
pub(crate) struct Entry {
    pub(crate) name: Name,
    kind: Kind,
    /// For a schedule, once there is a model.
    pub(crate) prediction: Option<Prediction>,
    pub(crate) terms: access::Terms,
    /// The least signal that a permission must have time for.
    pub(crate) least_s: f64,
}

impl Entry {
    pub(crate) fn schedule(&self) -> Option<&Schedule> {
        self.kind.schedule()
    }

    pub(crate) fn strategy(
        &self,
        sensing: &Sensing,
        seed: u64,
    ) -> Result<Box<dyn Strategy>, Error> {
        Ok(match &self.kind {
            Kind::Schedule(schedule) => {
                Box::new(Scheduled::new(self.name, schedule.clone(), sensing, seed)?)
            }
            Kind::Made(make) => make(seed),
        })
    }
}

impl Brief {
    pub(super) fn binding_interval_s(&self) -> f64 {
        self.in_charge.map_or(0.0, |_| self.shortest_interval_s)
    }

    /// Why the policies cannot be seated as asked, if so.
    pub(crate) fn fault(&self) -> Option<String> {
        let names: Vec<_> = self.custom.iter().map(CustomPolicy::name).collect();
        for (index, name) in names.iter().enumerate() {
            let is_reserved = ["auto", "cautious", "custom"].contains(&name.as_str());
            if is_reserved || name.policy() != Policy::Custom || names[..index].contains(name) {
                return Some(format!(
                    "the name {name} is taken; give your policy another"
                ));
            }
        }
        let needs = match self.in_charge? {
            InCharge::Policy(Policy::Protective) if self.pricing.max_collisions.is_none() => {
                "a limit on collisions"
            }
            InCharge::Policy(Policy::MStage) if self.stages.is_none() => "a number of stages",
            InCharge::Policy(Policy::Custom) => "to be called by its name",
            InCharge::Named(name) if !names.contains(&name) => "to be among the channel's policies",
            _ => return None,
        };
        let name = self.policy_in_charge(Policy::Optimal)?;
        Some(format!(
            "{name} cannot be in charge, since it needs {needs}"
        ))
    }

    pub(super) fn entry(
        &self,
        name: Name,
        kind: Kind,
        prediction: Option<Prediction>,
    ) -> Result<Entry, Error> {
        let (window_s, min_gap_s) = (self.sensing.window_s, self.sensing.min_gap_s);
        let mut terms = access::Terms::new(1, window_s, 0.0);
        let mut least_s = 0.0;
        if kind.schedule().is_none() {
            least_s = self.pricing.packet_or_default_s();
            // Until it is measured: by the radio's latency and the recorder's, which is min-gap.
            let late_s = (self.in_charge).map_or(0.0, |_| {
                self.late_s.max(self.shortest_interval_s + min_gap_s)
            });
            (terms.packet_s, terms.recovery_s) = (least_s + late_s, 2.0 * (late_s + window_s));
            (terms.min_gap_s, terms.max_collisions) = (min_gap_s, self.pricing.max_collisions);
        }
        terms.check()?;
        Ok(Entry {
            name,
            kind,
            prediction,
            terms,
            least_s,
        })
    }

    /// The policies that are not planned: `protective`, given a limit, and the user's own.
    pub(super) fn unplanned(&self, hed: Option<&Hed>) -> Result<Vec<Entry>, Error> {
        let protective = self.pricing.protection(self.sensing.window_s)?.map(|_| {
            let kind = Kind::Made(Arc::new(|seed| Box::new(Protective::new(seed))));
            self.entry(Policy::Protective.into(), kind, None)
        });
        let custom = self.custom.iter().map(|custom| match &custom.kind {
            Kind::Schedule(schedule) => {
                let schedule = schedule.no_shorter_than(self.binding_interval_s());
                let prediction = hed.map(|hed| Prediction::new(&schedule, hed, &self.sensing));
                self.entry(custom.name, Kind::Schedule(schedule), prediction)
            }
            made => self.entry(custom.name, made.clone(), None),
        });
        protective.into_iter().chain(custom).collect()
    }

    /// What is amiss with the policy in charge, whatever the model.
    pub(super) fn warning(&self) -> Option<String> {
        if let Some(fault) = self.fault() {
            return Some(format!("{fault}; the channel is in shadow mode"));
        }
        let name = self.policy_in_charge(Policy::Optimal)?;
        let custom = self.custom.iter().find(|custom| custom.name == name);
        let is_schedule = Policy::ALL.contains(&name.policy());
        let own = custom.and_then(|custom| custom.kind.schedule());
        if self.pricing.max_collisions.is_some() && (is_schedule || own.is_some()) {
            return Some(format!(
                "{name} is in charge, and does not keep to max-collisions"
            ));
        }
        own.and_then(|schedule| self.stretching(name, schedule))
    }

    pub(super) fn stretching(&self, name: Name, schedule: &Schedule) -> Option<String> {
        (!schedule.can_be_kept(self.binding_interval_s())).then(|| {
            format!(
                "the radio cannot keep the {name} schedule, since it needs {} between windows; the \
                 schedules in force have no shorter interval",
                units::time(self.binding_interval_s())
            )
        })
    }

    /// Only the protective policy keeps a limit on collisions.
    pub(super) fn recommended(&self, schedule: Option<Policy>) -> Option<Policy> {
        let protective = self.pricing.max_collisions.map(|_| Policy::Protective);
        protective.or(schedule)
    }

    pub(super) fn policy_in_charge(&self, schedule: Policy) -> Option<Name> {
        let recommended = self.recommended(None).unwrap_or(schedule);
        self.in_charge.map(|choice| match choice {
            InCharge::Auto => recommended.into(),
            InCharge::Policy(policy) => policy.into(),
            InCharge::Named(name) => name,
        })
    }
}
