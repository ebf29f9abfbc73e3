//! How often a fit is called good, when it is and when it is not.

use idlewave_policy::fit::{Fit, Observation, Options, Quality, fit};

use crate::{draw, exact, hed, three_phases};

const SAMPLES: u64 = 200;

/// Of `SAMPLES` fits, one for each seed.
fn share(sample: impl Fn(u64) -> Vec<Observation>, is_counted: impl Fn(&Fit) -> bool) -> f64 {
    let fitted = |seed| fit(&sample(seed), &Options::default()).expect("idle times");
    let counted = (0..SAMPLES).map(fitted).filter(is_counted);
    counted.count() as f64 / SAMPLES as f64
}

fn is_rejected(found: &Fit) -> bool {
    matches!(found.quality, Quality::Approximate | Quality::Poor)
}

#[test]
fn about_one_true_model_in_twenty_is_rejected() {
    for (truth, count) in [(hed(&[(1.0, 3.0)]), 300), (three_phases(), 100)] {
        let rejected = share(|seed| exact(&draw(&truth, count, seed)), is_rejected);
        assert!((0.01..=0.1).contains(&rejected), "{rejected} of {truth:?}");
    }
}

#[test]
fn so_it_is_when_half_the_periods_are_cut_short() {
    let truth = hed(&[(1.0, 3.0)]);
    let censored = |seed| {
        let limits = draw(&truth, 400, SAMPLES + seed);
        let cut = |(length_s, limit_s)| match limit_s < length_s {
            true => Observation::AtLeast(limit_s),
            false => Observation::Exact(length_s),
        };
        draw(&truth, 400, seed)
            .into_iter()
            .zip(limits)
            .map(cut)
            .collect()
    };
    let rejected = share(censored, is_rejected);
    assert!((0.01..=0.1).contains(&rejected), "{rejected}");
}

#[test]
fn a_hundred_weibull_times_are_seldom_good_and_never_at_a_large_distance() {
    let weibull = |seed| {
        let exponential = draw(&hed(&[(1.0, 1.0)]), 100, seed).into_iter();
        exponential
            .map(|x| Observation::Exact(x.powf(1.0 / 1.3)))
            .collect()
    };
    let good = share(weibull, |found| {
        assert!(found.quality != Quality::Good || found.ks_distance < 0.1);
        found.quality == Quality::Good
    });
    assert!(good <= 0.25, "{good}");
}
