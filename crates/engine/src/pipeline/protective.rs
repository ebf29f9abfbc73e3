//! The protective policy on a live channel. It hears the recorder's spans, but for those within
//! its own transmissions, since a window's false alarms would pass for bursts that it had spared.

use idlewave_policy::protective::{ProtectiveUser, ScoredUser};
use idlewave_policy::{Scorer, State};

use crate::Plan;
use crate::report::Progress;

/// One user serves both modes: it is always scored, and obeyed if it is in charge.
pub(super) struct Protective {
    /// Absent without a limit.
    scored: Option<ScoredUser>,
    round: u64,
    seed: u64,
}

impl Protective {
    pub(super) fn new(seed: u64) -> Self {
        Self {
            scored: None,
            round: 0,
            seed,
        }
    }

    pub(super) fn adopt(&mut self, plan: &Plan) {
        let is_new_round = std::mem::replace(&mut self.round, plan.schedules.round) != self.round;
        match (&mut self.scored, plan.schedules.protection) {
            (_, None) => self.scored = None,
            (None, Some(protection)) => {
                let Progress { memory, scorer, .. } = Progress::clone(&plan.progress);
                let user = ProtectiveUser::resume(protection, memory, self.seed);
                self.scored = Some(ScoredUser::new(user, scorer));
            }
            (Some(scored), Some(protection)) => {
                scored.user.set_protection(protection);
                if is_new_round {
                    scored.scorer = Scorer::default();
                }
            }
        }
    }

    /// Takes the recorder's next span. Returns the end of a transmission that began in it and is
    /// still under way.
    pub(super) fn hear(&mut self, state: State, start_s: f64, end_s: f64) -> Option<f64> {
        let scored = self.scored.as_mut()?;
        let before = scored.sending();
        scored.period(state, start_s..end_s, &mut drop);
        let sending = scored
            .sending()
            .filter(|time_s| Some(time_s) != before.as_ref());
        sending.map(|time_s| time_s.end)
    }

    pub(super) fn progress(&self) -> Option<Progress> {
        let ScoredUser { user, scorer, .. } = self.scored.as_ref()?;
        Some(Progress {
            memory: user.memory(),
            scorer: scorer.clone(),
            periods_s: user.periods_s(),
        })
    }
}
