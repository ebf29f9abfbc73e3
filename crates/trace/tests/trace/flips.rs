//! One flipped bit costs little, and is told.

use std::fs;
use std::path::Path;
use std::time::Duration;

use idlewave_trace::{
    BackupOptions, Limits, Period, ReadOptions, Reader, State, Store, Timeline, back_up,
    read_traces,
};
use rusqlite::Connection;

use crate::common::*;
use crate::fixture;

const PERIODS: usize = 30_000;

/// Several chunks, a model, and three flushes that are still in `recent`.
fn filled() -> (Folder, Vec<Span>) {
    let (folder, spans) = (Folder::new(), some_traffic(PERIODS));
    let mut store = folder.store(roomy());
    store.put_document("model", "{}");
    record(&mut store, "a", &spans[..PERIODS - 300]);
    store.flush().expect("a working disk");
    store.set_limits(roomy());
    for part in spans[PERIODS - 300..].chunks(100) {
        record(&mut store, "a", part);
        store.flush().expect("a working disk");
    }
    (folder, spans)
}

/// Flips a bit in the blob of the `nth` row, through SQLite.
fn flip(path: &Path, table: &str, column: &str, nth: usize) {
    let db = Connection::open(path).expect("a database");
    let find = format!("SELECT rowid, {column} FROM {table} ORDER BY rowid LIMIT 1 OFFSET {nth}");
    let (id, mut blob): (i64, Vec<u8>) =
        db.query_one(&find, [], |row| row.try_into()).expect(table);
    blob[5] ^= 4;
    let update = format!("UPDATE {table} SET {column} = ? WHERE rowid = ?");
    db.execute(&update, (blob, id)).expect(table);
}

/// The store's periods if `lost` had never been recorded.
fn without(spans: &[Span], lost: &std::ops::Range<i64>) -> Vec<Period> {
    tiled((spans.iter().copied()).filter(|span| !lost.contains(&span.1)))
}

fn salvage(from: &Path) -> Folder {
    let (folder, mut options) = (Folder::new(), BackupOptions::default());
    options.salvage = true;
    back_up(from, &folder.path, &options, drop).expect("a salvage");
    folder
}

#[test]
fn a_damaged_record_is_unknown_time_to_every_reader_and_to_the_writer() {
    for (table, column, nth, lost) in [("chunks", "data", 2, 4096), ("recent", "data", 0, 100)] {
        let (folder, spans) = filled();
        flip(&folder.path, table, column, nth);
        let reader = Reader::open(&folder.path).unwrap();
        let damage = reader.damage(|_| true).unwrap();
        let expected = without(&spans, &damage[0].range_ns);
        assert_eq!((damage.len(), expected.len()), (1, PERIODS - lost + 1));

        let mut periods = reader.periods("a", ALWAYS).unwrap();
        assert!(periods.by_ref().map(Result::unwrap).eq(expected.clone()));
        assert_eq!(periods.damage(), damage);
        let traces = read_traces(&folder.path, &ReadOptions::default()).unwrap();
        assert!(matches!(&traces.channels[0].timeline, Timeline::Periods(it) if *it == expected));
        assert!(traces.notes.concat().contains("is damaged"), "{table}");
        drop(reader);

        // Thinning passes it too.
        let all_thinned = Limits::new(1 << 30, Some(Duration::ZERO));
        let mut store = Store::open(&folder.path, all_thinned).unwrap();
        let end_ns = spans[PERIODS - 1].2;
        store.record("a", State::Unknown, end_ns, end_ns + MS);
        store.flush().unwrap();
        let health = store.health();
        assert_eq!((health.set_aside, health.damage), (None, damage));
        assert_eq!(store.document("model").unwrap(), "{}");
        assert_eq!(stored(&folder.path, "a").len(), 1);
        let (kept, whole) = (whole_idle(&folder.trace()).0, whole_idle_in(&expected).0);
        assert!(kept.abs_diff(whole) <= 2, "{kept} of {whole}");
    }
}

