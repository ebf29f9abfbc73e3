//! Running totals in batches, and confidence intervals from them.
//!
//! Neighbouring idle periods are correlated, but long batches of them hardly are. Every figure is
//! a ratio of totals, and its interval comes from the spread of the batches about that ratio.

use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, StudentsT};

/// At this many, neighbouring batches merge.
const MOST_BATCHES: usize = 40;

/// A measured mean.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// Half the width of its 95% confidence interval; `None` while there is too little data.
    pub margin: Option<f64>,
}

/// What is added up. The order is the stored format: add new totals at the end.
#[derive(Clone, Copy)]
pub(crate) enum Total {
    /// Idle periods that the paper's figures cover.
    HeldPeriods,
    Sensings,
    InterferenceS,
    PredictedSensings,
    PredictedInterferenceS,
    IdlePeriods,
    IdleS,
    IdleUsedS,
    /// The part of that in transmissions which met no burst.
    CleanS,
    /// Idle time from a false alarm until the channel was taken again.
    LostS,
    BusyS,
    OverlapS,
    Bursts,
    BurstsHit,
    BurstsUnnoticed,
    Windows,
    IdleWindows,
    FalseAlarms,
    BusyWindows,
    Detections,
}

const TOTALS: usize = Total::Detections as usize + 1;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(from = "Vec<f64>")]
pub(crate) struct Batch([f64; TOTALS]);

impl From<Vec<f64>> for Batch {
    fn from(stored: Vec<f64>) -> Self {
        Self(std::array::from_fn(|total| {
            stored.get(total).copied().unwrap_or(0.0)
        }))
    }
}

impl Index<Total> for Batch {
    type Output = f64;

    fn index(&self, total: Total) -> &f64 {
        &self.0[total as usize]
    }
}

impl IndexMut<Total> for Batch {
    fn index_mut(&mut self, total: Total) -> &mut f64 {
        &mut self.0[total as usize]
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct BatchMeans {
    closed: Vec<Batch>,
    pub(crate) open: Batch,
    /// A batch closes after this many idle periods.
    batch_periods: f64,
    /// Rather than grow beyond this many idle periods, it drops its oldest batch.
    pub(crate) memory_periods: Option<f64>,
    /// Whether the paper's figures have predictions beside them.
    pub(crate) predicted: bool,
}

impl BatchMeans {
    /// Forgets all totals.
    pub(crate) fn clear(&mut self) {
        self.closed.clear();
        (self.open, self.batch_periods) = (Batch::default(), 0.0);
    }

    /// Marks a place between idle periods, where a batch may close.
    pub(crate) fn end_cycle(&mut self) {
        self.batch_periods = self.batch_periods.max(1.0);
        if self.open[Total::IdlePeriods] < self.batch_periods {
            return;
        }
        (self.closed).reserve_exact(MOST_BATCHES.saturating_sub(self.closed.len()));
        self.closed.push(std::mem::take(&mut self.open));
        if self.closed.len() < MOST_BATCHES {
            return;
        }
        let held_periods = self.batch_periods * MOST_BATCHES as f64;
        if self.memory_periods.is_some_and(|most| held_periods >= most) {
            self.closed.remove(0);
            return;
        }
        let mut second = false;
        self.closed.dedup_by(|later, kept| {
            second = !second;
            if second {
                kept.0 = std::array::from_fn(|total| kept.0[total] + later.0[total]);
            }
            second
        });
        self.batch_periods *= 2.0;
    }

    fn all(&self) -> impl Iterator<Item = &Batch> {
        self.closed.iter().chain([&self.open])
    }

    pub(crate) fn sum(&self, total: Total) -> f64 {
        self.all().map(|batch| batch[total]).sum()
    }

    /// The mean of `figure` for each unit of `per`, if there was any.
    pub(crate) fn ratio(&self, figure: impl Fn(&Batch) -> f64, per: Total) -> Option<Estimate> {
        let units = self.sum(per);
        let mean = self.all().map(&figure).sum::<f64>() / units;
        let deviation = |batch: &Batch| (figure(batch) - mean * batch[per]).powi(2);
        let squares: f64 = self.all().map(deviation).sum();
        let filled = self.closed.iter().filter(|batch| batch[per] > 0.0).count();
        let margin = margin(squares, filled).map(|margin| margin / units);
        (units > 0.0).then_some(Estimate { mean, margin })
    }

    /// The share of `trials` that were `events`.
    pub(crate) fn proportion(&self, events: Total, trials: Total) -> Option<Estimate> {
        let estimate = self.ratio(|batch| batch[events], trials)?;
        Some(estimate.of_trials(self.sum(trials)))
    }
}

impl Estimate {
    /// As a percentage, with its margin in points to the same place: `0.87% ± 0.21`.
    pub fn percent(&self) -> String {
        let (mean, margin) = (100.0 * self.mean, self.margin.map(|one| 100.0 * one));
        let places_for = |value: f64, digits: f64| digits - 1.0 - value.log10().floor();
        let places = match margin {
            Some(margin) => places_for(mean, 3.0).min(places_for(margin, 2.0)),
            None => places_for(mean, 2.0),
        };
        let places = if places.is_finite() {
            places.clamp(1.0, 3.0)
        } else {
            1.0
        } as usize;
        let unit = 0.1_f64.powi(places as i32);
        let mean = match mean > 0.0 && mean < unit / 2.0 {
            true => format!("<{unit:.places$}%"),
            false => format!("{mean:.places$}%"),
        };
        match margin.filter(|&margin| margin > 1e-9) {
            Some(margin) => format!("{mean} ± {:.places$}", margin.max(unit)),
            None => mean,
        }
    }

    /// Batches with no event at all do not show that there can be none: the rule of three.
    pub(crate) fn of_trials(mut self, trials: f64) -> Self {
        self.margin = self
            .margin
            .map(|margin| margin.max((3.0 / trials).min(1.0)));
        self
    }
}

/// The 95% margin of a sum over `filled` batches whose deviations have these `squares`.
pub(crate) fn margin(squares: f64, filled: usize) -> Option<f64> {
    let freedom = filled as f64 - 1.0;
    (filled >= 5).then(|| student_975(filled - 1) * (squares * (freedom + 1.0) / freedom).sqrt())
}

/// The 97.5% point of Student's t. It is slow to compute, and scores are asked for often.
fn student_975(freedom: usize) -> f64 {
    static POINTS: std::sync::LazyLock<[f64; MOST_BATCHES]> = std::sync::LazyLock::new(|| {
        std::array::from_fn(|freedom| {
            StudentsT::new(0.0, 1.0, freedom as f64).map_or(f64::INFINITY, |t| t.inverse_cdf(0.975))
        })
    });
    POINTS[freedom.min(MOST_BATCHES - 1)]
}
