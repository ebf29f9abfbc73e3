//! Small faults of a long run: what each costs, and that every view tells of it.

use std::fs;
use std::os::unix::net::UnixDatagram;
use std::time::{Duration, SystemTime};

use idlewave_testbed::Testbed;
use idlewave_trace::{Limits, Reader, State, Store, StoredChannel};
use rustix::process::Signal;
use serde_json::Value;

use crate::common::daemon::{Daemon, SIMULATED, number};
use crate::common::trace::{rows, stretches};
use crate::common::{Run, Scratch};
use crate::http::get;

const SECOND: i64 = 1_000_000_000;
const YEAR_S: i64 = 31_557_600;

fn now_s() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().expect("a clock").as_secs() as i64
}

/// Adds an hour of 20,000 periods to the store, which ends `ago_s` before now.
fn add_history(scratch: &Scratch, ago_s: i64) {
    let store = Store::open(scratch.path("traces.db"), Limits::new(1 << 30, None));
    let (mut store, mut at_ns) = (store.expect("a store"), (now_s() - ago_s - 3_600) * SECOND);
    for number in 0..20_000_i64 {
        let end_ns = at_ns + (number * 7_919 % 357 + 1) * 1_000_000;
        store.record("sensors", State::ALL[number as usize % 2], at_ns, end_ns);
        at_ns = end_ns;
    }
    store.flush().expect("a working disk");
}

fn stored(scratch: &Scratch) -> Option<StoredChannel> {
    let reader = Reader::open(scratch.path("traces.db")).ok()?;
    reader.channels().ok()?.pop()
}

/// Waits until what is on the air now has been stored, under the true time.
fn wait_for_flush(daemon: &Daemon, scratch: &Scratch) -> StoredChannel {
    let now_ns = now_s() * SECOND;
    let is_fresh = |channel: &StoredChannel| channel.end_ns > now_ns;
    daemon.wait_until("a flush", |_| stored(scratch).filter(is_fresh))
}

fn problem<'a>(status: &'a Value, kind: &str) -> Option<&'a str> {
    let problems = status["problems"].as_array()?;
    problems.iter().find(|one| one["kind"] == kind)?["message"].as_str()
}

fn wait_for_problem(daemon: &Daemon, kind: &str) -> String {
    daemon.wait_until(kind, |daemon| Some(problem(&daemon.status(), kind)?.into()))
}

fn reload(daemon: &Daemon, scratch: &Scratch, config: &str) {
    scratch.configure(config);
    daemon.signal(Signal::HUP);
}

fn with_store(keys: &str) -> String {
    format!("{SIMULATED}[store]\npath = 'traces.db'\n{keys}\n")
}

#[test]
fn a_misspelt_key_fails_the_reload_and_stands_in_every_view_until_it_is_mended() {
    let scratch = Scratch::new();
    let systemd = UnixDatagram::bind(scratch.path("notify")).unwrap();
    let mut run = scratch.run(SIMULATED, "");
    let daemon = Daemon::spawn(&scratch, run.env("NOTIFY_SOCKET", scratch.path("notify")));
    let (lines, listener) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        let mut buffer = [0; 4096];
        while let Ok(length) = systemd.recv(&mut buffer) {
            let _ = lines.send(String::from_utf8_lossy(&buffer[..length]).into_owned());
        }
    });
    reload(&daemon, &scratch, &with_store("max-sise = '1 GB'"));

    let unit = include_str!("../../../../systemd/idlewave.service");
    let check = unit.split_once("ExecReload=/usr/bin/idlewave ").unwrap().1;
    let check = check.lines().next().unwrap().replace("/etc/idlewave/", "");
    assert!(scratch.idlewave(&check).fail().contains("max-sise"));
    assert!(wait_for_problem(&daemon, "reload-failed").contains("max-sise"));
    let status = format!("status --url {}", daemon.address);
    assert!(
        scratch
            .idlewave(&status)
            .succeed()
            .stdout
            .contains("max-sise")
    );
    let metric = "idlewave_problems{kind=\"reload-failed\",severity=\"warning\"} 1\n";
    assert!(get(&daemon, "/metrics").1.contains(metric));
    let mut told = std::iter::from_fn(|| listener.recv_timeout(Duration::from_secs(60)).ok());
    assert!(
        told.by_ref()
            .take(500)
            .any(|line| line.contains("max-sise"))
    );
    daemon.wait_until("health", |it| (get(it, "/healthz").0 == 200).then_some(()));

    scratch.configure(&format!("{SIMULATED}[http]\nlisten = '{}'", daemon.address));
    let doctor = scratch.idlewave("doctor --config idlewave.toml").succeed();
    assert!(doctor.stdout.contains("max-sise"), "{}", doctor.stdout);
    reload(&daemon, &scratch, SIMULATED);
    scratch.idlewave(&check).succeed();
    daemon.wait_for("no problem", |status| status["problems"][0].is_null());
}

#[test]
fn a_flipped_bit_is_unknown_time_that_every_command_tells_of() {
    let scratch = Scratch::new();
    add_history(&scratch, 60);
    let mut bytes = fs::read(scratch.path("traces.db")).unwrap();
    let in_a_chunk = bytes.len() / 1024 * 1024 - 3 * 1024 + 500;
    bytes[in_a_chunk] ^= 1;
    scratch.write("traces.db", bytes);
    scratch.configure(SIMULATED);
    for command in [
        "export --store traces.db",
        "fit traces.db --phases 1",
        "convert traces.db",
        "backup --store traces.db copy.db",
        "doctor --config idlewave.toml",
    ] {
        let finished = scratch.idlewave(command).succeed();
        let told = finished.stderr + &finished.stdout;
        assert!(told.contains("damaged in channel \"sensors\""), "{command}");
    }
    let rows = scratch.exported("sensors");
    assert!(rows.len() > 20_000 - 4_096 && stretches(&rows, "unknown").len() == 1);

    let daemon = Daemon::start(&scratch, SIMULATED);
    wait_for_problem(&daemon, "store-damaged");
    assert!(!daemon.stop().stderr.contains("set aside"));
    assert!(scratch.exported("sensors").len() > rows.len());
}

