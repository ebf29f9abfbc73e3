//! The rate at which bursts will begin on each channel during a packet that is sent now.
//!
//! It is learnt as a case-control study. Each burst whose start is heard is a case, and controls
//! are drawn from the time heard idle, as a Poisson process of rate ν. Either is described as the
//! band looked up to a packet earlier, when the choice would have been made. The odds of a case are
//! then the hazard over ν. So the work goes with the bursts, not with the time or the channels, and
//! time that was not heard teaches nothing.

// history   what was heard              features    that, as the inputs of
// cycles    the search for cycles       regression  the learner
// lags      its guesses                 sources     a channel's periodic sources
// period    a guess, sharpened          onsets      the search for them
// cycle     bursts folded onto one      tracker     one of them
// logistic  the learner's later stages
mod cycle;
mod cycles;
mod features;
mod history;
mod lags;
mod logistic;
mod onsets;
mod period;
mod regression;
mod sources;
mod tracker;

use core::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use serde::{Deserialize, Serialize};

use self::cycles::Cycles;
use self::features::{Features, Scene};
use self::history::{Burst, History};
use self::regression::{Learnt, Regression};
use self::sources::{Lost, Sources};
use super::Rng;
use super::tuning::TUNING;
use crate::prelude::*;
use crate::{Hears, State, Terms};

/// Recent bursts, and the time for which channels were heard idle meanwhile.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct Rate {
    bursts: f64,
    time_s: f64,
}

impl Rate {
    fn count(&mut self, memory_bursts: f64) {
        let kept = 1.0 - 1.0 / memory_bursts;
        (self.bursts, self.time_s) = (self.bursts * kept + 1.0, self.time_s * kept);
    }
}

/// What a hazard knows that does not depend on the clock.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Knowledge {
    learnt: Learnt,
    mean: Rate,
    sources: Vec<Vec<Lost>>,
    had_cycle: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Hazard {
    history: History,
    cycles: Cycles,
    sources: Vec<Sources>,
    regression: Regression,
    scene: Scene,
    /// For each channel, the burst under way as a case. It may yet prove not to be the owner's.
    cases: Vec<Option<(Features, f32)>>,
    /// The hazard is learnt as a multiple of the first, and controls follow the second.
    mean: Rate,
    recent: Rate,
    /// On each channel.
    controls_per_s: f64,
    /// The controls that are expected to pass before the next does.
    until_control: f64,
    /// The bursts for which it still looks for a cycle that it knew on an earlier clock.
    missed_bursts: u32,
    now_s: f64,
    idle_channels: usize,
    rng: Rng,
}

/// From a choice to the end of its packet.
fn packet_s(terms: &Terms) -> f64 {
    let assessing_s =
        terms.window_s * f64::from(terms.hears == Hears::Channel && terms.channels > 1);
    let lead_s = terms.switch_s + assessing_s + terms.latency_s + terms.turnaround_s;
    (lead_s + terms.packet_s).max(1e-6)
}

impl Hazard {
    pub(super) fn new(terms: &Terms, known: &Knowledge, now_s: f64, seed: u64) -> Self {
        let history = History::new(terms.channels, now_s);
        let sources = |index: usize| {
            let lost = known.sources.get(index).cloned().unwrap_or_default();
            Sources::new(lost, history.capacity / 2, now_s)
        };
        let mut new = Self {
            cycles: Cycles::new(packet_s(terms)),
            sources: (0..terms.channels).map(sources).collect(),
            history,
            regression: Regression::new(terms.channels, &known.learnt),
            scene: Scene::default(),
            cases: vec![None; terms.channels],
            mean: known.mean,
            recent: Rate::default(),
            controls_per_s: 0.0,
            until_control: 1.0,
            missed_bursts: TUNING.finding_bursts * u32::from(known.had_cycle),
            now_s,
            idle_channels: 0,
            rng: Rng::seed_from_u64(seed),
        };
        new.set_terms(terms);
        new
    }

    pub(super) fn set_terms(&mut self, terms: &Terms) {
        self.history.packet_s = packet_s(terms);
        let own_s = terms.switch_s + terms.turnaround_s + terms.recovery_s + terms.latency_s;
        self.history.excused_s = own_s + self.history.packet_s / 16.0;
    }

