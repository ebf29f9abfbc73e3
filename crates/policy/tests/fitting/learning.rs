//! The learner, refitted only when it says that a refit is due.

use idlewave_policy::fit::{Fit, Learner, Observation, Options};
use idlewave_policy::{Hed, PlanOptions, Policy, evaluate, plan};
use rand::RngExt;

use crate::{costs, draw, exact, hed, rng, three_phases, windowed};

pub(crate) struct Follower {
    pub(crate) learner: Learner,
    fit: Option<Fit>,
    refits: usize,
}

impl Follower {
    pub(crate) fn new() -> Self {
        let learner = Learner::new(Options::default()).expect("valid options");
        Self {
            learner,
            fit: None,
            refits: 0,
        }
    }

    pub(crate) fn follow(&mut self, observations: impl IntoIterator<Item = Observation>) {
        for observation in observations {
            self.learner.observe(observation);
            if self.learner.due() {
                self.fit = Some(self.learner.refit().expect("a fit when one is due"));
                self.refits += 1;
            }
        }
    }

    /// What its schedule really costs on `truth`, over the least possible.
    fn over_optimum(&self, truth: &Hed) -> f64 {
        let costs = costs(1e-3);
        let cost = |model: &Hed| {
            let schedule = plan(Policy::Optimal, model, &costs, &PlanOptions::default());
            evaluate(&schedule.expect("a schedule"), truth, &costs, 0.0)
                .expect("a cost")
                .cost
        };
        cost(&self.fit.as_ref().expect("a model").hed) / cost(truth)
    }
}

#[test]
fn cost_is_within_five_percent_of_the_new_optimum_inside_2000_periods() {
    let before = three_phases();
    let regimes = [
        hed(&[(0.6, 200.0), (0.3, 10.0), (0.1, 0.5)]),
        hed(&[(0.6, 20_000.0), (0.3, 1000.0), (0.1, 50.0)]),
        hed(&[(0.1, 2000.0), (0.2, 100.0), (0.7, 5.0)]),
        hed(&[(1.0, 40.0)]),
        // Only the rare long periods change.
        hed(&[(0.6, 2000.0), (0.3, 100.0), (0.1, 0.5)]),
        hed(&[(0.6, 2000.0), (0.3, 100.0), (0.1, 40.0)]),
    ];
    for (after, case) in regimes.iter().zip(0..) {
        for seed in 10 * case..10 * case + 4 {
            let mut follower = Follower::new();
            follower.follow(exact(&draw(&before, 20_000 + 17 * seed as usize, seed)));
            assert!(follower.over_optimum(&before) < 1.01);
            assert!(
                follower.over_optimum(after) > 1.02,
                "case {case} is no change"
            );
            follower.follow(exact(&draw(after, 2000, seed + 1000)));
            let ratio = follower.over_optimum(after);
            assert!(ratio < 1.05, "seed {seed}: {ratio}");
            assert_eq!(follower.learner.regime_changes(), 1, "seed {seed}");
        }
    }
}

#[test]
fn regimes_that_come_and_go_are_each_followed() {
    let regimes = [three_phases(), hed(&[(0.5, 100.0), (0.5, 2.0)])];
    let mut follower = Follower::new();
    for (truth, seed) in regimes.iter().cycle().zip(0..12) {
        follower.follow(exact(&draw(truth, 2000, seed)));
        assert!(follower.over_optimum(truth) < 1.05, "regime {seed}");
    }
}

fn night() -> Hed {
    hed(&[(0.5, 1.0), (0.5, 0.05)])
}

/// Follows `truth` until the first fit after the change to it has been noticed.
fn first_fit_after_change(follower: &mut Follower, truth: &Hed, seed: u64) -> Fit {
    let (changes, mut refits) = (follower.learner.regime_changes(), 0);
    for observation in exact(&draw(truth, 1000, seed)) {
        if follower.learner.regime_changes() == changes {
            refits = follower.refits;
        } else if follower.refits > refits {
            break;
        }
        follower.follow([observation]);
    }
    assert_eq!(follower.learner.regime_changes(), changes + 1);
    follower.fit.clone().expect("a model")
}

#[test]
fn after_a_change_the_fit_says_so_and_asks_for_no_longer_record() {
    let mut follower = Follower::new();
    follower.follow(exact(&draw(&three_phases(), 5000, 1)));
    let fit = first_fit_after_change(&mut follower, &night(), 2);
    assert!(fit.samples < 100 && fit.verdict.contains("traffic changed"));
    let warnings = fit.warnings.concat().to_lowercase();
    assert!(warnings.contains("traffic changed") && !warnings.contains("record for longer"));
}

