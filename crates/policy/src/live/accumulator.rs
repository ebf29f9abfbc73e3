//! Adds up what the secondary user did against what the channel did, in time order.

use super::batch_means::{BatchMeans, Total};
use super::{Prediction, State};

/// What the secondary user is doing.
#[derive(Debug, Clone)]
pub(super) enum Activity {
    Silent,
    /// A window, with its verdict and whether the channel is held after it.
    Listening {
        verdict: State,
        holds: bool,
    },
    Transmitting,
    /// Takes no time: from here on, this is what is expected when the channel is taken.
    Expecting(Prediction),
    /// Time of which the record was lost.
    Forgotten,
}

/// An interval that counts towards the paper's figures, up to the end of its window.
#[derive(Debug, Clone, Copy)]
struct Stage {
    start_s: f64,
    /// The idle period's age at the start; `None` if a burst was under way.
    age_s: Option<f64>,
    clear_s: f64,
    returned: bool,
    interference_s: f64,
}

/// The channel's states during one activity.
#[derive(Debug, Clone, Copy, Default)]
struct Met {
    idle: bool,
    busy: bool,
    unknown: bool,
    duration_s: f64,
}

/// The channel's present period.
#[derive(Debug, Clone, Copy)]
struct Period {
    state: State,
    /// When an idle period began, if it counts towards the paper's figures.
    idle_since_s: Option<f64>,
    held: bool,
    lost: bool,
    hit: bool,
    noticed: bool,
}

