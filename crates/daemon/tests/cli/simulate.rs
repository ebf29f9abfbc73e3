//! `idlewave simulate`.

use serde_json::Value;

use crate::common::{Run, Scratch};

fn points(results: &Value) -> impl Iterator<Item = &Value> {
    let sheets = results["results"].as_array().expect("a list of results");
    sheets
        .iter()
        .flat_map(|sheet| sheet["points"].as_array().expect("points"))
}

fn exact(results: &Value, quantity: &str, series: &str, x: f64) -> f64 {
    let wanted = |point: &&Value| {
        point["quantity"] == quantity && point["series"] == series && point["x"] == x
    };
    let point = points(results).find(wanted).expect("the point");
    point["exact"].as_f64().expect("an exact figure")
}

#[test]
fn every_result_is_written_and_simulation_agrees_with_it() {
    let scratch = Scratch::new();
    let results = scratch
        .idlewave("simulate --preset light --periods 2000 --output out --json")
        .json();
    let margins_off = |point: &Value| {
        let miss = point["simulated"]["mean"].as_f64()? - point["exact"].as_f64()?;
        Some(miss.abs() / point["simulated"]["margin"].as_f64()?)
    };
    let off: Vec<f64> = points(&results).filter_map(margins_off).collect();
    let inside = off.iter().filter(|&&off| off <= 1.0).count();
    assert!(
        off.len() > 300 && inside * 10 >= off.len() * 9,
        "{inside} of {}",
        off.len()
    );
    assert!(off.iter().all(|&off| off < 2.5));

    for name in ["table", "live", "timeline"] {
        assert!(
            scratch
                .read(&format!("out/{name}.csv"))
                .starts_with("result,quantity,")
        );
    }
    let plots = [
        ("interval", "mean interval (s)"),
        ("sensings", "multishot"),
        ("interference", "interference (s)"),
        ("cost", "omega"),
        ("throughput-delay", "multishot at 10/s"),
        ("cost-delay", "form in the paper"),
        ("throughput-false-alarm", "false-alarm probability"),
        ("throughput-omega", "window 5.60 ms"),
    ];
    for (name, label) in plots {
        assert!(
            scratch.read(&format!("out/{name}.svg")).contains(label),
            "{name}"
        );
    }
}

#[test]
fn the_presets_give_the_rows_of_table_one_that_can_be_checked() {
    let rows = [
        ("light", "exponential", 5.463),
        ("medium", "exponential", 3.556),
        ("five-phase", "exponential", 5.691),
        ("five-phase", "one-stage", 3.619),
    ];
    for (preset, policy, published) in rows {
        let command = format!("simulate --preset {preset} --only table --periods 100 --json");
        let cost = exact(
            &Scratch::new().idlewave(&command).json(),
            "cost",
            policy,
            0.5,
        );
        assert!(
            (cost / published - 1.0).abs() < 0.005,
            "{preset} {policy}: {cost}"
        );
    }
}

#[test]
fn a_seed_repeats_a_run_on_a_model_file() {
    let scratch = Scratch::new();
    scratch.write(
        "model.json",
        r#"{"phases": [{"probability": 1, "rate_per_s": 9}]}"#,
    );
    let run = |seed| {
        let command = "simulate model.json --only timeline --busy-time 5ms --periods 200 --csv";
        scratch
            .idlewave(command)
            .args(["--seed", seed])
            .succeed()
            .stdout
    };
    assert!(run("1").contains("timeline,bursts_unnoticed,optimal,omega,0.5,,0."));
    assert_eq!(run("1"), run("1"));
    assert_ne!(run("1"), run("2"));
}

#[test]
fn the_table_says_how_well_simulation_agreed() {
    let table = Scratch::new()
        .idlewave("simulate --only table --periods 100")
        .succeed()
        .stdout;
    assert!(
        table.contains("of 72 simulated intervals hold the exact figure"),
        "{table}"
    );
}

#[test]
fn bad_settings_are_refused_by_name() {
    let flags = [
        ("--omegas 0.5,1", "omega"),
        ("--false-alarm 0", "--window"),
        ("--window 1ms --detection 0", "detection"),
        ("--policy empirical", "trace"),
        ("--preset heavy", "five-phase"),
    ];
    for (flags, name) in flags {
        let message = Scratch::new().idlewave(&format!("simulate {flags}")).fail();
        assert!(message.contains(name), "{flags}: {message}");
    }
}
