//! Model radios on a model host, so that thousands of openings take no time.

use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;

const RATE: f64 = 2e6;
/// A USRP's, an RTL-SDR's and a HackRF's.
const BLOCKS: [u64; 3] = [2040, 32_768, 131_072];

struct Model {
    gate: RateGate<()>,
    rng: Xoshiro256PlusPlus,
    block: u64,
    true_rate_hz: f64,
    mean_jitter_s: f64,
    /// What the caller spends on each second of samples that it is given.
    load: f64,
    air_s: f64,
    now_s: f64,
    passed_s: f64,
}

impl Model {
    fn new(block: u64, error: f64, mean_jitter_s: f64, seed: u64) -> Self {
        Self {
            gate: RateGate::new(RATE, block as usize, (6 << 20) / block as usize),
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
            block,
            true_rate_hz: RATE * (1.0 + error),
            mean_jitter_s,
            load: 0.0,
            air_s: 0.0,
            now_s: 0.0,
            passed_s: 0.0,
        }
    }

    fn run(&mut self, seconds: f64) -> Result<(), RateFault> {
        let until_s = self.now_s + seconds;
        while self.now_s < until_s {
            if self.now_s - self.air_s > 0.8 {
                self.air_s = self.now_s;
                self.gate.interrupt(GapCause::Overflow);
            }
            self.air_s += self.block as f64 / self.true_rate_hz;
            // Only a thread that had to wait needs waking.
            if self.now_s < self.air_s {
                self.now_s = self.air_s + self.mean_jitter_s * self.rng.sample::<f64, _>(Exp1);
            }
            let arrival = Arrival {
                buffer: (),
                length: self.block,
                time_s: self.now_s,
                continuity: Continuity::Queued,
            };
            self.gate.receive(arrival, self.now_s)?;
            while let Some(input) = self.gate.next() {
                if matches!(input, Input::Block(_)) {
                    self.passed_s += self.block as f64 / RATE;
                    self.now_s += self.load * self.block as f64 / RATE;
                }
            }
        }
        Ok(())
    }
}

/// Each block size, on fifty hosts.
fn models(error: f64, mean_jitter_s: f64) -> impl Iterator<Item = Model> {
    let seeds = BLOCKS
        .into_iter()
        .flat_map(|block| (0..50).map(move |seed| (block, seed)));
    seeds.map(move |(block, seed)| Model::new(block, error, mean_jitter_s, seed))
}

#[test]
fn a_sound_radio_is_confirmed_at_once_and_loses_no_block() {
    for mut model in models(500e-6, 50e-6) {
        model.run(0.13 + 3.0 * model.block as f64 / RATE).unwrap();
        assert!((model.passed_s / model.air_s - 1.0).abs() < 1e-3);
    }
}

#[test]
fn no_block_at_a_wrong_rate_passes_and_the_true_rate_is_told() {
    let quiet = [-0.01, 0.01].map(|error| (error, 50e-6));
    let loaded = [-0.75, -0.17, -0.04, 0.04, 0.25, 4.0].map(|error| (error, 0.5e-3));
    for (error, jitter_s) in quiet.into_iter().chain(loaded) {
        for mut model in models(error, jitter_s) {
            for _opening in 0..2 {
                let Err(RateFault::Wrong(rate_hz)) = model.run(3.0) else {
                    panic!("{error} in blocks of {} went unseen", model.block);
                };
                assert!((rate_hz / model.true_rate_hz - 1.0).abs() < 0.004);
                assert_eq!(model.passed_s, 0.0);
                model.gate.close();
            }
        }
    }
}

#[test]
fn stalls_overflows_and_losses_on_a_loaded_host_are_no_wrong_rate() {
    for mut model in models(100e-6, 0.005) {
        for _ in 0..30 {
            let pause_s = model.rng.random::<f64>();
            model.run(pause_s).unwrap();
            match model.rng.random_range(0..3) {
                0 => model.air_s += 0.1 * model.rng.random::<f64>(),
                _ => model.now_s += 1.5 * model.rng.random::<f64>().powi(2),
            }
        }
        assert!(model.passed_s > 10.0);
    }
}

#[test]
fn a_host_too_slow_for_the_detector_is_no_slow_radio() {
    for load in [0.9, 1.02, 1.2, 3.0] {
        for mut model in models(0.0, 0.001).step_by(10) {
            model.load = load;
            model.run(30.0).unwrap();
            assert!(model.passed_s > 20.0 / load);
        }
    }
}

#[test]
fn a_rate_that_goes_wrong_later_is_stopped_within_two_seconds() {
    for error in [-0.2, 0.01, 0.5] {
        for mut model in models(0.0, 100e-6).step_by(10) {
            model.run(5.0).unwrap();
            model.true_rate_hz *= 1.0 + error;
            assert!(matches!(model.run(5.0), Err(RateFault::Wrong(_))));
            assert!(model.passed_s < 5.1 + 2.0 * (1.0 + error));
        }
    }
}

#[test]
fn what_is_held_stays_bounded_when_the_driver_keeps_reporting_overflows() {
    let mut model = Model::new(BLOCKS[0], 0.0, 0.0, 0);
    model.gate.most_held = 10;
    for _ in 0..500 {
        (0..20).for_each(|_| model.gate.interrupt(GapCause::Overflow));
        assert!(model.gate.held.len() <= 11);
        model.run(1e-6).unwrap();
    }
    assert!(!model.gate.is_open());
}
