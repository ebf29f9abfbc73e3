//! From a known HED through IQ, the detector and the store, to models and live scores.

use serde_json::Value;

use super::policies;
use crate::common::daemon::number;
use crate::common::{Run, Scratch};

/// As (probability, mean in seconds).
const TRUE_PHASES: [(f64, f64); 2] = [(0.7, 0.008), (0.3, 0.1)];

/// Bursts outlast every interval, as the paper assumes.
fn band(seed: u64, more_keys: &str) -> String {
    format!(
        "[radio]\nsample-rate = \"250 kHz\"\nspeed = \"max\"\nsimulated.seed = {seed}\n\
         [[radio.simulated.transmitter]]\nfrequency = \"433.92 MHz\"\nbandwidth = \"100 kHz\"\n\
         busy = \"100 ms\"\nidle = {}\n{more_keys}\n\
         [sensing]\nsnr = \"0 dB\"\nbusy-interval = \"2 ms\"\n[cost]\nsensing = 2e-4\n",
        idle(&TRUE_PHASES)
    )
}

fn idle(phases: &[(f64, f64)]) -> String {
    let tables = phases
        .iter()
        .map(|(probability, mean_s)| format!("{{ probability = {probability}, mean = {mean_s} }}"));
    format!("[{}]", tables.collect::<Vec<_>>().join(", "))
}

/// The distance from `expected`, in half-widths of the estimate's 95% interval.
fn margins_off(estimate: &Value, expected: f64) -> f64 {
    let margin = number(&estimate["interval"][1]) - number(&estimate["value"]);
    (number(&estimate["value"]) - expected).abs() / margin
}

#[test]
fn the_loop_closes_on_the_true_rates_and_live_costs_agree_with_the_model() {
    let scratch = Scratch::new();
    let status = scratch.run(&band(1, ""), "--duration 600s --json").json();

    let model = scratch.idlewave("fit traces.db --json").json();
    assert_eq!(
        (model["phases"].as_array().unwrap().len(), &model["shift_s"]),
        (2, &0.002.into())
    );
    for (phase, (probability, mean_s)) in TRUE_PHASES.into_iter().enumerate() {
        for (key, truth) in [("probability", probability), ("rate_per_s", mean_s.recip())] {
            let error = number(&model["standard_errors"][phase][key]);
            let off = (number(&model["phases"][phase][key]) - truth).abs();
            assert!(
                off < 3.0 * error && error < 0.06 * truth,
                "{key} of phase {phase}: {model:#}"
            );
        }
    }

    assert_eq!(policies(&status).len(), 7);
    let design = &status["channels"][0]["window"];
    for policy in policies(&status) {
        assert!(number(&policy["periods"]) > 2000.0, "{policy:#}");
        // One of seven 95% intervals often misses, so this allows four standard errors. `empirical`
        // is predicted from the very periods that it was fitted to, which is 3% too hopeful here.
        let allowed = if policy["name"] == "empirical" {
            2.7
        } else {
            2.0
        };
        let (measured, predicted) = (
            &policy["measured"]["cost"],
            number(&policy["predicted"]["cost"]),
        );
        assert!(margins_off(measured, predicted) < allowed, "{policy:#}");
        assert!(
            (number(&measured["value"]) / predicted - 1.0).abs() < 0.1,
            "{policy:#}"
        );
        let false_alarm = number(&policy["false_alarm"]["value"]) / number(&design["false_alarm"]);
        assert!(
            (0.7..1.3).contains(&false_alarm) && number(&policy["detection"]["value"]) > 0.99,
            "{policy:#}"
        );
    }
}

#[test]
fn at_full_speed_a_seed_gives_the_same_scores_in_every_run() {
    let run = || {
        Scratch::new()
            .run(&band(4, ""), "--duration 30s --json")
            .json()
    };
    let (first, second) = (run(), run());
    assert!(number(&first["channels"][0]["model"]["refits"]) >= 5.0);
    assert_eq!(policies(&first), policies(&second));
}

#[test]
fn after_a_change_of_regime_the_schedule_is_near_the_new_optimum_within_2000_periods() {
    let new_phases = [(0.9, 0.002), (0.1, 0.03)];
    let change = format!("change = {{ at = 200, idle = {} }}", idle(&new_phases));
    let scratch = Scratch::new();
    // A period and its burst now last 107 ms.
    let status = scratch
        .run(&band(2, &change), "--duration 410s --json")
        .json();
    assert!(number(&status["channels"][0]["model"]["regime_changes"]) >= 1.0);

    use idlewave_policy::{Costs, Hed, Phase, PlanOptions, Policy, evaluate, plan};
    let truth = Hed::new(
        new_phases
            .map(|(probability, mean_s)| Phase::new(probability, mean_s.recip()))
            .to_vec(),
    )
    .unwrap();
    let costs = Costs::new(0.5, 2e-4, 1.0).unwrap();
    let cost = |schedule| evaluate(&schedule, &truth, &costs, 0.0).unwrap().cost;
    let in_force = policies(&status)
        .iter()
        .find(|policy| policy["name"] == "optimal")
        .unwrap();
    let best = cost(plan(Policy::Optimal, &truth, &costs, &PlanOptions::default()).unwrap());
    assert!(cost(serde_json::from_value(in_force["schedule"].clone()).unwrap()) < 1.05 * best);
}

