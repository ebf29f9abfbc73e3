//! The half of the engine that may lag behind the samples.
//!
//! - `tally`: running totals, and the newest periods
//! - `modeller`: the model, and the refits that renew the plan
//! - `scores`: what the live scores say about the plan
//! - `warnings`: what is amiss
//! - `saved`: what is kept between runs
//! - `view`: models and scores as a status shows them

mod modeller;
mod saved;
mod scores;
mod tally;
mod view;
mod warnings;

use std::collections::BTreeMap;

use idlewave_core::{Censored, Period, State, units};
use idlewave_detector::{BurstLevel, Health};
use idlewave_policy::access::Name;
use idlewave_policy::fit::{Learner, Observation, Options};
use idlewave_policy::{IdleBounds, Scorer};

pub use modeller::{Refit, Refitted};

use crate::plan::{Brief, Schedules};
use crate::report::{Design, Progress, Report};
use crate::status::{ChannelStatus, CostWeights, Levels, RecentActivity, Sensings, explain};
use crate::{ChannelConfig, Config, Error, Plan, Pricing};
use modeller::Modeller;
use saved::{Saved, Scores};
use scores::LiveScores;
use tally::Tally;
use warnings::Warnings;

/// The radio's measured turnaround wobbles. Plans leave this much room, and follow real change only.
const TURNAROUND_ROOM: f64 = 1.1;
/// The same for the recorder's lag, which wobbles more.
const LAG_ROOM: f64 = 1.15;

/// One channel's totals, model, plan, scores and warnings.
pub struct Analyser {
    radio: String,
    config: ChannelConfig,
    design: Design,
    tally: Tally,
    modeller: Modeller,
    plan: Plan,
    progress: BTreeMap<Name, Progress>,
    health: Option<Health>,
    warnings: Warnings,
    sensings: Vec<Sensings>,
}

impl Analyser {
    /// One for each channel. They take up the [`documents`](Self::documents) of an earlier run,
    /// which `stored` finds by key.
    pub fn for_channels(
        config: &Config,
        stored: impl Fn(&str) -> Option<String>,
    ) -> Result<Vec<Self>, Error> {
        let (detectors, places) = config.detectors(config.detector.sample_rate_hz)?;
        let analysers = places.into_iter().enumerate().map(|(index, place)| {
            let design = Design::new(&detectors[place.tuning], place.slot);
            Self::new(config, index, design, &stored)
        });
        analysers.collect()
    }

    fn new(
        config: &Config,
        index: usize,
        design: Design,
        stored: &dyn Fn(&str) -> Option<String>,
    ) -> Result<Self, Error> {
        let channel = &config.channels[index];
        let terms = Brief {
            policies: config.live.policies(),
            custom: channel.policies.clone(),
            stages: config.live.stages,
            pricing: config.pricing,
            sensing: design.sensing(channel, &config.live),
            in_charge: channel.in_charge,
            vacate_on: channel.vacate_on,
            shortest_interval_s: 0.0,
            late_s: 0.0,
            beaten: None,
            round: 0,
        };
        if let Some(why) = terms.fault() {
            let channel = channel.name.clone();
            return Err(Error::Seats { channel, why });
        }
        let options =
            Options::new(channel.min_gap_s, design.resolution_s).with_phases(config.live.phases);
        let mut saved = Saved::read(stored, channel, &options);
        log_start(channel, &design, saved.model.is_some());
        let progress = saved.progress(&terms);
        let learner = saved.learner.map_or_else(|| Learner::new(options), Ok)?;
        Ok(Self {
            radio: config.radio.clone(),
            config: channel.clone(),
            design,
            tally: Tally::new(channel.min_gap_s),
            plan: Plan::new(Schedules::cautious(&terms)?, progress.clone()),
            progress,
            modeller: Modeller::new(index, learner, saved.model, terms),
            health: None,
            warnings: Warnings::default(),
            sensings: Vec::new(),
        })
    }

    /// The channel.
    pub fn config(&self) -> &ChannelConfig {
        &self.config
    }

    /// The length of the detector's frames on it.
    pub fn resolution_s(&self) -> f64 {
        self.design.resolution_s
    }

    /// The plan in force, which the pipeline must be given whenever a refit is adopted.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Takes the next span; a hole before it is unknown time. While the radio `transmits` here,
    /// the periods that it cuts short come again as [bounds](Self::record_bounded).
    pub fn record(&mut self, state: State, start_ns: i64, end_ns: i64, transmits: bool) {
        self.tally.add(state, start_ns, end_ns, |period| {
            if !(transmits && period.censored == Censored::End) {
                learn(&mut self.modeller, period);
            }
        });
    }

