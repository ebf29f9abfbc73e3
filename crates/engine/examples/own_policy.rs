//! A policy of one's own, scored on a timeline and then run on samples.

use idlewave_engine::access::{Step, Strategy, Terms, View};
use idlewave_engine::{ChannelConfig, Config, CustomPolicy, Engine, InCharge, Samples, State};
use idlewave_policy::replay::ScoredSeat;
use num_complex::Complex32;
use rand::{RngExt, SeedableRng};

/// Bursts come every 100 ms, so it sends for the first 80 ms after each.
struct Early;

impl Strategy for Early {
    fn name(&self) -> &str {
        "early"
    }

    fn next(&mut self, view: &View) -> Step {
        let until_s = view.heard(0).silent_since_s + 0.08;
        let is_early = view.heard(0).bursts > 0 && view.now_s() + 0.01 < until_s;
        match view.packet_s().is_some() && view.is_clear(0) && is_early {
            true => Step::Hold {
                channel: 0,
                until_s,
            },
            false => view.wait(),
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let cycle = |at: f64| {
        [
            (State::Busy, at..at + 0.004),
            (State::Idle, at + 0.004..at + 0.1),
        ]
    };
    let timeline: Vec<_> = (0..100).flat_map(|n| cycle(0.1 * f64::from(n))).collect();
    let figures =
        ScoredSeat::new(Early, Terms::new(1, 1e-4, 1e-3), 0.0)?.test(&timeline, &mut drop);
    println!(
        "replayed: {:?} hit, {:?} used",
        figures.bursts_hit, figures.idle_used
    );

    let (policy, mut channel) = (
        CustomPolicy::new(|_seed| Early)?,
        ChannelConfig::new("a", 60e3, 100e3),
    );
    (channel.in_charge, channel.min_gap_s) = (Some(InCharge::Named(policy.name())), 0.001);
    channel.policies.push(policy);
    let mut engine = Engine::new(&Config::new(0.0, 250e3, vec![channel]))?;
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    for block in 0..5000 {
        let level = if block % 50 < 2 { 0.1 } else { 0.0 };
        let mut noise =
            || Complex32::new(rng.random_range(-0.02..0.02), rng.random_range(-0.02..0.02));
        let samples: Vec<_> = (0..500)
            .map(|n| Complex32::from_polar(level, 1.5 * n as f32) + noise())
            .collect();
        engine.push(Samples::Cf32(&samples));
    }
    let status = engine.status(0);
    println!(
        "live: {:?}",
        status.named("early").ok_or("no score")?.timeline
    );
    Ok(())
}
