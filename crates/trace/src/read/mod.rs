//! Any file of idle times or periods that a user may have. docs/formats.md lists the forms.

mod cells;
mod collector;
mod columns;
mod dialect;
mod names;
mod number;
mod periods;
pub(crate) mod range;
mod records;
mod shape;
mod table;
mod tally;
mod trace;
mod unit;

use std::ops::Range;
use std::path::Path;

pub use number::DecimalMark;
pub use trace::{Timeline, Trace, Traces};
pub use unit::TimeUnit;

use crate::ReadError;
use crate::sigmf::read_sigmf;
use crate::store::read_store;
use crate::text::{Input, Lines, Problem, quoted};

/// What settles an ambiguous file. Messages call each by its flag: `--channel`, `--column`,
/// `--unit`, `--decimal` and `--min-gap`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Read only this channel.
    pub channel: Option<String>,
    /// The column of idle times: its header, or its number counted from 1.
    pub column: Option<String>,
    /// The unit of the times. Otherwise it is the one that the file states, or else seconds.
    pub unit: Option<TimeUnit>,
    /// The decimal mark. Otherwise the file's numbers must show it.
    pub decimal: Option<DecimalMark>,
    /// The `min-gap` to be fitted with. A store's runs that had a longer one are left out.
    pub min_gap_s: Option<f64>,
    /// Read only this part of the file's own time. A period that it cuts is censored there.
    pub range_ns: Option<Range<i64>>,
}

impl ReadOptions {
    /// The options that are most often needed.
    pub fn new(channel: Option<String>, column: Option<String>, unit: Option<TimeUnit>) -> Self {
        Self {
            channel,
            column,
            unit,
            ..Self::default()
        }
    }
}

/// Reads a list of idle times, a table, a trace CSV, SigMF annotations or a store, told apart by
/// their contents. All but a store may be gzipped, or come from standard input as `-`.
///
/// What is ambiguous is an error, and what is skipped is in [`Traces::notes`]. Of a store, the
/// newest two million periods come one by one, and the rest as a histogram.
///
/// A process that has the same store open as a [`Store`](crate::Store) must use
/// [`Reader`](crate::Reader) instead: this looks at the file's first bytes, and on closing it the
/// system drops the process's SQLite locks.
pub fn read_traces(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Traces, ReadError> {
    let path = path.as_ref();
    read(path, options).map_err(|problem| problem.in_file(path))
}

fn read(path: &Path, options: &ReadOptions) -> Result<Traces, Problem> {
    let input = Input::open(path)?;
    if input.is_database() && path.is_file() {
        drop(input);
        return read_store(path, options).map(|traces| note_unused(traces, options));
    }
    let input = input.decoded()?;
    let mut traces = if input.is_json_object() {
        note_unused(read_sigmf(input, options)?, options)
    } else {
        table::read_table(Lines::new(input), options)?
    };
    if let Some(range) = &options.range_ns {
        let (mut held, mut left) = (0..0, 0);
        for trace in &mut traces.channels {
            let Timeline::Periods(periods) = &mut trace.timeline else {
                return Err(Problem::new("it has no times for --since and --until"));
            };
            if let (Some(first), Some(last)) = (periods.first(), periods.last()) {
                held = first.start_ns..last.end_ns;
            }
            range::cut(periods, range);
            left += periods.len();
        }
        if left == 0 {
            return Err(range::nothing_within(held));
        }
    }
    Ok(traces)
}

/// A table's options may be meant for another file of the same command, so they are no error.
fn note_unused(mut traces: Traces, options: &ReadOptions) -> Traces {
    if options.column.is_some() || options.unit.is_some() || options.decimal.is_some() {
        traces
            .notes
            .push("it is no table, so --column, --unit and --decimal do not apply to it".into());
    }
    traces
}

pub(crate) fn no_such_channel(wanted: &str, names: &[String]) -> Problem {
    let names: Vec<String> = names.iter().take(32).map(|name| quoted(name)).collect();
    Problem::new(format!(
        "it has no channel {}; give --channel one of {}",
        quoted(wanted),
        names.join(", ")
    ))
}
