//! `idlewave fit`.

use std::path::PathBuf;

use idlewave_analysis::fit;
use idlewave_analysis::input::TraceArgs;

use super::flags::Shared;
use crate::output;

/// Fit a model to idle times, and say how far to trust it
///
/// The model is a hyper-exponential distribution: a mixture of exponential phases, from short
/// idle periods to long ones. Periods that were cut short count as lasting at least that long.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  idlewave fit idle-times.txt --unit ms --plot survival.svg
  idlewave fit rtl_433.csv --burst-length 80ms --since 2026-01-31
  idlewave detect capture.cu8 --min-gap 10ms | idlewave fit - --min-gap 10ms
  idlewave fit roof.db cellar.db --channel sensors --json > model.json")]
pub(crate) struct Args {
    /// A trace CSV, a store, or a table of idle times or events; `-` is standard input. Several
    /// are fitted as one
    #[arg(value_name = "TRACE", required = true)]
    traces: Vec<PathBuf>,

    #[command(flatten)]
    fit: Shared<fit::Args>,

    #[command(flatten)]
    trace: Shared<TraceArgs>,

    /// Print one JSON object, which is a MODEL file for `plan`
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    args.fit.check(&args.traces)?;
    let times = args.trace.load(&args.traces)?;
    output::print_result(&fit::run(&times, &args.fit)?, args.json)
}
