//! Following a live channel in bounded memory.
//!
//! A period's weight is e^(−age / memory), with its age counted in periods. The latest periods are
//! kept as they came, and older ones as a histogram. A change of regime sets all from before it
//! aside, until the traffic is like that again.

use serde::{Deserialize, Serialize};

use super::change::{BLOCK, Change, ChangeDetector};
use super::likelihood::{complete, evenly};
use super::observation::{Observation, Point};
use super::regimes::PastRegimes;
use super::sample::{LogBins, Sample};
use super::{Error, Fit, Options, Quality, assess, search};
use crate::Hed;

/// Periods kept as they came, and how many at a time pass into the histogram.
const RECENT: usize = 4096;
const RETIRED: usize = 512;
const MEMORY: f64 = 4000.0;
/// Periods that must have ended before the first fit.
const FIRST_FIT: usize = 32;
/// In steady state a refit waits for this many periods and this much idle time, so that a very
/// busy channel does not buy its refits with the processor.
const STEADY_PERIODS: u64 = 1000;
const STEADY_IDLE_S: f64 = 10.0;
/// ... but no longer than this many periods.
const STALE_PERIODS: u64 = 100_000;

/// Learns a channel's idle times as they come, favouring recent ones.
///
/// [`observe`](Self::observe) is cheap. Call [`refit`](Self::refit), which takes a few
/// milliseconds, when [`due`](Self::due) says so.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Learner {
    options: Options,
    recent: Vec<Observation>,
    /// Weighted as of the oldest period in `recent`.
    older: Vec<Point>,
    detector: ChangeDetector,
    #[serde(default)]
    past: PastRegimes,
    model: Option<Hed>,
    observed: u64,
    regime_changes: u64,
    /// Periods of this regime that ended, and how many of them the last fit saw.
    ended: u64,
    ended_at_fit: u64,
    idle_since_fit_s: f64,
}

impl Learner {
    /// A learner that knows nothing yet.
    ///
    /// # Errors
    /// If an option is out of range.
    pub fn new(options: Options) -> Result<Self, Error> {
        options.check()?;
        Ok(Self {
            options,
            recent: Vec::new(),
            older: Vec::new(),
            detector: ChangeDetector::default(),
            past: PastRegimes::default(),
            model: None,
            observed: 0,
            regime_changes: 0,
            ended: 0,
            ended_at_fit: 0,
            idle_since_fit_s: 0.0,
        })
    }

    /// What it was made with. A stored learner is of no use once `min-gap` has changed.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Takes the next idle period, in constant amortised time. Invalid ones, and gaps shorter
    /// than `min-gap`, are ignored.
    pub fn observe(&mut self, observation: Observation) {
        let point = observation.beyond(self.options.min_gap_s);
        let Some(point) = point.filter(|_| observation.is_valid()) else {
            return;
        };
        if self.recent.len() >= RECENT {
            self.retire();
        }
        self.recent.push(match observation {
            // JSON could not store the bound.
            Observation::Between(low, f64::INFINITY) => Observation::AtLeast(low),
            other => other,
        });
        self.observed += 1;
        self.ended += u64::from(!point.is_open());
        self.idle_since_fit_s += point.typical();
        // Bounds move with the schedule that saw them, which must not pass for a change of regime.
        let length_s = match &self.model {
            Some(model) => complete(model.phases(), &point, evenly(self.observed)),
            None => point.typical(),
        };
        if let Some(Change { kept, profile }) = self.detector.observe(length_s) {
            let surely_old = self.recent.len().saturating_sub(kept + usize::from(BLOCK));
            let points = LogBins::new(5, 1.0).summarise(&self.with_recalled(surely_old));
            self.past.keep(profile, points);
            self.regime_changes += 1;
            self.older.clear();
            self.recent.drain(..self.recent.len().saturating_sub(kept));
            self.ended = self
                .weighted(&self.recent)
                .filter(|point| !point.is_open())
                .count() as u64;
            self.ended_at_fit = 0;
        }
    }

