//! `idlewave fit`.

use std::path::PathBuf;

use idlewave_policy::fit::{Fit, MAX_PHASES};
use serde::Serialize;

use crate::analysis::{TraceArgs, fit_view};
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

    /// The number of phases [default: chosen by BIC]
    #[arg(long, value_name = "K", value_parser = parse_phases, allow_hyphen_values = true)]
    phases: Option<usize>,

    #[command(flatten)]
    trace: TraceArgs,

    /// Write a log-log survival plot of the data against the model, as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    /// Print one JSON object, which is a MODEL file for `plan`
    #[arg(long)]
    json: bool,
}

pub(super) fn parse_phases(text: &str) -> Result<usize, String> {
    let phases = text
        .parse()
        .ok()
        .filter(|phases| (1..=MAX_PHASES).contains(phases));
    phases.ok_or_else(|| format!("choose a whole number from 1 to {MAX_PHASES}"))
}

#[derive(Serialize)]
struct Json<'a> {
    #[serde(flatten)]
    fit: &'a Fit,
    start_unseen: u64,
    within_min_gap: u64,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    if let Some(path) = &args.plot {
        output::spare_inputs(path, &args.traces)?;
    }
    let times = args.trace.load(&args.traces)?;
    let mut fit = times.fit(args.phases)?;
    for warning in &fit.warnings {
        tracing::warn!("{warning}");
    }
    if let Some(path) = &args.plot {
        fit_view::survival_chart(&fit).save(path)?;
    }
    if args.json {
        fit.warnings.splice(..0, times.notes.iter().cloned());
        return output::print_json(&Json {
            fit: &fit,
            start_unseen: times.start_unseen,
            within_min_gap: times.within_min_gap(&fit),
        });
    }
    output::print(fit_view::headline(&fit))?;
    if times.start_unseen > 0 {
        output::print(format_args!(
            "{} more left out: start not seen",
            times.start_unseen
        ))?;
    }
    let (phases, goodness) = (fit_view::phases(&fit), fit_view::goodness(&fit));
    Ok(output::print(format_args!(
        "\n{phases}\n\n{goodness}\n\n{}",
        fit.verdict
    ))?)
}
