//! Fitting a hyper-exponential distribution (HED) to idle times, by maximum likelihood.
//!
//! An idle period lasts `min-gap` + X, and X survives as S(t) = Σ pᵢ·e^(−λᵢt). A whole period
//! adds ln(−S′) to the log-likelihood, one that was cut short ln S, and one known within bounds
//! ln(S(low) − S(high)). [`fit`] takes a finished trace; a [`Learner`] follows a live channel.
//!
//! A period whose start was not seen is left out. Observation tends to resume inside a long period,
//! so the remainder is no fair lower bound. This brings no bias, since a period is kept by when it
//! began, whatever its length.
//!
//! No phase's mean may be shorter than the time resolution, or the likelihood would grow without
//! limit at zero. The resolution is the store's, the step between tied times, or the shortest
//! positive time. No mean may exceed the longest period plus all the time in unfinished ones.
//! BIC discounts the gain that comes from a coarse clock. If more phases are asked for than can
//! improve the fit, one rate is repeated, with a warning.
//!
//! A distance is within chance if it is under Lilliefors's 5% limit, 1.09·√(p/n), for n periods and
//! a heaviest phase of probability p. That widens to 1.36/√n as half the periods are cut short.
//! Serial correlation is by rank, and the sandwich estimate of the errors takes up to 32 batches.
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

// - `observation`, `sample`, `series`: the data; `options`: what is asked for
// - `likelihood`, `newton`, `search`: finding the model
// - `survival`, `uncertainty`, `verdict`: judging it, for the `result`
// - `learner`: following a live channel, through each `change` and among past `regimes`

mod change;
mod learner;
pub(crate) mod likelihood;
mod newton;
pub(crate) mod observation;
mod options;
mod regimes;
mod result;
pub(crate) mod sample;
mod search;
mod series;
pub(crate) mod survival;
mod uncertainty;
mod verdict;

pub use learner::Learner;
pub use observation::Observation;
pub use options::{Error, MAX_PHASES, Options};
pub use result::{Fit, Quality};
pub use survival::SurvivalPoint;
pub use uncertainty::StandardErrors;

use crate::{Hed, Phase};
use sample::Sample;
use series::Series;
use survival::KaplanMeier;
use verdict::Diagnosis;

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
    let diagnosis = Diagnosis {
        fit: &fit,
        sample,
        data: &data,
    };
    (fit.quality, fit.verdict, fit.warnings) = (
        diagnosis.quality(),
        diagnosis.verdict(),
        diagnosis.warnings(),
    );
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
