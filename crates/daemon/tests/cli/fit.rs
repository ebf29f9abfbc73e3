//! `idlewave fit`.

use std::fmt::Write;
use std::fs::File;
use std::time::Duration;

use idlewave_policy::{Hed, Phase};
use idlewave_trace::{ChannelInfo, Limits, State, Store};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

use crate::common::{Run, Scratch, corpus};

/// Whole microseconds, from phases of 200 and 5 per second.
pub(crate) fn idle_us(count: usize, seed: u64) -> Vec<u64> {
    let hed = Hed::new([Phase::new(0.7, 200.0), Phase::new(0.3, 5.0)]).expect("a valid model");
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    (0..count)
        .map(|_| (hed.sample(&mut rng) * 1e6).ceil() as u64)
        .collect()
}

pub(crate) fn list(idle_us: &[u64]) -> String {
    idle_us
        .iter()
        .map(|&time| format!("{}\n", time as f64 / 1e6))
        .collect()
}

/// A trace CSV's rows for one channel, from state, microseconds and censoring.
pub(crate) fn rows<'a>(
    channel: &str,
    periods: impl IntoIterator<Item = (&'a str, u64, &'a str)>,
) -> String {
    let (mut text, mut now_us) = (String::new(), 0);
    for (state, duration_us, censored) in periods {
        let (start_s, duration_s) = (now_us as f64 / 1e6, duration_us as f64 / 1e6);
        writeln!(
            text,
            "{channel},{state},{start_s:.6},{duration_s:.6},{censored}"
        )
        .expect("a string");
        now_us += duration_us;
    }
    text
}

pub(crate) const HEADER: &str = "channel,state,start_s,duration_s,censored\n";

/// Idle periods between bursts of one length.
pub(crate) fn whole_rows(channel: &str, idle_us: &[u64], burst_us: u64) -> String {
    rows(
        channel,
        idle_us
            .iter()
            .flat_map(|&time| [("busy", burst_us, "no"), ("idle", time, "no")]),
    )
}

pub(crate) fn number(value: &Value) -> f64 {
    value.as_f64().expect("a number")
}

#[track_caller]
fn assert_rates(model: &Value, rates: [f64; 2]) {
    assert_eq!(
        model["phases"].as_array().map(Vec::len),
        Some(2),
        "{}",
        model["phases"]
    );
    for (index, rate) in rates.into_iter().enumerate() {
        let error = number(&model["standard_errors"][index]["rate_per_s"]);
        let found = number(&model["phases"][index]["rate_per_s"]);
        assert!(
            (found - rate).abs() < 3.5 * error && error < 0.1 * rate,
            "{found} ± {error}"
        );
    }
}

#[test]
fn a_list_gives_a_model_a_verdict_and_a_plot() {
    let scratch = Scratch::new();
    let path = scratch.write("idle.txt", list(&idle_us(5000, 1)));
    let model = scratch
        .idlewave("fit - --json")
        .stdin(File::open(path).unwrap())
        .json();
    assert_rates(&model, [200.0, 5.0]);
    assert_eq!(
        (
            &model["samples"],
            &model["censored"],
            number(&model["shift_s"])
        ),
        (&5000.into(), &0.into(), 0.0)
    );
    assert!(number(&model["ks_distance"]) < 0.02 && number(&model["log_likelihood"]) > 0.0);

    let shown = scratch.idlewave("fit idle.txt --plot fit.svg").succeed();
    assert!(shown.stdout.contains("5000 idle periods") && shown.stdout.contains("Good fit"));
    assert_eq!(shown.stderr, "");
    let plot = scratch.read("fit.svg");
    assert!(
        ["data", "HED, 2-phase", "exponential", "idle time (s)"]
            .iter()
            .all(|label| plot.contains(label))
    );
    let asked = scratch.idlewave("fit idle.txt --phases 7 --json").json();
    assert_eq!(asked["phases"].as_array().unwrap().len(), 7);
}

