//! The `protective` policy and the advice about short bursts, in `compare` and `report`.

use crate::common::daemon::SIMULATED;
use crate::common::{Run, Scratch, corpus};
use crate::fit::{HEADER, idle_us, list, number, whole_rows};

const LIMIT: &str = "--max-collisions 5% --window 50us --packet 1ms";
const CAVEAT: &str = "The paper's cost does not describe this channel";

/// A beacon every 100 ms, with a packet at a random time in one gap of `every`.
pub(crate) fn write_beacons(scratch: &Scratch, every: usize) -> Vec<[f64; 2]> {
    let mut gaps_us = Vec::new();
    for (beacon, random_us) in idle_us(3200, 1).into_iter().enumerate() {
        let first_us = 100 + random_us * 7919 % 99_000;
        match beacon % every {
            0 => gaps_us.extend([first_us, 99_600 - first_us]),
            _ => gaps_us.push(99_800),
        }
    }
    let csv = HEADER.to_owned() + &whole_rows("0", &gaps_us, 200);
    scratch.write("trace.csv", &csv);
    let burst = |line: &str| {
        let cell = |column| line.split(',').nth(column)?.parse::<f64>().ok();
        Some([cell(2)?, cell(2)? + cell(3)?]).filter(|_| line.contains("busy"))
    };
    csv.lines().filter_map(burst).collect()
}

#[test]
fn the_transmissions_file_has_the_printed_figures_and_the_papers_stay_as_they_are() {
    let scratch = Scratch::new();
    let bursts = write_beacons(&scratch, 4);
    let mut result = scratch
        .idlewave(&format!(
            "compare trace.csv {LIMIT} --transmissions sent.csv --json"
        ))
        .json();
    let protective = result
        .as_object_mut()
        .unwrap()
        .remove("protective")
        .unwrap();
    result.as_object_mut().unwrap().remove("quiet_time");
    assert_eq!(result, scratch.idlewave("compare trace.csv --json").json());

    let csv = scratch.read("sent.csv");
    assert_eq!(csv.lines().next(), Some("start_s,end_s"));
    let row = |line: &str| {
        let (start, end) = line.split_once(',').unwrap();
        [start, end].map(|cell| cell.parse::<f64>().unwrap())
    };
    let sent: Vec<_> = csv.lines().skip(1).map(row).collect();
    let start_s = number(&protective["test_start_s"]);
    assert!(
        sent.iter()
            .all(|one| one[0] > start_s && one[1] - one[0] > 0.999e-3)
    );
    let tested: Vec<_> = bursts.iter().filter(|burst| burst[1] > start_s).collect();
    let is_hit = |burst: &&&[f64; 2]| {
        sent.iter()
            .any(|one| one[0] < burst[1] && burst[0] < one[1])
    };
    let hit = tested.iter().filter(is_hit).count() as f64 / tested.len() as f64;
    assert!((hit - number(&protective["bursts_hit"]["mean"])).abs() < 1e-9);
    assert!(hit > 0.01 && hit < 0.065, "{hit}");
    let airtime_s: f64 = sent.iter().map(|one| one[1] - one[0]).sum();
    let used = number(&protective["idle_used"]["mean"]);
    assert!(used > 0.12 && (airtime_s / number(&protective["idle_s"]) - used).abs() < 0.001);
}

#[test]
fn short_bursts_are_named_first_and_get_one_piece_of_advice() {
    let scratch = Scratch::new();
    write_beacons(&scratch, 4);
    for limit in ["", LIMIT] {
        let shown = scratch
            .idlewave(&format!("compare trace.csv {limit}"))
            .succeed()
            .stdout;
        let page = scratch
            .idlewave(&format!("report trace.csv {limit}"))
            .succeed()
            .stdout;
        assert!(shown.starts_with(CAVEAT), "{shown}");
        assert!(page.find(CAVEAT).unwrap() < page.find("<table").unwrap());
        for text in [shown, page] {
            assert!(
                text.contains("--max-collisions") && !text.contains("Use "),
                "{text}"
            );
            assert_eq!(text.matches("Recommended: ").count(), 1);
            assert!(text.contains("Recommended: protective"));
            assert_eq!(
                text.contains("repeat every 100"),
                !limit.is_empty(),
                "{text}"
            );
        }
    }
}

