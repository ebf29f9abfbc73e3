//! A clock that jumps, a disk that is small, and files that are deleted.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use idlewave_trace::{Limits, Reader, Store};

use crate::common::*;

#[test]
fn a_jump_in_time_ages_nothing_also_after_a_restart() {
    let (folder, limits) = (
        Folder::new(),
        Limits::new(1 << 30, Some(Duration::from_secs(3_600))),
    );
    let raw_from = || stored(&folder.path, "a")[0].start_ns;
    let run_for = |store: &mut Store, start_ns: i64, minutes: i64| {
        let spans = traffic(1, start_ns, 100 * MS);
        let end_ns = start_ns + minutes * 60 * SECOND;
        record(
            store,
            "a",
            &Vec::from_iter(spans.take_while(|span| span.2 < end_ns)),
        );
        store.flush().unwrap();
    };
    let mut store = folder.store(limits);
    run_for(&mut store, START, 30);
    run_for(&mut store, START + 8_760 * HOUR, 10);
    drop(store);
    let mut store = Store::open(&folder.path, limits).unwrap();
    assert_eq!(store.share_beyond(limits), 0.0);
    run_for(&mut store, START + 20_000 * HOUR, 10);
    assert_eq!(raw_from(), START);
    // Eighty minutes have then been recorded.
    run_for(&mut store, START + 20_000 * HOUR + HOUR / 6, 30);
    assert!((raw_from() - (START + HOUR / 3)).abs() < 5 * SECOND);
}

/// In a copy of `test` that runs in a mount namespace, a folder on a disk of 1 MB.
fn small_disk(test: &str) -> Option<PathBuf> {
    const VARIABLE: &str = "IDLEWAVE_TEST_DISK";
    if let Some(disk) = std::env::var_os(VARIABLE) {
        return Some(disk.into());
    }
    let folder = Folder::new();
    let mounted = || {
        let script = format!(r#"mount -n -t tmpfs -o size=1m tmpfs "${VARIABLE}" && exec "$@""#);
        let mut command = Command::new("unshare");
        command.args(["--map-root-user", "--mount", "sh", "-c", &script, "sh"]);
        command.env(VARIABLE, folder.dir.path());
        command
    };
    if !mounted()
        .arg("true")
        .status()
        .is_ok_and(|status| status.success())
    {
        println!("SKIPPED: no mount namespace can be made");
        return None;
    }
    let output = mounted()
        .arg(std::env::current_exe().expect("the test binary"))
        .args(["--exact", &format!("surroundings::{test}")])
        .output();
    let text = String::from_utf8_lossy(&output.expect("a child").stdout).into_owned();
    assert!(text.contains("ok. 1 passed"), "{text}");
    None
}

fn fill(disk: &Path, but_for: u64) {
    let mut filler = fs::File::options()
        .append(true)
        .create(true)
        .open(disk.join("filler"));
    let filler = filler.as_mut().expect("a file");
    std::io::copy(&mut std::io::repeat(1), filler).expect_err("a full disk");
    let length = filler.metadata().expect("a file").len();
    filler
        .set_len(length.saturating_sub(but_for))
        .expect("a file");
}

#[test]
fn a_store_thins_to_fit_its_disk() {
    let Some(disk) = small_disk("a_store_thins_to_fit_its_disk") else {
        return;
    };
    let path = disk.join("traces.db");
    let mut store = Store::open(&path, roomy()).unwrap();
    let spans = some_traffic(400_000);
    for part in spans.chunks(5_000) {
        record(&mut store, "a", part);
        store.flush().unwrap();
    }
    let health = store.health();
    assert!(health.lost_records == 0 && health.disk_limit_bytes.unwrap() <= 1 << 20);
    let periods = stored(&path, "a");
    assert!(periods.len() > 150_000 && tiled(spans).ends_with(&periods));
}

#[test]
fn another_program_that_fills_the_disk_cannot_eat_the_history() {
    let Some(disk) = small_disk("another_program_that_fills_the_disk_cannot_eat_the_history")
    else {
        return;
    };
    let (path, spans) = (disk.join("traces.db"), some_traffic(160_000));
    let mut store = Store::open(&path, roomy()).unwrap();
    record(&mut store, "a", &spans[..150_000]);
    store.flush().unwrap();
    drop(store);

    // With a little left, it wins its reserve back.
    fill(&disk, 100_000);
    let mut store = Store::open(&path, roomy()).unwrap();
    store.flush().unwrap();
    for part in spans[150_000..].chunks(500) {
        fill(&disk, 40_000);
        record(&mut store, "a", part);
        let _ = store.flush();
    }
    fs::remove_file(disk.join("filler")).unwrap();
    store.flush().unwrap();
    assert_eq!(store.health().lost_records, 0);
    let kept = stored(&path, "a").len();
    assert!(kept > 90_000, "{kept}");
}

#[test]
fn a_deleted_store_is_counted_and_a_deleted_log_loses_nothing() {
    for (part, vanished, kept) in [
        ("db", 1, 10..20),
        ("db-wal", 0, 0..20),
        ("db-shm", 0, 0..20),
    ] {
        let (folder, spans) = (Folder::new(), some_traffic(20));
        let mut store = folder.store(roomy());
        record(&mut store, "a", &spans[..10]);
        store.flush().unwrap();
        fs::remove_file(folder.path.with_extension(part)).unwrap();
        record(&mut store, "a", &spans[10..]);
        store.flush().unwrap();
        let health = store.health();
        assert_eq!((health.vanished, health.set_aside), (vanished, None));
        assert_eq!(stored(&folder.path, "a"), tiled(spans[kept].to_vec()));
        assert_eq!(Reader::open(&folder.path).unwrap().runs().unwrap().len(), 1);
    }
}