    pub(super) fn knowledge(&self) -> Knowledge {
        Knowledge {
            learnt: self.regression.learnt(),
            mean: self.mean,
            sources: self.sources.iter().map(Sources::as_lost).collect(),
            had_cycle: self.cycles.iter().next().is_some(),
        }
    }

    /// The mean idle time between a channel's bursts.
    pub(super) fn gap_s(&self) -> f64 {
        (self.mean.time_s.max(0.0) + self.history.packet_s) / (self.mean.bursts.max(0.0) + 0.5)
    }

    /// The periods of the sources that it follows, or else that of its best cycle.
    pub(super) fn periods_s(&self) -> Vec<f64> {
        let mut periods_s: Vec<f64> = Vec::new();
        for sources in &self.sources {
            let earlier = periods_s.clone();
            let is_new = |new_s: &f64| {
                earlier
                    .iter()
                    .all(|one_s| (one_s / new_s - 1.0).abs() > 1e-3)
            };
            periods_s.extend(sources.trackers().map(|one| one.period_s).filter(is_new));
        }
        let best = self
            .cycles
            .iter()
            .map(|one| one.period)
            .max_by(|one, other| one.gain.total_cmp(&other.gain));
        if let Some(best) = best {
            // Slots that are seldom filled can pass for sources with a multiple of the period.
            let sources = periods_s.len();
            periods_s.retain(|one_s| {
                let cycles = one_s / best.length_s;
                cycles < 1.5 || (cycles - cycles.round()).abs() > 0.01
            });
            let is_named = periods_s.iter().any(|&one_s| best.is_in_step(one_s));
            if sources == 0 || (periods_s.len() < sources && !is_named) {
                periods_s.push(best.length_s);
            }
        }
        periods_s
    }

    /// The last state that `channel` was heard in, and since when.
    pub(super) fn state(&self, channel: usize) -> (State, f64) {
        let channel = &self.history.channels[channel];
        (channel.state, channel.since_s)
    }

    /// Takes in a change of state. A burst that it ends teaches nothing unless `was_owner`.
    pub(super) fn hear(&mut self, channel: usize, state: State, at_s: f64, was_owner: bool) {
        self.advance(at_s);
        let (before, now_s) = (self.state(channel).0, self.now_s);
        match (before, state) {
            _ if before == state => return,
            (State::Idle, State::Busy) => self.cases[channel] = self.example(channel),
            (State::Idle, _) => self.sources[channel].listened_until(now_s),
            (State::Unknown, _) => self.sources[channel].deaf_until(now_s),
            (State::Busy, _) => {}
        }
        self.idle_channels += usize::from(state == State::Idle);
        self.idle_channels -= usize::from(before == State::Idle);
        self.history
            .hear(channel, state, now_s, TUNING.run_gaps * self.gap_s());
        if before == State::Busy {
            let case = self.cases[channel].take();
            match self.history.channels[channel].back(0) {
                Some(_) if !was_owner => self.history.retract(channel),
                Some(&burst) if burst.is_start_heard => self.learn_burst(channel, burst, case),
                _ => {}
            }
        }
    }

    pub(super) fn sent(&mut self, time_s: Range<f64>) {
        self.history.sent_s = time_s;
    }

    fn learn_burst(&mut self, channel: usize, burst: Burst, case: Option<(Features, f32)>) {
        if let Some((features, offset)) = case {
            self.regression.learn(&features, offset, true);
        }
        self.mean.count(TUNING.mean_bursts);
        self.recent.count(TUNING.recent_bursts);
        self.pace_controls();

        // No packet fits between the bursts of a quicker source.
        let shortest_s = 1.5 * self.history.packet_s;
        let thorough = self.rng.random_bool(TUNING.search_share);
        let sources = &mut self.sources[channel];
        sources.burst(
            burst.start_s,
            burst.end_s - burst.start_s,
            shortest_s,
            thorough,
        );
        let steady = sources
            .trackers()
            .find(|one| one.matches > TUNING.cycle_matches);
        self.cycles
            .add(&self.history, channel, burst.start_s, steady);
        let is_found = sources.trackers().next().is_some() || self.cycles.iter().next().is_some();
        self.missed_bursts = self.missed_bursts.saturating_sub(1) * u32::from(!is_found);
    }

