//! Known models come back, and the figures about them are true.

use idlewave_policy::Hed;
use idlewave_policy::fit::{Fit, Observation, Options, Quality, fit, fit_with_counts};
use rand::RngExt;

use crate::{draw, exact, hed, rng, three_phases, windowed};

#[track_caller]
fn assert_recovers(found: &Fit, truth: &Hed) {
    assert_eq!(
        found.hed.phases().len(),
        truth.phases().len(),
        "{:?}",
        found.hed
    );
    let phases = found.hed.phases().iter().zip(truth.phases());
    for ((phase, truth), errors) in phases.zip(&found.standard_errors) {
        let rate_error = errors.rate_per_s.expect("a determined rate");
        let probability_error = errors.probability.expect("a determined probability");
        assert!(rate_error < 0.1 * truth.rate_per_s, "{errors:?}");
        assert!(
            (phase.rate_per_s - truth.rate_per_s).abs() <= 3.5 * rate_error,
            "{phase:?} {errors:?}"
        );
        assert!(
            (phase.probability - truth.probability).abs() <= 3.5 * probability_error,
            "{phase:?} {errors:?}"
        );
    }
}

#[test]
fn bic_finds_the_true_model_and_calls_it_good() {
    for truth in [
        hed(&[(1.0, 3.0)]),
        hed(&[(0.8, 50.0), (0.2, 2.0)]),
        three_phases(),
    ] {
        let found = fit(&exact(&draw(&truth, 20_000, 1)), &Options::default()).unwrap();
        assert_recovers(&found, &truth);
        assert_eq!(found.quality, Quality::Good);
        assert_eq!(found.warnings, [""; 0]);
    }
}

#[test]
fn the_slow_rate_survives_half_its_periods_being_cut_short() {
    let mut rng = rng(2);
    let fixed = || std::f64::consts::LN_2 / 5.0;
    let random = || hed(&[(1.0, 5.0)]).sample(&mut rng);
    let limits: [Box<dyn FnMut() -> f64>; 2] = [Box::new(fixed), Box::new(random)];
    for mut limit in limits {
        let cut = |length_s| match limit() {
            limit_s if limit_s < length_s => Observation::AtLeast(limit_s),
            _ => Observation::Exact(length_s),
        };
        let seen: Vec<_> = draw(&three_phases(), 40_000, 3)
            .into_iter()
            .map(cut)
            .collect();
        let found = fit(&seen, &Options::default()).unwrap();
        assert!(found.censored > 1900);
        assert_recovers(&found, &three_phases());
        assert_eq!(found.quality, Quality::Good);
    }
}

#[test]
fn periods_seen_only_through_windows_are_enough() {
    let truth = hed(&[(0.7, 100.0), (0.3, 4.0)]);
    let seen: Vec<_> = draw(&truth, 20_000, 4)
        .into_iter()
        .map(|length| windowed(length, 0.025))
        .collect();
    let found = fit(&seen, &Options::default()).unwrap();
    assert_eq!(found.censored, 20_000);
    assert_recovers(&found, &truth);
    assert_eq!(found.quality, Quality::Good);
}

#[test]
fn the_model_describes_the_time_beyond_min_gap() {
    let found = fit(
        &exact(&draw(&three_phases(), 60_000, 5)),
        &Options::new(1e-3, 0.0),
    )
    .unwrap();
    assert_eq!(found.shift_s, 1e-3);
    assert_recovers(&found, &three_phases().residual(1e-3));
}

#[test]
fn a_coarse_clock_buys_no_phase_of_its_own() {
    let truth = hed(&[(0.7, 200.0), (0.3, 5.0)]);
    let ticked = |length: f64| ((length + 0.01) / 2e-4).floor() * 2e-4;
    let lengths: Vec<_> = draw(&truth, 20_000, 6).into_iter().map(ticked).collect();
    let found = fit(&exact(&lengths), &Options::new(0.01, 0.0)).unwrap();
    assert_eq!(found.hed.phases().len(), 2, "{:?}", found.hed);
    assert!((found.resolution_s / 2e-4 - 1.0).abs() < 1e-6);
}

#[test]
fn likelihood_and_distance_are_those_of_the_raw_data() {
    let mut lengths: Vec<_> = draw(&three_phases(), 5000, 7)
        .iter()
        .map(|time| (time * 1e5).round() / 1e5)
        .collect();
    let found = fit(&exact(&lengths), &Options::default().with_phases(2)).unwrap();
    let likelihood: f64 = lengths
        .iter()
        .map(|&time| found.hed.density(time).ln())
        .sum();
    assert!((found.log_likelihood - likelihood).abs() < 1e-7);
    lengths.sort_by(f64::total_cmp);
    let gap = |(rank, &time): (usize, &f64)| {
        let model = 1.0 - found.hed.survival(time);
        (model - rank as f64 / 5000.0).max((rank + 1) as f64 / 5000.0 - model)
    };
    let distance = lengths.iter().enumerate().map(gap).fold(0.0, f64::max);
    assert!((found.ks_distance - distance).abs() < 1e-9);
}

