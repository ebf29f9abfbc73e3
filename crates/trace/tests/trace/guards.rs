//! A store that is in use, foreign, newer or damaged is never harmed.

use std::fs;
use std::path::Path;

use idlewave_trace::{Limits, Reader, Store};
use rusqlite::Connection;

use crate::common::*;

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
        (true, "PRAGMA user_version = 3", "format 3 is newer"),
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
    let mut torn = whole.clone();
    torn[whole.len() / 2048 * 1024..][..1024].fill(0xff);
    let damaged = [&torn[..], &whole[..whole.len() / 2], &[]];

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
