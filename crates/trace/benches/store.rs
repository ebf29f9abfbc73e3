//! The workloads of scripts/benches/store, which passes a task and a path.

use std::error::Error;
use std::fs::{self, File};
use std::path::Path;

use idlewave_trace::{
    ChannelInfo, Limits, ReadOptions, Reader, Run, State, Store, Timeline, read_traces,
};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustix::time::{ClockId, clock_gettime};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

const SECOND: i64 = 1_000_000_000;
const FLUSH_NS: i64 = 5 * SECOND / 2;
const FLUSHES_A_DAY: i64 = 86_400 * SECOND / FLUSH_NS;
const ROOMY: u64 = 2_000_000_000;

/// Channels with exponential periods of any number of nanoseconds, the hardest case to pack.
struct Recording {
    store: Store,
    random: Xoshiro256PlusPlus,
    mean_ns: f64,
    /// Each one's name, state and next edge.
    channels: Vec<(String, State, i64)>,
    now_ns: i64,
    periods: u64,
}

impl Recording {
    fn new(path: &Path, channels: usize, periods_per_s: f64, max_bytes: u64) -> Outcome<Self> {
        let mut store = Store::open(path, Limits::new(max_bytes, None))?;
        let now_ns = store.end_ns("0").unwrap_or(1_767_225_600 * SECOND) + SECOND;
        let names = (0..channels).map(|number| number.to_string());
        let described = names
            .clone()
            .map(|name| ChannelInfo::new(name, 2.412e9, 1e6, 0.0, 1e-5));
        store.begin_run(Run::new(now_ns, true, "{}", described.collect()));
        Ok(Self {
            store,
            random: Xoshiro256PlusPlus::seed_from_u64(1),
            mean_ns: 1e9 / periods_per_s,
            channels: names.map(|name| (name, State::Busy, now_ns)).collect(),
            now_ns,
            periods: 0,
        })
    }

    /// Records up to the next flush of the daemon, and flushes.
    fn advance(&mut self) -> Outcome {
        let until_ns = self.now_ns + FLUSH_NS;
        for (name, state, edge_ns) in &mut self.channels {
            let mut at_ns = self.now_ns;
            while *edge_ns < until_ns {
                self.store.record(name, *state, at_ns, *edge_ns);
                at_ns = *edge_ns;
                *state = if *state == State::Busy {
                    State::Idle
                } else {
                    State::Busy
                };
                *edge_ns += 1 - (self.mean_ns * (1.0 - self.random.random::<f64>()).ln()) as i64;
                self.periods += 1;
            }
            self.store.record(name, *state, at_ns, until_ns);
        }
        self.now_ns = until_ns;
        Ok(self.store.flush()?)
    }
}

fn cpu_s() -> f64 {
    let time = clock_gettime(ClockId::ProcessCPUTime);
    time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
}

/// Bytes that this process has passed to `write`, and bytes of blocks that it has dirtied.
fn written() -> Outcome<[f64; 2]> {
    let counters = fs::read_to_string("/proc/self/io")?;
    let counter = |name: &str| {
        counters
            .lines()
            .find_map(|line| line.strip_prefix(name)?.parse().ok())
            .ok_or("no I/O counters")
    };
    Ok([counter("wchar: ")?, counter("write_bytes: ")?])
}

