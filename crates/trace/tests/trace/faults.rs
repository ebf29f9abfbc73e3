//! Kills, bad disks, damage and intruders.

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use idlewave_trace::{Censored, Limits, Reader, State, Store};
use rusqlite::Connection;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use crate::common::*;

const CHILD_STORE: &str = "IDLEWAVE_TEST_STORE";
const NOBODY: u32 = 65_534;

/// In the copy of a test that [`child`] started, the store to work on.
fn as_child() -> Option<PathBuf> {
    std::env::var_os(CHILD_STORE).map(PathBuf::from)
}

/// Runs one test again in a process of its own, where a file-size limit is an error and no signal.
fn child(binary: &Path, test: &str, store: &Path) -> Command {
    let mut command = Command::new("sh");
    command
        .args(["-c", r#"trap "" XFSZ; exec "$@""#, "sh"])
        .arg(binary);
    command
        .args(["--exact", &format!("faults::{test}"), "--nocapture"])
        .env(CHILD_STORE, store);
    command
}

fn this_binary() -> PathBuf {
    std::env::current_exe().expect("the test binary")
}

fn assert_passes(command: &mut Command) {
    let output = command.output().expect("a child");
    assert!(
        String::from_utf8_lossy(&output.stdout).contains("ok. 1 passed"),
        "{output:?}"
    );
}

fn some_traffic(count: usize) -> Vec<Span> {
    traffic(1, START, 20 * MS).take(count).collect()
}

#[test]
fn a_kill_loses_nothing_that_was_flushed() {
    if let Some(path) = as_child() {
        let mut store = Store::open(path, Limits::new(400_000, None)).unwrap();
        let start_ns = store.end_ns("a").map_or(START, |end_ns| end_ns + SECOND);
        store.begin_run(run(start_ns, &["a"], 0.001));
        let mut spans = traffic(1, start_ns, 20 * MS);
        loop {
            record(&mut store, "a", &Vec::from_iter(spans.by_ref().take(2_000)));
            store.flush().unwrap();
            println!("\nflushed {}", store.end_ns("a").unwrap());
        }
    }
    let folder = Folder::new();
    for kills in 0..10 {
        let mut command = child(
            &this_binary(),
            "a_kill_loses_nothing_that_was_flushed",
            &folder.path,
        );
        let mut writer = command.stdout(Stdio::piped()).spawn().unwrap();
        let lines = BufReader::new(writer.stdout.take().unwrap())
            .lines()
            .map_while(Result::ok);
        let mut flushes =
            lines.filter_map(|line| line.strip_prefix("flushed ")?.parse::<i64>().ok());
        let flushed_ns = flushes.nth(2 * kills).unwrap();
        std::thread::sleep(std::time::Duration::from_micros(700 * kills as u64));
        writer.kill().unwrap();
        writer.wait().unwrap();

        let periods = stored(&folder.path, "a");
        assert!(periods[periods.len() - 1].end_ns >= flushes.last().unwrap_or(flushed_ns));
        assert!(
            periods
                .windows(2)
                .all(|pair| pair[0].end_ns == pair[1].start_ns)
        );
        let hours = Reader::open(&folder.path)
            .unwrap()
            .hours("a", ALWAYS)
            .unwrap();
        assert_eq!(
            hours.iter().map(|hour| hour.unknown_ns).sum::<i64>(),
            kills as i64 * SECOND
        );
    }
    assert_eq!(
        Store::open(&folder.path, roomy())
            .unwrap()
            .health()
            .set_aside,
        None
    );
}

#[test]
fn writing_resumes_after_a_full_disk_with_nothing_lost() {
    let Some(path) = as_child() else {
        let folder = Folder::new();
        return assert_passes(&mut child(
            &this_binary(),
            "writing_resumes_after_a_full_disk_with_nothing_lost",
            &folder.path,
        ));
    };
    let unlimited = getrlimit(Resource::Fsize);
    let allow = |bytes| {
        setrlimit(
            Resource::Fsize,
            Rlimit {
                current: bytes,
                ..unlimited
            },
        )
        .unwrap()
    };
    allow(Some(0));
    let mut store = Store::open(&path, roomy()).unwrap();
    store.begin_run(run(START, &["a"], 0.001));
    let (spans, mut failures) = (some_traffic(120_000), 0);
    // Space comes back a little at a time, so that writes fail at many different points.
    for (batch, step) in spans.chunks(2_000).zip(0..) {
        allow(Some(step * 5_003));
        record(&mut store, "a", batch);
        failures += u32::from(store.flush().is_err_and(|error| !error.is_fatal()));
    }
    assert!(failures > 20, "{failures}");
    allow(unlimited.current);
    store.flush().unwrap();
    assert_eq!(stored(&path, "a"), tiled(spans));
    assert_eq!(
        (store.health().lost_records, store.health().set_aside),
        (0, None)
    );
}

#[test]
fn what_outgrows_the_buffer_is_counted_and_unknown() {
    let folder = Folder::new();
    let (obstacle, path) = (
        folder.dir.path().join("disk"),
        folder.dir.path().join("disk/traces.db"),
    );
    fs::write(&obstacle, "a file where the folder should be").unwrap();
    let mut store = Store::open(&path, roomy()).unwrap();
    store.begin_run(run(START, &["a"], 0.001));
    store.put_document("model", "{}");
    let spans = some_traffic(600_000);
    record(&mut store, "a", &spans[..599_000]);
    assert!(!store.flush().unwrap_err().is_fatal());
    let health = store.health();
    assert!(
        health.buffered_records <= 1 << 19
            && health.buffered_records + health.lost_records == 599_001
    );

    fs::remove_file(obstacle).unwrap();
    store.flush().unwrap();
    record(&mut store, "a", &spans[599_000..]);
    store.flush().unwrap();
    let periods = stored(&path, "a");
    let hole = periods
        .iter()
        .position(|period| period.state == State::Unknown)
        .unwrap();
    assert_eq!(periods[hole].duration_ns() as u64, health.lost_ns);
    assert_eq!(
        (periods[hole - 1].censored, periods[hole + 1].censored),
        (Censored::End, Censored::Start)
    );
    assert_eq!(
        Reader::open(path)
            .unwrap()
            .document("model")
            .unwrap()
            .as_deref(),
        Some("{}")
    );
}

#[test]
fn runs_that_pile_up_are_bounded_in_memory_and_on_disk() {
    let folder = Folder::new();
    let mut store = folder.store(Limits::new(Limits::MIN_BYTES, None));
    for second in 0..1_000 {
        store.begin_run(run(START + second * SECOND, &["a"], 0.001));
        store.record(
            "a",
            State::Idle,
            START + second * SECOND,
            START + second * SECOND + MS,
        );
        assert!(store.health().buffered_records <= 2 * 256);
    }
    store.flush().unwrap();
    let runs = Reader::open(&folder.path).unwrap().runs().unwrap();
    assert!(runs.len() < 100 && runs[runs.len() - 1].started_ns == START + 999 * SECOND);
    let kept = stored(&folder.path, "a")
        .iter()
        .filter(|period| period.state == State::Idle)
        .count();
    assert_eq!(kept as u64 + store.health().lost_records, 1_000);
}

#[test]
fn a_user_who_can_only_read_the_folder_can_read_the_store() {
    const NAME: &str = "a_user_who_can_only_read_the_folder_can_read_the_store";
    let spans = some_traffic(100);
    if let Some(path) = as_child() {
        assert!(fs::File::create(path.with_extension("probe")).is_err());
        return assert_eq!(stored(&path, "a"), tiled(spans));
    }
    let folder = Folder::new();
    // Another user may not be able to reach the build's folder.
    let binary = folder.dir.path().join("tests");
    assert!(
        Command::new("cp")
            .arg(this_binary())
            .arg(&binary)
            .status()
            .unwrap()
            .success()
    );
    let read = || {
        let set_mode = |mode| {
            let files = fs::read_dir(&folder.dir)
                .unwrap()
                .map(|entry| entry.unwrap().path());
            for path in files.chain([folder.dir.path().to_owned()]) {
                fs::set_permissions(path, fs::Permissions::from_mode(mode)).unwrap();
            }
        };
        set_mode(0o555);
        let mut command = child(&binary, NAME, &folder.path);
        if rustix::process::geteuid().is_root() {
            command.uid(NOBODY).gid(NOBODY);
        }
        assert_passes(command.current_dir("/"));
        set_mode(0o755);
    };
    let mut store = folder.store(roomy());
    record(&mut store, "a", &spans);
    store.flush().unwrap();
    read();
    drop(store);
    read();
    // As a copy of a running store is: in WAL mode, with no log beside it.
    Connection::open(&folder.path)
        .unwrap()
        .pragma_update(None, "journal_mode", "WAL")
        .unwrap();
    read();
}

#[test]
fn a_second_writer_is_refused_under_any_name() {
    let folder = Folder::new();
    let link = folder.dir.path().join("link.db");
    std::os::unix::fs::symlink("traces.db", &link).unwrap();
    let mut store = folder.store(roomy());
    for path in [&folder.path, &link] {
        let error = Store::open(path, roomy()).err().unwrap();
        assert!(error.is_fatal() && error.is_in_use(), "{error}");
    }
    record(&mut store, "a", &some_traffic(10));
    drop(store);
    assert_eq!(
        Store::open(&link, roomy()).unwrap().end_ns("a"),
        Some(some_traffic(10)[9].2)
    );
}

#[test]
fn a_newer_or_foreign_database_is_refused_untouched() {
    let cases = [
        (true, "PRAGMA user_version = 2", "format 2 is newer"),
        (
            true,
            "PRAGMA journal_mode = WAL; PRAGMA user_version = 99; DROP TABLE chunks",
            "format 99 is newer",
        ),
        (
            false,
            "PRAGMA journal_mode = WAL; CREATE TABLE photos (name)",
            "another program's",
        ),
    ];
    for (ours, change, cause) in cases {
        let folder = Folder::new();
        if ours {
            record(&mut folder.store(roomy()), "a", &some_traffic(10));
        }
        Connection::open(&folder.path)
            .unwrap()
            .execute_batch(change)
            .unwrap();
        let before = folder.files();
        for error in [
            Store::open(&folder.path, roomy()).err(),
            Reader::open(&folder.path).err(),
        ] {
            assert!(
                error.is_some_and(|error| error.is_fatal() && error.to_string().contains(cause)),
                "{change}"
            );
        }
        assert!(folder.files() == before, "{change}");
    }
}

#[test]
fn a_damaged_store_is_set_aside_with_its_log_and_never_overwritten() {
    let (source, folder) = (Folder::new(), Folder::new());
    record(&mut source.store(roomy()), "a", &some_traffic(50_000));
    let mut open = source.store(roomy());
    open.flush().unwrap();
    let (whole, log) = (
        fs::read(&source.path).unwrap(),
        fs::read(source.path.with_extension("db-wal")).unwrap(),
    );
    let mut flipped = whole.clone();
    flipped[whole.len() / 2 + 100] ^= 1;
    let damaged = [&flipped[..], &whole[..whole.len() / 2], &[]];

    let mut kept = Vec::new();
    for bytes in damaged {
        fs::write(&folder.path, bytes).unwrap();
        fs::write(folder.path.with_extension("db-wal"), &log).unwrap();
        let mut store = folder.store(roomy());
        record(&mut store, "a", &some_traffic(10));
        store.flush().unwrap();
        assert_eq!(stored(&folder.path, "a"), tiled(some_traffic(10)));
        kept.push(store.health().set_aside.unwrap());
    }
    for (aside, bytes) in kept.iter().zip(damaged) {
        assert!(fs::read(aside).unwrap() == bytes);
        assert!(fs::read(format!("{}-wal", aside.display())).unwrap() == log);
    }
}

#[test]
fn a_store_that_is_damaged_or_deleted_in_mid_run_is_begun_again() {
    let mishaps: [fn(&Path); 2] = [
        |path| {
            Connection::open(path)
                .unwrap()
                .execute_batch("DROP TABLE recent")
                .unwrap()
        },
        |path| fs::remove_dir_all(path.parent().unwrap()).unwrap(),
    ];
    for mishap in mishaps {
        let (folder, spans) = (Folder::new(), some_traffic(20));
        let mut store = folder.store(roomy());
        record(&mut store, "a", &spans[..10]);
        store.flush().unwrap();
        mishap(&folder.path);
        record(&mut store, "a", &spans[10..]);
        store.flush().unwrap();
        assert_eq!(stored(&folder.path, "a"), tiled(spans[10..].to_vec()));
        assert_eq!(folder.trace().min_gap_s, Some(0.001));
        assert!(Store::open(&folder.path, roomy()).is_err());
    }
}

#[test]
fn another_program_in_a_long_transaction_pauses_the_writing_but_not_the_limit() {
    let (folder, spans) = (Folder::new(), some_traffic(60_000));
    let mut store = folder.store(Limits::new(1_000_000, None));
    store.flush().unwrap();
    let other = Connection::open(&folder.path).unwrap();
    other
        .execute_batch("BEGIN; CREATE TEMP TABLE copy AS SELECT * FROM main.runs")
        .unwrap();
    record(&mut store, "a", &spans);
    assert!(
        store
            .flush()
            .unwrap_err()
            .to_string()
            .contains("long transaction")
    );
    assert!(folder.bytes() < 300_000);
    drop(other);
    store.flush().unwrap();
    assert_eq!(stored(&folder.path, "a"), tiled(spans));
}
