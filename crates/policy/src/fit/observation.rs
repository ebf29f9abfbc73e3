//! What was seen of one idle period, as callers give it and as the likelihood needs it.

use idlewave_core::Censored;
use serde::{Deserialize, Serialize};

/// Times beyond this are mistakes, and would overflow the likelihood's products.
const LONGEST_S: f64 = 1e30;

/// The length of one idle period whose start was seen, in seconds, `min-gap` included.
///
/// Leave out a period whose start was not seen. Observation tends to begin inside long periods,
/// so its remainder is neither a whole period nor a fair lower bound on one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Observation {
    /// Both ends were seen.
    Exact(f64),
    /// Still idle after this long, when observation stopped.
    AtLeast(f64),
    /// It ended between these two lengths, as when it is seen only through sensing windows.
    Between(f64, f64),
}

impl Observation {
    /// An idle period of `length_s`. `None` if its start was not seen, since it then says nothing
    /// sound about whole periods.
    pub fn of_period(length_s: f64, censored: Censored) -> Option<Self> {
        match censored {
            Censored::No => Some(Self::Exact(length_s)),
            Censored::End => Some(Self::AtLeast(length_s)),
            Censored::Start | Censored::Both => None,
        }
    }

    fn bounds(self) -> (f64, f64) {
        match self {
            Self::Exact(length) => (length, length),
            Self::AtLeast(low) => (low, f64::INFINITY),
            Self::Between(low, high) => (low, high),
        }
    }

    pub(crate) fn is_valid(self) -> bool {
        let (low, high) = self.bounds();
        (0.0..LONGEST_S).contains(&low)
            && ((low..LONGEST_S).contains(&high) || high == f64::INFINITY)
    }

    /// The time beyond `min_gap_s`. `None` if the gap belongs to a burst, or says nothing.
    pub(crate) fn beyond(self, min_gap_s: f64) -> Option<Point> {
        // A gap of exactly min-gap must not fall to either side by a rounding error.
        let excess = |length: f64| match length - min_gap_s {
            excess if excess.abs() <= 1e-9 * min_gap_s => 0.0,
            excess => excess,
        };
        let (low, high) = self.bounds();
        let (low, high) = (excess(low), excess(high));
        let informative = if high == f64::INFINITY {
            low > 0.0
        } else {
            high > 0.0 || low == 0.0
        };
        let low = if low > 0.0 { low } else { 0.0 };
        informative.then_some(Point {
            low,
            width: high - low,
            weight: 1.0,
        })
    }
}

/// `weight` periods that ended between `low` and `low + width` seconds beyond `min-gap`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Point {
    pub(crate) low: f64,
    /// Zero for a whole period, infinite for one that was cut short.
    #[serde(with = "infinite_as_null")]
    pub(crate) width: f64,
    pub(crate) weight: f64,
}

impl Point {
    pub(crate) fn is_exact(&self) -> bool {
        self.width == 0.0
    }

    pub(crate) fn is_open(&self) -> bool {
        self.width == f64::INFINITY
    }

    /// One time that stands for the point where a rough one will do.
    pub(crate) fn typical(&self) -> f64 {
        if self.is_open() {
            self.low
        } else {
            self.low + self.width / 2.0
        }
    }
}

/// JSON has no infinity.
mod infinite_as_null {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub(super) fn serialize<S: Serializer>(value: &f64, serializer: S) -> Result<S::Ok, S::Error> {
        value.is_finite().then_some(value).serialize(serializer)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
        Ok(Option::deserialize(deserializer)?.unwrap_or(f64::INFINITY))
    }
}
