//! One channel's model, and the refits that renew its plan off the daemon's loop.

use std::sync::Arc;

use idlewave_policy::fit::{Fit, Learner, Observation};
use serde::{Deserialize, Serialize};

use super::clock;
use super::plan::{Plan, Terms};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Model {
    pub(super) fit: Fit,
    pub(super) fitted_unix_s: f64,
    pub(super) refits: u64,
    pub(super) regime_changes: u64,
}

pub(super) struct Modeller {
    /// Away while a refit has it. What is observed meanwhile waits in `backlog`.
    learner: Option<Learner>,
    backlog: Vec<Observation>,
    model: Option<Arc<Model>>,
    terms: Terms,
    plan_is_outdated: bool,
}

/// Work for the blocking pool.
pub(super) struct Refit {
    learner: Learner,
    model: Option<Arc<Model>>,
    terms: Terms,
}

pub(super) struct Refitted {
    learner: Learner,
    model: Option<Arc<Model>>,
    plan: anyhow::Result<Plan>,
}

impl Modeller {
    pub(super) fn new(learner: Learner, model: Option<Model>, terms: Terms) -> Self {
        Self {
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

    pub(super) fn terms(&self) -> &Terms {
        &self.terms
    }

    pub(super) fn amend(&mut self, change: impl FnOnce(&mut Terms)) {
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
            learner,
            model: self.model.clone(),
            terms: self.terms.clone(),
        })
    }

    pub(super) fn take_back(&mut self, refitted: Refitted) -> anyhow::Result<Plan> {
        let Refitted {
            mut learner,
            model,
            plan,
        } = refitted;
        self.backlog
            .drain(..)
            .for_each(|observation| learner.observe(observation));
        (self.learner, self.model) = (Some(learner), model);
        plan
    }
}

impl Refit {
    pub(super) fn run(self) -> Refitted {
        let Self {
            mut learner,
            mut model,
            terms,
        } = self;
        if let Some(fit) = learner.due().then(|| learner.refit()).flatten() {
            model = Some(Arc::new(Model {
                fit,
                fitted_unix_s: clock::unix_now_s(),
                refits: model.map_or(0, |last| last.refits) + 1,
                regime_changes: learner.regime_changes(),
            }));
        }
        let planned = model
            .as_ref()
            .map(|model| Plan::for_model(&terms, &model.fit, learner.recent()));
        let plan = match planned {
            Some(Ok(plan)) => Ok(plan),
            // Such as a limit that this channel cannot meet.
            failed => Plan::cautious(&terms).map_err(Into::into).map(|mut plan| {
                let error = failed.and_then(Result::err);
                plan.warning = error.map(|error| format!("on a cautious schedule: {error}"));
                plan
            }),
        };
        Refitted {
            learner,
            model,
            plan,
        }
    }
}
