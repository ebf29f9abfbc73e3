//! `idlewave plan`.

use std::fs::File;
use std::process::Command;

use serde_json::{Value, json};

use crate::common::{Run, Scratch, corpus};

const MODEL: &str = r#"{"shift_s": 0.01, "samples": 9, "phases": [
    {"probability": 0.7, "rate_per_s": 2000},
    {"probability": 0.25, "rate_per_s": 50},
    {"probability": 0.05, "rate_per_s": 1}
]}"#;

fn with_model() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("model.json", MODEL);
    scratch
}

fn figure(plan: &Value, policy: &str, name: &str) -> f64 {
    plan["policies"][policy][name].as_f64().expect("a figure")
}

fn near(found: f64, expected: f64) -> bool {
    (found / expected - 1.0).abs() < 1e-6
}

#[test]
fn json_has_every_policy_with_its_known_cost() {
    let plan = with_model()
        .idlewave("plan model.json --omega 0.1 --sensing-cost 0.001 --interference-cost 1 --json")
        .json();
    // From a separate computation with SciPy.
    let expected = [
        ("periodic", 0.004_023_592_9),
        ("best-periodic", 0.003_887_709),
        ("exponential", 0.004_563_854_8),
        ("one-stage", 0.003_232_214_3),
        ("multishot", 0.003_247_219_9),
        ("optimal", 0.001_636_860_1),
    ];
    assert_eq!(plan["policies"].as_object().unwrap().len(), expected.len());
    for (policy, cost) in expected {
        assert!(near(figure(&plan, policy, "cost"), cost), "{policy}");
    }
    let policies = &plan["policies"];
    assert_eq!(policies["exponential"]["intervals_s"], json!([]));
    assert!(policies["one-stage"]["tail_rate_per_s"].is_f64());
    assert!(policies["optimal"].get("tail_rate_per_s").is_none());
    assert!(near(
        figure(&plan, "multishot", "above_optimal"),
        0.983_810_3
    ));
    assert!(plan["optimality_gap"].as_f64().unwrap() < 1e-9);
}

#[test]
fn the_table_tells_of_the_min_gap_and_of_what_holds_a_schedule_back() {
    let table = with_model()
        .idlewave("plan model.json --shortest-interval 2ms")
        .succeed()
        .stdout;
    assert!(
        table.contains("above optimal") && table.contains("idle for 10.0 ms"),
        "{table}"
    );
    assert!(
        table.contains("holds back: one-stage, multishot, optimal"),
        "{table}"
    );
}

#[test]
fn stages_false_alarms_and_delay_take_effect() {
    let scratch = with_model();
    let plan = |flags| {
        scratch
            .idlewave(&format!("plan model.json --json {flags}"))
            .json()
    };
    let plain = plan("--stages 3");
    assert_eq!(
        plain["policies"]["m-stage"]["intervals_s"]
            .as_array()
            .unwrap()
            .len(),
        3
    );
    let optimum = |plan: &Value| figure(plan, "optimal", "cost");
    assert!(optimum(&plan("--false-alarm 2%")) < optimum(&plain));
    let exact = optimum(&plan("--delay 10ms"));
    assert!(optimum(&plain) < exact && exact < optimum(&plan("--delay 10ms --delay-form paper")));
}

#[test]
fn limits_find_omega() {
    let scratch = with_model();
    let plan = scratch
        .idlewave("plan model.json --max-interference 1ms --json")
        .json();
    assert!(near(figure(&plan, "optimal", "interference_s"), 1e-3));
    let plan = scratch
        .idlewave("plan model.json --max-sensings 4 --policy multishot --json")
        .json();
    assert!(near(figure(&plan, "multishot", "sensings"), 4.0));
}

#[test]
fn a_cut_list_is_reported() {
    let finished = with_model()
        .idlewave("plan model.json --max-intervals 3")
        .succeed();
    assert!(finished.stderr.contains("was cut"), "{}", finished.stderr);
}

#[test]
fn a_model_comes_from_standard_input_or_from_windows() {
    let scratch = with_model();
    let expected = scratch.idlewave("plan model.json --json").json();
    let text = format!("\u{feff}{}", MODEL.replace('\n', "\r\n"));
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let input = File::open(scratch.write("windows.json", utf16)).unwrap();
    assert_eq!(
        scratch.idlewave("plan - --json").stdin(input).json(),
        expected
    );
}

