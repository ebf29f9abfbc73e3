//! The policies and their names.

use core::fmt;
use core::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::Error;
use crate::prelude::*;

/// A way to choose when to listen.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Policy {
    /// The constant interval that would be best for exponential idle times of the same mean.
    Periodic,
    /// The cheapest constant interval for the model.
    BestPeriodic,
    /// Random, exponentially distributed intervals.
    Exponential,
    /// The best first interval, then exponential ones.
    OneStage,
    /// The periodic interval of each phase in turn, fastest first; the slowest one's repeats.
    Multishot,
    /// The best first few intervals, then exponential ones.
    MStage,
    /// The cheapest of all schedules for the model.
    Optimal,
    /// The cheapest schedule for a trace's own survival function.
    Empirical,
    /// No schedule, but a limit on the bursts hit; see [`protective`](crate::protective).
    Protective,
    /// A user's own, which goes by its [`Name`](crate::Name).
    Custom,
}

impl Policy {
    /// Every policy that has a schedule, in the order of tables.
    pub const ALL: &[Self] = &[
        Self::Periodic,
        Self::BestPeriodic,
        Self::Exponential,
        Self::OneStage,
        Self::Multishot,
        Self::MStage,
        Self::Optimal,
        Self::Empirical,
    ];

    /// The policies that need only a model and costs: all but `m-stage` and `empirical`.
    pub const STANDARD: &[Self] = &[
        Self::Periodic,
        Self::BestPeriodic,
        Self::Exponential,
        Self::OneStage,
        Self::Multishot,
        Self::Optimal,
    ];

    /// The name in commands, configuration and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Periodic => "periodic",
            Self::BestPeriodic => "best-periodic",
            Self::Exponential => "exponential",
            Self::OneStage => "one-stage",
            Self::Multishot => "multishot",
            Self::MStage => "m-stage",
            Self::Optimal => "optimal",
            Self::Empirical => "empirical",
            Self::Protective => "protective",
            Self::Custom => "custom",
        }
    }

    fn named() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().chain([Self::Protective])
    }

    pub(crate) fn names() -> String {
        let names: Vec<_> = Self::named().map(Self::name).collect();
        names.join(", ")
    }
}

impl fmt::Display for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Policy {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::named().find(|policy| policy.name() == name);
        found.ok_or_else(|| Error::UnknownPolicy(name.to_owned()))
    }
}
