//! Active mode's safety rules, on made-up samples and with no clock.

use idlewave_engine::{
    Analyser, ChannelConfig, Config, Engine, Error, InCharge, Output, Pipeline, Pricing, Samples,
    State, Tuning, VacateOn,
};
use num_complex::Complex32;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

const RATE_HZ: f64 = 250e3;
const BLOCK: usize = 500;
const BLOCK_S: f64 = BLOCK as f64 / RATE_HZ;

/// One active channel, on which sensing is so dear that a permission lasts a second or more.
fn config() -> Config {
    let mut channel = ChannelConfig::new("a", 433.92e6, 100e3);
    (channel.in_charge, channel.min_gap_s) = (Some(InCharge::Auto), 0.01);
    let mut config = Config::new(433.86e6, RATE_HZ, vec![channel]);
    config.pricing.sensing = Some(1.0);
    config.detector.sensing.false_alarm = 1e-6;
    config.detector.warm_up_s = 0.2;
    config
}

fn block(rng: &mut Xoshiro256PlusPlus, is_busy: bool) -> Vec<Complex32> {
    let level = if is_busy { 0.05 } else { 0.0 };
    let mut noise = || 0.01 * rng.sample::<f32, _>(StandardNormal);
    let carrier = |n| Complex32::from_polar(level, std::f32::consts::TAU * 0.24 * n as f32);
    (0..BLOCK)
        .map(|n| carrier(n) + Complex32::new(noise(), noise()))
        .collect()
}

/// A pipeline, and a follower that does as it is told.
struct Rig {
    pipeline: Pipeline,
    analysers: Vec<Analyser>,
    rng: Xoshiro256PlusPlus,
    clear_until_s: f64,
    grants: usize,
}

impl Rig {
    /// Past the warm-up, on an idle channel.
    fn new(config: &Config) -> Self {
        let analysers = Analyser::for_channels(config, |_| None).expect("valid settings");
        let plans = analysers.iter().map(Analyser::plan);
        let mut rig = Self {
            pipeline: Pipeline::new(config, RATE_HZ, plans).expect("valid settings"),
            analysers,
            rng: Xoshiro256PlusPlus::seed_from_u64(1),
            clear_until_s: 0.0,
            grants: 0,
        };
        rig.hear(false, 0.4);
        rig
    }

    fn step(&mut self, step: impl FnOnce(&mut Pipeline, &mut Output)) {
        let mut output = Output::default();
        step(&mut self.pipeline, &mut output);
        for permission in output.permissions.iter().filter(|one| one.channel == 0) {
            self.clear_until_s = permission.clear_until_s.unwrap_or(0.0);
            self.grants += usize::from(permission.clear_until_s.is_some());
        }
    }

    fn hear(&mut self, is_busy: bool, duration_s: f64) {
        for _ in 0..(duration_s / BLOCK_S).round() as usize {
            let samples = block(&mut self.rng, is_busy);
            self.step(|pipeline, output| pipeline.push(Samples::Cf32(&samples), output));
        }
    }

    fn is_clear(&self) -> bool {
        self.clear_until_s > self.pipeline.position() as f64 / RATE_HZ
    }

    fn may_transmit(&self) -> bool {
        self.pipeline.clear_until_s(0, 0.0).is_some()
    }
}

#[test]
fn shadow_mode_gives_no_permission() {
    let mut config = config();
    config.channels[0].in_charge = None;
    let rig = Rig::new(&config);
    assert!(rig.grants == 0 && !rig.may_transmit());
}

#[test]
fn the_owner_ends_a_long_permission_as_soon_as_it_is_heard() {
    let mut rig = Rig::new(&config());
    assert!(rig.clear_until_s > 1.0);
    rig.hear(true, 0.006);
    assert!(!rig.is_clear() && !rig.may_transmit());
    rig.hear(false, 0.008);
    assert!(!rig.is_clear(), "min-gap has not passed");
    rig.hear(false, 0.15);
    assert!(rig.is_clear() && rig.may_transmit());
}

#[test]
fn noise_ends_no_permission_but_a_rise_does_before_the_recorder_has_named_it() {
    let mut config = config();
    config.pricing.sensing = Some(100.0);
    let mut rig = Rig::new(&config);
    rig.hear(false, 10.0);
    assert!(rig.is_clear() && rig.grants == 1);
    // The whole band rises by 6 dB, which may be a wide signal or a step in gain.
    for _ in 0..25 {
        let samples: Vec<_> = block(&mut rig.rng, false)
            .iter()
            .map(|iq| 2.0 * iq)
            .collect();
        rig.step(|pipeline, output| pipeline.push(Samples::Cf32(&samples), output));
    }
    assert!(!rig.is_clear() && !rig.may_transmit());
}

