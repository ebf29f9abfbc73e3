//! Delayed occupancy: the channel is taken an exponential time M after it falls idle.
//!
//! What is left is a HED with the same rates. Given that the channel is still free, its weights are
//! in proportion to pᵢ·E[exp(−λᵢM)]. The paper instead averages the weights at M over all M, as if
//! the channel were always still free, which overstates the slow phases.

use crate::error::{Error, positive};
use crate::{Hed, Phase};

impl Hed {
    /// What is left of the idle periods that outlast an exponential delay of this rate.
    pub fn delayed(&self, rate_per_s: f64) -> Result<Self, Error> {
        let delay_rate = positive("the busy-period sensing rate", rate_per_s)?;
        Ok(self.reweighted(|rate| delay_rate / (delay_rate + rate)))
    }

    /// The paper's form of [`delayed`](Self::delayed), which simulation does not bear out.
    pub fn delayed_as_in_paper(&self, rate_per_s: f64) -> Result<Self, Error> {
        const STEP: f64 = 1.0 / 32.0;
        let delay_rate = positive("the busy-period sensing rate", rate_per_s)?;
        let slowest = self.slowest_rate();
        let mut weights = vec![0.0; self.phases().len()];
        // The trapezoid rule in log M, where the integrand is smooth and dies away at both ends.
        for node in -1280..=128 {
            let scaled = (f64::from(node) * STEP).exp();
            let decay = |rate: f64| ((slowest - rate) * scaled / delay_rate).exp();
            let share = STEP * scaled * (-scaled).exp() / self.average(decay);
            for (weight, phase) in weights.iter_mut().zip(self.phases()) {
                *weight += share * phase.probability * decay(phase.rate_per_s);
            }
        }
        let phases = weights.iter().zip(self.phases());
        Self::new(phases.map(|(&weight, phase)| Phase::new(weight, phase.rate_per_s)))
    }
}
