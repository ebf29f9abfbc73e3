//! One sensing interval I against one exponential phase X of rate λ.
//!
//! Every exact figure in the crate is a sum of these terms: the chance exp(−λI) that the channel
//! stays idle, and the mean overlap E[(I − X)⁺] = (exp(−λI) − 1 + λI)/λ.

pub(crate) use idlewave_access::Interval;

/// What one interval does to one phase. `survives` and `ends` sum to 1, and each is accurate.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Stage {
    pub(crate) survives: f64,
    pub(crate) ends: f64,
    pub(crate) overlap_s: f64,
}

impl Stage {
    pub(crate) fn fixed(interval_s: f64, rate: f64) -> Self {
        let u = rate * interval_s;
        if u < 0.05 {
            let excess = exp_excess(-u);
            let ends = u - excess;
            return Self {
                survives: 1.0 - ends,
                ends,
                overlap_s: excess / rate,
            };
        }
        let survives = (-u).exp();
        Self {
            survives,
            ends: 1.0 - survives,
            overlap_s: interval_s - (1.0 - survives) / rate,
        }
    }

    /// This stage followed by `next`, with no sensing between them. `next` lasts `next_mean_s`.
    pub(crate) fn then(self, next: Self, next_mean_s: f64) -> Self {
        Self {
            survives: self.survives * next.survives,
            ends: self.ends + self.survives * next.ends,
            overlap_s: self.overlap_s + self.ends * next_mean_s + self.survives * next.overlap_s,
        }
    }
}

pub(crate) trait AgainstPhase {
    fn against(self, rate: f64) -> Stage;

    /// E[I·exp(−λI)]: the mean length, counting as nothing an interval in which the phase ends.
    fn clean_s(self, rate: f64) -> f64;
}

impl AgainstPhase for Interval {
    fn against(self, rate: f64) -> Stage {
        match self {
            Self::Fixed(interval_s) => Stage::fixed(interval_s, rate),
            Self::Random {
                rate_per_s,
                shortest_s,
            } => {
                // A draw that exceeds the shortest interval does so by a fresh exponential time.
                let exceeds = Stage::fixed(shortest_s, rate_per_s);
                let ends_first = exceeds.survives * rate / (rate + rate_per_s);
                let excess = Stage {
                    survives: exceeds.ends + exceeds.survives * rate_per_s / (rate + rate_per_s),
                    ends: ends_first,
                    overlap_s: ends_first / rate_per_s,
                };
                Stage::fixed(shortest_s, rate).then(excess, exceeds.survives / rate_per_s)
            }
        }
    }

    fn clean_s(self, rate: f64) -> f64 {
        match self {
            Self::Fixed(interval_s) => interval_s * (-rate * interval_s).exp(),
            Self::Random {
                rate_per_s,
                shortest_s,
            } => {
                let exceeds = Stage::fixed(shortest_s, rate_per_s);
                let both = rate + rate_per_s;
                let longer_s = rate_per_s / both * (shortest_s + both.recip());
                (-rate * shortest_s).exp()
                    * (exceeds.ends * shortest_s + exceeds.survives * longer_s)
            }
        }
    }
}

/// eᵘ − 1 − u, without the cancellation near zero.
pub(crate) fn exp_excess(u: f64) -> f64 {
    const INVERSE_FACTORIALS: [f64; 8] = [
        1.0 / 362_880.0,
        1.0 / 40_320.0,
        1.0 / 5_040.0,
        1.0 / 720.0,
        1.0 / 120.0,
        1.0 / 24.0,
        1.0 / 6.0,
        1.0 / 2.0,
    ];
    if u.abs() < 0.05 {
        u * u * INVERSE_FACTORIALS.iter().fold(0.0, |sum, k| sum * u + k)
    } else {
        u.exp_m1() - u
    }
}
