//! Limits in place of a weight.

use idlewave_policy::{Error, Limit, Performance, PlanOptions, Policy};

use crate::{assert_close, planned, three_decades};

fn meet(limit: Limit, policy: Policy, options: &PlanOptions) -> Result<Performance, Error> {
    let costs = limit.costs(policy, &three_decades(), 0.001, 1.0, options)?;
    Ok(planned(policy, &three_decades(), &costs, options).1)
}

#[test]
fn a_limit_is_just_kept() {
    let options = PlanOptions::default();
    for policy in [Policy::Optimal, Policy::Multishot, Policy::Exponential] {
        for limit in [1e-5, 1e-3, 0.01] {
            let found = meet(Limit::Interference(limit), policy, &options).unwrap();
            assert!(found.interference_s <= limit);
            assert_close(found.interference_s, limit, 1e-6, policy);
        }
        for limit in [1.5, 5.0, 300.0] {
            let found = meet(Limit::Sensings(limit), policy, &options).unwrap();
            assert!(found.sensings <= limit);
            assert_close(found.sensings, limit, 1e-6, policy);
        }
    }
}

#[test]
fn a_limit_that_the_radio_cannot_meet_says_what_it_can() {
    let options = PlanOptions::default().with_shortest_interval_s(0.01);
    let error = meet(Limit::Interference(1e-3), Policy::Optimal, &options).unwrap_err();
    assert!(matches!(error, Error::LimitOutOfReach { least, .. } if least > 0.005 && least < 0.01));
    let slack = meet(Limit::Sensings(1e3), Policy::Optimal, &options).unwrap();
    assert!(slack.sensings < 10.0);
}

#[test]
fn fewer_than_one_sensing_is_refused() {
    let error = meet(
        Limit::Sensings(1.0),
        Policy::Optimal,
        &PlanOptions::default(),
    );
    assert!(error.unwrap_err().to_string().contains("more than 1"));
}
