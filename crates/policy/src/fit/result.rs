//! A fitted model, with its diagnosis.

use serde::{Deserialize, Serialize};

use super::survival::SurvivalPoint;
use super::uncertainty::StandardErrors;
use crate::Hed;

/// A fitted model, and how far to trust it. As JSON it is a model file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fit {
    /// The distribution of idle time beyond `shift_s`.
    #[serde(rename = "phases")]
    pub hed: Hed,
    /// The `min-gap` that was taken off every period.
    pub shift_s: f64,
    /// The periods fitted. A [`Learner`](super::Learner) counts older ones as less than one.
    pub samples: u64,
    /// Those among them that were cut short, or known only within bounds.
    pub censored: u64,
    /// The total over all periods, for times in seconds.
    pub log_likelihood: f64,
    /// The greatest difference between the model's survival function and the data's.
    pub ks_distance: f64,
    /// One for each phase. They allow for correlation between periods.
    pub standard_errors: Vec<StandardErrors>,
    /// The rank correlation of each period with the next, where there are enough to tell.
    pub serial_correlation: Option<f64>,
    /// The shortest mean that a phase was allowed.
    pub resolution_s: f64,
    /// The verdict, for programs.
    pub quality: Quality,
    /// The verdict, for people.
    pub verdict: String,
    /// Faults of the data or the fit, each with what to do about it.
    pub warnings: Vec<String>,
    /// Points for a log-log plot, in order of time.
    pub survival: Vec<SurvivalPoint>,
}

/// How well the model describes the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Quality {
    /// Too few periods ended to tell.
    TooFewPeriods,
    /// The Kolmogorov–Smirnov distance is under 0.02, or under 0.1 and within chance.
    Good,
    /// The data are not a HED, but the distance is under 0.1.
    Approximate,
    /// The distance is 0.1 or more.
    Poor,
}
