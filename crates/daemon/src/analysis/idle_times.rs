//! The idle periods in users' files, as observations to fit.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use idlewave_policy::fit::{self, Fit, Observation};
use idlewave_trace::{
    Censored, DecimalMark, Period, ReadOptions, State, TimeUnit, Timeline, Trace, Traces, Values,
    read_traces,
};

use super::moment;
use crate::units;

/// What fitting and replaying take for each value, beside the value itself.
const WORKING_BYTES: usize = 64;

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
    min_gap: Option<f64>,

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
        let mut times = self.idle_times(traces.collect::<anyhow::Result<_>>()?);
        times.notes.splice(..0, notes);
        Ok(times)
    }

    /// The idle periods of `traces`, one trace after another.
    pub(crate) fn idle_times(&self, traces: Vec<Trace>) -> IdleTimes {
        // Only beyond the longest min-gap do all the traces hold every idle period.
        let recorded_s = traces
            .iter()
            .filter_map(|trace| trace.min_gap_s)
            .fold(0.0, f64::max);
        let min_gap_s = self.min_gap.unwrap_or(recorded_s);
        let mut notes = Vec::new();
        if min_gap_s < recorded_s * (1.0 - 1e-9) {
            notes.push(format!(
                "gaps under {} were closed when this was recorded, so no model will fit with a \
                 shorter --min-gap; leave it out",
                units::time(recorded_s)
            ));
        }
        notes.iter().for_each(|note| tracing::warn!("{note}"));
        let resolution_s = traces
            .iter()
            .filter_map(|trace| trace.resolution_s)
            .fold(0.0, f64::max);
        let mut times = IdleTimes {
            options: fit::Options::new(min_gap_s, resolution_s),
            notes,
            ..IdleTimes::default()
        };
        traces.into_iter().for_each(|trace| times.add(trace));
        times
    }
}

/// Refuses what would abort the process later, for want of memory to fit it in.
fn ensure_room(traces: &Traces) -> anyhow::Result<()> {
    let length = |trace: &Trace| match &trace.timeline {
        Timeline::IdleTimes(times) => times.len(),
        Timeline::Periods(periods) => periods.len(),
    };
    let count: usize = traces.channels.iter().map(length).sum();
    let (mut room, bytes) = (Vec::<u8>::new(), count.saturating_mul(WORKING_BYTES));
    anyhow::ensure!(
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

/// The idle periods of one channel.
#[derive(Default)]
pub(crate) struct IdleTimes {
    /// The name in the last file that was read.
    pub(crate) channel: String,
    /// In time order.
    pub(crate) observations: Vec<Observation>,
    /// Those whose order a store has not kept.
    pub(crate) counted: Vec<(Observation, u64)>,
    /// The timeline that `observations` came from; empty for a bare list.
    pub(crate) periods: Vec<Period>,
    pub(crate) options: fit::Options,
    /// The warnings from reading, which have been logged and belong in any JSON too.
    pub(crate) notes: Vec<String>,
    /// Idle periods left out because their start was not seen.
    pub(crate) start_unseen: u64,
    start_unseen_s: f64,
    start_seen_s: f64,
}

impl IdleTimes {
    fn add(&mut self, trace: Trace) {
        self.channel = trace.name;
        match trace.timeline {
            Timeline::IdleTimes(lengths_s) => {
                self.start_seen_s += lengths_s.iter().sum::<f64>();
                self.observations
                    .extend(lengths_s.into_iter().map(Observation::Exact));
            }
            Timeline::Periods(mut periods) => {
                for period in periods.iter().filter(|period| period.state == State::Idle) {
                    let observation = self.admit(period.duration_s(), period.censored, 1);
                    self.observations.extend(observation);
                }
                self.periods.append(&mut periods);
            }
        }
        for group in trace.summarised {
            let observation = self.admit(group.mean_s, group.censored, group.count);
            self.counted
                .extend(observation.map(|observation| (observation, group.count)));
        }
        for bounded in trace.bounded {
            // The timeline holds the same time, in pieces with no start.
            let time_s = bounded.lo_s * bounded.count as f64;
            self.start_seen_s += time_s;
            self.start_unseen_s = (self.start_unseen_s - time_s).max(0.0);
            self.counted.push((
                Observation::Between(bounded.lo_s, bounded.hi_s),
                bounded.count,
            ));
        }
    }

    fn admit(&mut self, length_s: f64, censored: Censored, count: u64) -> Option<Observation> {
        let observation = Observation::of_period(length_s, censored);
        if observation.is_some() {
            self.start_seen_s += length_s * count as f64;
        } else {
            self.start_unseen += count;
            self.start_unseen_s += length_s * count as f64;
        }
        observation
    }

    pub(crate) fn counted_total(&self) -> u64 {
        self.counted.iter().map(|entry| entry.1).sum()
    }

    /// Fits all the periods. Its warnings include those about periods left out.
    pub(crate) fn fit(&self, phases: Option<usize>) -> anyhow::Result<Fit> {
        let options = self.options.with_phases(phases);
        let mut fit = fit::fit_with_counts(&self.observations, &self.counted, &options)?;
        fit.warnings
            .extend(self.omissions(self.within_min_gap(&fit)));
        Ok(fit)
    }

    /// The periods that a fit of them all left out, as no longer than `min-gap`.
    pub(crate) fn within_min_gap(&self, fit: &Fit) -> u64 {
        (self.observations.len() as u64 + self.counted_total()).saturating_sub(fit.samples)
    }

    /// Warnings about periods that were left out, where that is more than routine.
    pub(crate) fn omissions(&self, within_min_gap: u64) -> Vec<String> {
        let mut warnings = Vec::new();
        if within_min_gap > 0 {
            warnings.push(format!(
                "left out {within_min_gap} of the gaps, as shorter than the min-gap of {}",
                units::time(self.options.min_gap_s)
            ));
        }
        let unseen = self.start_unseen_s / (self.start_unseen_s + self.start_seen_s);
        if unseen > 0.25 {
            warnings.push(format!(
                "{} of the idle time lies in periods whose start was not seen, which cannot be \
                 fitted. To pin down the long periods, observe for longer at a stretch",
                units::percent(unseen)
            ));
        }
        warnings
    }
}
