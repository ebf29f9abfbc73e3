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
        let (channel, until_s) = (0, view.heard(0).silent_since_s + 0.08);
        let is_early = view.heard(channel).bursts > 0 && view.now_s() + 0.01 < until_s;
        match view.packet_s().is_some() && view.is_clear(channel) && is_early {
            true => Step::Hold { channel, until_s },
            false => view.wait(),
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (mut timeline, terms) = (Vec::new(), Terms::new(1, 1e-4, 1e-3));
    for at in (0..100).map(|n| 0.1 * f64::from(n)) {
        timeline.push((State::Busy, at..at + 0.004));
        timeline.push((State::Idle, at + 0.004..at + 0.1));
    }
    let replayed = ScoredSeat::new(Early, terms, 0.0)?.test(&timeline, &mut drop);
    println!("replayed, it used {:?}", replayed.idle_used);

    let policy = CustomPolicy::new(|_seed| Early)?;
    let mut channel = ChannelConfig::new("a", 60e3, 100e3);
    (channel.in_charge, channel.min_gap_s) = (Some(InCharge::Named(policy.name())), 0.001);
    channel.policies.push(policy);
    let mut engine = Engine::new(&Config::new(0.0, 250e3, vec![channel]))?;
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    for block in 0..2000 {
        let level = if block % 50 < 2 { 0.1 } else { 0.0 };
        let mut noise = || 0.01 * rng.sample::<f32, _>(rand_distr::StandardNormal);
        let carrier = |n| Complex32::from_polar(level, 1.5 * n as f32);
        let sample = |n| carrier(n) + Complex32::new(noise(), noise());
        engine.push(Samples::Cf32(&Vec::from_iter((0..500).map(sample))));
    }
    let live = engine.status(0).named("early").ok_or("no score")?.timeline;
    println!("live, it used {:?}", live.idle_used);
    assert!(live.idle_used > Some(0.5) && live.bursts_hit == 0);
    Ok(())
}
