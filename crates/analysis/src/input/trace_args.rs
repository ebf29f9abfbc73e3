//! The flags that read a TRACE, for every command that takes one.

use std::ops::Range;
use std::path::Path;

use anyhow::{Context, bail, ensure};
use idlewave_trace::{Band, DayPart, Period, ReadOptions, Timeline, Trace, Traces};

use super::idle_times::IdleTimes;
use super::{Source, moment};
use crate::flags::{Flag, Flags, flags, plain};
use crate::units;

/// What fitting and replaying take for each value, beside the value itself.
const WORKING_BYTES: usize = 64;
/// Three years. An earlier time counts from a trace's own start, and a later one is Unix time.
const EARLIEST_DATE_NS: i64 = 100_000_000_000_000_000;

flags! {
    /// How to read a TRACE.
    pub struct TraceArgs {
        /// The channel to use, by its name or frequency, where a file holds several
        channel: Option<String> = plain::<String>, "NAME";

        /// Shorter gaps belong to a burst, and the model describes the idle time beyond this. Give
        /// the value that `detect` was given [default: a store's own, or else 0]
        pub min_gap: Option<f64> = units::parse_time, "T";
    } with {
        reading: ReadArgs,
    }
}

flags! {
    /// How to read several channels of a TRACE at once.
    pub struct BandArgs {
        /// Only this channel, by its name or frequency; may be repeated [default: all]
        channel: Vec<String> = plain::<String>, "NAME";
    } with {
        reading: ReadArgs,
    }
}

flags! {
    struct ReadArgs {
        /// Leave out what came before this time: seconds as the trace counts them, a date in UTC
        /// (2026-01-31, "2026-01-31 12:00"), RFC 3339, or an age (2h)
        since: Option<i64> = moment::parse, "T";

        /// Leave out what came after this time
        until: Option<i64> = moment::parse, "T";

        /// Only this part of each day, in local time (TZ): 8-18, or 18-8 over midnight. The other
        /// hours count as not observed
        hours: Option<DayPart> = plain::<DayPart>, "FROM-TO";
    } with {
        table: ReadOptions,
    }
}

impl Flags for ReadOptions {
    fn flags() -> Vec<Flag> {
        let flags = Self::FLAGS.iter().map(|flag| Flag {
            name: flag.name.to_owned(),
            value_name: flag.value_name,
            help: flag.help.to_owned(),
            heading: Some("Reading a table or log"),
            ..Flag::default()
        });
        flags.collect()
    }

    fn set(&mut self, name: &str, text: &str) -> Option<Result<(), String>> {
        let is_known = Self::FLAGS.iter().any(|flag| flag.name == name);
        is_known.then(|| Self::set(self, name, text))
    }
}

impl ReadArgs {
    fn options(&self) -> anyhow::Result<ReadOptions> {
        let mut options = self.table.clone();
        options.hours = self.hours;
        if self.since.or(self.until).is_some() {
            options.range_ns = Some(moment::range(self.since, self.until)?);
        }
        Ok(options)
    }

    fn traces(&self, source: &impl Source, options: &ReadOptions) -> anyhow::Result<Traces> {
        let (traces, path) = (source.traces(options)?, source.path());
        ensure_room(&traces).with_context(|| name(path))?;
        for trace in &traces.channels {
            if let Timeline::Periods(periods) = &trace.timeline {
                self.check(path, periods)?;
            }
        }
        warn(path, &traces.notes);
        Ok(traces)
    }

    /// Checks a channel's `periods` against the flags.
    fn check(&self, path: &Path, periods: &[Period]) -> anyhow::Result<()> {
        // `--until 10s` is ten seconds ago, and would keep all of such a trace.
        let is_undated = (periods.last()).is_some_and(|last| last.end_ns < EARLIEST_DATE_NS);
        ensure!(
            self.until < Some(EARLIEST_DATE_NS) || !is_undated,
            "{}: its time counts from its own start, and --until is a date or an age; give seconds \
             as a bare number, like --until 10",
            name(path)
        );
        Ok(())
    }
}

impl BandArgs {
    /// The channels asked for, or all. The reader's notes are logged as warnings.
    pub fn read(&self, source: &impl Source) -> anyhow::Result<Band> {
        let (band, path) = (source.band(&self.options()?)?, source.path());
        for channel in &band.channels {
            self.reading.check(path, &channel.periods)?;
        }
        warn(path, &band.notes);
        Ok(band)
    }

    /// The same, where idle times alone will do.
    pub fn traces(&self, source: &impl Source) -> anyhow::Result<Traces> {
        self.reading.traces(source, &self.options()?)
    }

    fn options(&self) -> anyhow::Result<ReadOptions> {
        let mut options = self.reading.options()?;
        options.channels.clone_from(&self.channel);
        Ok(options)
    }
}

impl TraceArgs {
    pub fn hours(&self) -> Option<DayPart> {
        self.reading.hours
    }

    /// The part of `span` between `--since` and `--until`.
    pub fn within(&self, span: Range<i64>) -> Range<i64> {
        let ReadArgs { since, until, .. } = self.reading;
        let start = span.start.max(since.unwrap_or(i64::MIN));
        start..span.end.min(until.unwrap_or(i64::MAX)).max(start)
    }

    /// Every channel of a file, or the one asked for. The reader's notes become warnings.
    pub fn read(&self, source: &impl Source) -> anyhow::Result<Traces> {
        let mut options = self.reading.options()?;
        (options.channel, options.min_gap_s) = (self.channel.clone(), self.min_gap);
        self.reading.traces(source, &options)
    }

    /// One channel from each file, as one.
    pub fn load<S: Source>(&self, sources: &[S]) -> anyhow::Result<IdleTimes> {
        let mut notes = Vec::new();
        let one_channel = |source: &S| {
            let (traces, path) = (self.read(source)?, source.path());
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
        let traces = sources.iter().map(one_channel);
        let mut times = IdleTimes::new(traces.collect::<anyhow::Result<_>>()?, self.min_gap);
        times.notes.splice(..0, notes);
        Ok(times)
    }
}

fn warn(path: &Path, notes: &[String]) {
    for note in notes {
        tracing::warn!("{}: {note}", name(path));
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
