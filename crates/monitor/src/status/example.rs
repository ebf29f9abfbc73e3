//! A made-up status for the tests of what presents one.

use idlewave_policy::fit::Quality;
use idlewave_policy::{Phase, Policy, Schedule};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::*;

/// One streaming radio with a fitted and scored channel of each name.
pub(crate) fn status(names: &[&str]) -> Status {
    let overflow = GapCount {
        count: 2,
        duration_s: 0.25,
    };
    Status {
        version: "1.2.3".into(),
        uptime_s: 100.0,
        radios: vec![RadioStatus {
            name: "roof".into(),
            description: "a test radio".into(),
            state: RadioState::Streaming,
            frequency_hz: 433.6e6,
            sample_rate_hz: 2e6,
            samples: 200_000_000,
            gaps: [("overflow".into(), overflow)].into(),
            ..RadioStatus::default()
        }],
        channels: names.iter().map(|name| channel(name)).collect(),
        ..Status::default()
    }
}

fn channel(name: &str) -> ChannelStatus {
    let mut channel = ChannelStatus::default();
    (channel.name, channel.radio) = (name.into(), "roof".into());
    (channel.frequency_hz, channel.bandwidth_hz) = (433.92e6, 200e3);
    (channel.busy_s, channel.idle_s, channel.unknown_s) = (20.0, 60.0, 20.0);
    channel.bursts = 123_456;
    channel.noise_floor_dbfs = Some(-100.25);
    channel.idle_times =
        parse(json!({ "upper_bounds_s": [0.01, 0.1], "counts": [5, 3, 1], "sum_s": 0.5 }));
    channel.model = parse(json!({
        "phases": [Phase::new(0.75, 200.0), Phase::new(0.25, 2.0)],
        "shift_s": 0.001,
        "samples": 1000,
        "censored": 0,
        "log_likelihood": 1.0,
        "ks_distance": 0.015,
        "quality": Quality::Approximate,
        "verdict": "A verdict. ".repeat(20),
        "fitted_unix_s": 1.0,
        "refits": 1,
        "regime_changes": 0,
        "survival": [],
    }));
    let policies = Policy::STANDARD.iter().chain(&[Policy::Empirical]);
    channel.policies = policies.map(|&name| policy(name)).collect();
    channel.recommended = Some(Policy::Optimal);
    channel
}

fn policy(policy: Policy) -> PolicyStatus {
    let cost = if policy == Policy::Optimal {
        0.000_3
    } else {
        0.000_4
    };
    let estimate = |value: f64| json!({ "value": value, "interval": [0.9 * value, 1.1 * value] });
    parse(json!({
        "name": policy,
        "schedule": Schedule::repeating(vec![0.001, 0.004, 0.02]).expect("positive intervals"),
        "periods": 900,
        "measured": {
            "sensings": estimate(4.0),
            "interference_s": estimate(0.002),
            "cost": estimate(cost),
        },
        "predicted": { "sensings": 4.1, "interference_s": 0.002, "cost": 1.05 * cost },
        "timeline": TimelineFigures::default(),
    }))
}

fn parse<T: DeserializeOwned>(json: Value) -> T {
    serde_json::from_value(json).expect("a part of a status")
}