    /// In a long silence they thin out, so that their number grows only with its logarithm.
    fn pace_controls(&mut self) {
        let Rate { bursts, time_s } = self.recent;
        if bursts > 2.5 {
            self.controls_per_s = TUNING.controls * bursts / (time_s + self.history.packet_s);
        }
    }

    fn advance(&mut self, until_s: f64) {
        while self.now_s < until_s {
            let channels = self.sources.len();
            let per_s = self.controls_per_s * (channels * self.idle_channels.min(1)) as f64;
            let control_s = self.now_s + self.until_control / per_s;
            let end_s = until_s.min(control_s);
            let passed_s = end_s - core::mem::replace(&mut self.now_s, end_s);
            self.mean.time_s += passed_s * self.idle_channels as f64;
            self.recent.time_s += passed_s * self.idle_channels as f64;
            self.until_control = (self.until_control - passed_s * per_s).max(0.0);
            if control_s < until_s {
                self.until_control = self.rng.sample(Exp1);
                let channel = self.rng.random_range(0..channels);
                if self.state(channel).0 == State::Idle
                    && let Some((features, offset)) = self.example(channel)
                {
                    self.regression.learn(&features, offset, false);
                }
                self.pace_controls();
            }
        }
    }

    /// The present moment on `channel` as it looked from a choice that would have covered it, and
    /// the offset of its log odds. There is none if an earlier burst would have been met first.
    fn example(&mut self, channel: usize) -> Option<(Features, f32)> {
        let at_s = self.now_s - self.rng.random::<f64>() * self.history.packet_s;
        let last = self.history.channels[channel].back(0);
        if self.controls_per_s == 0.0 || last.is_some_and(|last| last.end_s > at_s) {
            return None;
        }
        self.scene.set(&self.history, at_s, self.gap_s());
        let offset = -(self.controls_per_s * self.gap_s()).ln();
        Some((self.features(channel).0, offset as f32))
    }

    /// With the rate that the periodic sources give.
    fn features(&mut self, channel: usize) -> (Features, f64) {
        let (time_s, sources) = (&self.scene.time_s, &mut self.sources[channel]);
        match self.history.channels[channel].state {
            State::Unknown => sources.deaf_until(time_s.start),
            State::Idle | State::Busy => sources.listened_until(time_s.start),
        }
        let outlook = sources.outlook(time_s, |period_s| self.cycles.cover(period_s));
        let features = (self.scene).features(channel, &self.history, &self.cycles, &outlook);
        (features, outlook.due_per_s + outlook.astray_per_s)
    }

    /// Moves on to `now_s`, and gives the hazard on each of `channels`, none of which is busy.
    pub(super) fn rates_per_s(
        &mut self,
        now_s: f64,
        channels: impl Iterator<Item = usize>,
    ) -> impl Iterator<Item = (usize, f64)> {
        self.advance(now_s);
        let gap_s = self.gap_s();
        self.scene.set(&self.history, self.now_s, gap_s);
        // The weights were learnt with the phases known, and promise too much without them.
        let missed_per_s =
            2.0 * TUNING.highest_threshold / gap_s * f64::from(self.missed_bursts > 0);
        channels.map(move |channel| {
            let (features, sources_per_s) = self.features(channel);
            let score = self.regression.score(&features).clamp(-30.0, 30.0);
            // Few controls fall near a due time, so the edges of its zones are slow to learn.
            let rate_per_s = (f64::from(score.exp()) / gap_s).max(sources_per_s);
            (channel, rate_per_s + missed_per_s)
        })
    }

    /// How long the rate that was last given for `channel` holds, within `end_s`.
    pub(super) fn steady_until_s(&self, channel: usize, end_s: Range<f64>) -> f64 {
        let time_s = &self.scene.time_s;
        let by_age_s = time_s.start + TUNING.slot_per_age * self.scene.silences_s[channel];
        let latest_s = by_age_s.min(end_s.end);
        if latest_s <= end_s.start {
            return end_s.start;
        }
        let by_cycles = self
            .cycles
            .iter()
            .map(|one| one.latest_end_s(channel, time_s));
        let latest_s = by_cycles.fold(latest_s, f64::min).max(end_s.start);
        self.sources[channel].latest_end_s(end_s.start, latest_s)
    }
}