#[test]
fn no_permission_is_given_inside_a_burst_even_if_windows_miss_it() {
    let mut config = config();
    // Windows as short as they can be, with a threshold near the burst's own level.
    (
        config.detector.sensing.snr_db,
        config.detector.sensing.false_alarm,
    ) = (20.0, 1e-300);
    let mut rig = Rig::new(&config);
    let grants = rig.grants;
    for _ in 0..100 {
        rig.hear(true, 0.006);
        rig.hear(false, 0.006);
    }
    assert!(grants > 0 && rig.grants == grants && !rig.is_clear());
}

#[test]
fn a_follower_that_is_heard_keeps_its_permission_if_only_windows_count() {
    let mut config = config();
    config.channels[0].vacate_on = VacateOn::Window;
    let mut rig = Rig::new(&config);
    rig.hear(true, 0.3);
    assert!(rig.is_clear());
    assert!(
        !rig.may_transmit(),
        "the radio itself waits for idle samples"
    );
    let grants = rig.grants;
    rig.hear(true, 1.0);
    assert!(!rig.is_clear() && rig.grants == grants);
}

#[test]
fn unobserved_time_and_the_end_of_the_stream_vacate() {
    let breaks: [fn(&mut Pipeline, &mut Output); 3] = [
        |pipeline, output| pipeline.skip(1, output),
        |pipeline, output| {
            pipeline.push(
                Samples::Cf32(&[Complex32::new(f32::NAN, 0.0); 5000]),
                output,
            )
        },
        Pipeline::finish,
    ];
    for step in breaks {
        let mut rig = Rig::new(&config());
        assert!(rig.is_clear());
        rig.step(step);
        assert!(!rig.is_clear() && !rig.may_transmit());
    }
}

#[test]
fn a_channel_is_not_clear_while_the_radio_is_tuned_elsewhere() {
    let mut config = config();
    config
        .channels
        .push(ChannelConfig::new("b", 868.3e6, 100e3));
    config.tunings.push(Tuning::new(868.24e6, vec![1]));
    let mut rig = Rig::new(&config);
    assert!(rig.is_clear());
    rig.pipeline.next_tuning();
    rig.hear(false, BLOCK_S);
    assert!(!rig.is_clear() && !rig.may_transmit());
}

#[test]
fn the_radios_own_transmission_keeps_the_channel_but_stale_samples_allow_none() {
    let mut rig = Rig::new(&config());
    let grants = rig.grants;
    rig.step(|pipeline, output| pipeline.transmitted(0, 25_001, output));
    assert!(rig.is_clear() && !rig.may_transmit());
    rig.hear(false, 0.05);
    assert!(rig.may_transmit() && rig.grants == grants);
    assert_eq!(rig.pipeline.clear_until_s(0, 0.1), None);
}

#[test]
fn a_channel_that_has_moved_is_no_longer_cleared_under_its_name() {
    let mut rig = Rig::new(&config());
    let mut moved = config().channels;
    moved[0].frequency_hz += 1e3;
    let analyser = &mut rig.analysers[0];
    analyser.reconfigure(Pricing::default(), &moved);
    let refit = analyser.refit().expect("an outdated plan");
    analyser.adopt(refit.run(0.0));
    rig.pipeline.adopt(0, analyser.plan());
    rig.hear(false, 0.1);
    assert!(!rig.is_clear());
}

#[test]
fn tunings_must_share_out_the_channels() {
    for channels in [vec![], vec![0, 0], vec![1]] {
        let mut config = config();
        config.tunings[0].channels = channels;
        assert!(matches!(Engine::new(&config), Err(Error::Tunings)));
    }
}

#[test]
fn short_packets_are_scored_alike_and_warned_of_and_a_new_engine_resumes() {
    let mut config = config();
    config.pricing.sensing = Some(0.005);
    let (mut engine, mut rng) = (
        Engine::new(&config).unwrap(),
        Xoshiro256PlusPlus::seed_from_u64(1),
    );
    for _ in 0..100 {
        let idle = 0..rng.random_range(15..60);
        for is_busy in idle.map(|_| false).chain([true; 2]) {
            engine.push(Samples::Cf32(&block(&mut rng, is_busy)));
        }
        if let Some(refit) = engine.refit() {
            engine.adopt(refit.run(0.0));
        }
    }
    engine.skip(25_000);
    let status = engine.status(0);
    assert!(status.state == State::Unknown && status.unknown_s >= 0.09);
    let periods = || status.policies.iter().map(|policy| policy.periods);
    let (fewest, most) = (periods().min().unwrap(), periods().max().unwrap());
    assert!(fewest > 50 && most - fewest <= 2, "{fewest} to {most}");
    assert!(status.short_bursts.unwrap().bursts_unnoticed > 0.3);
    let caveat = status.caveat().unwrap();
    assert!(caveat.contains("max-collisions") && status.warnings.contains(&caveat));

    let stored: std::collections::HashMap<_, _> = engine.documents().into_iter().collect();
    let resumed = Engine::resume(&config, |key| stored.get(key).cloned())
        .unwrap()
        .status(0);
    assert_eq!(resumed.model.unwrap().phases, status.model.unwrap().phases);
    assert_eq!(resumed.policies[0].periods, status.policies[0].periods);
}