#[test]
fn until_there_is_a_model_every_policy_is_cautious_and_it_says_so() {
    let finished = Scratch::new()
        .run(&band(3, ""), "--duration 2s --json")
        .succeed();
    assert!(finished.stderr.contains("cautious schedule"));
    let status: Value = serde_json::from_str(&finished.stdout).unwrap();
    assert!(status["channels"][0]["model"].is_null());
    assert!(
        policies(&status)
            .iter()
            .all(|policy| policy["schedule"] == policies(&status)[0]["schedule"])
    );
}

#[test]
fn models_and_scores_survive_a_restart_unless_the_channel_changes() {
    let scratch = Scratch::new();
    let periods = |status: &Value| number(&policies(status)[0]["periods"]);
    let first = scratch.run(&band(4, ""), "--duration 60s --json").json();
    let second = scratch.run(&band(5, ""), "--duration 2s --json").json();
    assert!(periods(&first) > 100.0 && periods(&second) >= periods(&first));
    assert_eq!(
        second["channels"][0]["model"]["phases"]
            .as_array()
            .map(Vec::len),
        Some(2)
    );
    let rows = scratch.exported("0");
    assert!(
        rows.iter()
            .any(|row| row.state == "unknown" && (row.end_s() - 60.0).abs() < 0.1)
    );

    let moved = scratch
        .run(
            &band(6, "").replace("433.92", "868.3"),
            "--duration 2s --json",
        )
        .json();
    assert!(moved["channels"][0]["model"].is_null() && periods(&moved) < 30.0);
}

#[test]
fn scores_start_afresh_when_the_way_of_sensing_changes() {
    let scratch = Scratch::new();
    let carried = |keys: &str, duration: &str| -> Vec<String> {
        let config = band(4, "").replace("busy-interval = \"2 ms\"", keys);
        let status = scratch
            .run(&config, &format!("--duration {duration} --json"))
            .json();
        let all = policies(&status).iter();
        all.filter(|policy| number(&policy["periods"]) > 50.0)
            .map(|policy| policy["name"].as_str().unwrap().to_owned())
            .collect()
    };
    assert_eq!(carried("stages = 2", "40s").len(), 8);
    let kept = carried("stages = 3", "1s");
    assert!(kept.len() == 7 && !kept.contains(&"m-stage".to_owned()));
    assert!(carried("stages = 3\nbusy-interval = \"3 ms\"", "1s").is_empty());
}

#[test]
fn a_limit_on_interference_sets_the_weight() {
    let config = band(7, "") + "max-interference = \"1 ms\"";
    let status = Scratch::new().run(&config, "--duration 200s --json").json();
    assert!(number(&status["channels"][0]["costs"]["omega"]) < 0.4);
    let optimal = policies(&status)
        .iter()
        .find(|policy| policy["name"] == "optimal")
        .unwrap();
    let measured_s = number(&optimal["measured"]["interference_s"]["value"]);
    assert!((0.5e-3..1e-3).contains(&measured_s), "{optimal:#}");
}

/// The fixture is `band(4, "")` run for 60 s by the first release. It must never be rewritten.
#[test]
fn a_store_of_format_1_gives_back_its_trace_model_and_scores() {
    let scratch = Scratch::new();
    scratch.write("traces.db", include_bytes!("../../fixtures/format-1.db"));
    assert_eq!(scratch.exported("0").len(), 884);
    let report = scratch.idlewave("report traces.db").succeed();
    assert!(!report.stderr.contains("scores"), "{}", report.stderr);

    let finished = scratch
        .run(&band(5, ""), "--duration 0.1s --json")
        .succeed();
    assert!(
        finished.stderr.contains("resuming") && !finished.stderr.contains("not used"),
        "{}",
        finished.stderr
    );
    let status: Value = serde_json::from_str(&finished.stdout).unwrap();
    assert_eq!(
        status["channels"][0]["model"]["phases"]
            .as_array()
            .map(Vec::len),
        Some(2)
    );
    assert!(
        policies(&status)
            .iter()
            .all(|policy| number(&policy["periods"]) > 200.0)
    );
}
