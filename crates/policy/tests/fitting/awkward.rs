//! Data that no HED suits, and data that are not data.

use idlewave_policy::compare::{Settings, compare, empirical};
use idlewave_policy::fit::Observation::{AtLeast, Between, Exact};
use idlewave_policy::fit::{Error, Fit, Learner, Observation, Options, Quality, fit};
use proptest::prelude::*;

use crate::{costs, draw, exact, hed, three_phases};

#[track_caller]
fn assert_warns(fit: &Fit, words: &str) {
    assert!(
        fit.warnings.iter().any(|warning| warning.contains(words)),
        "{:?}",
        fit.warnings
    );
}

fn fitted(observations: &[Observation]) -> Fit {
    fit(observations, &Options::default()).expect("a fit")
}

#[test]
fn twenty_periods_are_too_few() {
    let found = fitted(&exact(&draw(&three_phases(), 20, 1)));
    assert_eq!(found.quality, Quality::TooFewPeriods);
    assert_warns(&found, "Record for longer");
}

#[test]
fn a_periodic_sensor_is_named_with_its_period() {
    let lengths: Vec<_> = (0..500)
        .map(|n| 60.0 + 0.01 * f64::from(n * 37 % 11))
        .collect();
    let found = fitted(&exact(&lengths));
    assert_eq!(found.quality, Quality::Poor);
    assert_warns(&found, "periodic: 100% of the idle periods last about 60.");
    assert_warns(&fitted(&[Exact(0.1); 200]), "last about 100 ms");
}

#[test]
fn a_forgotten_min_gap_is_pointed_out() {
    let lengths: Vec<_> = draw(&three_phases(), 2000, 2)
        .iter()
        .map(|time| time + 0.01)
        .collect();
    assert_warns(&fitted(&exact(&lengths)), "shorter than 10.0 ms");
}

#[test]
fn drifting_traffic_is_called_correlated() {
    let lengths = [
        draw(&hed(&[(1.0, 100.0)]), 1000, 3),
        draw(&hed(&[(1.0, 1.0)]), 1000, 4),
    ];
    let found = fitted(&exact(&lengths.concat()));
    assert!(found.serial_correlation.unwrap() > 0.5);
    assert_warns(&found, "correlated");
}

#[test]
fn zeros_get_a_phase_no_faster_than_the_clock() {
    let lengths: Vec<_> = draw(&hed(&[(0.3, 1e6), (0.7, 5.0)]), 3000, 5)
        .iter()
        .map(|time| (time * 1e3).round() / 1e3)
        .collect();
    let found = fitted(&exact(&lengths));
    assert!(
        (found.hed.phases()[0].rate_per_s - 1000.0).abs() < 1e-3,
        "{:?}",
        found.hed
    );
    assert_eq!(found.standard_errors[0].rate_per_s, None);
    assert_warns(&found, "time resolution, 1.00 ms");
}

#[test]
fn a_tail_that_was_never_seen_to_end_is_finite_and_flagged() {
    let mut seen = exact(&draw(&hed(&[(1.0, 100.0)]), 1000, 6));
    seen.extend([AtLeast(5.0); 50]);
    let found = fitted(&seen);
    assert!((found.hed.survival(5.0) - 50.0 / 1050.0).abs() < 0.005);
    assert_warns(&found, "cut short");
}

#[test]
fn surplus_phases_are_listed_and_explained() {
    let seen = exact(
        &(1..500)
            .map(|n| 1.0 + f64::from(n) / 500.0)
            .collect::<Vec<_>>(),
    );
    let found = fit(&seen, &Options::default().with_phases(10)).unwrap();
    assert_eq!(
        (found.hed.phases().len(), found.standard_errors.len()),
        (10, 10)
    );
    assert!((found.log_likelihood - fitted(&seen).log_likelihood).abs() < 1e-6);
    assert_warns(&found, "10 phases fit no better than 1");
}

#[test]
fn what_cannot_be_fitted_is_refused_by_name() {
    let refusal = |seen: &[Observation], options| fit(seen, &options).unwrap_err();
    let plain = Options::default();
    assert_eq!(refusal(&[], plain), Error::NoPeriodEnded);
    assert_eq!(refusal(&[AtLeast(1.0)], plain), Error::NoPeriodEnded);
    assert_eq!(refusal(&[Exact(0.0); 3], plain), Error::AllZero);
    assert_eq!(
        refusal(&[Exact(0.5)], Options::new(1.0, 0.0)),
        Error::AllWithinMinGap(1.0)
    );
    assert_eq!(
        refusal(&[Exact(1.0)], plain.with_phases(0)),
        Error::Phases(0)
    );
    assert!(
        refusal(&[Exact(1.0)], Options::new(f64::NAN, 0.0))
            .to_string()
            .contains("min-gap")
    );
    for bad in [
        Exact(-1.0),
        Exact(f64::NAN),
        Exact(f64::INFINITY),
        Between(2.0, 1.0),
    ] {
        assert!(matches!(
            refusal(&[Exact(1.0), bad], plain),
            Error::InvalidObservation(_)
        ));
    }
}

fn any_observation() -> impl Strategy<Value = Observation> {
    let time = || {
        prop_oneof![
            Just(0.0),
            Just(1.0),
            0.0..2.0,
            (-9.0..6.0).prop_map(|power| 10_f64.powf(power))
        ]
    };
    prop_oneof![
        3 => time().prop_map(Exact),
        1 => time().prop_map(AtLeast),
        1 => (time(), time()).prop_map(|(low, width)| Between(low, low + width)),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 60,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_periods_give_finite_results_or_a_refusal(
        seen in prop_oneof![prop::collection::vec(any_observation(), 1..5), prop::collection::vec(any_observation(), 5..60)],
        phases in prop::option::of(1..6_usize),
        min_gap_s in prop_oneof![Just(0.0), Just(1.0), 0.0..1.0],
    ) {
        let options = Options::new(min_gap_s, 0.0).with_phases(phases);
        let found = match fit(&seen, &options) {
            Ok(found) => found,
            Err(Error::NoPeriodEnded | Error::AllZero | Error::AllWithinMinGap(_)) => return Ok(()),
            Err(error) => return Err(TestCaseError::fail(error.to_string())),
        };
        prop_assert!(phases.is_none_or(|phases| found.hed.phases().len() == phases));
        // JSON turns NaN and infinity into null, which does not come back.
        let stored = serde_json::to_string(&found).unwrap();
        prop_assert_eq!(&serde_json::from_str::<Fit>(&stored).unwrap(), &found);
        prop_assert!((0.0..=1.0 + 1e-9).contains(&found.ks_distance));

        let costs = costs(0.01 * found.hed.mean());
        prop_assert!(empirical(&seen, min_gap_s, &costs, 0.1).unwrap().can_be_kept(0.1));
        match compare(&seen, &seen, &found, &costs, &Settings::default()) {
            Ok(result) => for outcome in result.policies.values() {
                prop_assert!(outcome.over_hindsight.is_finite() && outcome.predicted.cost.is_finite());
            },
            Err(error) => prop_assert!(matches!(error, Error::TooFewToCompare { .. }), "{error}"),
        }

        let mut learner = Learner::new(options).unwrap();
        seen.iter().cycle().take(40 * seen.len()).for_each(|&one| learner.observe(one));
        prop_assert!(learner.refit().is_none_or(|fit| fit.log_likelihood.is_finite()));
    }
}
