//! A made-up status for the tests of what presents one.

use idlewave_policy::fit::Quality;
use idlewave_policy::{Phase, Policy, Schedule};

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
    let policies = Policy::STANDARD.iter().chain(&[Policy::Empirical]);
    ChannelStatus {
        name: name.into(),
        radio: "roof".into(),
        frequency_hz: 433.92e6,
        bandwidth_hz: 200e3,
        busy_s: 20.0,
        idle_s: 60.0,
        unknown_s: 20.0,
        bursts: 123_456,
        noise_floor_dbfs: Some(-100.25),
        idle_times: Histogram {
            upper_bounds_s: vec![0.01, 0.1],
            counts: vec![5, 3, 1],
            sum_s: 0.5,
        },
        model: Some(ModelStatus {
            phases: vec![Phase::new(0.75, 200.0), Phase::new(0.25, 2.0)],
            shift_s: 0.001,
            samples: 1000,
            censored: 0,
            log_likelihood: 1.0,
            ks_distance: 0.015,
            quality: Quality::Approximate,
            verdict: "A verdict. ".repeat(20),
            fitted_unix_s: 1.0,
            refits: 1,
            regime_changes: 0,
            survival: Vec::new(),
        }),
        policies: policies.map(|&name| policy(name)).collect(),
        recommended: Some("optimal".into()),
        ..ChannelStatus::default()
    }
}

fn policy(policy: Policy) -> PolicyStatus {
    let cost = if policy == Policy::Optimal {
        0.000_3
    } else {
        0.000_4
    };
    let estimate = |value: f64| Estimate {
        value,
        interval: Some([0.9 * value, 1.1 * value]),
    };
    PolicyStatus {
        name: policy.to_string(),
        schedule: Schedule::repeating(vec![0.001, 0.004, 0.02]).expect("positive intervals"),
        periods: 900,
        measured: Some(Figures {
            sensings: estimate(4.0),
            interference_s: estimate(0.002),
            cost: estimate(cost),
        }),
        predicted: Some(Figures {
            sensings: 4.1,
            interference_s: 0.002,
            cost: 1.05 * cost,
        }),
        timeline: TimelineFigures::default(),
        false_alarm: None,
        detection: None,
    }
}