#[test]
fn a_damaged_open_period_or_histogram_costs_only_itself() {
    let (folder, spans) = filled();
    flip(&folder.path, "channels", "open_period", 0);
    let health = Store::open(&folder.path, roomy()).unwrap().health();
    let lost = &health.damage[0].range_ns;
    let periods = stored(&folder.path, "a");
    assert_eq!((periods.len(), periods), (PERIODS, without(&spans, lost)));

    let folder = fixture::copy(fixture::FORMAT_2);
    let before = whole_idle(&folder.trace()).0;
    flip(&folder.path, "histograms", "data", 0);
    assert!((115..=120).contains(&(before - whole_idle(&folder.trace()).0)));
    let health = Store::open(&folder.path, roomy()).unwrap().health();
    assert_eq!(health.damage[0].range_ns, START..START + HOUR);
}

#[test]
fn a_running_store_finds_damage_by_itself() {
    let (folder, _) = filled();
    let mut store = Store::open(&folder.path, roomy()).unwrap();
    flip(&folder.path, "chunks", "data", 1);
    (0..30).for_each(|_| store.flush().unwrap());
    assert_eq!(store.health().damage.len(), 1);

    // Also where thinning comes upon it first.
    flip(&folder.path, "chunks", "data", 4);
    store.set_limits(Limits::new(1 << 30, Some(Duration::ZERO)));
    store.record("a", State::Idle, START + HOUR, START + HOUR + MS);
    store.flush().unwrap();
    assert_eq!(store.health().damage.len(), 2);
}

#[test]
fn whichever_byte_of_the_header_is_hit_the_store_opens_or_can_be_salvaged_whole() {
    let mut refusals = 0;
    for offset in 0..100 {
        let mut bytes = fixture::FORMAT_2.to_vec();
        bytes[offset] ^= 4;
        let folder = fixture::copy(&bytes);
        let damaged = match Store::open(&folder.path, roomy()) {
            Ok(mut store) => {
                store
                    .flush()
                    .unwrap_or_else(|error| panic!("{offset}: {error}"));
                store.health().set_aside
            }
            Err(error) => {
                let message = error.to_string();
                assert!(
                    message.contains("damaged") && message.contains("--salvage"),
                    "{message}"
                );
                assert!(folder.files() == [(folder.path.clone(), bytes)]);
                refusals += 1;
                Some(folder.path.clone())
            }
        };
        fixture::assert_whole(&damaged.map(|path| salvage(&path)).unwrap_or(folder));
    }
    // The format and the application's id.
    assert_eq!(refusals, 8);
}

#[test]
fn after_a_lost_page_the_models_are_inherited_and_the_rest_can_be_salvaged() {
    let (folder, spans) = filled();
    let mut bytes = fs::read(&folder.path).unwrap();
    let page = bytes.len() / 2048;
    bytes[page * 1024..][..1024].fill(0xff);
    fs::write(&folder.path, bytes).unwrap();
    let readable = stored(&folder.path, "a");
    let lost = readable
        .iter()
        .find(|it| it.state == State::Unknown)
        .unwrap();
    assert_eq!(readable.len(), PERIODS - 4095);

    let mut store = folder.store(roomy());
    store.flush().unwrap();
    assert_eq!(store.document("model").unwrap(), "{}");
    let saved = salvage(&store.health().set_aside.unwrap());
    assert_eq!(
        stored(&saved.path, "a"),
        without(&spans, &(lost.start_ns..lost.end_ns))
    );
    assert_eq!(
        Store::open(&saved.path, roomy())
            .unwrap()
            .health()
            .set_aside,
        None
    );
}

#[test]
fn a_salvage_needs_no_index() {
    let mut bytes = fixture::FORMAT_2.to_vec();
    let sound = fixture::copy(&bytes);
    let db = Connection::open(&sound.path).unwrap();
    let sql = "SELECT rootpage FROM sqlite_schema WHERE type = 'index'";
    for page in db
        .prepare(sql)
        .unwrap()
        .query_map([], |row| row.get::<_, u32>(0))
        .unwrap()
    {
        bytes[(page.unwrap() as usize - 1) * 1024..][..1024].fill(0xff);
    }
    fixture::assert_whole(&salvage(&fixture::copy(&bytes).path));
}

#[test]
fn another_programs_file_is_not_salvaged() {
    let (folder, mut options) = (Folder::new(), BackupOptions::default());
    options.salvage = true;
    let db = Connection::open(&folder.path).unwrap();
    db.execute_batch("CREATE TABLE photos (name)").unwrap();
    let before = folder.files();
    let error = back_up(&folder.path, folder.dir.path().join("copy"), &options, drop).unwrap_err();
    assert!(error.to_string().contains("another program's") && folder.files() == before);
}
