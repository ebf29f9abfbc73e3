//! Fitting a hyper-exponential distribution (HED) to idle times, by maximum likelihood.
//!
//! An idle period lasts `min-gap` + X, and X survives as S(t) = Σ pᵢ·e^(−λᵢt). A whole period
//! adds ln(−S′) to the log-likelihood, one that was cut short ln S, and one known within bounds
//! ln(S(low) − S(high)). [`fit`] takes a finished trace; a [`Learner`] follows a live channel.
//!
//! ```
//! use idlewave_policy::fit::{Observation, Options, fit};
//!
//! let seen = [Observation::Exact(0.5), Observation::Exact(1.5), Observation::AtLeast(2.0)];
//! let fitted = fit(&seen, &Options::default())?;
//! // Two periods ended in four seconds of idle time.
//! assert!((fitted.hed.phases()[0].rate_per_s - 0.5).abs() < 1e-9);
//! # Ok::<(), idlewave_policy::fit::Error>(())
//! ```

mod change;
mod learner;
pub(crate) mod likelihood;
mod newton;
pub(crate) mod observation;
mod regimes;
pub(crate) mod sample;
mod search;
mod series;
pub(crate) mod survival;
mod uncertainty;
mod verdict;

use serde::{Deserialize, Serialize};

pub use learner::Learner;
pub use observation::Observation;
pub use survival::SurvivalPoint;
pub use uncertainty::StandardErrors;
pub use verdict::Quality;

use crate::{Hed, Phase};
use sample::Sample;
use series::Series;
use survival::KaplanMeier;
use verdict::Evidence;

/// The most phases that a fit can have.
pub const MAX_PHASES: usize = 20;

/// What is known of a trace besides its periods.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Options {
    /// The number of phases. By default, BIC chooses it.
    pub phases: Option<usize>,
    /// Shorter gaps belong to a burst and are left out. The model describes the time beyond it.
    pub min_gap_s: f64,
    /// No phase's mean is shorter than this, nor than the resolution that the times show.
    pub resolution_s: f64,
}

impl Options {
    /// For a recorder that closes gaps under `min_gap_s` and resolves `resolution_s`.
    pub fn new(min_gap_s: f64, resolution_s: f64) -> Self {
        Self {
            phases: None,
            min_gap_s,
            resolution_s,
        }
    }

    /// Fixes the number of phases, or with `None` leaves it to BIC.
    #[must_use]
    pub fn with_phases(self, phases: impl Into<Option<usize>>) -> Self {
        let phases = phases.into();
        Self { phases, ..self }
    }

    fn check(&self) -> Result<(), Error> {
        if let Some(phases) = self
            .phases
            .filter(|phases| !(1..=MAX_PHASES).contains(phases))
        {
            return Err(Error::Phases(phases));
        }
        for (name, value) in [
            ("min-gap", self.min_gap_s),
            ("resolution", self.resolution_s),
        ] {
            if !Observation::Exact(value).is_valid() {
                return Err(Error::InvalidOption { name, value });
            }
        }
        Ok(())
    }
}

/// Why idle times could not be fitted or compared.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There is nothing to learn a rate from.
    #[error("no idle period was seen from its start to its end; record for longer")]
    NoPeriodEnded,
    /// Every period is zero.
    #[error("every idle time is zero; record them with a finer resolution")]
    AllZero,
    /// No period outlasts `min-gap`.
    #[error("no idle period is longer than the min-gap of {0} s; check the unit, or lower min-gap")]
    AllWithinMinGap(f64),
    /// A time is negative, not a number or absurd, or bounds are in the wrong order.
    #[error("{0:?} is not an idle period: times run from 0 to 1e30 s, and bounds from low to high")]
    InvalidObservation(Observation),
    /// The number of phases is out of range.
    #[error("cannot fit {0} phases; choose from 1 to {MAX_PHASES}")]
    Phases(usize),
    /// An option is out of range.
    #[error("{name} cannot be {value}")]
    InvalidOption {
        /// The option.
        name: &'static str,
        /// What it was set to.
        value: f64,
    },
    /// One side of a comparison is too short.
    #[error(
        "{training} idle periods to train on and {test} to test on are too few; each part needs \
         at least {least}. Record for longer, or split the trace elsewhere"
    )]
    TooFewToCompare {
        /// Periods in the first part.
        training: usize,
        /// Periods in the rest.
        test: usize,
        /// The fewest that either may have.
        least: usize,
    },
    /// The model or a schedule could not be made.
    #[error(transparent)]
    Policy(#[from] crate::Error),
}