#[test]
fn bad_input_is_refused_by_name() {
    let scratch = with_model();
    let flags = [
        ("--omega 0", "omega"),
        ("--omega 1", "omega"),
        ("--sensing-cost -1", "sensing cost"),
        ("--interference-cost 0", "interference cost"),
        ("--false-alarm 1", "false-alarm"),
        ("--max-sensings 0.5", "more than 1"),
        (
            "--max-interference 1ms --shortest-interval 1s",
            "least within reach",
        ),
        ("--omega 0.3 --max-sensings 2", "cannot be used with"),
        ("--export c --policy m-stage", "--stages"),
        ("--export c --policy empirical", "--trace"),
    ];
    for (flags, name) in flags {
        let message = scratch.idlewave(&format!("plan model.json {flags}")).fail();
        assert!(message.contains(name), "{flags}: {message}");
    }
    let files = [
        ("", "empty"),
        ("0.1\n0.2\n", "idlewave fit"),
        ("{}", "`phases`"),
        (r#"{"phases": [{"probability": 1}]}"#, "`rate_per_s`"),
        (&MODEL.replace("0.7", "0.6"), "sum"),
        (&MODEL.replace("50", "-50"), "rate_per_s of phase 2"),
        (&MODEL.replace("0.01", "-1"), "shift_s"),
    ];
    for (text, name) in files {
        scratch.write("bad.json", text);
        let message = scratch.idlewave("plan bad.json").fail();
        assert!(
            message.contains(name) && message.contains("bad.json"),
            "{message}"
        );
    }
}

#[test]
fn the_c_header_compiles_and_gives_the_planned_ticks() {
    let scratch = with_model();
    let export = |flags| scratch.idlewave(&format!("plan model.json --tick-rate 32768 {flags}"));
    let build = |flags, body: &str| {
        scratch.write("schedule.h", export(flags).succeed().stdout);
        let includes = "#include <stdio.h>\n#include \"schedule.h\"";
        let source = scratch.write(
            "mac.c",
            format!("{includes}\nint main(void) {{ {body} }}\n"),
        );
        let mut compiler = Command::new("cc");
        compiler.args(["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-o"]);
        compiler.arg(scratch.path("mac")).arg(source).succeed();
        Command::new(scratch.path("mac")).succeed().stdout
    };

    let file = export("--export json").json();
    let intervals_s = file["intervals_s"].as_array().unwrap();
    let ticks = |interval_s: &Value| (interval_s.as_f64().unwrap() * 32768.0).round();
    let (first, last) = (ticks(&intervals_s[0]), ticks(intervals_s.last().unwrap()));
    assert_eq!(file["ticks"]["intervals"][0].as_f64(), Some(first));
    let body = r#"printf("%u %u %u", IDLEWAVE_START_AFTER_TICKS, idlewave_interval(0), idlewave_interval(9999));"#;
    assert_eq!(build("--export c", body), format!("328 {first} {last}"));

    let body = r#"printf("%u %u", IDLEWAVE_INTERVAL_COUNT, IDLEWAVE_TAIL_MEAN_TICKS);"#;
    assert_eq!(build("--export c --policy exponential", body), "0 244");
}

#[test]
fn a_coarse_timer_gets_a_warning() {
    let finished = with_model()
        .idlewave("plan model.json --export c --tick-rate 100")
        .succeed();
    assert!(
        finished.stderr.contains("raises the cost"),
        "{}",
        finished.stderr
    );
}

#[test]
fn a_trace_adds_the_empirical_policy() {
    let scratch = with_model();
    let beacons: Vec<_> = (0..500).map(|n| format!("0.110{}", n % 7)).collect();
    scratch.write("idle.txt", beacons.join("\n"));
    let plan = scratch
        .idlewave("plan model.json --trace idle.txt --json")
        .json();
    let intervals_s = plan["policies"]["empirical"]["intervals_s"]
        .as_array()
        .unwrap();
    // Within three sensings, one comes just after the beacon.
    let after = |count: usize| {
        intervals_s
            .iter()
            .take(count)
            .filter_map(Value::as_f64)
            .sum()
    };
    assert!(
        (1..=3).any(|count| (0.1..0.102).contains(&after(count))),
        "{intervals_s:?}"
    );
}

#[test]
#[ignore = "needs IDLEWAVE_CORPUS"]
fn a_real_trace_goes_through_fit_and_plan() {
    let scratch = Scratch::new();
    let model = scratch
        .idlewave("fit --json")
        .arg(corpus("traces/wifi_2412_campus.idle.txt"))
        .succeed()
        .stdout;
    scratch.write("model.json", model);
    let plan = scratch
        .idlewave("plan model.json --sensing-cost 1e-4 --json")
        .json();
    assert!(figure(&plan, "periodic", "above_optimal") > 0.5);
    assert!(figure(&plan, "multishot", "above_optimal") > 0.0);
}
