//! All that the daemon's loop keeps of one channel.

use std::sync::Arc;

use idlewave_policy::fit::{Learner, Observation, Options};
use idlewave_policy::{IdleBounds, Scorer};
use idlewave_trace::{Censored, ChannelInfo, Period, Store};
use tokio::sync::{broadcast, watch};

use super::design::Design;
use super::listener::{ChannelLink, ChannelSnapshot};
use super::modeller::{Modeller, Refitted};
use super::plan::{Plan, Terms};
use super::saved::{Saved, Scores};
use super::storage::Stretch;
use super::tally::Tally;
use super::view;
use super::warnings::Warnings;
use crate::config::{self, Config};
use crate::status::{Event, Sensings, Timeline};
use crate::units;

/// The radio's measured turnaround wobbles. Plans leave this much room, and follow real change only.
const TURNAROUND_ROOM: f64 = 1.1;

pub(super) struct Channel {
    pub(super) config: config::Channel,
    pub(super) design: Design,
    pub(super) tally: Tally,
    pub(super) modeller: Modeller,
    pub(super) plans: watch::Sender<Arc<Plan>>,
    pub(super) scorers: Vec<Scorer>,
    pub(super) health: Option<idlewave_detector::Health>,
    pub(super) warnings: Warnings,
    sensings: Vec<Sensings>,
}

impl Channel {
    /// Takes up the model and scores that the store has for it.
    pub(super) fn new(
        channel: &config::Channel,
        design: Design,
        config: &Config,
        store: &Store,
    ) -> anyhow::Result<Self> {
        let terms = Terms {
            policies: config.live.policies(),
            stages: config.live.stages,
            pricing: config.pricing,
            sensing: design.sensing(channel, &config.live),
            in_charge: channel.in_charge,
            shortest_interval_s: 0.0,
            round: 0,
        };
        let options =
            Options::new(channel.min_gap_s, design.resolution_s).with_phases(config.live.phases);
        let Saved {
            model,
            scores,
            learner,
        } = Saved::read(store, channel, &options);
        let mut scorers = scores
            .map(|scores| scores.carry_over(&terms))
            .unwrap_or_default();
        let (name, window) = (&channel.name, units::time(design.window.duration_s));
        let (frequency, width) = (
            units::frequency(channel.frequency_hz),
            units::frequency(channel.bandwidth_hz),
        );
        let start = if model.is_some() {
            "resuming from its stored model"
        } else {
            "on a cautious schedule until it has a model"
        };
        tracing::info!(
            channel = name,
            "channel \"{name}\": watching {frequency}, {width} wide, with windows of {window}; {start}"
        );
        Ok(Self {
            config: channel.clone(),
            design,
            tally: Tally::new(),
            plans: watch::Sender::new(Arc::new(Plan::cautious(&terms)?)),
            scorers: terms
                .policies
                .iter()
                .map(|policy| scorers.remove(policy).unwrap_or_default())
                .collect(),
            modeller: Modeller::new(
                learner.map_or_else(|| Learner::new(options), Ok)?,
                model,
                terms,
            ),
            health: None,
            warnings: Warnings::default(),
            sensings: Vec::new(),
        })
    }

    pub(super) fn link(&self, events: &broadcast::Sender<Event>) -> ChannelLink {
        ChannelLink {
            plans: self.plans.subscribe(),
            scorers: self.scorers.clone(),
            events: events.clone(),
        }
    }

    pub(super) fn info(&self) -> ChannelInfo {
        let config::Channel {
            name,
            frequency_hz,
            bandwidth_hz,
            min_gap_s,
            ..
        } = &self.config;
        ChannelInfo::new(
            name,
            *frequency_hz,
            *bandwidth_hz,
            *min_gap_s,
            self.design.resolution_s,
        )
    }

    /// While the radio `transmits` here, the periods that it cuts short come again as bounds.
    pub(super) fn record(&mut self, stretch: &Stretch, transmits: bool) {
        self.tally
            .add(stretch.state, stretch.start_ns, stretch.end_ns, |period| {
                learn(&mut self.modeller, period, transmits);
            });
    }