    /// Takes the level of a burst that has ended.
    pub fn record_level(&mut self, level: &BurstLevel) {
        self.tally.add_level(level.snr_db, level.offset_hz);
    }

    /// Takes an idle period that was seen only through windows.
    pub fn record_bounded(&mut self, bounds: &IdleBounds) {
        self.modeller.observe(match bounds.hi_s {
            f64::INFINITY => Observation::AtLeast(bounds.lo_s),
            hi_s => Observation::Between(bounds.lo_s, hi_s),
        });
    }

    /// Ends the stream.
    pub fn finish(&mut self) {
        if let Some(period) = self.tally.finish() {
            learn(&mut self.modeller, period);
        }
    }

    /// Takes the pipeline's newest report.
    pub fn update(&mut self, report: Report) {
        let follow = |planned_s: &mut f64, needed_s: f64, room: f64| {
            if !(needed_s..=needed_s * room.powi(3)).contains(planned_s) {
                *planned_s = needed_s * room;
            }
        };
        self.modeller.amend(|terms| {
            if terms.in_charge.is_some() {
                follow(
                    &mut terms.shortest_interval_s,
                    report.shortest_interval_s,
                    TURNAROUND_ROOM,
                );
                follow(&mut terms.late_s, report.late_s, LAG_ROOM);
            }
        });
        self.design = report.design;
        self.warnings.note_detector(&self.config, &report.health);
        (self.health, self.sensings) = (Some(report.health), report.sensings);
        if report.round == self.plan.schedules.round {
            self.progress = report.progress;
        }
        let mut faults = self
            .progress
            .iter()
            .filter_map(|(name, one)| Some((name, one.fault?)));
        let fault = faults.next().map(|(name, why)| {
            format!("the policy {name} took a step that was refused, since {why}")
        });
        self.warnings.note_policy(&self.config.name, fault);
        let beaten = self.scores().beaten(self.modeller.terms().beaten);
        self.modeller.amend(|terms| terms.beaten = beaten);
        let warning = self.scores().short_bursts_in_charge().as_ref().map(explain);
        self.warnings.note_short_bursts(&self.config.name, warning);
    }