#[test]
fn long_bursts_get_no_caveat_and_random_ones_no_claim_of_gain() {
    let scratch = Scratch::new();
    let gaps_us: Vec<_> = (1..=2000_u32)
        .map(|index| (-1e4 * (f64::from(index.pow(2)).sin().abs() * 1e4).fract().ln()) as u64 + 1)
        .collect();
    scratch.write(
        "trace.csv",
        HEADER.to_owned() + &whole_rows("0", &gaps_us, 200_000),
    );
    let shown = scratch.idlewave("compare trace.csv").succeed().stdout;
    assert!(
        !shown.contains(CAVEAT) && !shown.contains("protective"),
        "{shown}"
    );
    let shown = scratch
        .idlewave(&format!("compare trace.csv {LIMIT}"))
        .succeed()
        .stdout;
    assert!(shown.contains("no clear gain over the"), "{shown}");
}

#[test]
fn long_packets_that_are_noticed_but_hit_are_named_first() {
    let scratch = Scratch::new();
    let gaps_us: Vec<_> = idle_us(300, 6).iter().map(|us| 200 * us).collect();
    scratch.write(
        "trace.csv",
        HEADER.to_owned() + &whole_rows("0", &gaps_us, 1_500_000),
    );
    let shown = scratch
        .idlewave("compare trace.csv --sensing-cost 0.001")
        .succeed()
        .stdout;
    let (first, last) = (shown.lines().next().unwrap(), shown.lines().last().unwrap());
    assert!(
        first.contains("% of the owner's bursts") && first.contains("--max-collisions"),
        "{shown}"
    );
    assert!(
        last.contains(" only if ") && last.contains("--max-collisions"),
        "{shown}"
    );
    let page = scratch
        .idlewave("report trace.csv --sensing-cost 0.001")
        .succeed()
        .stdout;
    assert!(page.find("the cure is a limit").unwrap() < page.find("<table").unwrap());
}

#[test]
fn under_a_limit_the_report_advises_the_channel_that_can_be_used() {
    let scratch = Scratch::new();
    let random = whole_rows("random", &idle_us(600, 7), 200);
    let regular = whole_rows("regular", &[80_000; 600], 20_000);
    scratch.write("trace.csv", HEADER.to_owned() + &random + &regular);
    let page = |flags| {
        scratch
            .idlewave(&format!("report trace.csv {flags}"))
            .succeed()
            .stdout
    };
    assert!(page("").contains("Use channel random: it offers"));
    assert!(page(LIMIT).contains("Use channel regular: within the limit"));
}

#[test]
fn the_quiet_time_spares_trains_and_has_its_curve() {
    let scratch = Scratch::new();
    // Bursts come in fives, so a silence hits a fifth as many as blind sending does.
    let train = |long_us: u64| [2000 + 20 * long_us, 1500, 1500, 1500, 1500];
    let gaps_us: Vec<_> = idle_us(1500, 5).into_iter().flat_map(train).collect();
    scratch.write(
        "trace.csv",
        HEADER.to_owned() + &whole_rows("0", &gaps_us, 2000),
    );
    let result = scratch
        .idlewave(&format!("compare trace.csv {LIMIT} --json"))
        .json();
    let quiet = &result["quiet_time"];
    let [hit, used] = ["bursts_hit", "idle_used"].map(|key| number(&quiet[key]["mean"]));
    assert!((0.035..0.065).contains(&hit) && used > 0.6, "{hit}, {used}");
    assert!(number(&quiet["silence_s"]) > 0.0015);
    for point in quiet["curve"].as_array().unwrap() {
        let hit = &point["bursts_hit"];
        let most = 1.1 * number(&point["max_collisions"]) + 1.5 * number(&hit["margin"]);
        assert!(number(&hit["mean"]) < most, "{point}");
    }
    let shown = scratch
        .idlewave(&format!("compare trace.csv {LIMIT}"))
        .succeed()
        .stdout;
    assert!(
        shown.lines().any(|line| line.starts_with("quiet-time")),
        "{shown}"
    );
    assert_eq!(
        shown.contains("Recommended: quiet-time"),
        quiet["recommended"] == true
    );
}

