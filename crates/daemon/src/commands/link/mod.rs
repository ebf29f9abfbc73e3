//! `idlewave link`.
//!
//! - `settings`: its flags; `files`: the transmissions and the sweep that it can write

mod files;
mod settings;

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use idlewave_policy::link::{Band, Link, POLICIES, Results, Transmission};
use indicatif::{ProgressBar, ProgressStyle};

use crate::analysis::BandArgs;
use crate::output::{self, Table};
use crate::plot;
use files::{Sweep, Transmissions};
use settings::SettingsArgs;

/// Progress is looked at after so many steps: some milliseconds.
const STEPS: usize = 20_000;
/// Where there is no terminal for a bar, progress is logged this often.
const LOG_EVERY: Duration = Duration::from_secs(10);

/// Send your packets over a trace's channels with every policy, beside listen-before-talk
///
/// Each policy learns from the first part of the trace, and sends the same packets in the rest. It
/// knows only what a half-duplex radio could have heard.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  idlewave link band.csv --packet 100ms
  idlewave link uplinks.jsonl --packet 1s --duty-cycle 1% --hears channel --window 5ms
  idlewave link traces.db --packet 4ms --nodes 4 --together --plot loads.svg")]
pub(crate) struct Args {
    /// A trace CSV, a packet log or a store; `-` is standard input
    #[arg(value_name = "TRACE")]
    path: PathBuf,

    #[command(flatten)]
    settings: SettingsArgs,

    /// Only this policy; may be repeated [default: all]
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = POLICIES.to_vec())]
    policy: Vec<String>,

    /// Write every packet, as a CSV of policy,node,channel,arrival_s,start_s,end_s in the trace's time
    #[arg(long, value_name = "FILE", value_parser = output::parse_file)]
    transmissions: Option<PathBuf>,

    /// Write the figures over a range of loads, as a CSV
    #[arg(long, value_name = "FILE", value_parser = output::parse_file)]
    sweep: Option<PathBuf>,

    /// Draw the share of packets that collide over that range, as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    /// Print one JSON object, with the figures of each channel too
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    band: BandArgs,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let mut settings = args.settings.check()?;
    for target in [&args.transmissions, &args.sweep, &args.plot]
        .into_iter()
        .flatten()
    {
        output::spare_inputs(target, [&args.path])?;
    }
    args.plot
        .as_deref()
        .map(plot::check_destination)
        .transpose()?;
    let read = args.band.read(&args.path)?;
    let recorded_with = read.channels.iter().filter_map(|one| one.min_gap_s);
    settings.min_gap_s = (args.settings.min_gap).unwrap_or(recorded_with.fold(0.0, f64::max));
    let band = Band::new(read.channels.into_iter().map(|channel| {
        let periods = channel.periods.into_iter();
        let spans = periods.map(|period| (period.state, period.start_ns..period.end_ns));
        (channel.name, spans)
    }))?;
    let link = Link::new(band, settings)?;
    let is_wanted =
        |name: &&str| args.policy.is_empty() || args.policy.iter().any(|one| one == name);
    let policies: Vec<_> = POLICIES.iter().copied().filter(is_wanted).collect();

    let mut transmissions =
        (args.transmissions.as_deref().map(Transmissions::create)).transpose()?;
    let is_swept = args.sweep.is_some() || args.plot.is_some();
    let loads = is_swept
        .then(|| Sweep::links(&link))
        .transpose()?
        .unwrap_or_default();
    let mut progress = Progress::new(policies.len() * (1 + loads.len()))?;
    let mut results = replay(&link, &policies, &mut progress, transmissions.as_mut())?;
    transmissions.map(Transmissions::finish).transpose()?;
    let swept = loads
        .iter()
        .map(|link| replay(link, &policies, &mut progress, None));
    let sweep = Sweep(swept.collect::<Result<_, _>>()?);
    progress.bar.finish_and_clear();
    (args.sweep.as_deref().map(|path| sweep.write(path))).transpose()?;
    (args.plot.as_deref().map(|path| sweep.chart().save(path))).transpose()?;

    for warning in &results.warnings {
        tracing::warn!("{warning}");
    }
    if args.json {
        results.warnings.splice(..0, read.notes);
        return output::print_json(&results);
    }
    Ok(output::print(format_args!(
        "{}\n{}\n\n{}\n\n{}",
        results.headline(),
        Table::of_rows(results.rows()),
        Results::CAVEAT,
        results.advice
    ))?)
}

fn replay(
    link: &Link,
    policies: &[&str],
    progress: &mut Progress,
    mut file: Option<&mut Transmissions>,
) -> anyhow::Result<Results> {
    let mut tallies = Vec::new();
    for &name in policies {
        let mut run = link.start(name)?;
        if file.is_some() {
            run = run.keeping_transmissions();
        }
        let mut write = |packets: Vec<Transmission>| match &mut file {
            Some(file) => file.write(name, link.band(), &packets),
            None => Ok(()),
        };
        while run.advance(STEPS) {
            write(run.take_transmissions())?;
            progress.show(name, run.progress());
        }
        write(run.take_transmissions())?;
        tallies.push(run.finish());
        progress.done += 1;
    }
    Ok(link.results(tallies))
}

struct Progress {
    bar: ProgressBar,
    runs: usize,
    done: usize,
    logged: Instant,
}

impl Progress {
    fn new(runs: usize) -> anyhow::Result<Self> {
        let style = ProgressStyle::with_template("{msg:10} {wide_bar} {percent}%")?;
        Ok(Self {
            bar: ProgressBar::new(1000).with_style(style),
            runs,
            done: 0,
            logged: Instant::now(),
        })
    }

    fn show(&mut self, policy: &str, share: f64) {
        let share = (self.done as f64 + share) / self.runs as f64;
        self.bar.set_message(policy.to_owned());
        self.bar.set_position((1000.0 * share) as u64);
        if !io::stderr().is_terminal() && self.logged.elapsed() >= LOG_EVERY {
            self.logged = Instant::now();
            tracing::info!("{:.0}% done; replaying {policy}", 100.0 * share);
        }
    }
}
