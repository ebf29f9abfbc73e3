//! Copies of a store.

use std::path::Path;
use std::time::Duration;

use idlewave_trace::{BackupOptions, Limits, Reader, State, Store, back_up};
use rusqlite::Connection;
use rusqlite::types::Value;

use crate::common::*;
use crate::fixture;

/// Every row of every table, but for the chunks' ids.
fn contents(path: &Path) -> Vec<Vec<Value>> {
    let db = Connection::open(path).expect("a database");
    let mut all = Vec::new();
    for source in [
        "* FROM channels",
        "* FROM recent",
        "channel, end_ns, min_gap_s, data FROM chunks",
        "* FROM bounds",
        "* FROM hours",
        "* FROM histograms",
        "* FROM runs",
        "* FROM documents",
    ] {
        let mut query = db
            .prepare(&format!("SELECT {source} ORDER BY 1, 2"))
            .expect(source);
        let columns = query.column_count();
        let rows = query.query_map([], |row| (0..columns).map(|at| row.get(at)).collect());
        all.extend(rows.expect(source).map(|row| row.expect(source)));
    }
    all
}

#[test]
fn a_copy_of_either_format_is_whole_and_keeps_its_format() {
    for (bytes, format) in [(fixture::FORMAT_1, 1), (fixture::FORMAT_2, 2)] {
        let (store, copy) = (fixture::copy(bytes), Folder::new());
        back_up(&store.path, &copy.path, &BackupOptions::default(), drop).unwrap();
        assert_eq!((copy.files().len(), format_of(&copy.path)), (1, format));
        fixture::assert_whole(&copy);
    }
}

#[test]
fn a_store_that_is_written_and_thinned_meanwhile_is_copied_as_it_is_at_the_end() {
    let (folder, copy) = (Folder::new(), Folder::new());
    let mut store = folder.store(Limits::new(1 << 30, Some(Duration::from_secs(40 * 3_600))));
    let mut spans = traffic(1, START, SECOND);
    let mut write = |count| {
        for (state, start_ns, end_ns) in spans.by_ref().take(count) {
            store.record("a", state, start_ns, end_ns);
            store.record_bounded_idle("a", start_ns, 1.0, 2.0);
        }
        store.put_document("model", format!("{:?}", store.end_ns("a")));
        // It could not empty its log, if the copying held a transaction.
        store.flush().unwrap();
    };
    write(80_000);
    let mut before_last_round = Vec::new();
    let mut rounds = 0;
    back_up(&folder.path, &copy.path, &BackupOptions::default(), |_| {
        before_last_round = contents(&folder.path);
        rounds += 1;
        write(if rounds < 3 { 40_000 } else { 10 });
    })
    .unwrap();
    assert!(rounds > 2 && contents(&copy.path) == before_last_round);
    assert!(
        Reader::open(&copy.path).unwrap().channels().unwrap()[0]
            .thinned_until_ns
            .is_some()
    );
}

#[test]
fn nothing_is_overwritten_unasked_and_never_a_store_in_use() {
    let (source, other) = (fixture::copy(fixture::FORMAT_2), Folder::new());
    let mut options = BackupOptions::default();
    let refusal = |copy: &Path, options: &BackupOptions| {
        back_up(&source.path, copy, options, drop)
            .unwrap_err()
            .to_string()
    };
    let mut running = other.store(roomy());
    record(&mut running, "a", &some_traffic(10));
    running.flush().unwrap();
    let log = std::fs::read(other.path.with_extension("db-wal")).unwrap();
    options.replace = true;
    assert!(refusal(&other.path, &options).contains("in use"));
    assert!(refusal(&source.path, &options).contains("the store itself"));
    drop(running);
    assert!(refusal(&other.path, &BackupOptions::default()).contains("exists already"));

    // As a kill leaves it.
    std::fs::write(other.path.with_extension("db-wal"), log).unwrap();
    back_up(&source.path, &other.path, &options, drop).unwrap();
    fixture::assert_whole(&other);
}

#[test]
fn a_copy_that_is_cut_short_is_the_store_as_it_was_then() {
    const YEAR: i64 = 8_760 * HOUR;
    let mut spans: Vec<Span> = traffic(1, START, SECOND).take(10_000).collect();
    spans.extend(traffic(2, START + YEAR, SECOND).take(10_000));
    let folder = Folder::new();
    let mut store = folder.store(roomy());
    record(&mut store, "a", &spans);
    store.record("later", State::Idle, START + YEAR, START + YEAR + HOUR);
    drop(store);
    let in_the_open_period = spans[19_999].2 - 1;
    for until_ns in [
        spans[4_095].2,
        spans[7_000].1 + 5,
        START + 100 * HOUR,
        in_the_open_period,
    ] {
        let (copy, then) = (Folder::new(), Folder::new());
        let mut options = BackupOptions::default();
        options.until_ns = Some(until_ns);
        back_up(&folder.path, &copy.path, &options, drop).unwrap();
        let mut earlier = then.store(roomy());
        let begun = spans.iter().filter(|span| span.1 < until_ns);
        begun.for_each(|span| earlier.record("a", span.0, span.1, span.2.min(until_ns)));
        earlier.record("a", State::Unknown, START, until_ns);
        drop(earlier);

        let [cut, expected] = [&copy, &then].map(|folder| {
            let mut store = Store::open(&folder.path, roomy()).unwrap();
            store.record("a", State::Busy, until_ns + SECOND, until_ns + 2 * SECOND);
            store.flush().unwrap();
            let hours = Reader::open(&folder.path).unwrap().hours("a", ALWAYS);
            (stored(&folder.path, "a"), hours.unwrap())
        });
        assert!(cut == expected, "{until_ns}");
        let channels = Reader::open(&copy.path).unwrap().channels().unwrap();
        assert!(channels.iter().all(|it| it.end_ns <= until_ns + 2 * SECOND));
    }
}