#[test]
fn periods_cut_short_count_and_those_with_no_start_do_not() {
    // Half of the slow phase outlasts 139 ms. After each outage comes a remainder, which would
    // wreck the model if it were taken as whole.
    let periods = idle_us(8000, 2).into_iter().flat_map(|time| match time {
        ..139_000 => vec![("busy", 1000, "no"), ("idle", time, "no")],
        _ => vec![
            ("busy", 1000, "no"),
            ("idle", 139_000, "end"),
            ("unknown", 5000, "both"),
            ("idle", 20, "start"),
        ],
    });
    let scratch = Scratch::new();
    scratch.write("trace.csv", HEADER.to_owned() + &rows("0", periods));
    let model = scratch.idlewave("fit trace.csv --json").json();
    assert_rates(&model, [200.0, 5.0]);
    assert!(number(&model["censored"]) > 1000.0 && model["censored"] == model["start_unseen"]);
    assert!(
        scratch
            .idlewave("fit trace.csv")
            .succeed()
            .stdout
            .contains("start not seen")
    );
}

#[test]
fn min_gap_shifts_the_model_and_reports_what_it_leaves_out() {
    let scratch = Scratch::new();
    let times: Vec<_> = idle_us(5000, 3)
        .iter()
        .map(|time| time + 10_000)
        .chain([500; 3])
        .collect();
    scratch.write("idle.txt", list(&times));
    let fitted = scratch
        .idlewave("fit idle.txt --min-gap 10ms --json")
        .succeed();
    assert!(
        fitted.stderr.contains("left out 3 of the gaps"),
        "{}",
        fitted.stderr
    );
    let model: Value = serde_json::from_str(&fitted.stdout).unwrap();
    assert_rates(&model, [200.0, 5.0]);
    assert_eq!(
        (number(&model["shift_s"]), number(&model["within_min_gap"])),
        (0.01, 3.0)
    );
}

#[test]
fn several_files_are_fitted_as_one_and_several_channels_need_a_choice() {
    let (scratch, times) = (Scratch::new(), idle_us(2000, 4));
    scratch.write("all.txt", list(&times));
    scratch.write(
        "a.csv",
        HEADER.to_owned()
            + &whole_rows("door", &times[..900], 50)
            + &whole_rows("gate", &[7; 9], 50),
    );
    scratch.write(
        "b.csv",
        HEADER.to_owned() + &whole_rows("door", &times[900..], 50),
    );
    let joined = scratch
        .idlewave("fit a.csv b.csv --channel door --json")
        .json();
    assert_eq!(
        joined["phases"],
        scratch.idlewave("fit all.txt --json").json()["phases"]
    );
    let message = scratch.idlewave("fit a.csv").fail();
    assert!(
        message.contains("`door`, `gate`") && message.contains("--channel"),
        "{message}"
    );
}

/// A store with a min-gap of 10 ms, whose periods older than `max_age` are thinned.
fn write_store(scratch: &Scratch, name: &str, idle_us: &[u64], max_age: Option<Duration>) {
    let mut store =
        Store::open(scratch.path(name), Limits::new(1 << 30, max_age)).expect("a store");
    let mut now_ns = 1_700_000_000_000_000_000;
    let channel = ChannelInfo::new("door", 433.92e6, 200e3, 0.01, 1e-6);
    store.begin_run(idlewave_trace::Run::new(now_ns, true, "{}", vec![channel]));
    for times in idle_us.chunks(200) {
        let periods = times
            .iter()
            .flat_map(|time| [(State::Busy, 4000), (State::Idle, time + 10_000)]);
        for (state, duration_us) in periods {
            let end_ns = now_ns + 1000 * duration_us as i64;
            store.record("door", state, now_ns, end_ns);
            now_ns = end_ns;
        }
        store.flush().expect("a writable store");
    }
}

#[test]
fn stores_bring_their_own_min_gap_and_thinned_periods_still_count() {
    let scratch = Scratch::new();
    write_store(&scratch, "raw.db", &idle_us(6000, 6), None);
    write_store(
        &scratch,
        "thinned.db",
        &idle_us(30_000, 7),
        Some(Duration::from_secs(60)),
    );
    let fitted = scratch.idlewave("fit raw.db thinned.db --json").succeed();
    let model: Value = serde_json::from_str(&fitted.stdout).unwrap();
    assert_rates(&model, [200.0, 5.0]);
    assert_eq!(
        (number(&model["samples"]), number(&model["shift_s"])),
        (36_000.0, 0.01)
    );
    assert_eq!(model["quality"], "good");
    let compared = scratch.idlewave("compare thinned.db").succeed();
    assert!(
        compared.stderr.contains("order the store has not kept"),
        "{}",
        compared.stderr
    );
    // Of the thinned store's half hour, only the last minute is left period by period.
    let whole = scratch
        .idlewave("fit thinned.db --since 1700000000 --json")
        .json();
    assert_eq!(whole["samples"], 30_000);
    let late = scratch
        .idlewave("fit thinned.db --since 1700000100")
        .succeed();
    assert!(late.stderr.contains("left out whole"), "{}", late.stderr);
    let early = scratch
        .idlewave("fit raw.db --until 1700000100 --json")
        .json();
    let mut end_us = 0;
    let begun = idle_us(6000, 6).into_iter().take_while(|time| {
        let is_past_min_gap = end_us + 14_000 < 100_000_000;
        end_us += time + 14_000;
        is_past_min_gap
    });
    assert_eq!(early["samples"], begun.count());
    let too_short = scratch.idlewave("fit raw.db --min-gap 1ms").succeed();
    assert!(
        too_short.stderr.contains("gaps under 10.0 ms were closed"),
        "{}",
        too_short.stderr
    );
}

