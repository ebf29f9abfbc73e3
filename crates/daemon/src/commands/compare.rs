//! `idlewave compare`.

use std::path::PathBuf;

use idlewave_policy::PlanOptions;
use idlewave_policy::compare::Settings;

use super::costs::{self, CostArgs};
use super::fit::parse_phases;
use crate::analysis::{TraceArgs, Trial, comparison_view};
use crate::{output, units};

/// Try every policy on a trace, and recommend one
///
/// Each policy learns from the first part of the trace and is replayed on the rest, which it has
/// not seen. Figures are means per idle period. Where the trace has busy times, it also shows
/// what each policy would have done to the real bursts.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  idlewave compare trace.csv --min-gap 10ms --omega 0.5 --sensing-cost 0.001 --interference-cost 1
  idlewave compare traces.db --channel sensors --max-interference 2ms --json")]
pub(crate) struct Args {
    /// A trace CSV, a list or table of idle times, or a store; `-` is standard input
    #[arg(value_name = "TRACE")]
    path: PathBuf,

    #[command(flatten)]
    costs: CostArgs,

    /// The share of the idle periods to train on
    #[arg(long, value_name = "SHARE", default_value = "0.5", value_parser = parse_train, allow_hyphen_values = true)]
    train: f64,

    /// The seed for random sensing intervals
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// The model's number of phases [default: chosen by BIC]
    #[arg(long, value_name = "K", value_parser = parse_phases, allow_hyphen_values = true)]
    phases: Option<usize>,

    /// Add the m-stage policy, with this many stages
    #[arg(long, value_name = "M", value_parser = clap::value_parser!(u16).range(1..=1000))]
    stages: Option<u16>,

    /// Sensings a second while the channel is busy, for the timeline figures [default: ten in a
    /// mean burst]
    #[arg(long, value_name = "R", value_parser = units::parse_frequency, allow_hyphen_values = true)]
    search_rate: Option<f64>,

    #[command(flatten)]
    trace: TraceArgs,

    /// Print one JSON object, with every schedule
    #[arg(long)]
    json: bool,
}

fn parse_train(text: &str) -> Result<f64, String> {
    match units::parse_fraction(text)? {
        0.0 | 1.0 => {
            Err("training and testing each need a part, so it cannot be 0 or 1".to_owned())
        }
        share => Ok(share),
    }
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    args.costs.check()?;
    let times = args.trace.load(&[args.path])?;
    let settings = Settings::new(args.seed, args.stages.map(usize::from), args.search_rate);
    let costs = |hed: &_| args.costs.resolve(hed, &PlanOptions::default());
    let mut trial = Trial::run(&times, args.train, args.phases, costs, &settings)?;
    for warning in &trial.warnings {
        tracing::warn!("{warning}");
    }
    if args.json {
        trial.warnings.splice(..0, times.notes.iter().cloned());
        return output::print_json(&trial);
    }
    let comparison = &trial.comparison;
    output::print(comparison_view::headline(&trial))?;
    output::print(&trial.fit.verdict)?;
    output::print(format_args!(
        "\nPer idle period, ± at 95% confidence ({})\n{}",
        costs::describe(&trial.costs),
        comparison_view::costs(comparison)
    ))?;
    if let Some((caption, table)) = comparison_view::timeline(comparison) {
        output::print(format_args!("\n{caption}\n{table}"))?;
    }
    Ok(output::print(format_args!(
        "\n{}",
        comparison_view::recommendation(comparison)
    ))?)
}
