//! What the daemon pays to keep a channel's model fresh, and how fast the model follows a change.

use std::error::Error;
use std::hint::black_box;

use idlewave_policy::compare::{empirical, recommend};
use idlewave_policy::fit::{Fit, Learner, Observation, Options};
use idlewave_policy::{Costs, Hed, Phase, PlanOptions, Policy, evaluate, plan};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;
use rustix::time::{ClockId, clock_gettime};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    println!(
        "{:24}{:>8}{:>11}{:>11}{:>11}{:>11}",
        "200,000 periods", "refits", "median", "slowest", "empirical", "recommend"
    );
    refits("3 phases", 3, false)?;
    refits("7 phases", 7, false)?;
    refits("3 phases, in windows", 3, true)?;
    regime_changes()
}

/// The CPU time of `work`.
fn milliseconds<T>(work: impl FnOnce() -> T) -> f64 {
    let now = || clock_gettime(ClockId::ThreadCPUTime);
    let start = now();
    black_box(work());
    let spent = now() - start;
    spent.tv_sec as f64 * 1e3 + spent.tv_nsec as f64 / 1e6
}

/// Follows a model whose phases are a decade apart.
fn refits(name: &str, phases: i32, windowed: bool) -> Result<()> {
    let hed = Hed::new((0..phases).map(|n| Phase::new(1.0 / f64::from(phases), 10_f64.powi(n))))?;
    let (mut rng, mut learner) = (Rng::seed_from_u64(1), Learner::new(Options::default())?);
    let mut times = Vec::new();
    for _ in 0..200_000 {
        let length_s = hed.sample(&mut rng);
        learner.observe(if windowed {
            let interval_s = rng.random_range(0.005..0.05);
            let low_s = (length_s / interval_s).floor() * interval_s;
            Observation::Between(low_s, low_s + interval_s)
        } else {
            Observation::Exact(length_s)
        });
        if learner.due() {
            times.push(milliseconds(|| learner.refit()));
        }
    }
    times.sort_by(f64::total_cmp);
    let (costs, recent) = (Costs::new(0.5, 1e-3, 1.0)?, learner.recent());
    println!(
        "{name:24}{:>8}{:>8.1} ms{:>8.1} ms{:>8.1} ms{:>8.1} ms",
        times.len(),
        times[times.len() / 2],
        times[times.len() - 1],
        milliseconds(|| empirical(recent, 0.0, &costs, 0.0)),
        milliseconds(|| recommend(recent, 0.0, &costs, 0.0)),
    );
    Ok(())
}

fn follow(learner: &mut Learner, hed: &Hed, periods: usize, rng: &mut Rng, fit: &mut Option<Fit>) {
    for _ in 0..periods {
        learner.observe(Observation::Exact(hed.sample(rng)));
        if learner.due() {
            *fit = learner.refit();
        }
    }
}

/// From pairs of the logarithms of a weight and a rate.
fn from_logs(logs: &[(f64, f64)]) -> Result<Hed> {
    let total: f64 = logs.iter().map(|log| log.0.exp()).sum();
    Ok(Hed::new(
        logs.iter()
            .map(|log| Phase::new(log.0.exp() / total, log.1.exp())),
    )?)
}

/// Random models, whose rates then move by up to a factor of 12 and whose weights by up to 3.5.
fn regime_changes() -> Result<()> {
    let mut rng = Rng::seed_from_u64(2);
    let (mut ratios, mut steady_periods, mut false_changes) = (Vec::new(), 0, 0);
    while ratios.len() < 300 {
        let count = rng.random_range(1..5);
        let mut draw = |_| (rng.random_range(-3.0..0.0), rng.random_range(0.0..8.0));
        let logs: Vec<(f64, f64)> = (0..count).map(&mut draw).collect();
        let mut nudge = |log: &(f64, f64)| {
            (
                log.0 + rng.random_range(-1.25..1.25),
                log.1 + rng.random_range(-2.5..2.5),
            )
        };
        let moved: Vec<_> = logs.iter().map(&mut nudge).collect();
        let (before, after) = (from_logs(&logs)?, from_logs(&moved)?);
        let costs = Costs::new(
            0.5,
            after.mean() * rng.random_range(-6.0..-1.0_f64).exp(),
            1.0,
        )?;
        let cost = |model: &Hed| -> Result<f64> {
            let schedule = plan(Policy::Optimal, model, &costs, &PlanOptions::default())?;
            Ok(evaluate(&schedule, &after, &costs, 0.0)?.cost)
        };
        if cost(&before)? < 1.05 * cost(&after)? {
            continue;
        }
        let (mut learner, mut fit) = (Learner::new(Options::default())?, None);
        let periods = rng.random_range(10_000..20_000);
        follow(&mut learner, &before, periods, &mut rng, &mut fit);
        steady_periods += periods;
        false_changes += learner.regime_changes();
        follow(&mut learner, &after, 2000, &mut rng, &mut fit);
        ratios.push(cost(&fit.ok_or("no model")?.hed)? / cost(&after)?);
    }
    ratios.sort_by(f64::total_cmp);
    println!(
        "\n2000 periods after each of 300 changes, cost over the new optimum: median {:.3}, worst \
         {:.3}, {} above 1.05\nfalse changes: {false_changes} in {steady_periods} steady periods",
        ratios[150],
        ratios[299],
        ratios.iter().filter(|&&ratio| ratio > 1.05).count()
    );
    Ok(())
}