#[test]
fn twenty_values_get_a_warning_and_still_a_model() {
    let scratch = Scratch::new();
    scratch.write("idle.txt", list(&idle_us(20, 5)));
    let shown = scratch.idlewave("fit idle.txt").succeed();
    assert!(
        shown.stderr.contains("too few idle periods (20)")
            && shown.stderr.contains("Record for longer")
    );
    assert!(shown.stdout.contains("rough guess"));
}

#[test]
fn what_cannot_be_fitted_names_its_cause() {
    let scratch = Scratch::new();
    scratch.write("idle.txt", "0.1\n0.2\n");
    scratch.write("zeros.txt", "0\n0\n");
    scratch.write(
        "quiet.csv",
        HEADER.to_owned() + &rows("0", [("idle", 5_000_000, "both")]),
    );
    for (arguments, cause) in [
        ("missing.txt", "missing.txt"),
        ("zeros.txt", "zero"),
        ("quiet.csv", "record for longer"),
        ("idle.txt --min-gap 1s", "min-gap"),
        ("idle.txt --phases 0", "--phases"),
        ("idle.txt --plot nowhere/fit.svg", "nowhere/fit.svg"),
    ] {
        let message = scratch.idlewave(&format!("fit {arguments}")).fail();
        assert!(message.contains(cause), "{arguments}: {message}");
    }
}

#[test]
#[ignore = "needs IDLEWAVE_CORPUS"]
fn the_periodic_lorawan_sensor_is_sent_to_the_empirical_policy() {
    let shown = Scratch::new()
        .idlewave("fit")
        .arg(corpus("traces/lorawan_one_device.iat.txt"))
        .succeed();
    assert!(shown.stdout.contains("Poor fit"));
    assert!(
        ["periodic", "604 s", "`empirical`"]
            .iter()
            .all(|words| shown.stderr.contains(words)),
        "{}",
        shown.stderr
    );
}

#[test]
#[ignore = "needs IDLEWAVE_CORPUS"]
fn a_real_wifi_trace_goes_through_fit_and_plan() {
    let scratch = Scratch::new();
    let model = scratch
        .idlewave("fit --json")
        .arg(corpus("traces/wifi_2412_campus.idle.txt"))
        .json();
    assert!((number(&model["log_likelihood"]) / number(&model["samples"]) - 6.036444).abs() < 1e-6);
    scratch.write("model.json", model.to_string());
    let plan = scratch
        .idlewave("plan model.json --omega 0.5 --sensing-cost 1e-4 --interference-cost 1 --json")
        .json();
    let cost = |policy: &str| number(&plan["policies"][policy]["cost"]);
    assert!(cost("optimal") < cost("multishot") && cost("multishot") < cost("periodic"));
}

#[test]
fn a_coarse_clock_is_blamed_only_for_what_it_can_explain() {
    let scratch = Scratch::new();
    let rounded = |dead_us: u64| {
        let round = |time: u64| (time + dead_us + 5000) / 10_000 * 10_000;
        list(&Vec::from_iter(idle_us(3000, 1).into_iter().map(round)))
    };
    scratch.write("coarse.txt", rounded(0));
    let shown = scratch.idlewave("fit coarse.txt").succeed();
    assert!(shown.stdout.contains("Coarse times"), "{}", shown.stdout);
    assert!(shown.stderr.contains("in steps of 10.0 ms"));
    assert!(!shown.stderr.contains("not hyper-exponential"));

    scratch.write("late.txt", rounded(100_000));
    let shown = scratch.idlewave("fit late.txt").succeed();
    assert!(shown.stdout.contains("Poor fit"), "{}", shown.stdout);
    assert!(!shown.stderr.contains("in steps of"));
}
