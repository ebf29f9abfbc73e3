//! The price of sensing and of interfering: cost = ω·C_S·sensings + (1−ω)·C_I·interference.

use serde::{Deserialize, Serialize};

use crate::error::{Error, positive, require};

/// The weight ω, the cost C_S of one sensing and the cost C_I of a second of interference.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Costs {
    omega: f64,
    sensing: f64,
    interference: f64,
}

#[derive(Deserialize)]
struct Unchecked {
    omega: f64,
    sensing: f64,
    interference: f64,
}

impl TryFrom<Unchecked> for Costs {
    type Error = Error;

    fn try_from(costs: Unchecked) -> Result<Self, Error> {
        Self::new(costs.omega, costs.sensing, costs.interference)
    }
}

impl Costs {
    /// For scoring where only figures without a price are wanted.
    #[doc(hidden)]
    pub const UNIT: Self = Self {
        omega: 0.5,
        sensing: 1.0,
        interference: 1.0,
    };

    /// Refuses an `omega` of 0 or 1 and a cost of 0: then the best interval is nothing or for ever.
    pub fn new(omega: f64, sensing: f64, interference: f64) -> Result<Self, Error> {
        let valid = omega > 0.0 && omega < 1.0;
        let costs = Self {
            omega: require("omega", omega, valid, "more than 0 and less than 1")?,
            sensing: positive("the sensing cost", sensing)?,
            interference: positive("the interference cost", interference)?,
        };
        positive(
            "omega times the sensing cost, over (1 - omega) times the interference cost,",
            costs.break_even_s(),
        )?;
        Ok(costs)
    }

    /// The weight of sensing; interference has the rest.
    pub fn omega(&self) -> f64 {
        self.omega
    }

    /// The cost of one sensing.
    pub fn sensing(&self) -> f64 {
        self.sensing
    }

    /// The cost of a second of interference.
    pub fn interference(&self) -> f64 {
        self.interference
    }

    /// The interference that costs as much as one sensing. Schedules depend on nothing else here.
    pub fn break_even_s(&self) -> f64 {
        self.total(1.0, 0.0) / self.total(0.0, 1.0)
    }

    /// The weighted cost of so many sensings and so much interference.
    pub fn total(&self, sensings: f64, interference_s: f64) -> f64 {
        self.omega * self.sensing * sensings
            + (1.0 - self.omega) * self.interference * interference_s
    }
}

/// The paper's figures: means per idle period.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Performance {
    /// Sensings, the one that finds the channel busy included.
    pub sensings: f64,
    /// Time from the primary user's return to that last sensing.
    pub interference_s: f64,
    /// Their weighted cost.
    pub cost: f64,
}

impl Performance {
    /// Prices `sensings` and `interference_s` at `costs`.
    pub fn new(sensings: f64, interference_s: f64, costs: &Costs) -> Self {
        Self {
            sensings,
            interference_s,
            cost: costs.total(sensings, interference_s),
        }
    }
}
