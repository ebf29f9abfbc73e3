//! Kills, bad disks and missing rights.

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use idlewave_trace::{Censored, Limits, Reader, State, Store};
use rusqlite::Connection;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use crate::common::*;
use crate::fixture;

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

/// A limit on file size kills the child at a chosen byte of the migration's write.
#[test]
fn a_kill_anywhere_in_the_migration_leaves_a_whole_store() {
    const TEST: &str = "faults::a_kill_anywhere_in_the_migration_leaves_a_whole_store";
    if let Some(path) = as_child() {
        return drop(Store::open(path, roomy()).unwrap());
    }
    let mut kills_half_way = 0;
    for blocks in 0..4 {
        let folder = fixture::copy(fixture::FORMAT_1);
        // This makes the log's index, which is otherwise the first file to meet the limit.
        let reader = Connection::open(&folder.path).unwrap();
        reader
            .execute_batch("PRAGMA journal_mode = WAL; SELECT count(*) FROM channels")
            .unwrap();
        let outcome = Command::new("sh")
            .args([
                "-c",
                r#"ulimit -c 0; ulimit -f "$0"; exec "$@""#,
                &blocks.to_string(),
            ])
            .arg(this_binary())
            .args(["--exact", TEST])
            .env(CHILD_STORE, &folder.path)
            .output()
            .unwrap();
        let log_bytes = fs::metadata(folder.dir.path().join("traces.db-wal"))
            .unwrap()
            .len();
        let was_killed = outcome.status.signal().is_some();
        let format = format_of(&folder.path);
        assert!(was_killed || format == 2, "{outcome:?}");
        kills_half_way += u32::from(was_killed && log_bytes > 0 && format == 1);
        fixture::assert_whole(&folder);

        let store = Store::open(&folder.path, roomy()).unwrap();
        assert_eq!(
            (store.health().set_aside, format_of(&folder.path)),
            (None, 2)
        );
        fixture::assert_whole(&folder);
    }
    assert!(kills_half_way > 0);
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
