//! The flags that read a TRACE, for every command that takes one.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use idlewave_trace::{
    DecimalMark, ReadOptions, TimeUnit, Timeline, Trace, Traces, Values, read_traces,
};

use super::idle_times::IdleTimes;
use super::moment;
use crate::units;

/// What fitting and replaying take for each value, beside the value itself.
const WORKING_BYTES: usize = 64;
/// Three years. An earlier time counts from a trace's own start, and a later one is Unix time.
const EARLIEST_DATE_NS: i64 = 100_000_000_000_000_000;

/// How to read a TRACE.
#[derive(clap::Args)]
pub(crate) struct TraceArgs {
    /// The channel to use, where a file holds several
    #[arg(long, value_name = "NAME")]
    channel: Option<String>,

    /// A table's column of idle times, timestamps or states: its header, or its number from 1
    #[arg(long, value_name = "C")]
    column: Option<String>,

    /// The unit of the times, such as s, ms or us [default: the header's, or else s]
    #[arg(long, value_name = "U")]
    unit: Option<TimeUnit>,

    /// The decimal mark, point or comma, where a number such as 1,234 leaves it unclear
    #[arg(long, value_name = "MARK")]
    decimal: Option<DecimalMark>,

    /// What the column holds, idle-times or timestamps, where its name and values leave it unclear
    #[arg(long, value_name = "WHAT")]
    values: Option<Values>,

    /// How long a burst lasts, where a log gives only its arrival
    #[arg(long, value_name = "T", value_parser = units::parse_positive_time, allow_hyphen_values = true)]
    burst_length: Option<f64>,

    /// The time that each value of a 0/1 occupancy vector stands for
    #[arg(long, value_name = "T", value_parser = units::parse_positive_time, allow_hyphen_values = true)]
    slot: Option<f64>,

    /// How dates are written, where that is unusual or ambiguous, like '%d/%m/%Y %H:%M:%S%.f'
    #[arg(long, value_name = "FORMAT")]
    date_format: Option<String>,

    /// Shorter gaps belong to a burst, and the model describes the idle time beyond this. Give
    /// the value that `detect` was given [default: a store's own, or else 0]
    #[arg(long, value_name = "T", value_parser = units::parse_time, allow_hyphen_values = true)]
    pub(crate) min_gap: Option<f64>,

    /// Leave out what came before this time: seconds as the trace counts them, a date in UTC
    /// (2026-01-31, "2026-01-31 12:00"), RFC 3339, or an age (2h)
    #[arg(long, value_name = "T", value_parser = moment::parse, allow_hyphen_values = true)]
    since: Option<i64>,

    /// Leave out what came after this time
    #[arg(long, value_name = "T", value_parser = moment::parse, allow_hyphen_values = true)]
    until: Option<i64>,
}

impl TraceArgs {
    /// The part of `span` between `--since` and `--until`.
    pub(crate) fn within(&self, span: Range<i64>) -> Range<i64> {
        let start = span.start.max(self.since.unwrap_or(i64::MIN));
        start..span.end.min(self.until.unwrap_or(i64::MAX)).max(start)
    }

    /// Every channel of a file, or the one asked for. The reader's notes become warnings.
    pub(crate) fn read(&self, path: &Path) -> anyhow::Result<Traces> {
        let mut options = ReadOptions::new(self.channel.clone(), self.column.clone(), self.unit);
        (options.decimal, options.min_gap_s) = (self.decimal, self.min_gap);
        (options.burst_s, options.slot_s) = (self.burst_length, self.slot);
        (options.values, options.date_format) = (self.values, self.date_format.clone());
        if self.since.or(self.until).is_some() {
            options.range_ns = Some(moment::range(self.since, self.until)?);
        }
        let traces = read_traces(path, &options)?;
        ensure_room(&traces).with_context(|| name(path))?;
        // `--until 10s` is ten seconds ago, and would keep all of such a trace.
        ensure!(
            self.until < Some(EARLIEST_DATE_NS) || !traces.channels.iter().any(is_undated),
            "{}: its time counts from its own start, and --until is a date or an age; give seconds \
             as a bare number, like --until 10",
            name(path)
        );
        for note in &traces.notes {
            tracing::warn!("{}: {note}", name(path));
        }
        Ok(traces)
    }

    /// One channel from each file, as one.
    pub(crate) fn load(&self, paths: &[PathBuf]) -> anyhow::Result<IdleTimes> {
        let mut notes = Vec::new();
        let one_channel = |path: &PathBuf| {
            let traces = self.read(path)?;
            let named = |note| format!("{}: {note}", name(path));
            notes.extend(traces.notes.iter().map(named));
            let mut channels = traces.channels;
            if channels.len() > 1 {
                let names: Vec<_> = channels
                    .iter()
                    .map(|trace| format!("`{}`", trace.name.escape_debug()))
                    .collect();
                bail!(
                    "{} holds the channels {}; choose one with --channel",
                    name(path),
                    names.join(", ")
                );
            }
            channels
                .pop()
                .with_context(|| format!("{} holds no channel", name(path)))
        };
        let traces = paths.iter().map(one_channel);
        let mut times = IdleTimes::new(traces.collect::<anyhow::Result<_>>()?, self.min_gap);
        times.notes.splice(..0, notes);
        Ok(times)
    }
}

fn is_undated(trace: &Trace) -> bool {
    matches!(&trace.timeline, Timeline::Periods(periods)
        if periods.last().is_some_and(|last| last.end_ns < EARLIEST_DATE_NS))
}

/// Refuses what would abort the process later, for want of memory to fit it in.
fn ensure_room(traces: &Traces) -> anyhow::Result<()> {
    let length = |trace: &Trace| match &trace.timeline {
        Timeline::IdleTimes(times) => times.len(),
        Timeline::Periods(periods) => periods.len(),
    };
    let count: usize = traces.channels.iter().map(length).sum();
    let (mut room, bytes) = (Vec::<u8>::new(), count.saturating_mul(WORKING_BYTES));
    ensure!(
        room.try_reserve_exact(bytes).is_ok(),
        "its {count} values need about {} of memory, which is more than is allowed; use a part of it",
        units::size(bytes as f64)
    );
    std::hint::black_box(room);
    Ok(())
}

fn name(path: &Path) -> String {
    if path == Path::new("-") {
        "standard input".to_owned()
    } else {
        path.display().to_string()
    }
}
