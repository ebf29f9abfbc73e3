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
    let truths = [
        hed(&[(1.0, 3.0)]),
        hed(&[(0.8, 50.0), (0.2, 2.0)]),
        three_phases(),
    ];
    for truth in truths {
        for count in [100, 300] {
            let rejected = share(|seed| exact(&draw(&truth, count, seed)), is_rejected);
            println!("{truth:?} {count} {rejected}");
            assert!((0.01..=0.11).contains(&rejected), "{rejected} of {truth:?}");
        }
    }
}

#[test]
fn periods_that_were_cut_short_do_not_count_against_a_true_model() {
    for (truth, rate) in [
        (hed(&[(1.0, 3.0)]), 1.0),
        (hed(&[(1.0, 3.0)]), 3.0),
        (hed(&[(0.8, 50.0), (0.2, 2.0)]), 2.0),
        (three_phases(), 20.0),
    ] {
        let censored = |seed| {
            let limits = draw(&hed(&[(1.0, rate)]), 400, SAMPLES + seed);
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
        println!("censored {rate} {rejected}");
        assert!(rejected <= 0.11, "{rejected} of {truth:?}");
    }
}

#[test]
fn weibull_times_are_seldom_good_and_never_at_a_large_distance() {
    for (count, most) in [(100, 0.25), (300, 0.02)] {
        let weibull = |seed| {
            let exponential = draw(&hed(&[(1.0, 1.0)]), count, seed).into_iter();
            exponential
                .map(|x| Observation::Exact(x.powf(1.0 / 1.3)))
                .collect()
        };
        let good = share(weibull, |found| {
            assert!(found.quality != Quality::Good || found.ks_distance < 0.1);
            found.quality == Quality::Good
        });
        println!("weibull {count} {good}");
        assert!(good <= most, "{good} of samples of {count}");
    }
}
