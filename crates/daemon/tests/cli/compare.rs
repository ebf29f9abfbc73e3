//! `idlewave compare`.

use serde_json::{Value, json};

use crate::common::{Run, Scratch};
use crate::fit::{HEADER, idle_us, list, number, whole_rows};

const COSTS: &str = "--omega 0.5 --sensing-cost 0.001 --interference-cost 1";

#[test]
fn the_printed_schedules_really_have_the_printed_costs() {
    let (scratch, times) = (Scratch::new(), idle_us(4000, 1));
    scratch.write("idle.txt", list(&times));
    let result = scratch
        .idlewave(&format!("compare idle.txt {COSTS} --train 0.75 --json"))
        .json();
    assert_eq!(
        (
            number(&result["model"]["samples"]),
            number(&result["test_samples"])
        ),
        (3000.0, 1000.0)
    );
    assert!(result["policies"]["exponential"]["tail_rate_per_s"].is_number());
    assert!(result["policies"]["optimal"].get("timeline").is_none());
    for policy in [
        "periodic",
        "best-periodic",
        "multishot",
        "optimal",
        "empirical",
    ] {
        let outcome = &result["policies"][policy];
        let intervals = outcome["intervals_s"].as_array().unwrap();
        let cost = |&idle_us: &u64| {
            let (mut sensings, mut now_s) = (0, 0.0);
            while now_s < idle_us as f64 / 1e6 {
                now_s += number(&intervals[sensings.min(intervals.len() - 1)]);
                sensings += 1;
            }
            0.5e-3 * sensings as f64 + 0.5 * (now_s - idle_us as f64 / 1e6)
        };
        let replayed = times[3000..].iter().map(cost).sum::<f64>() / 1000.0;
        assert!(
            (number(&outcome["cost"]) / replayed - 1.0).abs() < 1e-9,
            "{policy}"
        );
        let interval = &outcome["confidence"]["cost"];
        assert!(number(&interval[0]) < replayed && replayed < number(&interval[1]));
        assert!(number(&result["hindsight"]["cost"]) < replayed);
    }
}

#[test]
fn the_seed_moves_only_the_random_policies() {
    let scratch = Scratch::new();
    scratch.write("idle.txt", list(&idle_us(1000, 2)));
    let run = |seed: u32| {
        scratch
            .idlewave(&format!(
                "compare idle.txt {COSTS} --stages 3 --seed {seed} --json"
            ))
            .json()
    };
    let (first, other) = (run(1), run(2));
    assert_eq!(first, run(1));
    assert_eq!(first["policies"]["optimal"], other["policies"]["optimal"]);
    assert_ne!(
        first["policies"]["m-stage"]["cost"],
        other["policies"]["m-stage"]["cost"]
    );
}

#[test]
fn busy_times_add_the_timeline_where_short_bursts_go_unnoticed() {
    let scratch = Scratch::new();
    let timeline = |burst_us| {
        scratch.write(
            "trace.csv",
            HEADER.to_owned() + &whole_rows("0", &idle_us(1000, 3), burst_us),
        );
        let result = scratch
            .idlewave(&format!("compare trace.csv {COSTS} --json"))
            .json();
        result["policies"]["optimal"]["timeline"].clone()
    };
    let (long, short) = (timeline(200_000), timeline(100));
    assert!((499.0..=500.0).contains(&number(&long["bursts"])));
    assert_eq!(number(&long["bursts_unnoticed"]["mean"]), 0.0);
    assert!(number(&short["bursts_unnoticed"]["mean"]) > 0.9);
    assert!(number(&long["overlap"]["mean"]) < 0.1 && number(&short["overlap"]["mean"]) > 0.9);

    let shown = scratch
        .idlewave(&format!("compare trace.csv {COSTS}"))
        .succeed()
        .stdout;
    for words in [
        "predicted",
        "best in hindsight",
        "bursts hit",
        "idle time used",
    ] {
        assert!(shown.contains(words), "{shown}");
    }
    assert!(shown.lines().last().unwrap().starts_with("Recommended: "));
}

#[test]
fn a_users_schedule_is_scored_as_ours_are() {
    let scratch = Scratch::new();
    let trace = HEADER.to_owned() + &whole_rows("0", &idle_us(600, 5), 20_000);
    scratch.write("trace.csv", trace);
    let ours = scratch
        .idlewave(&format!("compare trace.csv {COSTS} --json"))
        .json();
    let [optimal, random] = ["optimal", "one-stage"].map(|name| &ours["policies"][name]);
    scratch.write("optimal.json", optimal.to_string());
    scratch.write(
        "random.v2.json",
        json!({"policies": {"any": random}}).to_string(),
    );
    scratch.write("slow.json", r#"{"intervals_s": [0.5]}"#);
    let arguments = format!(
        "compare trace.csv {COSTS} --schedule optimal.json --schedule random.v2.json --schedule slow.json"
    );
    let all = scratch.idlewave(&format!("{arguments} --json")).json();
    for (name, twin) in [
        ("my-optimal", optimal),
        ("random.v2", random),
        ("optimal", optimal),
    ] {
        for key in ["cost", "confidence", "timeline", "intervals_s"] {
            assert_eq!(all["policies"][name][key], twin[key], "{name} {key}");
        }
        let predicted = |one: &Value| number(&one["predicted"]["cost"]);
        assert!((predicted(&all["policies"][name]) / predicted(twin) - 1.0).abs() < 1e-6);
    }
    let shown = scratch.idlewave(&arguments).succeed().stdout;
    assert_eq!(
        shown
            .lines()
            .filter(|line| line.starts_with("slow "))
            .count(),
        2
    );
    assert!(
        shown.contains("Your slow cost ") && shown.contains(" times as much as"),
        "{shown}"
    );

    for (text, cause) in [
        ("", "looks like"),
        ("[0.1]", "not a JSON object"),
        (r#"{"intervals": [0.1]}"#, "intervals_s"),
        (r#"{"intervals_s": [0.1, -1]}"#, "interval 2"),
        (
            r#"{"intervals_s": [0.1], "tail_rate": 5}"#,
            "tail_rate_per_s",
        ),
        (&ours.to_string(), "--export json"),
    ] {
        scratch.write("bad.json", text);
        let message = scratch
            .idlewave("compare trace.csv --schedule bad.json")
            .fail();
        assert!(
            message.contains("bad.json") && message.contains(cause),
            "{message}"
        );
    }
    let mut twice = scratch.idlewave("compare trace.csv --schedule slow.json --schedule slow.json");
    assert!(twice.fail().contains("two schedules are called slow"));
}

#[test]
fn a_beacon_gets_the_empirical_policy() {
    let scratch = Scratch::new();
    let beacon: Vec<_> = (0..600).map(|n| 102_400 + n * 7 % 20).collect();
    scratch.write("idle.txt", list(&beacon));
    let shown = scratch
        .idlewave(&format!("compare idle.txt {COSTS}"))
        .succeed()
        .stdout;
    assert!(shown.contains("Recommended: empirical"), "{shown}");
}

#[test]
fn bad_requests_name_their_cause() {
    let scratch = Scratch::new();
    scratch.write("idle.txt", list(&idle_us(6, 4)));
    for (arguments, cause) in [
        ("", "too few"),
        ("--train 1", "--train"),
        ("--train 0.01", "first 0 of 6"),
        ("--omega 1", "omega"),
    ] {
        let message = scratch
            .idlewave(&format!("compare idle.txt {arguments}"))
            .fail();
        assert!(message.contains(cause), "{arguments}: {message}");
    }
}