#[test]
fn a_clock_that_is_briefly_far_ahead_moves_no_label_and_thins_nothing() {
    let (scratch, bed) = (Scratch::new(), Testbed::new());
    add_history(&scratch, 60);
    bed.step_wall_clock(0);
    let mut run = scratch.run(&with_store("max-age = '1 d'"), "");
    let daemon = Daemon::spawn(&scratch, run.envs(bed.environment()));
    for (step_s, words) in [(YEAR_S, "stepped by 365 d"), (95 * YEAR_S, "the year 21")] {
        bed.step_wall_clock(step_s);
        daemon.wait_for(words, |status| {
            problem(status, "clock-wrong").is_some_and(|text| text.contains(words))
        });
    }
    wait_for_flush(&daemon, &scratch);
    bed.step_wall_clock(0);
    daemon.wait_for("the return", |status| status["clock_steps"] == 3);
    daemon.stop();
    let channel = stored(&scratch).unwrap();
    assert!(channel.thinned_until_ns.is_none() && channel.end_ns < (now_s() + 2) * SECOND);
}

#[test]
fn after_a_boot_in_1970_even_the_first_seconds_get_right_labels() {
    let (scratch, bed, began_s) = (Scratch::new(), Testbed::new(), now_s());
    bed.step_wall_clock(30 - began_s);
    let daemon = Daemon::spawn(&scratch, scratch.run(SIMULATED, "").envs(bed.environment()));
    assert!(wait_for_problem(&daemon, "clock-wrong").contains("1970"));
    daemon.wait_for("traffic", |it| number(&it["channels"][0]["idle_s"]) > 0.0);
    bed.step_wall_clock(0);
    let channel = wait_for_flush(&daemon, &scratch);
    assert!((began_s..=now_s()).contains(&(channel.start_ns / SECOND)));
}

#[test]
fn a_store_that_is_ahead_is_reported_and_the_advice_cures_it() {
    let scratch = Scratch::new();
    add_history(&scratch, 60);
    add_history(&scratch, -YEAR_S);
    let daemon = Daemon::start(&scratch, SIMULATED);
    let advice = wait_for_problem(&daemon, "store-ahead");
    daemon.stop();
    let doctor = scratch.idlewave("doctor --config idlewave.toml").succeed();
    assert!(doctor.stdout.contains("365 d ahead"), "{}", doctor.stdout);

    let cure = advice
        .split('`')
        .nth(1)
        .unwrap()
        .replace("idlewave backup", "backup");
    scratch.idlewave(&cure).succeed();
    let restore = "backup --store COPY traces.db";
    assert!(scratch.idlewave(restore).fail().contains("--force"));
    scratch.idlewave(&format!("{restore} --force")).succeed();
    let status = scratch.run(SIMULATED, "--duration 0.2 --json").json();
    assert_eq!(status["problems"], serde_json::json!([]));
    assert!(stored(&scratch).unwrap().end_ns < (now_s() + 2) * SECOND);
    assert!(scratch.exported("sensors").len() > 20_000);
}

#[test]
fn an_age_that_was_meant_as_days_can_be_taken_back() {
    let scratch = Scratch::new();
    add_history(&scratch, 60);
    let daemon = Daemon::start(&scratch, SIMULATED);
    reload(&daemon, &scratch, &with_store("max-age = 90"));
    let warning = wait_for_problem(&daemon, "thinning-delayed");
    assert!(warning.contains("90.0 s would thin 9"), "{warning}");
    reload(&daemon, &scratch, &with_store("max-age = '90 d'"));
    daemon.wait_for("no problem", |status| status["problems"][0].is_null());
    daemon.stop();
    assert_eq!(stored(&scratch).unwrap().thinned_until_ns, None);
}

#[test]
fn a_running_store_is_backed_up_and_a_deleted_store_is_reported() {
    let scratch = Scratch::new();
    let daemon = Daemon::start(&scratch, SIMULATED);
    wait_for_flush(&daemon, &scratch);
    let backup = scratch
        .idlewave("backup --store traces.db copy.db --json")
        .json();
    assert_eq!(
        backup["size_bytes"],
        fs::metadata(scratch.path("copy.db")).unwrap().len()
    );
    let copied = scratch.idlewave("export --store copy.db").succeed().stdout;
    let copied = stretches(&rows(&copied, "sensors"), "idle");
    let all = stretches(&scratch.exported("sensors"), "idle");
    assert!(all.starts_with(copied.split_last().unwrap().1));

    fs::remove_file(scratch.path("traces.db")).unwrap();
    assert!(wait_for_problem(&daemon, "store-replaced").contains("deleted"));
    assert!(daemon.stop().stderr.contains("deleted"));
}

#[test]
fn a_huge_configuration_is_refused_unparsed() {
    let scratch = Scratch::new();
    let refused = scratch.run(&"[[channel]]\n".repeat(100_000), "").finish();
    assert_eq!(refused.code, Some(78));
    assert!(
        refused.stderr.contains("limit of 1 MiB"),
        "{}",
        refused.stderr
    );
}
