//! Shadow mode: every policy on one channel, each hearing only its own windows.

use std::collections::VecDeque;

use idlewave_policy::{Error, Policy, Scorer, SecondaryUser, Sensing, State};

use super::windows::WindowSource;
use crate::Plan;
use crate::status::Sensings;

/// For the dashboard's timeline.
const REMEMBERED_WINDOWS: usize = 512;

struct Candidate {
    policy: Policy,
    user: SecondaryUser,
    scorer: Scorer,
    recent: VecDeque<(f64, State)>,
}

pub(super) struct ShadowTest {
    candidates: Vec<Candidate>,
    pub(super) round: u64,
    was_modelled: bool,
}

impl ShadowTest {
    pub(super) fn new(plan: &Plan, sensing: &Sensing, seed: u64) -> Result<Self, Error> {
        let entries = plan
            .schedules
            .entries
            .iter()
            .zip(plan.scorers.iter().cloned())
            .zip(seed << 8..);
        let candidates = entries.map(|((entry, mut scorer), seed)| {
            scorer.cover_every_period();
            Ok(Candidate {
                policy: entry.policy,
                user: SecondaryUser::new(entry.schedule.clone(), sensing, seed)?,
                scorer,
                recent: VecDeque::with_capacity(REMEMBERED_WINDOWS),
            })
        });
        Ok(Self {
            candidates: candidates.collect::<Result<_, Error>>()?,
            round: 0,
            was_modelled: false,
        })
    }

    /// Each user changes over when it next takes the channel. Where scoring begins, they all do so
    /// now, so that their scores are over the same time.
    pub(super) fn adopt(&mut self, plan: &Plan, now_s: f64) {
        // Back on the cautious schedule, its costs would pass for those of the policies' own.
        let is_modelled = plan
            .schedules
            .entries
            .iter()
            .all(|entry| entry.prediction.is_some());
        let starts_afresh =
            plan.schedules.round != self.round || (self.was_modelled && !is_modelled);
        for (candidate, entry) in self.candidates.iter_mut().zip(&plan.schedules.entries) {
            if starts_afresh {
                candidate.scorer = Scorer::default();
                candidate.scorer.cover_every_period();
            }
            if starts_afresh || is_modelled != self.was_modelled {
                candidate.user.pause(now_s);
                candidate.scorer.pause();
            }
            candidate.user.set_schedule(entry.schedule.clone());
            if let Some(prediction) = &entry.prediction {
                candidate.scorer.expect(prediction.clone());
            }
        }
        (self.round, self.was_modelled) = (plan.schedules.round, is_modelled);
    }

    /// Gives each user the windows that it has asked for, as far as the samples reach.
    pub(super) fn listen(&mut self, source: WindowSource<'_>) {
        for candidate in &mut self.candidates {
            while let Some(window) = source.window(candidate.user.next_window_s()) {
                let action = candidate.user.observe(window);
                candidate.scorer.window(&window, &action);
                if candidate.recent.len() == REMEMBERED_WINDOWS {
                    candidate.recent.pop_front();
                }
                candidate.recent.push_back((window.start_s, window.verdict));
            }
        }
    }

    /// What the recorder found.
    pub(super) fn truth(&mut self, state: State, start_s: f64, end_s: f64) {
        for candidate in &mut self.candidates {
            candidate.scorer.truth(state, start_s, end_s);
        }
    }

    pub(super) fn scorers(&self) -> Vec<Scorer> {
        self.candidates
            .iter()
            .map(|candidate| candidate.scorer.clone())
            .collect()
    }

    pub(super) fn sensings(&self) -> Vec<Sensings> {
        let sensings = |candidate: &Candidate| Sensings {
            policy: candidate.policy,
            windows: candidate.recent.iter().copied().collect(),
        };
        self.candidates.iter().map(sensings).collect()
    }
}