#[test]
fn the_plot_has_every_way_to_send() {
    let scratch = Scratch::new();
    write_beacons(&scratch, 4);
    scratch
        .idlewave("compare trace.csv --plot airtime.svg")
        .succeed();
    let plot = scratch.read("airtime.svg");
    for name in [
        "protective",
        "quiet-time",
        "blind sending",
        "periodic",
        "optimal",
        "bursts hit",
    ] {
        assert!(plot.contains(name), "{name}");
    }
}

#[test]
fn bad_requests_name_their_cause() {
    let scratch = Scratch::new();
    write_beacons(&scratch, 4);
    scratch.write("idle.txt", list(&idle_us(200, 4)));
    for (arguments, cause) in [
        ("idle.txt --max-collisions 5%", "needs the bursts"),
        ("trace.csv --max-collisions 0", "max-collisions"),
        ("trace.csv --max-collisions 5", "max-collisions"),
        ("trace.csv --max-collisions 5% --packet 0", "--packet"),
        ("trace.csv --transmissions sent.csv", "--max-collisions"),
        (
            "trace.csv --max-collisions 5% --transmissions absent/sent.csv",
            "absent/sent.csv",
        ),
        (
            "trace.csv --max-collisions 5% --transmissions -",
            "name a file",
        ),
        ("trace.csv --plot airtime.png", ".svg"),
        ("trace.csv --until 10s", "bare number"),
        ("trace.csv --store-costs", "needs a store"),
    ] {
        let message = scratch.idlewave(&format!("compare {arguments}")).fail();
        assert!(message.contains(cause), "{arguments}: {message}");
    }
    scratch.write(
        "model.json",
        r#"{"phases": [{"probability": 1, "rate_per_s": 5}]}"#,
    );
    let mut plan = scratch.idlewave("plan model.json --policy protective --export json");
    assert!(plan.fail().contains("has no schedule"));
}

#[test]
fn terms_without_a_limit_are_not_ignored_in_silence() {
    let scratch = Scratch::new();
    scratch.write("idle.txt", list(&idle_us(200, 4)));
    let result = scratch
        .idlewave("compare idle.txt --packet 5ms --json")
        .json();
    assert!(
        result["warnings"]
            .to_string()
            .contains("no effect without --max-collisions")
    );
}

#[test]
fn the_daemons_limit_is_named_or_taken_even_where_its_costs_are_the_defaults() {
    let scratch = Scratch::new();
    let costs = "[cost]\nsensing = 0.001\nmax-collisions = '0.5%'";
    let config = format!("{SIMULATED}speed = 'max'\n{costs}");
    scratch.run(&config, "--duration 10").succeed();
    let told = scratch.idlewave("compare traces.db").succeed().stderr;
    assert!(
        told.contains("limit of 0.50%") && !told.contains("other costs"),
        "{told}"
    );
    let mut taken = scratch.idlewave("compare traces.db --store-costs --transmissions sent.csv");
    assert!(taken.succeed().stdout.contains("limit of 0.50%"));
    assert!(scratch.read("sent.csv").starts_with("start_s,end_s"));
}

#[test]
#[ignore = "needs IDLEWAVE_CORPUS"]
fn real_timelines_keep_the_limit_and_leave_a_third_of_the_idle_time() {
    let timelines = std::fs::read_dir(corpus("timelines")).unwrap();
    let mut used = Vec::new();
    for path in timelines.map(|entry| entry.unwrap().path()) {
        let arguments = format!("compare {LIMIT} --min-gap 50us --json");
        let result = Scratch::new().idlewave(&arguments).arg(&path).json();
        let share = |name: &str| number(&result["protective"][name]["mean"]);
        assert!(share("bursts_hit") <= 0.065, "{}", path.display());
        used.push(share("idle_used"));
    }
    let mean = used.iter().product::<f64>().powf(1.0 / used.len() as f64);
    assert!(mean >= 0.32, "{used:?}");
}
