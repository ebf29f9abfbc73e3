//! Shadow mode: every policy on one channel, each hearing only its own windows.

use std::collections::VecDeque;

use idlewave_policy::{Error, Policy, Scorer, SecondaryUser, Sensing, State};

use super::ear::Ear;
use crate::service::plan::Plan;
use crate::status::Sensings;

/// For the dashboard's timeline.
const REMEMBERED_WINDOWS: usize = 512;

struct Contender {
    policy: Policy,
    user: SecondaryUser,
    scorer: Scorer,
    recent: VecDeque<(f64, State)>,
}

pub(super) struct Contest {
    contenders: Vec<Contender>,
    pub(super) round: u64,
    was_modelled: bool,
}

impl Contest {
    /// `scorers` are in the order of the plan's policies.
    pub(super) fn new(
        plan: &Plan,
        scorers: Vec<Scorer>,
        sensing: &Sensing,
        seed: u64,
    ) -> Result<Self, Error> {
        let entries = plan.entries.iter().zip(scorers).zip(seed << 8..);
        let contenders = entries.map(|((entry, scorer), seed)| {
            Ok(Contender {
                policy: entry.policy,
                user: SecondaryUser::new(entry.schedule.clone(), sensing, seed)?,
                scorer,
                recent: VecDeque::with_capacity(REMEMBERED_WINDOWS),
            })
        });
        Ok(Self {
            contenders: contenders.collect::<Result<_, Error>>()?,
            round: 0,
            was_modelled: false,
        })
    }

    /// Each user changes over when it next takes the channel.
    pub(super) fn adopt(&mut self, plan: &Plan) {
        // Back on the cautious schedule, its costs would pass for those of the policies' own.
        let is_modelled = plan.entries.iter().all(|entry| entry.prediction.is_some());
        let starts_afresh = plan.round != self.round || (self.was_modelled && !is_modelled);
        for (contender, entry) in self.contenders.iter_mut().zip(&plan.entries) {
            if starts_afresh {
                contender.scorer = Scorer::default();
            }
            contender.user.set_schedule(entry.schedule.clone());
            if let Some(prediction) = &entry.prediction {
                contender.scorer.expect(prediction.clone());
            }
        }
        (self.round, self.was_modelled) = (plan.round, is_modelled);
    }

    /// Gives each user the windows that it has asked for, as far as the samples reach.
    pub(super) fn listen(&mut self, ear: Ear<'_>) {
        for contender in &mut self.contenders {
            while let Some(window) = ear.window(contender.user.next_window_s()) {
                let action = contender.user.observe(window);
                contender.scorer.window(&window, &action);
                if contender.recent.len() == REMEMBERED_WINDOWS {
                    contender.recent.pop_front();
                }
                contender.recent.push_back((window.start_s, window.verdict));
            }
        }
    }

    /// What the recorder found.
    pub(super) fn truth(&mut self, state: State, start_s: f64, end_s: f64) {
        for contender in &mut self.contenders {
            contender.scorer.truth(state, start_s, end_s);
        }
    }

    pub(super) fn scorers(&self) -> Vec<Scorer> {
        self.contenders
            .iter()
            .map(|contender| contender.scorer.clone())
            .collect()
    }

    pub(super) fn sensings(&self) -> Vec<Sensings> {
        let sensings = |contender: &Contender| Sensings {
            policy: contender.policy.to_string(),
            windows: (contender.recent.iter()).copied().collect(),
        };
        self.contenders.iter().map(sensings).collect()
    }
}
