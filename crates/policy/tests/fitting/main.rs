//! Fitting, learning and comparing, through the crate's public interface.

mod awkward;
mod comparing;
mod learning;
mod real_traces;
mod recovery;
mod verdict;

use idlewave_policy::fit::Observation;
use idlewave_policy::{Costs, Hed, Phase};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

fn rng(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

/// From pairs of probability and rate.
fn hed(phases: &[(f64, f64)]) -> Hed {
    Hed::new(phases.iter().map(|&(p, rate)| Phase::new(p, rate))).expect("a valid model")
}

fn three_phases() -> Hed {
    hed(&[(0.6, 2000.0), (0.3, 100.0), (0.1, 5.0)])
}

fn costs(sensing: f64) -> Costs {
    Costs::new(0.5, sensing, 1.0).expect("valid costs")
}

fn draw(hed: &Hed, count: usize, seed: u64) -> Vec<f64> {
    let mut rng = rng(seed);
    (0..count).map(|_| hed.sample(&mut rng)).collect()
}

fn exact(lengths_s: &[f64]) -> Vec<Observation> {
    lengths_s.iter().copied().map(Observation::Exact).collect()
}

/// What sensing every `interval_s` shows of a period.
fn windowed(length_s: f64, interval_s: f64) -> Observation {
    let low = (length_s / interval_s).floor() * interval_s;
    Observation::Between(low, low + interval_s)
}