/// A quarter of a day for each load, scaled to a day.
fn wear(folder: &Path) -> Outcome {
    println!(
        "channels  periods/s each  max-size MB  written MB/day  in blocks MB/day  growth MB/day"
    );
    let loads = [
        (1, 1.0 / 30.0, ROOMY),
        (16, 1.0 / 30.0, ROOMY),
        (1, 100.0, ROOMY),
        (1, 100.0, 2_000_000),
        (16, 100.0, ROOMY),
    ];
    for (number, (channels, rate, max_bytes)) in loads.into_iter().enumerate() {
        let path = folder.join(format!("wear-{number}.db"));
        let mut recording = Recording::new(&path, channels, rate, max_bytes)?;
        recording.advance()?;
        let (before, empty) = (written()?, path.metadata()?.len());
        let logs = [
            File::open(path.with_extension("db-wal"))?,
            File::open(path.with_extension("db-shm"))?,
        ];
        for flush in 0..FLUSHES_A_DAY / 4 {
            recording.advance()?;
            // Linux writes dirty blocks back after 30 s.
            if flush % (30 * SECOND / FLUSH_NS) == 0 {
                logs.iter().try_for_each(File::sync_data)?;
            }
        }
        let after = written()?;
        drop(recording);
        let growth = (path.metadata()?.len() - empty) as f64;
        let [bytes, blocks, growth] =
            [after[0] - before[0], after[1] - before[1], growth].map(|bytes| bytes * 4.0 / 1e6);
        println!(
            "{channels:8}  {rate:14.2}  {:11}  {bytes:14.0}  {blocks:16.0}  {growth:13.2}",
            max_bytes / 1_000_000
        );
    }
    Ok(())
}

/// Ten million periods at 20,000 a second over 16 channels.
fn fill(path: &Path, max_bytes: u64) -> Outcome {
    let mut recording = Recording::new(path, 16, 20_000.0 / 16.0, max_bytes)?;
    let (started_s, mut largest) = (cpu_s(), 0);
    while recording.periods < 10_000_000 {
        recording.advance()?;
        largest = largest.max(recording.store.health().size_bytes);
    }
    println!(
        "max-size {} MB: {:.1} million periods per CPU second, at most {:.2} MB on disk, {} lost",
        max_bytes / 1_000_000,
        recording.periods as f64 / (cpu_s() - started_s) / 1e6,
        largest as f64 / 1e6,
        recording.store.health().lost_records
    );
    Ok(())
}

/// Writes until killed, and prints where each flush ended.
fn write_for_ever(path: &Path, max_bytes: u64) -> Outcome {
    let mut recording = Recording::new(path, 16, 100.0, max_bytes)?;
    loop {
        recording.advance()?;
        println!("{}", recording.now_ns);
    }
}

/// Fails unless every channel tiles its time up to `flushed_ns` at least.
fn verify(path: &Path, flushed_ns: i64) -> Outcome {
    let reader = Reader::open(path)?;
    let channels = reader.channels()?;
    assert!(flushed_ns == 0 || channels.len() == 16);
    for channel in channels {
        let mut end_ns = channel.thinned_until_ns.unwrap_or(channel.start_ns);
        for period in reader.periods(&channel.info.name, 0..i64::MAX)? {
            let period = period?;
            assert_eq!(period.start_ns, end_ns);
            end_ns = period.end_ns;
        }
        assert!(end_ns >= flushed_ns);
    }
    Ok(())
}

fn read(path: &Path) -> Outcome {
    let started_s = cpu_s();
    let traces = read_traces(path, &ReadOptions::default())?;
    let taken_ms = (cpu_s() - started_s) * 1e3;
    let held = traces.channels.iter().map(|trace| match &trace.timeline {
        Timeline::IdleTimes(times) => times.len(),
        Timeline::Periods(periods) => periods.len(),
    });
    print!(
        "{} values held, {taken_ms:.0} ms of CPU",
        held.sum::<usize>()
    );
    Ok(())
}

fn main() -> Outcome {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match Vec::from_iter(arguments.iter().map(String::as_str))[..] {
        ["wear", folder] => wear(folder.as_ref()),
        ["fill", path, max_bytes] => fill(path.as_ref(), max_bytes.parse()?),
        ["write", path, max_bytes] => write_for_ever(path.as_ref(), max_bytes.parse()?),
        ["verify", path, flushed_ns] => verify(path.as_ref(), flushed_ns.parse()?),
        ["read", path] => read(path.as_ref()),
        _ => {
            println!("Run this through `scripts/bench store`.");
            Ok(())
        }
    }
}