#[test]
fn neither_the_unit_nor_a_second_run_changes_the_fit() {
    let lengths = draw(&three_phases(), 3000, 8);
    let in_seconds = fit(&exact(&lengths), &Options::default()).unwrap();
    assert_eq!(
        in_seconds,
        fit(&exact(&lengths), &Options::default()).unwrap()
    );
    for factor in [1e-6, 1e3, 3600.0] {
        let scaled: Vec<_> = lengths.iter().map(|time| time * factor).collect();
        let found = fit(&exact(&scaled), &Options::default()).unwrap();
        assert_eq!(found.hed.phases().len(), 3);
        for (a, b) in found.hed.phases().iter().zip(in_seconds.hed.phases()) {
            assert!((a.rate_per_s * factor / b.rate_per_s - 1.0).abs() < 1e-7);
            assert!((a.probability - b.probability).abs() < 1e-7);
        }
    }
}

#[test]
fn counts_stand_for_repeated_observations() {
    let counted = [
        (Observation::Exact(0.1), 300),
        (Observation::Between(1.0, 2.0), 40),
        (Observation::AtLeast(3.0), 9),
    ];
    let listed: Vec<_> = counted
        .iter()
        .flat_map(|&(one, count)| vec![one; count as usize])
        .collect();
    let (a, b) = (
        fit_with_counts(&[], &counted, &Options::default()),
        fit(&listed, &Options::default()),
    );
    let (a, b) = (a.unwrap(), b.unwrap());
    assert_eq!((a.samples, a.censored, a.hed), (349, 49, b.hed));
}

/// The share of 100 traces on which the 95% interval of the slow phase's probability is right.
fn coverage(stickiness: f64) -> f64 {
    let phases = [hed(&[(1.0, 100.0)]), hed(&[(1.0, 2.0)])];
    let covers = |&seed: &u64| {
        let (mut rng, mut slow) = (rng(seed), false);
        let next = |_| {
            if !rng.random_bool(stickiness) {
                slow = rng.random_bool(0.3);
            }
            Observation::Exact(phases[usize::from(slow)].sample(&mut rng))
        };
        let seen: Vec<_> = (0..4000).map(next).collect();
        let found = fit(&seen, &Options::default().with_phases(2)).expect("a fit");
        let error = found.standard_errors[1]
            .probability
            .expect("a determined probability");
        (found.hed.phases()[1].probability - 0.3).abs() < 1.96 * error
    };
    (0..100).filter(covers).count() as f64 / 100.0
}

#[test]
fn standard_errors_hold_with_and_without_correlation() {
    for stickiness in [0.0, 0.9] {
        let coverage = coverage(stickiness);
        assert!((0.87..1.0).contains(&coverage), "{stickiness}: {coverage}");
    }
}

/// Plain EM from a random start, as a second opinion on the maximum.
fn em(lengths: &[f64], size: usize, seed: u64) -> f64 {
    let mut rng = rng(seed);
    let mut start = |_| {
        (
            1.0 / size as f64,
            lengths[rng.random_range(0..lengths.len())].recip(),
        )
    };
    let mut phases: Vec<(f64, f64)> = (0..size).map(&mut start).collect();
    let mut likelihood = 0.0;
    for _ in 0..150 {
        let mut sums = vec![(1e-300, 1e-300); size];
        likelihood = 0.0;
        for &time in lengths {
            let density = |&(p, rate): &(f64, f64)| p * rate * (-rate * time).max(-600.0).exp();
            let total: f64 = phases.iter().map(density).sum();
            likelihood += total.ln();
            for (sum, phase) in sums.iter_mut().zip(&phases) {
                let share = density(phase) / total;
                *sum = (sum.0 + share, sum.1 + share * time);
            }
        }
        phases = sums
            .iter()
            .map(|sum| (sum.0 / lengths.len() as f64, sum.0 / sum.1))
            .collect();
    }
    likelihood
}

#[test]
fn no_restart_of_em_beats_the_search() {
    // Clusters over eight decades: each choice of which to serve is a local maximum.
    for seed in 0..3 {
        let mut rng = rng(seed);
        let centres: Vec<f64> = (0..9).map(|_| rng.random_range(-12.0..6.0)).collect();
        let mut length = |_| (centres[rng.random_range(0..9)] + rng.random_range(-1.0..1.0)).exp();
        let lengths: Vec<f64> = (0..300).map(&mut length).collect();
        for size in [2, 3, 4, 6] {
            let found = fit(&exact(&lengths), &Options::default().with_phases(size)).unwrap();
            let rival = (0..12)
                .map(|start| em(&lengths, size, start))
                .fold(f64::MIN, f64::max);
            assert!(
                found.log_likelihood > rival - 1e-4,
                "{seed}, {size}: {} < {rival}",
                found.log_likelihood
            );
        }
    }
}
