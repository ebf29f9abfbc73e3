//! `idlewave link`.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use idlewave_analysis::input::BandArgs;
use idlewave_analysis::link;
use indicatif::{ProgressBar, ProgressStyle};

use super::flags::Shared;
use crate::output;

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
    link: Shared<link::Args>,

    /// Print one JSON object, with the figures of each channel too
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    band: Shared<BandArgs>,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    args.link.check(std::slice::from_ref(&args.path))?;
    let band = args.band.read(&args.path)?;
    let style = ProgressStyle::with_template("{msg:10} {wide_bar} {percent}%")?;
    let bar = ProgressBar::new(1000).with_style(style);
    let mut logged = Instant::now();
    let mut show = |policy: &str, share: f64| {
        bar.set_message(policy.to_owned());
        bar.set_position((1000.0 * share) as u64);
        if !io::stderr().is_terminal() && logged.elapsed() >= LOG_EVERY {
            logged = Instant::now();
            tracing::info!("{:.0}% done; replaying {policy}", 100.0 * share);
        }
        if share >= 1.0 {
            bar.finish_and_clear();
        }
        Ok(())
    };
    let results = link::run(band, &args.link.policies(), &args.link, &mut show)?;
    output::print_result(&results, args.json)
}
