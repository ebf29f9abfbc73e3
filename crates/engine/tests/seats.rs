//! Any policy in a seat, and a link across channels, on made-up samples and with no clock.

use std::ops::Range;

use idlewave_engine::access::{DutyCycle, Step, Strategy, View};
use idlewave_engine::status::ActivePolicy;
use idlewave_engine::{
    Analyser, ChannelConfig, Config, CustomPolicy, Engine, InCharge, LinkConfig, Output,
    Permission, Pipeline, Samples, Transmitter,
};
use idlewave_policy::link::{Load, Settings};
use idlewave_policy::{Policy, Schedule};
use num_complex::Complex32;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

const RATE_HZ: f64 = 250e3;
const BLOCK: usize = 500;
const BLOCK_S: f64 = BLOCK as f64 / RATE_HZ;
/// Each channel has a burst of two blocks in every so many.
const CYCLES: [usize; 2] = [25, 200];

fn config(channels: usize) -> Config {
    let channel = |(name, offset_hz)| {
        let mut channel = ChannelConfig::new(name, offset_hz, 60e3);
        channel.min_gap_s = 0.001;
        channel
    };
    let all = [("a", 60e3), ("b", -60e3)].map(channel);
    let mut config = Config::new(0.0, RATE_HZ, all[..channels].to_vec());
    config.detector.warm_up_s = 0.2;
    config.detector.sensing.false_alarm = 1e-4;
    config
}

fn is_busy(channel: usize, block: usize) -> bool {
    block % CYCLES[channel] >= CYCLES[channel] - 2
}

/// Some seconds of noise that repeat, under each channel's bursts.
struct Band(Vec<Complex32>);

impl Band {
    fn new() -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut noise = || 0.01 * rng.sample::<f32, _>(StandardNormal);
        let sample = |n: usize| {
            let carrier = |channel: usize, turns: f32| {
                let level = if is_busy(channel, n / BLOCK) {
                    0.05
                } else {
                    0.0
                };
                Complex32::from_polar(level, std::f32::consts::TAU * turns * (n % BLOCK) as f32)
            };
            carrier(0, 0.24) + carrier(1, -0.24) + Complex32::new(noise(), noise())
        };
        Self((0..400 * BLOCK).map(sample).collect())
    }

    fn block(&self, block: usize) -> Samples<'_> {
        Samples::Cf32(&self.0[block * BLOCK % self.0.len()..][..BLOCK])
    }

    /// The permissions, each with the time at which it was given.
    fn play(&self, engine: &mut Engine, blocks: Range<usize>) -> Vec<(f64, Permission)> {
        let mut all = Vec::new();
        for block in blocks {
            let now_s = (block + 1) as f64 * BLOCK_S;
            all.extend(
                engine
                    .push(self.block(block))
                    .permissions
                    .iter()
                    .map(|&one| (now_s, one)),
            );
            engine.retune_link();
        }
        all
    }
}

/// It counts its transmissions, and remembers them.
struct Counting(u32);

impl Strategy for Counting {
    fn name(&self) -> &str {
        "counting"
    }

    fn next(&mut self, view: &View) -> Step {
        match view
            .candidates()
            .next()
            .filter(|_| view.packet_s().is_some())
        {
            Some(channel) => Step::Send { channel },
            None => view.wait(),
        }
    }

    fn hear(&mut self, event: idlewave_engine::access::Event) {
        self.0 += u32::from(matches!(event, idlewave_engine::access::Event::Sent { .. }));
    }

    fn save(&self) -> Option<String> {
        Some(self.0.to_string())
    }

    fn restore(&mut self, saved: &str) {
        self.0 = saved.parse().expect("its own count");
    }
}

fn counted(engine: &mut Engine) -> u64 {
    let documents = engine.documents();
    let (_, json) = documents
        .iter()
        .find(|one| one.0 == "policy:counting/a")
        .expect("its memory");
    let document: serde_json::Value = serde_json::from_str(json).expect("JSON");
    document["content"].as_u64().expect("a count")
}

