//! What a fit is asked for, and why one is refused.

use serde::{Deserialize, Serialize};

use super::observation::Observation;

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

    pub(super) fn check(&self) -> Result<(), Error> {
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
    #[error("{name} cannot be {value:?}")]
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