    fn scores(&self) -> LiveScores<'_> {
        LiveScores {
            plan: &self.plan.schedules,
            progress: &self.progress,
        }
    }

    /// Warns if the channel covers a spike that the radio has at `frequency_hz`.
    pub fn note_dc_spike(&mut self, frequency_hz: f64) {
        if self.config.covers(frequency_hz) {
            self.warnings.note_dc_spike(&self.config.name);
        }
    }

    /// Takes new settings while it runs. New pricing or policies start the scores afresh.
    ///
    /// Followers know a channel by name, so it is active only if `channels` has it unmoved.
    pub fn reconfigure<'a>(
        &mut self,
        pricing: Pricing,
        channels: impl IntoIterator<Item = &'a ChannelConfig>,
    ) {
        let mut channels = channels.into_iter();
        let successor = channels.find(|one| one.is_same_as(&self.config));
        self.modeller.amend(|terms| {
            let custom = successor.map_or(&terms.custom, |new| &new.policies).clone();
            terms.round += u64::from(pricing != terms.pricing || custom != terms.custom);
            (terms.pricing, terms.custom) = (pricing, custom);
            terms.in_charge = successor.and_then(|new| new.in_charge);
            terms.vacate_on = successor.map_or(terms.vacate_on, |new| new.vacate_on);
        });
    }

    /// Whether the plan was made under other settings, so that its refit should not wait.
    pub fn is_outdated(&self) -> bool {
        self.modeller.is_outdated()
    }

    /// A refit, if there is news or the plan is outdated. There is no other until it is adopted.
    pub fn refit(&mut self) -> Option<Refit> {
        self.modeller.lend()
    }

    /// Takes the result of its refit, which renews the [`plan`](Self::plan).
    pub fn adopt(&mut self, refitted: Refitted) {
        let channel = &self.config.name;
        match self.modeller.take_back(channel, refitted) {
            Ok(schedules) => {
                self.warnings.note_plan(channel, schedules.warning.clone());
                // The pipeline does the same, but it may be waiting or have ended.
                if schedules.round != self.plan.schedules.round {
                    self.progress
                        .values_mut()
                        .for_each(|one| one.scorer = Scorer::default());
                }
                self.plan = Plan::new(schedules, self.progress.clone());
            }
            Err(error) => self
                .warnings
                .note_plan(channel, Some(format!("no new plan: {error}"))),
        }
    }

    /// All that is known of the channel.
    pub fn status(&self) -> ChannelStatus {
        let (config, tally, plan) = (&self.config, &self.tally, &self.plan.schedules);
        let model = self.modeller.model();
        let level = |pick: fn(&Health) -> Option<f64>| {
            let level = self.health.as_ref().and_then(pick);
            level.filter(|level| level.is_finite())
        };
        let fit_warnings = model.iter().flat_map(|model| model.fit.warnings.clone());
        ChannelStatus {
            name: config.name.clone(),
            radio: self.radio.clone(),
            frequency_hz: config.frequency_hz,
            bandwidth_hz: config.bandwidth_hz,
            min_gap_s: config.min_gap_s,
            resolution_s: self.design.resolution_s,
            state: tally.state(),
            busy_s: tally.busy_ns as f64 / 1e9,
            idle_s: tally.idle_ns as f64 / 1e9,
            unknown_s: tally.unknown_ns as f64 / 1e9,
            bursts: tally.bursts,
            levels: Levels::of(tally.levels.iter().copied()),
            offer: tally.airtime.offer(),
            noise_floor_dbfs: level(|health| health.noise_floor_dbfs),
            threshold_dbfs: level(|health| health.threshold_dbfs),
            power_dbfs: level(|health| health.power_dbfs),
            window: self.design.window,
            costs: CostWeights {
                omega: plan.costs.omega(),
                sensing: plan.costs.sensing(),
                interference: plan.costs.interference(),
            },
            idle_times: tally.idle_times.clone(),
            model: model.map(view::model),
            policies: view::policies(plan, &self.progress),
            protective: view::protective(plan, &self.progress),
            recommended: plan.recommended,
            short_bursts: self
                .scores()
                .short_bursts_in_charge()
                .or_else(|| self.scores().short_bursts()),
            active_policy: plan.in_charge().map(|(policy, _)| policy),
            shortest_interval_s: plan.in_charge().map(|_| plan.shortest_interval_s),
            warnings: self.warnings.standing().chain(fit_warnings).collect(),
            warning_kinds: self.warnings.kinds().collect(),
        }
    }

    /// The last few seconds, for drawing.
    pub fn recent(&self) -> RecentActivity {
        let periods = self.tally.recent_s();
        RecentActivity {
            channel: self.config.name.clone(),
            from_s: periods.first().map_or(0.0, |period| period.1),
            until_s: periods.last().map_or(0.0, |period| period.2),
            periods,
            levels: self.tally.levels.iter().copied().collect(),
            sensings: self.sensings.clone(),
        }
    }

    /// The keys and JSON to keep for the next run. A channel that has heard nothing has nothing to
    /// add to what is stored.
    pub fn documents(&self) -> Vec<(String, String)> {
        if self.tally.busy_ns + self.tally.idle_ns == 0 {
            return Vec::new();
        }
        let terms = self.modeller.terms();
        // Just after new costs, the scores in hand are still those of the old ones.
        let are_current = self.plan.schedules.round == terms.round;
        let saved = Saved {
            model: self.modeller.model().cloned(),
            scores: are_current.then(|| Scores::new(terms, &self.progress)),
            learner: self.modeller.learner().cloned(),
            memories: (self.progress.iter())
                .filter_map(|(&name, one)| Some((name, one.saved.clone()?)))
                .collect(),
        };
        saved.documents(&self.config, &self.status())
    }
}

fn learn(modeller: &mut Modeller, period: Period) {
    if let Some(observation) = Observation::of_period(period.duration_s(), period.censored) {
        modeller.observe(observation);
    }
}

fn log_start(channel: &ChannelConfig, design: &Design, has_model: bool) {
    let (name, window) = (&channel.name, units::time(design.window.duration_s));
    let [frequency, width] = [channel.frequency_hz, channel.bandwidth_hz].map(units::frequency);
    let start = if has_model {
        "resuming from its stored model"
    } else {
        "on a cautious schedule until it has a model"
    };
    tracing::info!(
        channel = name,
        "channel \"{name}\": watching {frequency}, {width} wide, with windows of {window}; {start}"
    );
}
