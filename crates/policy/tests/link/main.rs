//! `link`: its rules, its baselines, what its policies may know, and its advice.

mod advice;
mod baselines;
mod checker;
mod knowledge;
mod protective;
mod rules;

use checker::{Checker, Packet, Spans};
use idlewave_policy::State;
use idlewave_policy::link::{Band, Figures, Link, Results, Settings};
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;

type Channels = Vec<(String, Spans)>;

fn ns(time_s: f64) -> i64 {
    (time_s * 1e9).round() as i64
}

/// Idle times from `idle_s`, which is given an exponential variate, between bursts of `burst_s`.
fn channel(seed: u64, length_s: f64, burst_s: f64, mut idle_s: impl FnMut(f64) -> f64) -> Spans {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (mut spans, mut now) = (Spans::new(), 0);
    while now < ns(length_s) {
        for (state, time_s) in [
            (State::Idle, idle_s(rng.sample(Exp1))),
            (State::Busy, burst_s),
        ] {
            let end = (now + ns(time_s).max(1)).min(ns(length_s));
            spans.extend((end > now).then_some((state, now..end)));
            now = end;
        }
    }
    spans
}

fn named(channels: impl IntoIterator<Item = Spans>) -> Channels {
    let name = |(index, spans): (usize, _)| (format!("ch{index}"), spans);
    channels.into_iter().enumerate().map(name).collect()
}

/// Channels with exponential idle times of these means.
fn poisson(seed: u64, length_s: f64, burst_s: f64, means_s: &[f64]) -> Channels {
    let one = |(mean_s, index): (&f64, u64)| {
        channel(1000 * seed + index, length_s, burst_s, |x| mean_s * x)
    };
    named(means_s.iter().zip(0..).map(one))
}

/// Trains of about five bursts, with a long silence between them.
fn trains(seed: u64, length_s: f64) -> Spans {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(!seed);
    let mean_s = move |x| x * if rng.random_bool(0.2) { 0.5 } else { 0.004 };
    channel(seed, length_s, 0.003, mean_s)
}

/// Puts `state` over a time, in place of what was there.
fn overwrite(spans: &mut Spans, state: State, time_ns: std::ops::Range<i64>) {
    let before = (spans.iter()).map(|(state, one)| (*state, one.start..one.end.min(time_ns.start)));
    let after = (spans.iter()).map(|(state, one)| (*state, one.start.max(time_ns.end)..one.end));
    let all = before.chain([(state, time_ns.clone())]).chain(after);
    *spans = all.filter(|one| !one.1.is_empty()).collect();
    spans.dedup_by(|later, kept| {
        let is_same = later.0 == kept.0;
        if is_same {
            kept.1.end = later.1.end;
        }
        is_same
    });
}

fn settings(packet_s: f64, change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::new(packet_s);
    change(&mut settings);
    settings
}

struct Tried {
    results: Results,
    /// In the order of the policies.
    packets: Vec<Vec<Packet>>,
}

impl Tried {
    fn of(&self, policy: &str) -> &Figures {
        &self.results.policies[policy]
    }

    fn warns(&self, text: &str) -> bool {
        self.results.warnings.iter().any(|one| one.contains(text))
    }
}

/// Runs the policies, and checks every packet and figure against the trace.
fn try_link(band: &Channels, settings: Settings, policies: &[&str]) -> Tried {
    let link =
        Link::new(Band::new(band.clone()).expect("a band"), settings).expect("valid settings");
    let time_ns = |time_s| link.band().trace_ns(time_s);
    let run = |name: &&str| {
        let mut run = link.start(name).expect("a policy").keeping_transmissions();
        let tally = run.finish();
        let packets = run.take_transmissions().into_iter().map(|one| Packet {
            node: one.node,
            channel: one.channel,
            arrival_ns: time_ns(one.arrival_s),
            time_ns: time_ns(one.time_s.start)..time_ns(one.time_s.end),
        });
        (tally, packets.collect::<Vec<_>>())
    };
    let (tallies, packets): (Vec<_>, Vec<_>) = policies.iter().map(run).unzip();
    let tried = Tried {
        results: link.results(tallies),
        packets,
    };
    let results = &serde_json::to_value(&tried.results).expect("JSON");
    for (policy, packets) in policies.iter().zip(&tried.packets) {
        let checker = Checker {
            band,
            results,
            policy,
            packets,
        };
        checker.check();
    }
    assert!(!tried.warns("was stopped"), "{:?}", tried.results.warnings);
    tried
}

fn mean(estimate: Option<idlewave_policy::Estimate>) -> f64 {
    estimate.expect("a figure").mean
}
