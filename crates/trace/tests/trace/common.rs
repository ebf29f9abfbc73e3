//! Seeded traffic, and a store in a scratch folder.

use std::path::{Path, PathBuf};

use idlewave_trace::{
    Censored, ChannelInfo, Level, Limits, Period, ReadOptions, Reader, Run, State, Store, Tiler,
    Timeline, Trace, read_traces,
};
use proptest::test_runner::{Config, RngSeed};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use tempfile::TempDir;

pub(crate) const MS: i64 = 1_000_000;
pub(crate) const SECOND: i64 = 1_000 * MS;
pub(crate) const HOUR: i64 = 3_600 * SECOND;
/// 2026-01-01T00:00:00Z.
pub(crate) const START: i64 = 1_767_225_600 * SECOND;
pub(crate) const ALWAYS: std::ops::Range<i64> = i64::MIN..i64::MAX;

pub(crate) type Span = (State, i64, i64);

pub(crate) fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

/// Idle and busy in turn for ever, each 1 ms plus an exponential time.
pub(crate) fn traffic(seed: u64, start_ns: i64, mean_ns: i64) -> impl Iterator<Item = Span> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let states = [State::Idle, State::Busy].into_iter().cycle();
    states.scan(start_ns, move |at_ns, state| {
        let start_ns = *at_ns;
        *at_ns += MS - (mean_ns as f64 * (1.0 - random.random::<f64>()).ln()) as i64;
        Some((state, start_ns, *at_ns))
    })
}

pub(crate) fn some_traffic(count: usize) -> Vec<Span> {
    traffic(1, START, 20 * MS).take(count).collect()
}

pub(crate) fn tiled(spans: impl IntoIterator<Item = Span>) -> Vec<Period> {
    let mut tiler = Tiler::new();
    let push = |(state, start_ns, end_ns)| tiler.push(state, start_ns, end_ns);
    let mut periods: Vec<Period> = spans.into_iter().flat_map(push).collect();
    periods.extend(tiler.finish());
    periods
}

pub(crate) fn run(started_ns: i64, names: &[&str], min_gap_s: f64) -> Run {
    let describe = |name: &&str| ChannelInfo::new(*name, 433.92e6, 200e3, min_gap_s, 1e-4);
    Run::new(
        started_ns,
        true,
        r#"{"sample_rate_hz":2e6}"#,
        names.iter().map(describe).collect(),
    )
}

pub(crate) fn roomy() -> Limits {
    Limits::new(2_000_000_000, None)
}

pub(crate) fn record(store: &mut Store, channel: &str, spans: &[Span]) {
    for &(state, start_ns, end_ns) in spans {
        store.record(channel, state, start_ns, end_ns);
    }
}

/// A level that differs from burst to burst. Some have none.
pub(crate) fn level_at(end_ns: i64) -> Option<Level> {
    let number = end_ns / MS;
    let level = Level::new(
        (number % 450 - 30) as f32 / 10.0,
        (number % 70_001 - 35_000) as f32,
    );
    (number % 7 != 0).then_some(level)
}

pub(crate) fn record_with_levels(store: &mut Store, channel: &str, spans: &[Span]) {
    for &(state, start_ns, end_ns) in spans {
        store.record(channel, state, start_ns, end_ns);
        if let Some(level) = level_at(end_ns).filter(|_| state == State::Busy) {
            store.record_level(channel, end_ns, level);
        }
    }
}

/// Where each stored burst ends, and its level.
pub(crate) fn stored_levels(path: &Path, channel: &str) -> Vec<(i64, Option<Level>)> {
    let reader = Reader::open(path).expect("a store");
    let mut periods = reader.periods(channel, ALWAYS).expect("a stored channel");
    let mut bursts = Vec::new();
    while let Some(period) = periods.next().transpose().expect("whole periods") {
        match period.state {
            State::Busy => bursts.push((period.end_ns, periods.level(&period))),
            _ => assert_eq!(periods.level(&period), None),
        }
    }
    assert!(!bursts.is_empty());
    bursts
}

/// The format in the store's header, as its log has it.
pub(crate) fn format_of(path: &Path) -> i64 {
    rusqlite::Connection::open_with_flags(path, rusqlite::OpenFlags::SQLITE_OPEN_READ_ONLY)
        .and_then(|db| db.pragma_query_value(None, "user_version", |row| row.get(0)))
        .expect("a database")
}

pub(crate) fn stored(path: &Path, channel: &str) -> Vec<Period> {
    let reader = Reader::open(path).expect("a store");
    let periods = reader.periods(channel, ALWAYS).expect("a stored channel");
    periods.collect::<Result<_, _>>().expect("whole periods")
}

