//! A simulated transmitter's `trace`: a timeline from a file, to be played as IQ.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use idlewave_radio::Playback;
use idlewave_trace::{Period, ReadOptions, Reader, State, Timeline, read_traces};

/// The error is a message for the user.
pub(super) fn read(path: &Path, channel: Option<&str>) -> Result<Playback, String> {
    let name = path.display();
    if is_store(path) {
        return Err(format!(
            "{name} is a store; write a trace CSV from it with `idlewave export`"
        ));
    }
    let traces = read_traces(path, &ReadOptions::default()).map_err(|error| error.to_string())?;
    for note in &traces.notes {
        tracing::warn!("{name}: {note}");
    }
    let chosen = match (channel, &traces.channels[..]) {
        (None, [only]) => Some(only),
        (_, all) => all
            .iter()
            .find(|trace| Some(trace.name.as_str()) == channel),
    };
    let trace = chosen.ok_or_else(|| {
        let names: Vec<_> = traces.channels.iter().map(|trace| &*trace.name).collect();
        format!(
            "set trace-channel to one of the channels in {name}: {}",
            names.join(", ")
        )
    })?;
    match &trace.timeline {
        Timeline::Periods(periods) if !periods.is_empty() => Ok(playback(periods)),
        _ => Err(format!(
            "{name} does not say when the channel was busy; give a trace CSV, as `idlewave detect` writes"
        )),
    }
}

/// SQLite looks first: at a reload, closing the daemon's own store in any other way drops its lock.
/// The header then tells a store that is damaged or newer.
fn is_store(path: &Path) -> bool {
    let mut header = [0; 15];
    let mut read = || File::open(path)?.read_exact(&mut header);
    path.is_file()
        && (Reader::open(path).is_ok() || read().is_ok() && header == *b"SQLite format 3")
}

/// The periods tile the time.
fn playback(periods: &[Period]) -> Playback {
    let seconds = |time_ns: i64| (time_ns - periods[0].start_ns) as f64 / 1e9;
    let times_in = |state| {
        let periods = periods.iter().filter(|period| period.state == state);
        periods
            .map(|period| seconds(period.start_ns)..seconds(period.end_ns))
            .collect::<Vec<_>>()
    };
    let duration_s = seconds(periods[periods.len() - 1].end_ns);
    let mut playback = Playback::new(times_in(State::Busy), duration_s);
    playback.unknown = times_in(State::Unknown).into();
    playback
}
