//! Any file of idle times, events or periods that a user may have. docs/formats.md lists the forms.
//!
//! - `options` is what goes in, with the `stated` parts of a table's reading and their `flags`.
//! - `trace` and `band` are what comes out, with `notes`.
//! - `table` reads lists and tables, and `json` makes one of a JSON log.
//! - `channels` picks channels, and `range` cuts a timeline to a span of time.
//!
//! The store and SigMF have readers of their own, which use neither `table` nor `json`.

pub(crate) mod band;
mod channels;
pub(crate) mod flags;
mod held;
mod json;
pub(crate) mod notes;
pub(crate) mod options;
pub(crate) mod range;
mod stated;
mod table;
pub(crate) mod trace;

use std::path::Path;

use band::Band;
use options::ReadOptions;
use trace::Traces;

use crate::ReadError;
use crate::sigmf::read_sigmf;
use crate::store::read_store;
use crate::text::{Input, Lines, Problem};

/// Reads a list or table of idle times or events, a trace CSV, SigMF annotations or a store, told apart by
/// their contents. All but a store may be in gzip or zstd, or come from standard input as `-`.
///
/// What is ambiguous is an error, and what is skipped is in [`Traces::notes`]. Of a store, the
/// newest two million periods come one by one, and the rest as a histogram.
///
/// A process that has the same store open as a [`Store`](crate::Store) must use
/// [`Reader`](crate::Reader) instead: this looks at the file's first bytes, and on closing it the
/// system drops the process's SQLite locks.
pub fn read_traces(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Traces, ReadError> {
    let (path, mut options) = (path.as_ref(), options.clone());
    options.needs_periods = options.hours.is_some();
    read(path, &options).map_err(|problem| problem.in_file(path))
}

/// Reads every channel of a trace, log or store on one clock, or those that `options` name.
///
/// It reads what [`read_traces`] does, except idle times, which have no clock. Bursts of which
/// only the arrival is known last [`ReadOptions::burst_s`], or else a microsecond, with a note.
pub fn read_band(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Band, ReadError> {
    let (path, mut options) = (path.as_ref(), options.clone());
    options.needs_periods = true;
    (read(path, &options).and_then(|traces| Band::new(traces, options.hours)))
        .map_err(|problem| problem.in_file(path))
}

fn read(path: &Path, options: &ReadOptions) -> Result<Traces, Problem> {
    let input = Input::open(path)?;
    if input.is_database() && path.is_file() {
        drop(input);
        return read_store(path, options).map(|traces| note_unused(traces, options));
    }
    let input = input.decoded()?;
    let mut traces = if input.is_json() {
        match json::as_table(input, options)? {
            // The header that it was given is no line of the file.
            (true, log) => table::read_table(Lines::from_zero(log), options)?,
            (false, other) => note_unused(read_sigmf(other, options)?, options),
        }
    } else {
        table::read_table(Lines::new(input), options)?
    };
    if let Some(range) = &options.range_ns {
        range::cut_all(&mut traces, range)?;
    }
    range::keep_hours(&mut traces, options.hours)?;
    Ok(traces)
}

/// A table's options may be meant for another file of the same command, so they are no error.
fn note_unused(mut traces: Traces, options: &ReadOptions) -> Traces {
    let given = ReadOptions::FLAGS
        .iter()
        .filter(|it| options.is_set(it.name));
    let given = Vec::from_iter(given.map(|flag| format!("--{}", flag.name)));
    if !given.is_empty() {
        let note = format!(
            "it is no table, so these do not apply to it: {}",
            given.join(", ")
        );
        traces.notes.push(note);
    }
    traces
}
