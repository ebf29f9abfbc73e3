//! The schedules' seeded figures, as the released code gives them.

use serde_json::Value;

use crate::common::{Run, Scratch};
use crate::fit::{HEADER, number, rows};

/// A draw more or less would move a figure by far more than this.
fn assert_same(name: &str, figures: &[f64], released: &[f64]) {
    let is_same = |(now, then): (&f64, &f64)| (now - then).abs() <= 1e-6 * then;
    assert!(
        figures.iter().zip(released).all(is_same),
        "{name}: {figures:?}"
    );
}

#[test]
fn compare_gives_the_released_figures() {
    let mut draw = 1;
    let periods = (0..1200).flat_map(|index| {
        draw = draw * 48_271 % 2_147_483_647_u64;
        let idle_us = 1 + draw % if draw % 4 == 0 { 400_000 } else { 8000 };
        let next = if index % 97 == 96 { "unknown" } else { "busy" };
        [("idle", idle_us, "no"), (next, 500 + draw % 30_000, "no")]
    });
    let scratch = Scratch::new();
    scratch.write("trace.csv", HEADER.to_owned() + &rows("0", periods));
    let arguments = "compare trace.csv --omega 0.5 --sensing-cost 0.001 --interference-cost 1 \
                     --min-gap 1ms --phases 2 --stages 3 --seed 5 --json";
    let result = scratch.idlewave(arguments).json();
    for (name, released) in [
        (
            "periodic",
            [5.95674675e-03, 9.45174676e-02, 0.78282828, 0.96111207],
        ),
        (
            "best-periodic",
            [5.67292753e-03, 9.64836626e-02, 0.78114478, 0.95927039],
        ),
        (
            "exponential",
            [7.63225701e-03, 9.18087931e-02, 0.78451178, 0.96166317],
        ),
        (
            "one-stage",
            [5.85070137e-03, 9.22435438e-02, 0.80303030, 0.96267943],
        ),
        (
            "multishot",
            [7.46583474e-03, 8.57850453e-02, 0.80134680, 0.96543213],
        ),
        (
            "m-stage",
            [5.06848872e-03, 9.26649234e-02, 0.77272727, 0.96276029],
        ),
        (
            "optimal",
            [4.04810657e-03, 9.93542512e-02, 0.74915825, 0.95812418],
        ),
        (
            "empirical",
            [3.88379329e-03, 9.64949447e-02, 0.74915825, 0.95960101],
        ),
    ] {
        let policy = &result["policies"][name];
        let [cost, hit, used] =
            ["cost", "bursts_hit", "idle_used"].map(|key| &policy["timeline"][key]["mean"]);
        assert_same(
            name,
            &[&policy["cost"], cost, hit, used].map(number),
            &released,
        );
    }
}

#[test]
fn simulate_gives_the_released_figures() {
    let result = Scratch::new()
        .idlewave("simulate --preset light --periods 300 --seed 5 --json")
        .json();
    let sheets = result["results"].as_array().expect("results");
    // The sums of each sheet's exact and simulated figures.
    for (name, released) in [
        ("interval", [3.27623385e+01, 0.0]),
        ("sensings", [8.09448679e+01, 8.11600000e+01]),
        ("interference", [1.38523874e+02, 1.39273476e+02]),
        ("cost", [2.29759093e+02, 2.30433579e+02]),
        ("table", [1.77250603e+02, 1.76439360e+02]),
        ("throughput-delay", [3.67688834e+01, 3.66206820e+01]),
        ("cost-delay", [2.91806956e+01, 1.45217753e+01]),
        ("throughput-false-alarm", [9.35033089e+00, 9.28248096e+00]),
        ("throughput-omega", [1.20227200e+01, 1.20353661e+01]),
        ("live", [1.25492797e+02, 5.06814427e+01]),
        ("timeline", [0.0, 2.14065490e+01]),
    ] {
        let sheet = sheets.iter().find(|one| one["name"] == name).expect(name);
        let sum = |pointer| {
            let points = sheet["points"].as_array().expect("points").iter();
            points
                .filter_map(|one| one.pointer(pointer).and_then(Value::as_f64))
                .sum()
        };
        assert_same(name, &[sum("/exact"), sum("/simulated/mean")], &released);
    }
}
