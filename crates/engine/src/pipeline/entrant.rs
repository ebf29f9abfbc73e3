//! One policy in the live test on a channel.

use std::collections::VecDeque;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use idlewave_policy::access::{Name, Record, Refusal, Seat, Strategy};
use idlewave_policy::replay::ScoredSeat;
use idlewave_policy::{Error, Scorer, Sensing, State};

use crate::plan::Entry;
use crate::report::Progress;

/// For the dashboard's timeline.
const REMEMBERED_WINDOWS: usize = 512;

pub(super) struct Entrant {
    pub(super) name: Name,
    /// A panic in a policy ends the pipeline, so nothing sees what it left.
    pub(super) scored: AssertUnwindSafe<ScoredSeat<Box<dyn Strategy>>>,
    pub(super) log: Log,
    saved: Option<Arc<str>>,
}

/// What is kept of its records.
#[derive(Default)]
pub(super) struct Log {
    /// Each window's start and verdict.
    pub(super) windows: VecDeque<(f64, State)>,
    fault: Option<Refusal>,
}

impl Log {
    pub(super) fn note(&mut self, record: &Record) {
        match record {
            Record::Sensed { window, .. } => {
                if self.windows.len() == REMEMBERED_WINDOWS {
                    self.windows.pop_front();
                }
                self.windows.push_back((window.start_s, window.verdict));
            }
            Record::Refused(reason @ (Refusal::Invalid | Refusal::Stalled)) => {
                self.fault = Some(*reason);
            }
            _ => {}
        }
    }
}

impl Entrant {
    /// It goes on from `earlier`, at `now_s`.
    pub(super) fn new(
        entry: &Entry,
        earlier: Option<&Progress>,
        sensing: &Sensing,
        seed: u64,
        now_s: f64,
    ) -> Result<Self, Error> {
        let mut strategy = entry.strategy(sensing, seed)?;
        let saved = earlier.and_then(|progress| progress.saved.clone());
        saved.iter().for_each(|saved| strategy.restore(saved));
        let mut scored = ScoredSeat::new(strategy, entry.terms, now_s)?;
        scored.begin();
        let mut entrant = Self {
            name: entry.name,
            scored: AssertUnwindSafe(scored),
            log: Log::default(),
            saved,
        };
        entrant.set_scorer(earlier.map(|one| one.scorer.clone()).unwrap_or_default());
        Ok(entrant)
    }

    pub(super) fn seat(&mut self) -> &mut Seat<Box<dyn Strategy>> {
        self.scored.seat_mut()
    }

    pub(super) fn set_scorer(&mut self, mut scorer: Scorer) {
        scorer.cover_every_period();
        self.scored.scorer = scorer;
    }

    pub(super) fn interrupt(&mut self, reason: Refusal, at_s: f64) {
        self.seat().interrupt(reason, at_s, &mut drop);
    }

    pub(super) fn save(&mut self) {
        self.saved = self.scored.seat().strategy.save().map(Arc::from);
    }

    pub(super) fn progress(&self) -> Progress {
        Progress {
            scorer: self.scored.scorer.totals(),
            has_sensed: self.scored.has_sensed(),
            belief: self.scored.seat().strategy.belief(),
            fault: self.log.fault,
            saved: self.saved.clone(),
        }
    }
}
