//! Damaged input gives an error or a sound result, never a panic or a hang.

use std::io::Write;
use std::path::Path;

use idlewave_trace::{
    Dataset, Limits, Period, ReadOptions, Reader, Store, Timeline, Traces, read_text, read_traces,
};
use proptest::prelude::*;
use proptest::sample::Index;

use crate::common::*;
use crate::fixture;

const TEXTS: [&str; 6] = [
    "# idle_ms\n12.5\n500\nNaN\n1.2e-2\n",
    "sep=;\nTitle;;\nNr;Idle (µs);Note\n1;1.012,5;\"a;\nb\"\n2;500;\n",
    "channel,state,start_s,duration_s,censored\n'=a,idle,1767225600.5,0.25,start\n'=a,busy,1767225600.75,1e-3,no\n",
    "idle_us,12500,500000,12,2250000\n",
    ",0\n0,0.5\n1,0.25\n2,0.125\n",
    "n  idle time\n   [ms]\n1  12,5 ms\n2  0,5 s\n",
];
const TOKENS: [&str; 16] = [
    "\"",
    "\n",
    "\r",
    ",",
    ";",
    " ",
    "\t",
    "#",
    "-",
    "e999",
    "µ",
    "\u{feff}",
    "9223372036854775807",
    "18446744073709551615",
    "1e-300",
    "null",
];

#[derive(Clone, Debug)]
enum Harm {
    Set(u8),
    Insert(&'static str),
    Remove(usize),
    Cut,
}

fn harms() -> impl Strategy<Value = Vec<(Index, Harm)>> {
    let harm = prop_oneof![
        3 => any::<u8>().prop_map(Harm::Set),
        6 => prop::sample::select(&TOKENS[..]).prop_map(Harm::Insert),
        3 => (1..12_usize).prop_map(Harm::Remove),
        1 => Just(Harm::Cut),
    ];
    prop::collection::vec((any::<Index>(), harm), 1..5)
}

fn harmed(mut bytes: Vec<u8>, harms: &[(Index, Harm)]) -> Vec<u8> {
    for (place, harm) in harms {
        let (at, end) = (place.index(bytes.len() + 1), bytes.len());
        let (removed, added) = match harm {
            Harm::Set(byte) => (1, std::slice::from_ref(byte)),
            Harm::Insert(token) => (0, token.as_bytes()),
            Harm::Remove(count) => (*count, &[][..]),
            Harm::Cut => (end, &[][..]),
        };
        bytes.splice(at..end.min(at + removed), added.iter().copied());
    }
    bytes
}

fn tiles(periods: &[Period]) -> bool {
    periods
        .iter()
        .all(|period| period.start_ns <= period.end_ns)
        && periods
            .windows(2)
            .all(|pair| pair[0].end_ns == pair[1].start_ns)
}

fn is_sound(traces: &Traces) -> bool {
    let is_length = |time_s: &f64| (0.0..f64::INFINITY).contains(time_s);
    !traces.channels.is_empty()
        && traces.channels.iter().all(|trace| match &trace.timeline {
            Timeline::IdleTimes(times) => times.iter().all(is_length),
            Timeline::Periods(periods) => {
                tiles(periods)
                    && trace
                        .summarised
                        .iter()
                        .all(|group| is_length(&group.mean_s))
            }
        })
}

fn check_file(path: &Path) {
    match read_traces(path, &ReadOptions::default()) {
        Ok(traces) => assert!(is_sound(&traces), "{traces:?}"),
        Err(error) => assert!(
            error.to_string().contains("traces.db") && error.to_string().len() < 2_500,
            "{error}"
        ),
    }
}

/// Reads all that can be read, and then records on, in this store or a new one.
fn check_store(folder: &Folder) {
    check_file(&folder.path);
    if let Ok(reader) = Reader::open(&folder.path) {
        let _ = (reader.runs(), reader.document("model/sensors"));
        for channel in reader.channels().unwrap_or_default() {
            let _ = reader.hours(&channel.info.name, ALWAYS);
            let periods = reader
                .periods(&channel.info.name, ALWAYS)
                .into_iter()
                .flatten();
            assert!(tiles(&Vec::from_iter(periods.map_while(Result::ok))));
        }
    }
    // A damaged header can look like another program's, or a newer one.
    let Ok(mut store) = Store::open(
        &folder.path,
        Limits::new(1 << 20, Some(std::time::Duration::ZERO)),
    ) else {
        return;
    };
    let spans: Vec<Span> = traffic(1, START + 24 * HOUR, MS).take(10).collect();
    store.begin_run(run(START + 24 * HOUR, &["sensors"], 0.001));
    // Thinning may come upon the damage only after the first half is written.
    for half in spans.chunks(5) {
        record(&mut store, "sensors", half);
        store.flush().expect("a working disk");
    }
    assert_eq!(stored(&folder.path, "sensors").pop(), tiled(spans).pop());
}

proptest! {
    #![proptest_config(seeded(3_000))]

    #[test]
    fn damaged_text(text in prop::sample::select(&TEXTS[..]), packing in 0..8, harms in harms()) {
        let bytes = match packing {
            0 => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            1 => {
                let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
                packer.write_all(text.as_bytes()).unwrap();
                packer.finish().unwrap()
            }
            _ => text.into(),
        };
        let folder = Folder::new();
        std::fs::write(&folder.path, harmed(bytes, &harms)).unwrap();
        check_file(&folder.path);
        prop_assert!(read_text(&folder.path).ok().is_none_or(|text| !text.contains(['\0', '\r'])));
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn damaged_sigmf(harms in harms()) {
        let folder = Folder::new();
        let dataset = Dataset::new("cu8", 1e6);
        let whole = crate::sigmf::annotate(&folder.path, &dataset).to_string();
        std::fs::write(&folder.path, harmed(whole.into(), &harms[..1])).unwrap();
        check_file(&folder.path);
        if idlewave_trace::Annotations::new(&folder.path, &dataset).is_ok() {
            prop_assert!(crate::sigmf::annotate(&folder.path, &dataset)["annotations"].is_array());
        }
    }

    #[test]
    fn a_store_with_damaged_bytes(changes in prop::collection::vec(any::<(Index, u8)>(), 1..6), cut in any::<(Index, u8)>()) {
        let folder = fixture::copy(fixture::FORMAT_2);
        let mut bytes = std::fs::read(&folder.path).unwrap();
        for (place, byte) in changes {
            *place.get_mut(&mut bytes) = byte;
        }
        if cut.1 < 25 {
            bytes.truncate(cut.0.index(bytes.len()));
        }
        std::fs::write(&folder.path, bytes).unwrap();
        check_store(&folder);
    }

    /// What SQLite's own checks cannot see.
    #[test]
    fn a_store_with_impossible_values(
        table in prop::sample::select(&["channels", "recent", "chunks", "bounds", "hours", "histograms", "runs", "documents"][..]),
        column in any::<Index>(),
        value in prop::sample::select(&["NULL", "-1", "0", "9223372036854775807", "-9223372036854775808", "9e999", "'x'", "x'00000000'"][..]),
    ) {
        let folder = fixture::copy(fixture::FORMAT_2);
        let db = rusqlite::Connection::open(&folder.path).unwrap();
        let columns = Vec::from_iter(db.prepare(&format!("SELECT * FROM {table}")).unwrap().column_names().map(str::to_owned));
        let column = column.get(&columns);
        let _ = db.execute(&format!("UPDATE OR IGNORE {table} SET {column} = {value}"), []);
        drop(db);
        check_store(&folder);
    }
}