#[test]
fn a_users_policy_is_obeyed_scored_and_resumed_under_its_name_and_counts_only_what_was_granted() {
    let (mut config, band) = (config(1), Band::new());
    let policy = CustomPolicy::new(|_| Counting(0)).unwrap();
    config.channels[0].in_charge = Some(InCharge::Named(policy.name()));
    config.channels[0].policies.push(policy.clone());
    config.pricing.packet_s = Some(0.004);
    let mut engine = Engine::new(&config).unwrap();
    let given = band.play(&mut engine, 0..1000);
    let grants = given
        .iter()
        .filter(|one| one.1.clear_until_s.is_some())
        .count() as u64;
    assert!(
        given
            .iter()
            .all(|one| one.1.policy == ActivePolicy::Named(policy.name()))
    );
    let sent = counted(&mut engine);
    assert!(
        grants > 20 && (grants - 1..=grants).contains(&sent),
        "{grants} {sent}"
    );

    let status = engine.status(0);
    let json = serde_json::to_value(&status).unwrap();
    assert_eq!(json["active_policy"], "counting");
    assert_eq!(
        json["policies"].as_array().unwrap().last().unwrap()["name"],
        "counting"
    );
    let bursts = status.named("counting").unwrap().timeline.bursts;
    assert!(bursts > 30 && !status.warning_kinds.contains(&"policy-fault".into()));

    let documents = engine.documents();
    let stored = |key: &str| Some(documents.iter().find(|one| one.0 == key)?.1.clone());
    let mut resumed = Engine::resume(&config, stored).unwrap();
    band.play(&mut resumed, 0..300);
    assert!(counted(&mut resumed) > sent);
    assert!(resumed.status(0).named("counting").unwrap().timeline.bursts > bursts);
}

/// The deadlines of a random schedule in charge, and the windows that it was scored on.
fn random_schedule(seed: u64) -> (Vec<f64>, Vec<f64>) {
    let (mut config, band) = (config(1), Band::new());
    let schedule = Schedule::with_random_tail(Vec::new(), 100.0).expect("a rate");
    let name = "mine".parse().expect("a name");
    config.channels[0]
        .policies
        .push(CustomPolicy::schedule(name, schedule));
    (config.channels[0].in_charge, config.seed) = (Some(InCharge::Named(name)), seed);
    let mut analysers = Analyser::for_channels(&config, |_| None).expect("valid settings");
    let mut pipeline =
        Pipeline::new(&config, RATE_HZ, [analysers[0].plan()]).expect("valid settings");
    let mut deadlines_s = Vec::new();
    for block in 0..400 {
        let mut output = Output::default();
        pipeline.push(band.block(block), &mut output);
        deadlines_s.extend(
            output
                .permissions
                .iter()
                .filter_map(|one| one.clear_until_s),
        );
    }
    analysers[0].update(pipeline.report(0, 0.0, true));
    let sensings = analysers[0].recent().sensings.pop().expect("its windows");
    assert_eq!(sensings.label, name);
    (
        deadlines_s,
        sensings.windows.iter().map(|window| window.0).collect(),
    )
}

#[test]
fn the_schedule_in_charge_is_the_one_that_is_scored_and_follows_the_seed() {
    let (deadlines_s, windows_s) = random_schedule(1);
    let seen = windows_s[0]..windows_s[windows_s.len() - 1];
    let checked: Vec<_> = deadlines_s
        .iter()
        .filter(|one| seen.contains(one))
        .collect();
    assert!(checked.len() > 10);
    for deadline_s in checked {
        assert!(
            windows_s
                .iter()
                .any(|start_s| (start_s - deadline_s).abs() < 5e-4),
            "{deadline_s}"
        );
    }
    assert_eq!(random_schedule(1).0, deadlines_s);
    assert_ne!(random_schedule(2).0, deadlines_s);
}

