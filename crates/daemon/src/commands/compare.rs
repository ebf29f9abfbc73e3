//! `idlewave compare`.

use std::io;
use std::path::PathBuf;

use anyhow::ensure;
use idlewave_policy::PlanOptions;
use idlewave_policy::compare::Settings;

use super::costs::{self, CostArgs};
use super::fit::parse_phases;
use crate::analysis::{
    ProtectionArgs, TraceArgs, Trial, advice, comparison_view, stored_status, trade_off,
};
use crate::{output, plot, units};

/// Try every policy on a trace, and recommend one
///
/// Each policy learns from the first part of the trace and is replayed on the rest, which it has
/// not seen. Figures are means per idle period. Where the trace has busy times, it also shows
/// what each policy would have done to the real bursts.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  idlewave compare trace.csv --min-gap 10ms --omega 0.5 --sensing-cost 0.001 --interference-cost 1
  idlewave compare traces.db --channel sensors --max-interference 2ms --json
  idlewave compare wifi.csv --max-collisions 5% --window 50us --packet 1ms --plot airtime.svg")]
pub(crate) struct Args {
    /// A trace CSV, a list or table of idle times, or a store; `-` is standard input
    #[arg(value_name = "TRACE")]
    path: PathBuf,

    #[command(flatten)]
    costs: CostArgs,

    /// For a store: take the costs and limit that the daemon ran with, in place of the defaults
    #[arg(long)]
    store_costs: bool,

    #[command(flatten)]
    protection: ProtectionArgs,

    /// Write the protective policy's transmissions, as a CSV of start_s,end_s in the trace's time
    #[arg(long, value_name = "FILE", value_parser = output::parse_file)]
    transmissions: Option<PathBuf>,

    /// Draw idle time used against bursts hit, over a range of limits, as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    /// The share of the idle periods to train on
    #[arg(long, value_name = "SHARE", default_value = "0.5", value_parser = parse_train, allow_hyphen_values = true)]
    train: f64,

    /// The seed for the policies that draw at random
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

pub(crate) fn run(mut args: Args) -> anyhow::Result<()> {
    args.costs.check()?;
    args.protection.check()?;
    let has_terms = args.protection.has_terms();
    for target in args.transmissions.iter().chain(&args.plot) {
        output::spare_inputs(target, [&args.path])?;
    }
    args.plot
        .as_deref()
        .map(plot::check_destination)
        .transpose()?;
    let times = args.trace.load(std::slice::from_ref(&args.path))?;
    let store = stored_status::open(&args.path);
    let status = store.and_then(|store| stored_status::read(&store, &times.channel));
    let stored = status.as_ref().and_then(stored_status::costs);
    ensure!(
        stored.is_some() || !args.store_costs,
        "--store-costs needs a store in which the daemon has saved this channel's costs"
    );
    if args.store_costs {
        args.costs = args.costs.or(stored);
        args.protection = args.protection.or(status.as_ref());
    }
    ensure!(
        args.transmissions.is_none() || args.protection.limit().is_some(),
        "--transmissions are the protective policy's, which needs --max-collisions"
    );
    let costs = |hed: &_| args.costs.resolve(hed, &PlanOptions::default());
    let settings = Settings::new(args.seed, args.stages.map(usize::from), args.search_rate);
    let mut trial = Trial::run(&times, args.train, args.phases, costs, &settings)?;
    if let Some(stored) = stored.filter(|&stored| stored != trial.costs && !args.store_costs) {
        trial.warnings.push(format!(
            "the daemon ran with other costs ({}); --store-costs takes them",
            costs::describe(&stored)
        ));
    }
    let stored_limit = status.and_then(|status| Some(status.protective?.max_collisions));
    if let (Some(limit), None) = (stored_limit, args.protection.limit()) {
        trial.warnings.push(format!(
            "the daemon ran with a limit of {} on collisions, and so advises protective; \
             --store-costs takes it",
            units::small_percent(limit)
        ));
    }
    if args.protection.limit().is_some() || args.plot.is_some() {
        let timeline = trial.timeline(&times)?;
        let file = args.transmissions.as_deref();
        let replay = trial.protect(&timeline, &args.protection, args.seed, file)?;
        if let Some(path) = &args.plot {
            trade_off::chart(&replay, &trial.comparison)?.save(path)?;
        }
    } else if has_terms {
        let unused = "--window and --packet have no effect without --max-collisions or --plot";
        trial.warnings.push(unused.to_owned());
    }

    for warning in &trial.warnings {
        tracing::warn!("{warning}");
    }
    if args.json {
        trial.warnings.splice(..0, times.notes.iter().cloned());
        return output::print_json(&trial);
    }
    Ok(print(&trial)?)
}

fn print(trial: &Trial) -> io::Result<()> {
    if let Some(caveat) = advice::caveat(trial) {
        output::print(format_args!("{caveat}\n"))?;
    }
    output::print(comparison_view::headline(trial))?;
    output::print(&trial.fit.verdict)?;
    output::print(format_args!(
        "\nPer idle period, ± at 95% confidence ({})\n{}",
        costs::describe(&trial.costs),
        comparison_view::costs(&trial.comparison)
    ))?;
    if let Some((caption, table)) = comparison_view::timeline(trial) {
        output::print(format_args!("\n{caption}\n{table}"))?;
    }
    output::print(format_args!("\n{}", advice::recommendation(trial)))
}