#[test]
fn a_daily_cycle_resumes_from_the_model_that_fits_even_after_a_restart() {
    let mut follower = Follower::new();
    follower.follow(exact(&draw(&three_phases(), 3000, 1)));
    follower.follow(exact(&draw(&night(), 1000, 2)));
    for (truth, seed) in [three_phases(), night()].iter().cycle().zip(10..20) {
        let stored = serde_json::to_string(&follower.learner).unwrap();
        follower.learner = serde_json::from_str(&stored).unwrap();
        let fit = first_fit_after_change(&mut follower, truth, seed);
        assert!(
            fit.samples > 500 && fit.verdict.contains("resumed"),
            "{fit:?}"
        );
        assert!(follower.over_optimum(truth) < 1.02, "{seed}");
        follower.follow(exact(&draw(truth, 1000, 100 + seed)));
    }
    let fit = first_fit_after_change(&mut follower, &hed(&[(1.0, 40.0)]), 3);
    assert!(!fit.verdict.contains("resumed"), "{fit:?}");
}

#[test]
fn the_first_model_comes_early_and_later_ones_sparingly() {
    let seen = exact(&draw(&three_phases(), 200_000, 1));
    let mut follower = Follower::new();
    follower.follow(seen[..31].iter().copied());
    assert!(follower.learner.refit().is_none());
    follower.follow(seen[31..32].iter().copied());
    assert_eq!(follower.refits, 1);
    follower.follow(seen[32..].iter().copied());
    assert!(follower.refits < 220, "{}", follower.refits);
    assert_eq!(follower.learner.regime_changes(), 0);
    assert_eq!(follower.fit.unwrap().hed.phases().len(), 3);
    assert!(serde_json::to_string(&follower.learner).unwrap().len() < 200_000);
}

#[test]
fn moods_are_not_changes_of_regime() {
    let moods = [
        hed(&[(0.9, 2000.0), (0.1, 50.0)]),
        hed(&[(0.4, 2000.0), (0.6, 20.0)]),
    ];
    let (mut rng, mut mood) = (rng(2), 0);
    let mut next = |_| {
        mood ^= usize::from(rng.random_bool(1.0 / 100.0));
        Observation::Exact(moods[mood].sample(&mut rng))
    };
    let mut follower = Follower::new();
    follower.follow((0..100_000).map(&mut next));
    assert!(
        follower.learner.regime_changes() <= 2,
        "{}",
        follower.learner.regime_changes()
    );
}

#[test]
fn a_new_sensing_schedule_is_not_a_change_of_regime() {
    let truth = hed(&[(0.7, 50.0), (0.3, 2.0)]);
    let mut follower = Follower::new();
    for (interval_s, seed) in [(0.01, 1), (0.1, 2), (0.005, 3)] {
        follower.follow(
            draw(&truth, 4000, seed)
                .into_iter()
                .map(|length| windowed(length, interval_s)),
        );
    }
    assert_eq!(follower.learner.regime_changes(), 0);
    assert!(follower.over_optimum(&truth) < 1.01);
}

#[test]
fn a_drift_too_slow_to_notice_is_followed_by_weight() {
    let mut follower = Follower::new();
    for step in 0..=100 {
        let truth = hed(&[(1.0, 10.0 * 1.007_f64.powi(step))]);
        follower.follow(exact(&draw(&truth, 1000, step as u64)));
    }
    assert_eq!(follower.learner.regime_changes(), 0);
    // The rate went from 10 to 20; equal weights would give 14.
    assert!(follower.fit.unwrap().hed.mean().recip() > 18.0);
}

#[test]
fn a_stored_learner_goes_on_as_if_it_had_never_stopped() {
    let cut = |length: f64| {
        if length > 0.3 {
            Observation::AtLeast(0.3)
        } else {
            Observation::Exact(length)
        }
    };
    let mut seen: Vec<_> = draw(&three_phases(), 9000, 3)
        .into_iter()
        .map(cut)
        .collect();
    seen[5990] = Observation::Between(0.1, f64::INFINITY);
    seen[5991] = Observation::Exact(f64::NAN);
    let (mut first, mut second) = (Follower::new(), Follower::new());
    first.follow(seen[..6000].iter().copied());
    second.learner = serde_json::from_str(&serde_json::to_string(&first.learner).unwrap()).unwrap();
    first.follow(seen[6000..].iter().copied());
    second.follow(seen[6000..].iter().copied());
    assert!(first.fit.is_some() && first.fit == second.fit);
}