impl Period {
    fn new(state: State, idle_since_s: Option<f64>) -> Self {
        Self {
            state,
            idle_since_s,
            held: false,
            lost: false,
            hit: false,
            noticed: false,
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Accumulator {
    pub(super) batches: BatchMeans,
    /// Whether the paper's figures cover every idle period, and every interval.
    pub(super) covers_all: bool,
    now_s: f64,
    period: Period,
    met: Met,
    holding: bool,
    /// The intervals since the schedule started.
    sensings: usize,
    stage: Option<Stage>,
    prediction: Option<Prediction>,
    next_prediction: Option<Prediction>,
}

impl Accumulator {
    pub(super) fn new(batches: BatchMeans) -> Self {
        Self {
            batches,
            covers_all: false,
            sensings: 0,
            now_s: f64::NEG_INFINITY,
            period: Period::new(State::Unknown, None),
            met: Met::default(),
            holding: false,
            stage: None,
            prediction: None,
            next_prediction: None,
        }
    }

    pub(super) fn now_s(&self) -> f64 {
        self.now_s
    }

    /// Lets time pass until `until_s`, with the channel in `state` and the user at `activity`.
    pub(super) fn pass(&mut self, until_s: f64, state: State, activity: &Activity) {
        let state = match activity {
            Activity::Forgotten => State::Unknown,
            _ => state,
        };
        if state != self.period.state {
            self.begin_period(state);
        }
        let duration_s = if until_s > self.now_s {
            until_s - self.now_s
        } else {
            0.0
        };
        self.now_s = self.now_s.max(until_s);
        self.met.duration_s += duration_s;
        let transmitting = matches!(activity, Activity::Transmitting);
        let sent_s = if transmitting { duration_s } else { 0.0 };
        let totals = &mut self.batches.open;
        match state {
            State::Idle => {
                self.met.idle = true;
                totals[Total::IdleS] += duration_s;
                totals[Total::IdleUsedS] += sent_s;
                totals[Total::LostS] += if self.period.lost { duration_s } else { 0.0 };
            }
            State::Busy => {
                self.met.busy = true;
                totals[Total::BusyS] += duration_s;
                totals[Total::OverlapS] += sent_s;
                self.period.hit |= sent_s > 0.0;
                self.period.noticed |= matches!(
                    activity,
                    Activity::Listening {
                        verdict: State::Busy,
                        ..
                    }
                );
            }
            State::Unknown => (self.met.unknown, self.stage) = (true, None),
        }
        if let Some(stage) = &mut self.stage {
            // As in the paper, the primary user counts as present until the next window.
            stage.returned |= state == State::Busy;
            stage.clear_s += sent_s;
            stage.interference_s += if stage.returned { sent_s } else { 0.0 };
        }
    }

    fn begin_period(&mut self, state: State) {
        let (ended, totals) = (self.period, &mut self.batches.open);
        match ended.state {
            State::Idle if state == State::Busy => {
                totals[Total::IdlePeriods] += 1.0;
                totals[Total::HeldPeriods] += f64::from(ended.held);
            }
            State::Busy => {
                totals[Total::Bursts] += 1.0;
                totals[Total::BurstsHit] += f64::from(ended.hit);
                totals[Total::BurstsUnnoticed] += f64::from(ended.hit && !ended.noticed);
                self.batches.end_cycle();
            }
            State::Idle | State::Unknown => {}
        }
        // A period that finds the channel already held would count only if a false alarm came in
        // it. That favours long periods, and differently for each policy, so either all of them
        // count or none.
        let is_fresh = self.covers_all || !self.holding;
        let counts = ended.state == State::Busy && state == State::Idle && is_fresh;
        self.period = Period::new(state, counts.then_some(self.now_s));
        self.period.held = counts && self.covers_all && self.is_scoring();
    }

    /// Measured and predicted must cover the same intervals.
    fn is_scoring(&self) -> bool {
        self.prediction.is_some() || !self.batches.predicted
    }

    /// Ends the activity that time has been passing in.
    pub(super) fn finish(&mut self, activity: Activity) {
        let met = std::mem::take(&mut self.met);
        match activity {
            Activity::Transmitting if !met.busy && !met.unknown => {
                self.batches.open[Total::CleanS] += met.duration_s;
            }
            Activity::Listening { verdict, holds } => {
                if verdict != State::Unknown && !met.unknown {
                    self.count_window(verdict, met);
                }
                self.end_stage(verdict, holds);
            }
            Activity::Expecting(prediction) => self.next_prediction = Some(prediction),
            // Whether the channel is held is not known, so nothing starts until it is given up.
            Activity::Forgotten => self.holding = true,
            Activity::Silent | Activity::Transmitting => {}
        }
    }

    fn count_window(&mut self, verdict: State, met: Met) {
        let (totals, said_busy) = (&mut self.batches.open, verdict == State::Busy);
        totals[Total::Windows] += 1.0;
        if !met.busy {
            totals[Total::IdleWindows] += 1.0;
            totals[Total::FalseAlarms] += f64::from(said_busy);
            self.period.lost |= said_busy && self.holding;
        } else if !met.idle {
            totals[Total::BusyWindows] += 1.0;
            totals[Total::Detections] += f64::from(said_busy);
        }
    }

    fn end_stage(&mut self, verdict: State, holds: bool) {
        let ended = self.stage.take().filter(|_| verdict != State::Unknown);
        if let Some(stage) = &ended {
            self.count_stage(stage);
        }
        match (std::mem::replace(&mut self.holding, holds), holds) {
            (false, true) => self.take_channel(),
            (true, true) => {
                self.sensings += 1;
                if self.covers_all || ended.is_some_and(|stage| !stage.returned) {
                    self.begin_stage();
                }
            }
            (_, false) => {}
        }
    }

    fn count_stage(&mut self, stage: &Stage) {
        let totals = &mut self.batches.open;
        totals[Total::Sensings] += 1.0;
        totals[Total::InterferenceS] += stage.interference_s;
        if let Some(prediction) = &self.prediction {
            let lengths_s = (stage.clear_s, self.now_s - stage.start_s - stage.clear_s);
            let credit = match stage.age_s {
                Some(age_s) => prediction.credit(self.sensings, age_s, lengths_s, !stage.returned),
                // The primary user is there already, so nothing is left to chance.
                None => [1.0, stage.clear_s],
            };
            totals[Total::PredictedSensings] += credit[0];
            totals[Total::PredictedInterferenceS] += credit[1];
        }
    }

    fn take_channel(&mut self) {
        let resumes = std::mem::take(&mut self.period.lost) && self.covers_all;
        self.sensings = if resumes { self.sensings + 1 } else { 0 };
        if let Some(prediction) = self.next_prediction.take() {
            self.prediction = Some(prediction);
            // What came before the first model was the cautious schedule's doing, not the policy's.
            if !std::mem::replace(&mut self.batches.predicted, true) {
                self.batches.clear();
            }
        }
        self.begin_stage();
    }

    fn begin_stage(&mut self) {
        let age_s = self.period.idle_since_s.map(|since_s| self.now_s - since_s);
        let counts = match (age_s, &self.prediction) {
            (None, _) => self.covers_all && self.period.state == State::Busy,
            (Some(age_s), Some(prediction)) => self.covers_all || prediction.covers(age_s),
            (Some(_), None) => true,
        };
        if !(counts && self.is_scoring()) {
            self.period.idle_since_s = None;
            return;
        }
        self.period.held = true;
        self.stage = Some(Stage {
            start_s: self.now_s,
            age_s,
            clear_s: 0.0,
            returned: age_s.is_none(),
            interference_s: 0.0,
        });
    }
}