    pub(super) fn record_bounded(&mut self, bounds: &IdleBounds) {
        self.modeller.observe(match bounds.hi_s {
            f64::INFINITY => Observation::AtLeast(bounds.lo_s),
            hi_s => Observation::Between(bounds.lo_s, hi_s),
        });
    }

    pub(super) fn finish(&mut self) {
        if let Some(period) = self.tally.finish() {
            learn(&mut self.modeller, period, false);
        }
    }

    pub(super) fn update(&mut self, snapshot: ChannelSnapshot) {
        let needed_s = snapshot.shortest_interval_s;
        self.modeller.amend(|terms| {
            let kept = needed_s..=needed_s * TURNAROUND_ROOM.powi(3);
            if terms.in_charge.is_some() && !kept.contains(&terms.shortest_interval_s) {
                terms.shortest_interval_s = needed_s * TURNAROUND_ROOM;
            }
        });
        self.design = snapshot.design;
        self.warnings
            .note_detector(&self.config.name, &snapshot.health);
        (self.health, self.sensings) = (Some(snapshot.health), snapshot.sensings);
        if snapshot.round == self.plans.borrow().round {
            self.scorers = snapshot.scorers;
        }
    }

    /// Puts a refit's plan in force.
    pub(super) fn adopt(&mut self, refitted: Refitted) {
        let before = self.modeller.model().map(|model| model.regime_changes);
        let plan = self.modeller.take_back(refitted);
        let channel = &self.config.name;
        if let Some(model) = self.modeller.model() {
            let (periods, phases) = (model.fit.samples, model.fit.hed.phases().len());
            match before {
                None => tracing::info!(
                    channel,
                    periods,
                    phases,
                    "channel \"{channel}\": first model, from {periods} idle periods; scoring begins"
                ),
                Some(changes) if changes < model.regime_changes => {
                    tracing::info!(
                        channel,
                        periods,
                        phases,
                        "channel \"{channel}\": the traffic has changed, so its model was fitted anew"
                    );
                }
                Some(_) => tracing::debug!(
                    channel,
                    periods,
                    phases,
                    "channel \"{channel}\": planned again, for {phases} phases"
                ),
            }
        }
        match plan {
            Ok(plan) => {
                self.warnings.note_plan(channel, plan.warning.clone());
                // The radio's thread does the same, but it may be waiting or have ended.
                if plan.round != self.plans.borrow().round {
                    self.scorers.fill(Scorer::default());
                }
                self.plans.send_replace(Arc::new(plan));
            }
            Err(error) => self
                .warnings
                .note_plan(channel, Some(format!("no new plan: {error}"))),
        }
    }

    pub(super) fn timeline(&self) -> Timeline {
        let periods = self.tally.recent_s();
        Timeline {
            channel: self.config.name.clone(),
            from_s: periods.first().map_or(0.0, |period| period.1),
            until_s: periods.last().map_or(0.0, |period| period.2),
            periods,
            sensings: self.sensings.clone(),
        }
    }

    pub(super) fn documents(&self, radio: &str) -> Vec<(String, String)> {
        let terms = self.modeller.terms();
        // Just after new costs, the scores in hand are still those of the old ones.
        let are_current = self.plans.borrow().round == terms.round;
        let saved = Saved {
            model: self.modeller.model().cloned(),
            scores: are_current.then(|| Scores::new(terms, &self.scorers)),
            learner: self.modeller.learner().cloned(),
        };
        saved.documents(&self.config, &view::channel(self, radio))
    }
}

/// A period whose start was not seen says nothing sound about whole periods.
fn learn(modeller: &mut Modeller, period: Period, comes_as_bounds: bool) {
    match period.censored {
        Censored::No => modeller.observe(Observation::Exact(period.duration_s())),
        Censored::End if !comes_as_bounds => {
            modeller.observe(Observation::AtLeast(period.duration_s()))
        }
        Censored::End | Censored::Start | Censored::Both => {}
    }
}
