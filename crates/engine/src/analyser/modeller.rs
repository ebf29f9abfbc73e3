//! One channel's model, and the refits that renew its plan.

use std::sync::Arc;

use idlewave_policy::Error;
use idlewave_policy::fit::{Fit, Learner, Observation};
use serde::{Deserialize, Serialize};

use crate::plan::{Brief, Schedules};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Model {
    pub(super) fit: Fit,
    pub(super) fitted_unix_s: f64,
    pub(super) refits: u64,
    pub(super) regime_changes: u64,
}

pub(super) struct Modeller {
    channel: usize,
    /// Away while a refit has it. What is observed meanwhile waits in `backlog`.
    learner: Option<Learner>,
    backlog: Vec<Observation>,
    model: Option<Arc<Model>>,
    terms: Brief,
    plan_is_outdated: bool,
}

/// The fitting and planning for one channel. It takes milliseconds, and may run on any thread.
#[must_use]
pub struct Refit {
    channel: usize,
    learner: Learner,
    model: Option<Arc<Model>>,
    terms: Brief,
}

/// A finished [`Refit`], to be adopted where it came from.
#[must_use]
pub struct Refitted {
    pub(crate) channel: usize,
    learner: Learner,
    model: Option<Arc<Model>>,
    plan: Result<Schedules, Error>,
}

impl Modeller {
    pub(super) fn new(
        channel: usize,
        learner: Learner,
        model: Option<Model>,
        terms: Brief,
    ) -> Self {
        Self {
            channel,
            learner: Some(learner),
            backlog: Vec::new(),
            plan_is_outdated: model.is_some(),
            model: model.map(Arc::new),
            terms,
        }
    }

    pub(super) fn observe(&mut self, observation: Observation) {
        match &mut self.learner {
            Some(learner) => learner.observe(observation),
            None => self.backlog.push(observation),
        }
    }

    pub(super) fn model(&self) -> Option<&Model> {
        self.model.as_deref()
    }

    pub(super) fn learner(&self) -> Option<&Learner> {
        self.learner.as_ref()
    }

    pub(super) fn terms(&self) -> &Brief {
        &self.terms
    }

    pub(super) fn amend(&mut self, change: impl FnOnce(&mut Brief)) {
        let before = self.terms.clone();
        change(&mut self.terms);
        self.plan_is_outdated |= self.terms != before;
    }

    /// Whether the plan in force was made under other terms. That cannot wait its turn.
    pub(super) fn is_outdated(&self) -> bool {
        self.plan_is_outdated
    }

    /// A refit, if there is news or the terms have changed.
    pub(super) fn lend(&mut self) -> Option<Refit> {
        let learner = self
            .learner
            .take_if(|learner| learner.due() || self.plan_is_outdated)?;
        self.plan_is_outdated = false;
        Some(Refit {
            channel: self.channel,
            learner,
            model: self.model.clone(),
            terms: self.terms.clone(),
        })
    }

    pub(super) fn take_back(&mut self, name: &str, refitted: Refitted) -> Result<Schedules, Error> {
        let Refitted {
            mut learner,
            model,
            plan,
            ..
        } = refitted;
        if let Some(model) = &model {
            log_model(name, self.model(), model);
        }
        self.backlog
            .drain(..)
            .for_each(|observation| learner.observe(observation));
        (self.learner, self.model) = (Some(learner), model);
        plan
    }
}

impl Refit {
    /// Does the work. A new model is labelled with `unix_time_s`.
    pub fn run(self, unix_time_s: f64) -> Refitted {
        let Self {
            channel,
            mut learner,
            mut model,
            terms,
        } = self;
        if let Some(fit) = learner.due().then(|| learner.refit()).flatten() {
            model = Some(Arc::new(Model {
                fit,
                fitted_unix_s: unix_time_s,
                refits: model.map_or(0, |last| last.refits) + 1,
                regime_changes: learner.regime_changes(),
            }));
        }
        let planned = model
            .as_ref()
            .map(|model| Schedules::for_model(&terms, &model.fit, learner.recent()));
        let plan = match planned {
            Some(Ok(plan)) => Ok(plan),
            // Such as a limit that this channel cannot meet.
            failed => Schedules::cautious(&terms).map(|mut plan| {
                let error = failed.and_then(Result::err);
                plan.warning = error.map(|error| format!("on a cautious schedule: {error}"));
                plan
            }),
        };
        Refitted {
            channel,
            learner,
            model,
            plan,
        }
    }
}

fn log_model(channel: &str, before: Option<&Model>, model: &Model) {
    let (periods, phases) = (model.fit.samples, model.fit.hed.phases().len());
    match before {
        None => tracing::info!(
            channel,
            periods,
            phases,
            "channel \"{channel}\": first model, from {periods} idle periods; scoring begins"
        ),
        Some(before) if before.regime_changes < model.regime_changes => tracing::info!(
            channel,
            periods,
            phases,
            "channel \"{channel}\": the traffic has changed, so its model was fitted anew"
        ),
        Some(_) => tracing::debug!(
            channel,
            periods,
            phases,
            "channel \"{channel}\": planned again, for {phases} phases"
        ),
    }
}
