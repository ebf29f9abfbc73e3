//! The daemon's store through kills, bad disks and bad files.

use std::fs;
use std::os::unix::fs::FileExt;
use std::time::{Duration, SystemTime};

use idlewave_testbed::{Disk, Testbed};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustix::process::Signal;
use serde_json::Value;

use crate::common::daemon::{Daemon, SIMULATED, number};
use crate::common::trace::{Row, stretches};
use crate::common::{Run, Scratch};

fn observed_s(status: &Value) -> f64 {
    number(&status["channels"][0]["busy_s"]) + number(&status["channels"][0]["idle_s"])
}

fn stored_s(rows: &[Row]) -> f64 {
    rows.iter()
        .filter(|row| row.state != "unknown")
        .map(|row| row.duration_s)
        .sum()
}

/// The Unix time at which the store ends.
fn stored_until_s(scratch: &Scratch) -> f64 {
    let reader = idlewave_trace::Reader::open(scratch.path("traces.db")).expect("a whole store");
    reader.channels().expect("a whole store")[0].end_ns as f64 / 1e9
}

/// A store of a few seconds, closed cleanly.
fn make_store(scratch: &Scratch) {
    scratch
        .run(&format!("{SIMULATED}speed = \"max\"\n"), "--duration 5")
        .succeed();
}

#[test]
fn a_kill_loses_under_five_seconds_and_the_outage_is_unknown() {
    let (scratch, mut rng) = (Scratch::new(), Xoshiro256PlusPlus::seed_from_u64(7));
    let mut kills_s = Vec::new();
    for _ in 0..3 {
        let daemon = Daemon::start(&scratch, SIMULATED);
        // Long enough that a store which kept nothing of this run would fail.
        daemon.wait_for("some traffic", |status| observed_s(status) > 5.0);
        std::thread::sleep(Duration::from_secs_f64(rng.random_range(0.0..2.5)));
        let killed_s = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs_f64();
        daemon.signal(Signal::KILL);
        assert!(!daemon.wait().stderr.contains("damaged"));
        let lacking_s = killed_s - stored_until_s(&scratch);
        assert!(lacking_s <= 5.0, "the last {lacking_s} s are missing");
        kills_s.push(killed_s);
    }
    let rows = scratch.exported("sensors");
    let origin_s = stored_until_s(&scratch) - rows[rows.len() - 1].end_s();
    for killed_s in &kills_s[..2] {
        let at = rows
            .iter()
            .position(|row| origin_s + row.end_s() > *killed_s + 1e-3)
            .unwrap();
        assert_eq!(rows[at].state, "unknown");
        assert!(
            ["end", "both"].contains(&rows[at - 1].censored.as_str()),
            "{:?}",
            rows[at - 1]
        );
    }
}

/// Sensing must go on while `disk` lasts, and afterwards all of it must be in the store.
fn survives(disk: Disk, from_the_start: bool, complaint: &str, recovery: &str) {
    let (scratch, bed) = (Scratch::new(), Testbed::new());
    bed.set_disk(if from_the_start { disk } else { Disk::Sound });
    let daemon = Daemon::spawn(&scratch, scratch.run(SIMULATED, "").envs(bed.environment()));
    daemon.wait_for("some traffic", |status| observed_s(status) > 0.0);
    bed.set_disk(disk);
    let failing = daemon.wait_for("a complaint", |status| {
        status["store"]["problem"].is_string()
    });
    assert!(
        failing["store"]["problem"].to_string().contains(complaint),
        "{}",
        failing["store"]
    );
    daemon.wait_for_log(complaint);
    daemon.wait_for("more traffic", |status| {
        observed_s(status) > observed_s(&failing) + 1.0
    });

    bed.set_disk(Disk::Sound);
    let healed = daemon.wait_for("writing", |status| status["store"]["problem"].is_null());
    daemon.wait_for_log(recovery);
    assert!(!daemon.stop().stderr.contains("damaged"));
    let rows = scratch.exported("sensors");
    assert!(
        stored_s(&rows) > observed_s(&healed) - 0.01,
        "{} s stored",
        stored_s(&rows)
    );
    let holes = stretches(&rows, "unknown");
    assert!(
        holes.iter().all(|[start_s, end_s]| end_s - start_s < 0.01),
        "{holes:?}"
    );
}

#[test]
fn a_full_disk_is_reported_and_loses_nothing() {
    survives(Disk::Full, false, "disk is full", "being written again");
}

#[test]
fn a_disk_that_is_full_from_the_start_is_waited_for() {
    survives(Disk::Full, true, "disk is full", "being written again");
}

#[test]
fn a_read_only_disk_is_reported_and_loses_nothing() {
    survives(
        Disk::ReadOnly,
        false,
        "check the disk",
        "being written again",
    );
}

#[test]
fn a_stuck_disk_is_reported_and_loses_nothing() {
    survives(Disk::Stuck, false, "too slow", "answers again");
}

#[test]
fn a_damaged_store_is_set_aside_as_it_was() {
    let scratch = Scratch::new();
    make_store(&scratch);
    let mut damaged = fs::read(scratch.path("traces.db")).unwrap();
    damaged[1024..].fill(0x5a);
    scratch.write("traces.db", &damaged);

    let log = scratch
        .run(&format!("{SIMULATED}speed = \"max\"\n"), "--duration 3")
        .succeed()
        .stderr;
    let aside = log
        .split_once("set aside as ")
        .expect("a warning")
        .1
        .split_once(',')
        .unwrap()
        .0;
    assert_eq!(fs::read(aside).unwrap(), damaged);
    assert!((stored_s(&scratch.exported("sensors")) - 3.0).abs() < 0.1);
}

#[test]
fn a_newer_format_is_refused_untouched() {
    /// Of SQLite's `user_version` in the file.
    const FORMAT_OFFSET: u64 = 60;
    let scratch = Scratch::new();
    make_store(&scratch);
    let path = scratch.path("traces.db");
    let file = fs::File::options().write(true).open(&path).unwrap();
    file.write_all_at(&99u32.to_be_bytes(), FORMAT_OFFSET)
        .unwrap();
    let contents = || {
        (
            fs::read(&path).unwrap(),
            fs::read_dir(scratch.path("")).unwrap().count(),
        )
    };
    let before = contents();

    let message = scratch.run(SIMULATED, "--duration 1").fail();
    assert!(
        message.contains("format 99 is newer") && message.contains("Upgrade"),
        "{message}"
    );
    assert!(contents() == before);
}

#[test]
fn a_second_daemon_is_refused_and_the_first_goes_on() {
    let scratch = Scratch::new();
    let first = Daemon::start(&scratch, SIMULATED);
    let message = scratch.run(SIMULATED, "--duration 1").fail();
    assert!(message.contains("in use by another idlewave"), "{message}");
    let status = first.wait_for("some traffic", |status| observed_s(status) > 1.0);
    first.stop();
    assert!(stored_s(&scratch.exported("sensors")) > observed_s(&status) - 0.01);
}