/// A fitted model, and how far to trust it. As JSON it is a model file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fit {
    /// The distribution of idle time beyond `shift_s`.
    #[serde(rename = "phases")]
    pub hed: Hed,
    /// The `min-gap` that was taken off every period.
    pub shift_s: f64,
    /// The periods fitted. A [`Learner`] counts older ones as less than one.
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

/// Fits idle periods given in time order. The result is deterministic, and does not depend on the
/// unit of time.
///
/// # Errors
/// If no period ended, or an observation or option is invalid.
pub fn fit(observations: &[Observation], options: &Options) -> Result<Fit, Error> {
    fit_with_counts(observations, &[], options)
}

/// As [`fit`], with further periods whose order is lost, such as the bins of a histogram.
///
/// # Errors
/// As [`fit`].
pub fn fit_with_counts(
    observations: &[Observation],
    counted: &[(Observation, u64)],
    options: &Options,
) -> Result<Fit, Error> {
    options.check()?;
    let sample = Sample::new(observations, counted, options)?;
    let phases = search::from_scratch(&sample, options);
    assess(phases, &sample, observations, options)
}

/// The model alone, for callers that have no use for the diagnosis.
pub(crate) fn fit_model(sample: &Sample, options: &Options) -> Result<Hed, Error> {
    options.check()?;
    Ok(Hed::new(search::quickly(sample, options))?)
}

fn assess(
    mut phases: Vec<Phase>,
    sample: &Sample,
    observations: &[Observation],
    options: &Options,
) -> Result<Fit, Error> {
    // Only a tie at a limit can leave two rates equal, and `Hed` would merge them unasked.
    phases = Hed::new(phases)?.into();
    let series = Series::new(observations, options.min_gap_s, sample);
    let mut standard_errors = uncertainty::standard_errors(&phases, sample, &series.batches());
    let distinct = phases.len();
    pad(
        &mut phases,
        &mut standard_errors,
        options.phases.unwrap_or(distinct),
    );
    let hed = Hed::new(phases)?;
    let data = KaplanMeier::new(sample, &hed);
    let mut fit = Fit {
        shift_s: options.min_gap_s,
        samples: sample.weight.round() as u64,
        censored: sample.weight_where(|point| !point.is_exact()).round() as u64,
        log_likelihood: likelihood::log_likelihood(hed.phases(), &sample.points),
        ks_distance: data.distance(&hed),
        standard_errors,
        serial_correlation: series.correlation(),
        resolution_s: sample.resolution_s,
        quality: Quality::TooFewPeriods,
        verdict: String::new(),
        warnings: Vec::new(),
        survival: data.plot(sample, &hed),
        hed,
    };
    let evidence = Evidence {
        fit: &fit,
        sample,
        data: &data,
    };
    (fit.quality, fit.verdict, fit.warnings) =
        (evidence.quality(), evidence.verdict(), evidence.warnings());
    if let Some(asked) = options.phases.filter(|&asked| asked > distinct) {
        fit.warnings.push(format!(
            "{asked} phases fit no better than {distinct}, so one rate is listed more than once. \
             Ask for {distinct}, or let BIC choose"
        ));
    }
    Ok(fit)
}

/// Where further phases gain nothing, the maximum is the same mixture with one phase divided.
fn pad(phases: &mut Vec<Phase>, errors: &mut Vec<StandardErrors>, size: usize) {
    let heaviest =
        (0..phases.len()).max_by(|&a, &b| phases[a].probability.total_cmp(&phases[b].probability));
    let Some(at) = heaviest.filter(|_| size > phases.len()) else {
        return;
    };
    let parts = size - phases.len() + 1;
    let Phase {
        probability,
        rate_per_s,
    } = phases[at];
    // `Hed` would merge rates that were quite equal.
    let part = |index| {
        Phase::new(
            probability / parts as f64,
            rate_per_s * (1.0 - 1e-12 * index as f64),
        )
    };
    let error = StandardErrors {
        probability: None,
        ..errors[at]
    };
    phases.splice(at..=at, (0..parts).map(part));
    errors.splice(at..=at, vec![error; parts]);
}
