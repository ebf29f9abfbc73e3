//! Time to plan, the price of the bound on a schedule's length, and time for each live window.

use std::hint::black_box;

use idlewave_policy::{
    Costs, Error, Hed, MonteCarlo, Phase, PlanOptions, Policy, Sensing, evaluate, plan,
};
use rustix::time::{ClockId, clock_gettime};

type Phases = &'static [(f64, f64)];

const THREE_DECADES: Phases = &[(0.7, 2000.0), (0.25, 50.0), (0.05, 1.0)];
const FIVE_PHASE: Phases = &[
    (0.0474, 0.02462),
    (0.0052, 0.144),
    (0.0124, 0.7214),
    (0.0353, 7.7032),
    (0.8997, 14.8757),
];
const CHEAP_SENSING: Phases = &[(0.5, 11000.0), (0.3, 1100.0), (0.15, 37.0), (0.05, 5.0)];

/// The reference models, each with its sensing cost.
const MODELS: [(&str, Phases, f64); 5] = [
    ("one-phase", &[(1.0, 3.0)], 1.0),
    ("two-phase", &[(0.58, 0.354), (0.42, 2.77)], 5.0),
    ("five-phase", FIVE_PHASE, 5.0),
    ("three-decades", THREE_DECADES, 1e-3),
    ("cheap-sensing", CHEAP_SENSING, 2e-5),
];

fn model(phases: Phases) -> Result<Hed, Error> {
    Hed::new(
        phases
            .iter()
            .map(|&(weight, rate)| Phase::new(weight, rate)),
    )
}

fn cpu_ms() -> f64 {
    let time = clock_gettime(ClockId::ThreadCPUTime);
    time.tv_sec as f64 * 1e3 + time.tv_nsec as f64 * 1e-6
}

/// The median CPU time of `runs` runs.
fn median_ms<T>(runs: usize, work: impl Fn() -> T) -> f64 {
    let timed = |_| {
        let start_ms = cpu_ms();
        black_box(work());
        cpu_ms() - start_ms
    };
    let mut times: Vec<f64> = (0..runs).map(timed).collect();
    times.sort_by(f64::total_cmp);
    times[runs / 2]
}

fn planning() -> Result<(), Error> {
    println!("CPU time to plan in ms, at the slowest of omega = 0.1, 0.3, 0.5 and 0.7");
    println!("model           optimal (target 5)  one-stage (target 0.2)  10 stages");
    let options = PlanOptions::default().with_stages(10);
    for (name, phases, sensing) in MODELS {
        let (hed, mut slowest) = (model(phases)?, [0.0_f64; 3]);
        for omega in [0.1, 0.3, 0.5, 0.7] {
            let costs = Costs::new(omega, sensing, 1.0)?;
            let policies = [Policy::Optimal, Policy::OneStage, Policy::MStage];
            for (slowest, policy) in slowest.iter_mut().zip(policies) {
                *slowest = slowest.max(median_ms(51, || plan(policy, &hed, &costs, &options)));
            }
        }
        let [optimal, one_stage, staged] = slowest;
        println!("{name:<15} {optimal:>18.3} {one_stage:>23.4} {staged:>10.3}");
    }
    Ok(())
}

/// The limit of the optimal cost as sensing gets cheap: the integral of √(2c·f·S), for C_I = 1.
fn cheap_limit(hed: &Hed, costs: &Costs) -> f64 {
    let integrand = |step: i32| {
        let time_s = (f64::from(step) / 64.0).exp();
        time_s / 64.0 * (hed.density(time_s) * hed.survival(time_s)).sqrt()
    };
    let integral: f64 = (-3200..1280).map(integrand).sum();
    costs.total(0.5, (2.0 * costs.break_even_s()).sqrt() * integral)
}

fn long_schedules() -> Result<(), Error> {
    println!("\nEver cheaper sensing on three-decades");
    println!("break-even s  sensings  intervals       ms  cost over the unbounded optimum's limit");
    let hed = model(THREE_DECADES)?;
    for power in [7, 9, 10, 11, 12, 13, 14, 16, 20] {
        let costs = Costs::new(0.5, 10_f64.powi(-power), 1.0)?;
        let planned = || plan(Policy::Optimal, &hed, &costs, &PlanOptions::default());
        let schedule = planned()?;
        let figures = evaluate(&schedule, &hed, &costs, 0.0)?;
        println!(
            "{:>12.0e} {:>9.1e} {:>10} {:>8.1}  {:+.4}%",
            costs.break_even_s(),
            figures.sensings,
            schedule.intervals_s().len(),
            median_ms(3, planned),
            100.0 * (figures.cost / cheap_limit(&hed, &costs) - 1.0)
        );
    }
    Ok(())
}

fn live_windows() -> Result<(), Error> {
    const PERIODS: u64 = 2_000;
    let (hed, costs) = (model(THREE_DECADES)?, Costs::new(0.5, 1e-4, 1.0)?);
    let schedule = plan(Policy::Optimal, &hed, &costs, &PlanOptions::default())?;
    let sensing = Sensing::default()
        .with_window(1e-4, 0.01, 0.9)
        .with_search_rate_per_s(1e3);
    let run =
        || MonteCarlo::new(&schedule, &hed, &costs, PERIODS, 1).timeline(&sensing, Some(0.01));
    let per_period = run()?
        .timeline
        .windows
        .map_or(f64::NAN, |windows| windows.mean);
    let nanoseconds = median_ms(51, run) * 1e6 / (per_period * PERIODS as f64);
    println!("\nOne window through the secondary user and its scorer: {nanoseconds:.0} ns");
    Ok(())
}

fn main() -> Result<(), Error> {
    planning()?;
    long_schedules()?;
    live_windows()
}
