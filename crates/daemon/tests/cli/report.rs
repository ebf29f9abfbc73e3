//! `idlewave report`.

use idlewave_trace::{ChannelInfo, Limits, State, Store};
use rand::SeedableRng;
use rand_distr::{Distribution, Exp};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::common::{Run, Scratch, corpus};

const HOSTILE: &str = "<script>alert(1)</script>";

/// Idle times in microseconds, of which every fourth is long.
fn idle_times_us(count: usize) -> Vec<i64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let unit = Exp::new(1.0).expect("a valid rate");
    let mean_us = |index| if index % 4 == 0 { 200_000.0 } else { 5_000.0 };
    let draw = |index| 1 + (unit.sample(&mut rng) * mean_us(index)) as i64;
    (0..count).map(draw).collect()
}

/// A channel that is busy for a fifth of its observed time and unknown for half of all time,
/// beside one that is never busy.
fn write_store(scratch: &Scratch) {
    let limits = Limits::new(100_000_000, None);
    let mut store = Store::open(scratch.path("roof.db"), limits).expect("a new store");
    let start_ns = 1_700_000_000_000_000_000;
    let channels = [HOSTILE, "quiet"].map(|name| ChannelInfo::new(name, 433.92e6, 2e5, 0.0, 1e-6));
    let settings = r#"{"description": "a test radio"}"#;
    store.begin_run(idlewave_trace::Run::new(
        start_ns,
        true,
        settings,
        channels.into(),
    ));
    let mut now_ns = start_ns;
    for idle_us in idle_times_us(2000) {
        for (state, length_ns) in [(State::Busy, 250 * idle_us), (State::Idle, 1000 * idle_us)] {
            store.record(HOSTILE, state, now_ns, now_ns + length_ns);
            now_ns += length_ns;
        }
    }
    store.record(
        HOSTILE,
        State::Unknown,
        now_ns,
        now_ns + (now_ns - start_ns),
    );
    store.record("quiet", State::Idle, start_ns, now_ns);
    store.flush().expect("a writable store");
}

#[test]
fn a_store_gives_one_self_contained_page_in_which_names_stay_text() {
    let scratch = Scratch::new();
    write_store(&scratch);
    let store = scratch.path("roof.db");
    scratch
        .idlewave("report -o roof.html --store")
        .arg(&store)
        .succeed();
    let page = scratch.read("roof.html");
    for wanted in [
        "Channel &lt;script&gt;alert(1)&lt;/script&gt;",
        "433.92 MHz, 200 kHz wide, from 2023-11-14 22:13:20 UTC",
        "a test radio",
        "Busy 20.0% of the observed time, in 2000 bursts",
        "50.0% was not observed",
        "HED, 2-phase",
        "Recommended: ",
        "bursts hit",
        "blind sending",
        "Channel quiet",
        "There is no model",
    ] {
        assert!(page.contains(wanted), "{wanted}");
    }
    assert_eq!(page.matches("<svg").count(), 4);
    let folder = store.parent().unwrap().to_str().unwrap();
    for unwanted in ["<script", "src=", "href=", "url(", "NaN", folder] {
        assert!(!page.contains(unwanted), "{unwanted}");
    }
}

#[test]
fn the_dates_are_those_of_the_part_asked_for() {
    let scratch = Scratch::new();
    write_store(&scratch);
    let mut report = scratch.idlewave("report roof.db --since 1700000010 --until 1700000020");
    let dates = "from 2023-11-14 22:13:30 UTC to 2023-11-14 22:13:40 UTC";
    assert!(report.succeed().stdout.contains(dates));
}

#[test]
fn no_command_writes_over_its_input() {
    let scratch = Scratch::new();
    scratch.write("input", "1\n2\n3\n");
    std::os::unix::fs::symlink("input", scratch.path("link")).unwrap();
    for arguments in [
        "report input -o ./input",
        "fit input --plot link",
        "plan input --plot input",
        "compare input --plot input",
        "compare input --max-collisions 5% --transmissions link",
        "detect input --format cu8 --trust-format --sample-rate 1M --plot input",
    ] {
        let message = scratch.idlewave(arguments).fail();
        assert!(
            message.contains("would overwrite"),
            "{arguments}: {message}"
        );
    }
    assert_eq!(scratch.read("input"), "1\n2\n3\n");
}

#[test]
fn a_list_on_standard_input_gives_the_costs_that_compare_gives() {
    let scratch = Scratch::new();
    let lines: Vec<_> = idle_times_us(1000).iter().map(i64::to_string).collect();
    let list = scratch.write("idle.txt", lines.join("\n"));
    let mut report = scratch.idlewave("report - --unit us --omega 0.3");
    let page = report
        .stdin(std::fs::File::open(list).unwrap())
        .succeed()
        .stdout;
    let table = scratch
        .idlewave("compare idle.txt --unit us --omega 0.3")
        .succeed()
        .stdout;
    let row = |text: &str, start: &str| {
        let line = text.lines().find(|line| line.contains(start)).unwrap();
        line.replace(|letter: char| !letter.is_ascii_digit(), "")
    };
    assert_eq!(row(&page, ">multishot<"), row(&table, "multishot "));
    assert!(!page.contains("How busy"));
}

#[test]
fn mistakes_are_named() {
    let scratch = Scratch::new();
    scratch.write("idle.txt", "1\n2\n3\n");
    for (arguments, cause) in [
        ("report absent.db", "absent.db"),
        (
            "report idle.txt -o absent/report.html",
            "absent/report.html",
        ),
        ("report idle.txt --omega 1", "omega"),
    ] {
        assert!(
            scratch.idlewave(arguments).fail().contains(cause),
            "{arguments}"
        );
    }
}

#[test]
#[ignore = "needs IDLEWAVE_CORPUS"]
fn a_real_trace_that_no_model_fits_says_so() {
    let trace = corpus("traces/lorawan_one_device.iat.txt");
    let page = Scratch::new()
        .idlewave("report")
        .arg(trace)
        .succeed()
        .stdout;
    assert!(page.contains("Poor fit") && page.contains("The traffic looks periodic"));
}