#[test]
fn a_policy_that_cannot_be_seated_is_refused_by_name() {
    let mine = "mine".parse().unwrap();
    for (choice, cause) in [
        (
            InCharge::Policy(Policy::Protective),
            "a limit on collisions",
        ),
        (InCharge::Policy(Policy::MStage), "stages"),
        (InCharge::Named(mine), "among the channel's policies"),
    ] {
        let mut config = config(1);
        config.channels[0].in_charge = Some(choice);
        let error = Engine::new(&config).err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn under_a_cap_every_order_has_time_for_a_whole_packet() {
    let (mut config, band) = (config(1), Band::new());
    config.channels[0].in_charge = Some(InCharge::Auto);
    (config.pricing.max_collisions, config.pricing.packet_s) = (Some(0.5), Some(0.01));
    let mut analysers = Analyser::for_channels(&config, |_| None).unwrap();
    let first = Pipeline::new(&config, RATE_HZ, [analysers[0].plan()]).unwrap();
    analysers[0].update(first.report(0, 2.0 * BLOCK_S, false));
    let refit = analysers[0].refit().unwrap();
    analysers[0].adopt(refit.run(0.0));
    let mut pipeline = Pipeline::new(&config, RATE_HZ, [analysers[0].plan()]).unwrap();
    let mut transmitter = Transmitter::new(vec![0], 0.002);
    transmitter.duty = DutyCycle::new(0.03, 1.0).ok();
    pipeline.set_transmitter(&transmitter);
    let mut signals_s = Vec::<Range<f64>>::new();
    for block in 0..4000 {
        pipeline.push(band.block(block), &mut Output::default());
        let from_s = (block + 1) as f64 * BLOCK_S + transmitter.lead_s;
        let order = pipeline
            .order(0.0)
            .filter(|one| signals_s.last().is_none_or(|last| last.end != one.until_s));
        signals_s.extend(order.map(|order| from_s..order.until_s));
    }
    assert!(signals_s.len() >= 5, "{signals_s:?}");
    for signal_s in &signals_s {
        assert!(signal_s.end - signal_s.start >= 0.01 - 1e-9, "{signal_s:?}");
        let part_s = |one: &Range<f64>| {
            (one.end.min(signal_s.end) - one.start.max(signal_s.end - 1.0)).max(0.0)
        };
        assert!(signals_s.iter().map(part_s).sum::<f64>() <= 0.03 + 1e-9);
    }
}

fn with_link(in_charge: Option<&str>) -> Config {
    let (mut config, mut settings) = (config(2), Settings::new(0.01));
    settings.load = Some(Load::Share(0.3));
    let mut link = LinkConfig::new(settings, vec![0, 1]);
    (link.training_s, link.in_charge) = (1.0, in_charge.map(str::to_owned));
    config.link = Some(link);
    config
}

#[test]
fn a_link_in_shadow_mode_scores_every_policy_gives_no_permission_and_resumes() {
    let (mut config, band) = (with_link(None), Band::new());
    let mut engine = Engine::new(&config).unwrap();
    assert!(band.play(&mut engine, 0..4000).is_empty());
    let policies = engine.link_status().unwrap().results.policies;
    let collided = |name: &str| policies[name].collided.unwrap().mean;
    assert_eq!(policies.len(), 6);
    assert!(
        policies
            .values()
            .all(|one| one.offered == policies["lbt"].offered)
    );
    assert!(collided("quietest") < 0.5 * collided("lbt"));
    assert_eq!(policies["csma"].channels["a"].sent, 0);

    let documents = engine.documents();
    let stored = |key: &str| Some(documents.iter().find(|one| one.0 == key)?.1.clone());
    let sent_after_restart = |config: &Config| {
        let mut engine = Engine::resume(config, stored).unwrap();
        band.play(&mut engine, 0..1000);
        engine.link_status().unwrap().results.policies["lbt"].sent
    };
    assert!(sent_after_restart(&config) > policies["lbt"].sent);
    config.link.as_mut().unwrap().settings.packet_s = 0.02;
    assert!(sent_after_restart(&config) < 40);
}

#[test]
fn an_active_link_clears_one_whole_packet_at_a_time_and_never_inside_a_burst() {
    for policy in ["lbt", "csma", "protective"] {
        let (mut engine, band) = (Engine::new(&with_link(Some(policy))).unwrap(), Band::new());
        let (mut free_from_s, mut grants) = (0.0, 0);
        for (now_s, permission) in band.play(&mut engine, 0..2000) {
            assert_eq!(permission.policy.to_string(), policy);
            if let Some(until_s) = permission.clear_until_s {
                let newest = (now_s / BLOCK_S).round() as usize - 1;
                assert!(!is_busy(permission.channel, newest) && now_s >= free_from_s - 1e-9);
                assert!((until_s - now_s - BLOCK_S - 0.01).abs() < 1e-3);
                (free_from_s, grants) = (until_s, grants + 1);
            }
        }
        let figures = &engine.link_status().unwrap().results.policies[policy];
        assert!(
            grants - figures.sent <= 1 && grants + 10 > figures.offered,
            "{grants} {figures:?}"
        );
    }
    let error = Engine::new(&with_link(Some("aloha"))).err().unwrap();
    assert!(error.to_string().contains("does not listen"));
}
