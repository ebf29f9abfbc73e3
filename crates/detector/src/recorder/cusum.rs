//! Page's cumulative sum, which finds both ends of a stretch of raised power.
//!
//! Each observation adds its power over the floor, less a threshold k, and the sum stops at zero.
//! In gamma-distributed noise of variance v it climbs from zero to h with probability below
//! exp(-u h / v), where -ln(1 - u) = u k. That gives h for any rate of false alarms. The end is
//! found in the same way, from how far the power falls short of k, which gives the hysteresis.

use std::ops::Range;

/// The h for threshold k, in variances, that noise reaches once in e^`surprise` observations.
pub(crate) fn decision_threshold(k: f32, surprise: f32) -> f32 {
    let u = (0..64).fold(1.0_f32, |u, _| 1.0 - (-u * k).exp());
    surprise / u
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Step {
    /// The sum is zero.
    Quiet,
    /// It is between zero and the decision threshold.
    Rising,
    Began,
    Running,
    Ended(Range<u64>),
}

#[derive(Clone, Debug)]
pub(super) struct Cusum {
    /// The excess before a run begins, and the shortfall during it.
    sum: f32,
    /// Where the excess left zero.
    pub(super) start: u64,
    /// During a run, where the shortfall last was zero.
    pub(super) end: Option<u64>,
}

impl Cusum {
    pub(super) fn new(start: u64) -> Self {
        Self {
            sum: 0.0,
            start,
            end: None,
        }
    }

    /// Takes the excess over k of the observation that ends at `now`. `limit` is the h for a
    /// beginning or, during a run, for its end.
    #[inline]
    pub(super) fn step(&mut self, excess: f32, now: u64, limit: f32) -> Step {
        self.sum += if self.end.is_some() { -excess } else { excess };
        match self.end {
            None if self.sum <= 0.0 => {
                *self = Self::new(now);
                Step::Quiet
            }
            None if self.sum <= limit => Step::Rising,
            None => {
                (self.sum, self.end) = (0.0, Some(now));
                Step::Began
            }
            Some(_) if self.sum <= 0.0 => {
                (self.sum, self.end) = (0.0, Some(now));
                Step::Running
            }
            Some(_) if self.sum <= limit => Step::Running,
            Some(end) => Step::Ended(std::mem::replace(self, Self::new(now)).start..end),
        }
    }

    /// Makes a run of what has been rising, on other evidence.
    pub(super) fn begin(&mut self, now: u64) {
        if self.end.is_none() {
            (self.sum, self.end) = (0.0, Some(now));
        }
    }

    pub(super) fn is_quiet(&self) -> bool {
        self.end.is_none() && self.sum == 0.0
    }

    /// Whether a run is going on, or the sum is over `level` on its way to one.
    pub(super) fn is_over(&self, level: f32) -> bool {
        self.end.is_some() || self.sum > level
    }

    /// The run so far.
    pub(super) fn run(&self) -> Option<Range<u64>> {
        self.end.map(|end| self.start..end)
    }

    /// Nothing before this is undecided.
    pub(super) fn decided(&self) -> u64 {
        self.end.unwrap_or(self.start)
    }

    /// Decides all before `now` as it stands, and keeps the sum.
    pub(super) fn decide(&mut self, now: u64) {
        *self.end.as_mut().unwrap_or(&mut self.start) = now;
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_distr::Exp1;

    use super::*;

    #[test]
    fn a_run_reaches_from_the_last_zero_to_the_last_peak_and_outlasts_a_fade() {
        let excesses = [1.0, -2.0, 1.0, 1.0, 1.0, -1.0, 2.0, -1.0, -1.0, -1.0];
        let mut cusum = Cusum::new(0);
        let steps = excesses.iter().zip(1..);
        let steps: Vec<_> = steps.map(|(&x, now)| cusum.step(x, now, 2.5)).collect();
        assert_eq!(steps[4], Step::Began);
        assert_eq!(steps[9], Step::Ended(2..7));
        assert!(cusum.is_quiet());
    }

    #[test]
    fn noise_reaches_the_decision_threshold_no_more_often_than_the_bound() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for k in [1.25, 2.0] {
            let limit = decision_threshold(k, 1000_f32.ln());
            let (mut cusum, mut alarms) = (Cusum::new(0), 0);
            for now in 0..1_000_000 {
                if cusum.step(rng.sample::<f32, _>(Exp1) - k, now, limit) == Step::Began {
                    (cusum, alarms) = (Cusum::new(now), alarms + 1);
                }
            }
            assert!((30..1000).contains(&alarms), "{alarms} at {k}");
        }
    }
}
