//! Any file of idle times or periods that a user may have.

mod trace;
mod unit;

use std::path::Path;

pub use trace::{Timeline, Trace, Traces};
pub use unit::TimeUnit;

use crate::period::{SECOND_NS, nanoseconds};
use crate::text::{Input, Lines, Problem, quoted};
use crate::{Censored, Period, ReadError, State, name};

/// What settles an ambiguous file. Error messages call these `--channel`, `--column` and `--unit`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Read only this channel.
    pub channel: Option<String>,
    /// The column of idle times: its header, or its number counted from 1.
    pub column: Option<String>,
    /// The unit of the times. Otherwise it is the header's, or else seconds.
    pub unit: Option<TimeUnit>,
    /// The `--min-gap` that the user asked for. A store's runs that had a longer one are left out.
    pub min_gap_s: Option<f64>,
}

impl ReadOptions {
    /// The options as a command line gives them.
    pub fn new(channel: Option<String>, column: Option<String>, unit: Option<TimeUnit>) -> Self {
        Self {
            channel,
            column,
            unit,
            min_gap_s: None,
        }
    }
}

/// Reads a list of idle times or a trace CSV; `-` is standard input.
pub fn read_traces(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Traces, ReadError> {
    let path = path.as_ref();
    read(path, options).map_err(|problem| problem.in_file(path))
}

fn read(path: &Path, options: &ReadOptions) -> Result<Traces, Problem> {
    let input = Input::open(path)?;
    if input.is_database() && path.is_file() {
        drop(input);
        return crate::store::read_store(path, options);
    }
    let input = input.decoded()?;
    if input.is_json_object() {
        return crate::sigmf::read_sigmf(input, options);
    }
    let mut lines = Lines::new(input);
    let unit = options.unit.unwrap_or(TimeUnit::SECOND);
    let (mut times, mut channels) = (Vec::new(), Vec::<(String, Vec<Period>)>::new());
    while let Some((number, line)) = lines.next()? {
        let line = line.trim();
        let bad = || Problem::at(number, format!("{} is not an idle time", quoted(line)));
        let time = |cell: &str| {
            cell.parse()
                .ok()
                .filter(|time| (0.0..(10 * SECOND_NS) as f64).contains(time))
                .ok_or_else(bad)
        };
        if let Ok(time) = time(line) {
            times.push(unit.to_seconds(time));
        } else if line.is_empty() || line.starts_with('#') || line.starts_with("channel,") {
            continue;
        } else if let [channel, state, start, duration, censored] =
            line.split(',').collect::<Vec<_>>()[..]
        {
            let start_ns = nanoseconds(time(start)?);
            let period = Period {
                state: State::ALL
                    .into_iter()
                    .find(|known| known.name() == state)
                    .ok_or_else(bad)?,
                start_ns,
                end_ns: start_ns.saturating_add(nanoseconds(time(duration)?)),
                censored: Censored::ALL
                    .into_iter()
                    .find(|known| known.name() == censored)
                    .ok_or_else(bad)?,
            };
            let channel = name::from_cell(channel);
            match channels.iter_mut().find(|(name, _)| name == channel) {
                Some((_, periods)) => periods.push(period),
                None => channels.push((channel.to_owned(), vec![period])),
            }
        } else {
            return Err(bad());
        }
    }
    let mut traces = Traces::default();
    channels.retain(|(name, _)| options.channel.as_ref().is_none_or(|wanted| wanted == name));
    traces.channels.extend(
        channels
            .into_iter()
            .map(|(name, periods)| Trace::new(name, Timeline::Periods(periods))),
    );
    if !times.is_empty() {
        traces
            .channels
            .push(Trace::new("0", Timeline::IdleTimes(times)));
    }
    if traces.channels.is_empty() {
        return Err(Problem::new("it holds no idle times"));
    }
    Ok(traces)
}

pub(crate) fn no_such_channel(wanted: &str, names: &[String]) -> Problem {
    let names: Vec<String> = names.iter().map(|name| quoted(name)).collect();
    Problem::new(format!(
        "it has no channel {}; give --channel one of {}",
        quoted(wanted),
        names.join(", ")
    ))
}
