//! `idlewave compare`.

use std::path::PathBuf;

use idlewave_analysis::compare;
use idlewave_analysis::input::TraceArgs;

use super::flags::Shared;
use crate::output;

/// Try every policy on a trace, and recommend one
///
/// Each policy learns from the first part of the trace and is replayed on the rest, which it has
/// not seen. Figures are means per idle period. Where the trace has busy times, it also shows
/// what each policy would have done to the real bursts.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  idlewave compare trace.csv --min-gap 10ms --omega 0.5 --sensing-cost 0.001 --interference-cost 1
  idlewave compare traces.db --channel sensors --max-interference 2ms --schedule mine.json
  idlewave compare wifi.csv --max-collisions 5% --window 50us --packet 1ms --plot airtime.svg")]
pub(crate) struct Args {
    /// A trace CSV, a list or table of idle times, or a store; `-` is standard input
    #[arg(value_name = "TRACE")]
    path: PathBuf,

    #[command(flatten)]
    compare: Shared<compare::Args>,

    #[command(flatten)]
    trace: Shared<TraceArgs>,

    /// Print one JSON object, with every schedule
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let inputs = std::slice::from_ref(&args.path);
    args.compare.check(inputs)?;
    let times = args.trace.load(inputs)?;
    let trial = compare::run(&times, Some(&args.path), &args.compare)?;
    output::print_result(&trial, args.json)
}
