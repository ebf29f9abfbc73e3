//! The protective policy in charge, on made-up samples and with no clock.

use idlewave_engine::status::ActivePolicy;
use idlewave_engine::{ChannelConfig, Config, Engine, InCharge, Samples};
use idlewave_policy::Policy;
use num_complex::Complex32;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

const RATE_HZ: f64 = 250e3;
const BLOCK: usize = 500;
/// A beacon takes the last two blocks of every fifty: 4 ms in 100.
const CYCLE_BLOCKS: usize = 50;

fn config() -> Config {
    let mut channel = ChannelConfig::new("a", 433.92e6, 100e3);
    (channel.in_charge, channel.min_gap_s) = (Some(InCharge::Auto), 0.001);
    let mut config = Config::new(433.86e6, RATE_HZ, vec![channel]);
    config.pricing.max_collisions = Some(0.02);
    config.detector.warm_up_s = 0.2;
    config
}

/// An engine, and a follower that does as it is told.
struct Rig {
    engine: Engine,
    rng: Xoshiro256PlusPlus,
    blocks: usize,
    clear_until_s: f64,
}

impl Rig {
    fn new(engine: Engine) -> Self {
        Self {
            engine,
            rng: Xoshiro256PlusPlus::seed_from_u64(1),
            blocks: 0,
            clear_until_s: 0.0,
        }
    }

    /// The time for which the follower may send from now on.
    fn clear_s(&self) -> f64 {
        self.clear_until_s - (self.blocks * BLOCK) as f64 / RATE_HZ
    }

    fn hear(&mut self, is_busy: bool) {
        let level = if is_busy { 0.05 } else { 0.0 };
        let mut noise = || 0.01 * self.rng.sample::<f32, _>(StandardNormal);
        let carrier = |n| Complex32::from_polar(level, std::f32::consts::TAU * 0.24 * n as f32);
        let samples: Vec<_> = (0..BLOCK)
            .map(|n| carrier(n) + Complex32::new(noise(), noise()))
            .collect();
        self.blocks += 1;
        for permission in &self.engine.push(Samples::Cf32(&samples)).permissions {
            assert_eq!(permission.policy, ActivePolicy::Planned(Policy::Protective));
            self.clear_until_s = permission.clear_until_s.unwrap_or(0.0);
        }
        if let Some(refit) = self.engine.refit() {
            self.engine.adopt(refit.run(0.0));
        }
    }

    /// The beacons hit, and the share of the time that was clear.
    fn beacons(&mut self, count: usize) -> (usize, f64) {
        let (mut hits, mut clear_s, block_s) = (0, 0.0, BLOCK as f64 / RATE_HZ);
        for block in (0..count * CYCLE_BLOCKS).map(|block| block % CYCLE_BLOCKS) {
            hits += usize::from(block == CYCLE_BLOCKS - 2 && self.clear_s() > 0.0);
            clear_s += self.clear_s().clamp(0.0, block_s);
            self.hear(block >= CYCLE_BLOCKS - 2);
        }
        (hits, clear_s / (count * CYCLE_BLOCKS) as f64 / block_s)
    }

    fn wait_for_permission(&mut self) {
        self.beacons(1);
        while self.clear_s() < 0.004 {
            assert!(
                self.blocks % CYCLE_BLOCKS < 40,
                "no permission in a whole cycle"
            );
            self.hear(false);
        }
    }
}

#[test]
fn auto_chooses_it_and_a_follower_spares_the_beacon_over_a_restart_too() {
    let mut rig = Rig::new(Engine::new(&config()).unwrap());
    assert_eq!(rig.beacons(30), (0, 0.0));
    assert!(rig.engine.status(0).protective.unwrap().learning);
    rig.beacons(20);
    let (hits, clear) = rig.beacons(30);
    assert!(hits == 0 && clear > 0.4, "{hits} {clear}");

    let status = rig.engine.status(0);
    assert_eq!(status.recommended, Some(Policy::Protective));
    // The last beacon has not ended.
    assert_eq!(status.levels.unwrap().bursts as u64, status.bursts - 1);
    let protective = status.protective.as_ref().unwrap();
    assert!((protective.periods_s[0] - 0.1).abs() < 1e-3);
    assert!(protective.packet_s > status.shortest_interval_s.unwrap());
    let bursts = status.policy(Policy::Protective).unwrap().timeline.bursts;
    let documents = rig.engine.documents();

    rig.wait_for_permission();
    let lost = rig.engine.skip(1).permissions.last().copied();
    assert_eq!(lost.unwrap().clear_until_s, None);

    let stored = |key: &str| Some(documents.iter().find(|one| one.0 == key)?.1.clone());
    let mut rig = Rig::new(Engine::resume(&config(), stored).unwrap());
    let (hits, clear) = rig.beacons(28);
    assert!(hits <= 1 && clear > 0.1, "{hits} {clear}");
    let status = rig.engine.status(0);
    assert!(status.policy(Policy::Protective).unwrap().timeline.bursts > bursts + 20);

    rig.wait_for_permission();
    for _ in 0..2 {
        rig.hear(true);
    }
    for _ in 0..20 {
        assert!(rig.clear_s() <= 0.0, "a permission inside a burst");
        rig.hear(true);
    }
}