    /// Whether there is enough news for a refit: often at first and after a change of regime,
    /// then ever more rarely.
    pub fn due(&self) -> bool {
        let news = self.ended.saturating_sub(self.ended_at_fit);
        if self.ended_at_fit < 2 * STEADY_PERIODS {
            self.ended >= FIRST_FIT as u64 && news >= self.ended_at_fit / 2
        } else {
            news >= STALE_PERIODS
                || (news >= STEADY_PERIODS && self.idle_since_fit_s >= STEADY_IDLE_S)
        }
    }

    /// Fits the present regime, starting from the last model. `None` while too few of its periods
    /// have ended; keep the last schedule then, or a cautious one.
    pub fn refit(&mut self) -> Option<Fit> {
        if self.ended < FIRST_FIT as u64 {
            return None;
        }
        let same_regime = self.ended_at_fit > 0;
        (self.ended_at_fit, self.idle_since_fit_s) = (self.ended, 0.0);
        self.past.match_to(&self.detector);
        let sample =
            Sample::from_points(self.with_recalled(self.recent.len()), &self.options).ok()?;
        let phases = match self.model.as_ref().filter(|_| same_regime) {
            Some(model) => search::from_previous(model.phases(), &sample, &self.options),
            None => search::quickly(&sample, &self.options),
        };
        let mut fit = assess(phases, &sample, &self.recent, &self.options).ok()?;
        self.model = Some(fit.hed.clone());
        if self.regime_changes > 0 && self.ended < STEADY_PERIODS {
            self.tell_of_change(&mut fit);
        }
        Some(fit)
    }

    /// However long the channel has been watched, a new regime has few periods.
    fn tell_of_change(&self, fit: &mut Fit) {
        let change = format!("traffic changed about {} idle periods ago", self.ended);
        let model = match self.past.recalled() {
            Some(_) => "back to a pattern seen before, whose model has been resumed",
            None => "and the model is of the new traffic alone",
        };
        fit.verdict = format!("The {change}, {model}. {}", fit.verdict);
        if fit.quality == Quality::TooFewPeriods {
            fit.verdict = format!("The {change}, and its new model is still a rough guess.");
            fit.warnings
                .retain(|warning| !warning.starts_with("too few"));
            let warning = format!("the {change}; its new model will sharpen as more arrive");
            fit.warnings.insert(0, warning);
        }
    }

    /// The latest periods of the present regime, oldest first: at most 4096.
    pub fn recent(&self) -> &[Observation] {
        &self.recent
    }

    /// All the periods that it has taken.
    pub fn observed(&self) -> u64 {
        self.observed
    }

    /// How often the traffic has changed so much that the past was set aside.
    pub fn regime_changes(&self) -> u64 {
        self.regime_changes
    }

    /// The points of `observations`, newest first, with a weight of 1 for the newest.
    fn weighted(&self, observations: &[Observation]) -> impl Iterator<Item = Point> {
        let points = observations
            .iter()
            .rev()
            .filter_map(|one| one.beyond(self.options.min_gap_s));
        let decay = (-1.0 / MEMORY).exp();
        let weights = std::iter::successors(Some(1.0), move |weight| Some(weight * decay));
        points
            .zip(weights)
            .map(|(point, weight)| Point { weight, ..point })
    }

    /// All that came before `recent[end]`, weighted as of then.
    fn points_before(&self, end: usize) -> Vec<Point> {
        let decay = (-(end as f64) / MEMORY).exp();
        let older = self.older.iter().map(|point| Point {
            weight: point.weight * decay,
            ..*point
        });
        let remembered = older.filter(|point| point.weight > 1e-3);
        remembered
            .chain(self.weighted(&self.recent[..end]))
            .collect()
    }

    /// The same, and the periods of an earlier regime like this one, as if they came just before it.
    fn with_recalled(&self, end: usize) -> Vec<Point> {
        let decay = (-(self.ended as f64) / MEMORY).exp();
        let recalled = self.past.recalled().unwrap_or_default().iter();
        let recalled = recalled.map(|point| Point {
            weight: point.weight * decay,
            ..*point
        });
        recalled
            .filter(|point| point.weight > 1e-3)
            .chain(self.points_before(end))
            .collect()
    }

    fn retire(&mut self) {
        self.older = LogBins::new(5, 1.0).summarise(&self.points_before(RETIRED));
        self.recent.drain(..RETIRED);
    }
}
