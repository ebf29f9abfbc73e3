//! Recorded traces, against figures that were computed independently.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::PathBuf;

use idlewave_policy::Policy;
use idlewave_policy::fit::{Observation, Options, fit};

use crate::comparing::halves;
use crate::learning::Follower;

fn folder(variable: &str) -> PathBuf {
    std::env::var_os(variable)
        .expect("the variable is set")
        .into()
}

fn trace(name: &str) -> Vec<Observation> {
    let bytes =
        std::fs::read(folder("IDLEWAVE_CORPUS").join("traces").join(name)).expect("a trace");
    let mut reader: Box<dyn Read> = match name.ends_with(".gz") {
        true => Box::new(flate2::read::GzDecoder::new(&bytes[..])),
        false => Box::new(&bytes[..]),
    };
    let text = std::io::read_to_string(&mut reader).expect("text");
    text.split_whitespace()
        .map(|time| Observation::Exact(time.parse().expect("a time")))
        .collect()
}

#[test]
#[ignore = "needs IDLEWAVE_CORPUS and IDLEWAVE_REFERENCE"]
fn every_reference_likelihood_is_reached() {
    let text = std::fs::read_to_string(folder("IDLEWAVE_REFERENCE").join("fits.json")).unwrap();
    let reference: BTreeMap<String, BTreeMap<usize, f64>> = serde_json::from_str(&text).unwrap();
    assert!(!reference.is_empty());
    for (name, values) in reference {
        let seen = trace(&name);
        for (phases, value) in values {
            let found = fit(&seen, &Options::default().with_phases(phases)).unwrap();
            let reached = found.log_likelihood / seen.len() as f64;
            assert!(
                (reached - value).abs() < 1e-6,
                "{name}, {phases}: {reached}"
            );
        }
    }
}

#[test]
#[ignore = "needs IDLEWAVE_CORPUS"]
fn optimal_or_empirical_matches_the_reference_and_neither_loses_to_multishot() {
    // Over the best schedule in hindsight, at sensing costs of 1e-4 and 1e-3.
    let table = [
        ("wifi_2412_campus.idle.txt", [3.87, 2.74], [1.15, 1.18]),
        ("wifi_2412_b.idle.txt", [1.77, 1.57], [1.06, 1.02]),
        ("wifi_5180.idle.txt", [2.36, 1.92], [1.07, 1.03]),
        ("halow_866.iat.txt", [1.64, 1.44], [1.24, 1.09]),
    ];
    for (name, periodic, best) in table {
        for (column, sensing_cost) in [1e-4, 1e-3].into_iter().enumerate() {
            let result = halves(&trace(name), sensing_cost);
            let ratio = |policy| result.policies[&policy].over_hindsight;
            let (optimal, empirical) = (ratio(Policy::Optimal), ratio(Policy::Empirical));
            assert!(
                (ratio(Policy::Periodic) / periodic[column] - 1.0).abs() < 0.01,
                "{name}"
            );
            assert!(
                optimal.min(empirical) <= best[column] + 0.02,
                "{name}: {optimal} {empirical}"
            );
            assert!(
                optimal.max(empirical) <= 1.02 * ratio(Policy::Multishot),
                "{name}"
            );
            assert!(
                ratio(result.recommended) <= 1.03 * optimal.min(empirical),
                "{name}"
            );
        }
    }
}

#[test]
#[ignore = "needs IDLEWAVE_CORPUS"]
fn the_learner_rarely_drops_the_past_on_correlated_traffic() {
    for (name, most) in [
        ("bc_paug89.iat.txt.gz", 10),
        ("halow_866.iat.txt", 0),
        ("lorawan_one_device.iat.txt", 0),
        ("wifi_5180.idle.txt", 3),
    ] {
        let mut follower = Follower::new();
        follower.follow(trace(name));
        assert!(follower.learner.regime_changes() <= most, "{name}");
    }
}
