//! `idlewave export`: a store's periods as a trace CSV.

use std::io;
use std::ops::Range;
use std::path::PathBuf;

use anyhow::{bail, ensure};
use idlewave_analysis::input::moment;
use idlewave_trace::{CsvWriter, Damage, HourlyCsvWriter, Reader, StoredChannel};

const MORE_HELP: &str = "\
A time is Unix time in seconds, a date in UTC (2026-01-31, \"2026-01-31 12:00\"), RFC 3339 \
(2026-01-31T12:00:00+01:00) or an age (2h, 7d). A period that --since or --until cuts is marked \
as censored there.

Examples:
  idlewave export --store /var/lib/idlewave/traces.db --channel sensors --since 2h > sensors.csv
  idlewave export --store traces.db --hourly > occupancy.csv";

/// Print stored periods as a trace CSV, also while the daemon runs
#[derive(clap::Args)]
#[command(after_help = MORE_HELP)]
pub(crate) struct Args {
    /// The daemon's store, which is only read
    #[arg(long, value_name = "FILE")]
    store: PathBuf,
    /// Only this channel; may be repeated [default: all, one after another]
    #[arg(long, value_name = "NAME")]
    channel: Vec<String>,
    /// Leave out what came before this time
    #[arg(long, value_name = "T", value_parser = moment::parse, allow_hyphen_values = true)]
    since: Option<i64>,
    /// Leave out what came after this time
    #[arg(long, value_name = "T", value_parser = moment::parse, allow_hyphen_values = true)]
    until: Option<i64>,
    /// Print occupancy by the hour instead, which is also kept for thinned periods
    #[arg(long)]
    hourly: bool,
    /// Add each burst's SNR and its offset from the channel's centre, as snr_db and offset_hz
    #[arg(long, conflicts_with = "hourly")]
    levels: bool,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let range = moment::range(args.since, args.until)?;
    let reader = Reader::open(&args.store)?;
    let channels = select(reader.channels()?, &args.channel)?;
    if channels.is_empty() {
        tracing::warn!("the store holds no periods yet");
    }
    for channel in channels
        .iter()
        .filter(|channel| channel.end_ns <= range.start || range.end <= channel.start_ns)
    {
        tracing::warn!(
            "channel {:?} has nothing in that time; it is stored from {} to {}",
            channel.info.name,
            moment::show(channel.start_ns),
            moment::show(channel.end_ns)
        );
    }
    if args.hourly {
        print_hours(&reader, &channels, range)
    } else {
        print_periods(&reader, &channels, range, args.levels)
    }
}

fn select(
    mut channels: Vec<StoredChannel>,
    wanted: &[String],
) -> anyhow::Result<Vec<StoredChannel>> {
    let names: Vec<&String> = channels.iter().map(|channel| &channel.info.name).collect();
    if let Some(missing) = wanted.iter().find(|name| !names.contains(name)) {
        ensure!(
            !names.is_empty(),
            "the store has no channel {missing:?}: it holds no periods yet"
        );
        bail!("the store has no channel {missing:?}; give --channel one of {names:?}");
    }
    channels.retain(|channel| wanted.is_empty() || wanted.contains(&channel.info.name));
    Ok(channels)
}

fn print_hours(
    reader: &Reader,
    channels: &[StoredChannel],
    range: Range<i64>,
) -> anyhow::Result<()> {
    let mut csv = HourlyCsvWriter::new(io::stdout().lock())?;
    for channel in channels {
        for hour in reader.hours(&channel.info.name, range.clone())? {
            csv.write(&channel.info.name, &hour)?;
        }
    }
    Ok(csv.finish().map(drop)?)
}

fn print_periods(
    reader: &Reader,
    channels: &[StoredChannel],
    range: Range<i64>,
    with_levels: bool,
) -> anyhow::Result<()> {
    let resolutions = channels.iter().map(|channel| channel.info.resolution_s);
    let finest_s = resolutions
        .filter(|resolution_s| *resolution_s > 0.0)
        .fold(1.0, f64::min);
    let start = if with_levels {
        CsvWriter::with_levels
    } else {
        CsvWriter::new
    };
    let mut csv = start(io::stdout().lock(), finest_s)?;
    for channel in channels {
        let name = &channel.info.name;
        // All channels stop where they stood at the start, however long the export takes.
        let mut periods = reader.periods(name, range.start..range.end.min(channel.end_ns))?;
        if let Some(thinned) = periods.thinned() {
            tracing::warn!(
                "channel {name:?}: the periods from {} to {} were thinned into hourly summaries \
                 and are not listed; --hourly prints their occupancy, and `fit` on the store uses them",
                moment::show(thinned.start),
                moment::show(thinned.end)
            );
        }
        while let Some(period) = periods.next().transpose()? {
            csv.write_with_level(name, &period, periods.level(&period))?;
        }
        if let Some(damage) = Damage::describe(periods.damage()) {
            tracing::warn!("{damage}");
        }
        if periods.was_overtaken() {
            tracing::warn!(
                "channel {name:?}: some periods were thinned during the export, and their time is listed as unknown"
            );
        }
    }
    Ok(csv.finish().map(drop)?)
}