/// How many whole idle periods a trace holds in any form, and their total length in seconds.
pub(crate) fn whole_idle(trace: &Trace) -> (u64, f64) {
    let Timeline::Periods(periods) = &trace.timeline else {
        panic!("no periods in {trace:?}")
    };
    let groups = trace
        .summarised
        .iter()
        .filter(|group| group.censored == Censored::No);
    groups.fold(whole_idle_in(periods), |(count, total_s), group| {
        (
            count + group.count,
            total_s + group.count as f64 * group.mean_s,
        )
    })
}

pub(crate) fn whole_idle_in(periods: &[Period]) -> (u64, f64) {
    let whole = periods
        .iter()
        .filter(|period| (period.state, period.censored) == (State::Idle, Censored::No));
    whole.fold((0, 0.0), |(count, total_s), period| {
        (count + 1, total_s + period.duration_s())
    })
}

pub(crate) struct Folder {
    pub(crate) dir: TempDir,
    pub(crate) path: PathBuf,
}

impl Folder {
    pub(crate) fn new() -> Self {
        let dir = TempDir::new().expect("a scratch folder");
        Self {
            path: dir.path().join("traces.db"),
            dir,
        }
    }

    /// The store, with a run of channel `a` begun.
    pub(crate) fn store(&self, limits: Limits) -> Store {
        let mut store = Store::open(&self.path, limits).expect("a usable store");
        store.begin_run(run(START, &["a"], 0.001));
        store
    }

    pub(crate) fn trace(&self) -> Trace {
        read_traces(&self.path, &ReadOptions::default())
            .expect("a readable store")
            .channels
            .remove(0)
    }

    /// Every file's name and contents.
    pub(crate) fn files(&self) -> Vec<(PathBuf, Vec<u8>)> {
        let entries = std::fs::read_dir(&self.dir).expect("a folder");
        let mut paths: Vec<_> = entries
            .map(|entry| entry.expect("an entry").path())
            .collect();
        paths.sort();
        paths
            .into_iter()
            .map(|path| (path.clone(), std::fs::read(path).expect("a file")))
            .collect()
    }

    pub(crate) fn bytes(&self) -> u64 {
        let entries = std::fs::read_dir(&self.dir).expect("a folder").flatten();
        entries
            .flat_map(|entry| entry.metadata())
            .map(|file| file.len())
            .sum()
    }
}

/// Reads a file that holds `bytes`. An error comes as its message.
pub(crate) fn read_bytes(
    bytes: impl AsRef<[u8]>,
    options: &ReadOptions,
) -> Result<idlewave_trace::Traces, String> {
    let folder = Folder::new();
    std::fs::write(&folder.path, bytes).expect("a writable folder");
    read_traces(&folder.path, options).map_err(|error| error.to_string())
}

/// The options, from flags as a command line has them.
pub(crate) fn options(flags: &str) -> ReadOptions {
    let mut options = ReadOptions::default();
    for flag in flags.split("--").skip(1) {
        let (name, value) = flag.trim().split_once(' ').expect("a value");
        let value = value.trim_matches('\'');
        options.set(name, value).expect("a valid flag");
    }
    options
}

/// Reads `text`, and checks that the flags which were printed give the same and leave no guess.
pub(crate) fn read_stated(text: &str, flags: &str) -> idlewave_trace::Traces {
    let read = |flags: &str| {
        read_bytes(text, &options(flags)).unwrap_or_else(|it| panic!("{it} for {text:.300}"))
    };
    let printed = |notes: &[String]| Some(notes.first()?.split_once("can correct: ")?.1.to_owned());
    let traces = read(flags);
    if let Some(printed) = printed(&traces.notes) {
        let again = read(&format!("{flags} {printed}"));
        assert_eq!(again.channels, traces.channels, "{printed}");
        assert!(!again.notes.concat().contains("can correct"), "{printed}");
    }
    traces
}

/// The start and end of each of a channel's periods in `state`, in microseconds after `from_ns`.
pub(crate) fn spans_us(trace: &Trace, state: State, from_ns: i64) -> Vec<[i64; 2]> {
    let Timeline::Periods(periods) = &trace.timeline else {
        panic!("no periods in {trace:?}")
    };
    let edges =
        |it: &Period| [it.start_ns, it.end_ns].map(|ns| (ns - from_ns + 500).div_euclid(1_000));
    (periods.iter().filter(|it| it.state == state).map(edges)).collect()
}
