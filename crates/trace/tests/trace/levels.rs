//! Bursts' levels, in the store and in the CSV.

use idlewave_trace::State::{Busy, Idle};
use idlewave_trace::{CsvWriter, Level, Limits, ReadOptions, Reader, Timeline};

use crate::common::*;

#[test]
fn levels_stay_with_their_bursts_through_flushes_and_thinning() {
    let folder = Folder::new();
    let mut store = folder.store(Limits::new(Limits::MIN_BYTES, None));
    // An odd number, so that flushes fall both before and after bursts.
    for spans in some_traffic(60_000).chunks(777) {
        record_with_levels(&mut store, "a", spans);
        store.flush().unwrap();
        assert!(folder.bytes() <= Limits::MIN_BYTES);
    }
    let bursts = stored_levels(&folder.path, "a");
    assert!((1_000..30_000).contains(&bursts.len()), "{}", bursts.len());
    for (end_ns, level) in bursts {
        assert_eq!(level, level_at(end_ns));
    }
}

#[test]
fn a_burst_keeps_its_level_across_a_restart_and_where_a_range_cuts_it() {
    let folder = Folder::new();
    let mut store = folder.store(roomy());
    store.record("a", Busy, START, START + SECOND);
    store.record_level("a", START + SECOND, Level::new(14.23, -1_200.6));
    store.record_level("a", START + SECOND, Level::new(f32::NAN, 0.0));
    drop(store);
    folder
        .store(roomy())
        .record("a", Idle, START + HOUR, START + 2 * HOUR);

    let reader = Reader::open(&folder.path).unwrap();
    for range in [ALWAYS, START + MS..START + 2 * MS] {
        let mut periods = reader.periods("a", range).unwrap();
        let burst = periods.next().unwrap().unwrap();
        assert_eq!(periods.level(&burst), Some(Level::new(14.2, -1_201.0)));
    }
}

#[test]
fn a_csv_with_levels_reads_back_as_its_periods() {
    let periods = tiled([(Idle, 0, MS), (Busy, MS, 3 * MS), (Idle, 3 * MS, 4 * MS)]);
    let mut csv = CsvWriter::with_levels(Vec::new(), 1e-4).unwrap();
    for period in &periods {
        let level = (period.state == Busy).then(|| Level::new(14.23, -0.2));
        csv.write_with_level("0", period, level).unwrap();
    }
    let text = String::from_utf8(csv.finish().unwrap()).unwrap();
    assert_eq!(
        Vec::from_iter(text.lines().take(3)),
        [
            "channel,state,start_s,duration_s,censored,snr_db,offset_hz",
            "0,idle,0.000000,0.001000,start,,",
            "0,busy,0.001000,0.002000,no,14.2,0"
        ]
    );
    let traces = read_bytes(text, &ReadOptions::default()).unwrap();
    assert!(matches!(&traces.channels[0].timeline, Timeline::Periods(read) if *read == periods));
}
