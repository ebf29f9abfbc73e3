//! What is refused, by name. The checks are shared with `idlewave-policy`, and are no promise.

use crate::prelude::*;

/// An input that has no meaning in the model.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is outside its range.
    #[error("{name} is {value:?}, but must be {expected}")]
    OutOfRange {
        /// What the number is, in the user's words.
        name: String,
        /// The number given.
        value: f64,
        /// The range that it must lie in.
        expected: &'static str,
    },
    /// No policy has this name.
    #[error("there is no policy called `{0}`; choose from {names}", names = crate::Policy::names())]
    UnknownPolicy(String),
    /// `empirical` was asked of a model.
    #[error("the empirical policy is made from a trace, not from a model")]
    NeedsTrace,
    /// A schedule was asked of `protective`.
    #[error("the protective policy has no schedule; try it with `compare --max-collisions`")]
    NoSchedule,
    /// No weight makes the schedule meet a limit.
    #[error("no schedule keeps {name} down to {limit:?}; the least within reach is {least:.3e}")]
    LimitOutOfReach {
        /// The limited figure.
        name: &'static str,
        /// The limit asked for.
        limit: f64,
        /// The lowest value that any weight gives.
        least: f64,
    },
}

/// `value`, if it is `valid`. Comparisons with NaN are false, so NaN is never valid.
pub fn require(
    name: impl ToString,
    value: f64,
    valid: bool,
    expected: &'static str,
) -> Result<f64, Error> {
    if valid {
        return Ok(value);
    }
    Err(Error::OutOfRange {
        name: name.to_string(),
        value,
        expected,
    })
}

/// A positive rate, time or cost, within a range where no product of a few of them overflows.
pub fn positive(name: impl ToString, value: f64) -> Result<f64, Error> {
    let expected = if value > 0.0 {
        "between 1e-30 and 1e30"
    } else {
        "positive"
    };
    require(name, value, (1e-30..=1e30).contains(&value), expected)
}

/// A time that may be zero.
pub fn time(name: &str, value: f64) -> Result<f64, Error> {
    let valid = (0.0..=1e30).contains(&value);
    require(name, value, valid, "zero or a positive, finite time")
}

/// A probability short of certainty.
pub fn below_one(name: &str, value: f64) -> Result<f64, Error> {
    let valid = (0.0..1.0).contains(&value);
    require(name, value, valid, "at least 0 and less than 1")
}
