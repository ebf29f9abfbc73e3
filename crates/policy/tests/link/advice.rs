//! The advice agrees with the table, and claims no gain that is chance.

use idlewave_policy::link::{Load, POLICIES};

use crate::{mean, poisson, settings, try_link};

#[test]
fn nothing_beats_lbt_on_identical_poisson_channels() {
    let claims = (0..30).filter(|&seed| {
        let band = poisson(seed, 60.0, 0.005, &[0.1; 3]);
        let results = try_link(&band, settings(0.005, |link| link.seed = seed), POLICIES).results;
        !results.advice.starts_with("Use lbt: ")
    });
    assert!(claims.count() <= 2);
}

#[test]
fn a_gain_is_told_in_the_figures_of_the_table() {
    let band = poisson(1, 300.0, 0.005, &[0.02, 0.03, 0.5]);
    let tried = try_link(&band, settings(0.005, |_| {}), POLICIES);
    let (name, advice) = (
        tried.results.recommended.as_deref().expect("advice"),
        &tried.results.advice,
    );
    let fewest = mean(tried.of(name).collided);
    assert!(
        tried
            .results
            .policies
            .values()
            .all(|one| mean(one.collided) >= fewest)
    );
    assert!(advice.starts_with(&format!("Use {name}: ")), "{advice}");
    for row in tried
        .results
        .rows()
        .iter()
        .filter(|row| row[0] == name || row[0] == "lbt")
    {
        let (share, _) = row[2].split_once(" ± ").expect("a margin");
        assert!(advice.contains(share), "{share} in {advice}");
    }
    let versus = tried.of(name).versus_lbt.and_then(|one| one.collided);
    assert_eq!(mean(versus), fewest - mean(tried.of("lbt").collided));
}

#[test]
fn carrying_more_is_a_gain_unless_it_collides_more() {
    let band = poisson(2, 60.0, 0.05, &[0.5; 4]);
    let slow = settings(0.004, |link| {
        (link.load, link.switch_time_s) = (Some(Load::Full), 0.004)
    });
    let advice = try_link(&band, slow, &["lbt", "quietest"]).results.advice;
    assert!(
        advice.starts_with("Use quietest: its goodput is"),
        "{advice}"
    );

    let patient = settings(0.004, |link| {
        (link.load, link.window_s) = (Some(Load::Full), 0.005)
    });
    let tried = try_link(&band, patient, &["aloha", "lbt"]);
    assert!(mean(tried.of("aloha").goodput) > 1.5 * mean(tried.of("lbt").goodput));
    assert_eq!(tried.results.recommended.as_deref(), Some("lbt"));
}

#[test]
fn a_policy_that_breaks_the_limit_is_not_advised() {
    let band = poisson(3, 200.0, 0.005, &[0.05]);
    let limited = settings(0.005, |link| {
        (link.load, link.max_collisions) = (Some(Load::Full), Some(0.05))
    });
    let tried = try_link(&band, limited, POLICIES);
    let name = tried.results.recommended.as_deref().expect("advice");
    assert!(
        mean(tried.of(name).bursts_hit) < 0.065,
        "{}",
        tried.results.advice
    );
    assert!(tried.results.advice.contains("it keeps the limit of 5.0%"));
    assert_eq!(
        try_link(&band, limited, &["lbt", "csma"])
            .results
            .recommended,
        None
    );
}

#[test]
fn shares_read_well_at_every_size() {
    let shown = |mean: f64, margin: Option<f64>| {
        let json = serde_json::json!({"mean": mean, "margin": margin});
        let estimate: idlewave_policy::Estimate =
            serde_json::from_value(json).expect("an estimate");
        estimate.percent()
    };
    assert_eq!(shown(0.281, Some(0.013)), "28.1% ± 1.3");
    assert_eq!(shown(0.0087, Some(0.0021)), "0.87% ± 0.21");
    assert_eq!(shown(0.95, Some(1e-6)), "95.0% ± 0.1");
    assert_eq!(shown(5e-7, Some(1e-8)), "<0.001% ± 0.001");
    assert_eq!(shown(0.0, Some(0.0014)), "0.00% ± 0.14");
    assert_eq!(shown(0.0, None), "0.0%");
}
