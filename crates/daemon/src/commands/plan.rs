//! `idlewave plan`.

use std::path::PathBuf;

use anyhow::ensure;
use idlewave_analysis::input::{TraceArgs, model_file};
use idlewave_analysis::plan::{self, Results};
use idlewave_monitor::ScheduleFile;
use idlewave_policy::evaluate;

use super::flags::Shared;
use crate::{output, units};

/// Work out every policy's sensing schedule for a model, and its exact expected cost
///
/// Figures are means per idle period. The cost is omega * CS * sensings + (1 - omega) * CI *
/// interference, where interference is the time from the primary user's return to the next sensing.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  idlewave plan model.json --omega 0.5 --sensing-cost 0.001 --interference-cost 1
  idlewave plan model.json --plot schedule.svg
  idlewave fit trace.csv --json | idlewave plan - --max-interference 2ms
  idlewave plan model.json --max-intervals 16 --export c --tick-rate 32768 > schedule.h")]
pub(crate) struct Args {
    /// A model from `idlewave fit --json`, or any JSON object with `phases`; `-` is standard input
    #[arg(value_name = "MODEL")]
    model: PathBuf,

    #[command(flatten)]
    plan: Shared<plan::Args>,

    /// Print one JSON object, with every interval
    #[arg(long, conflicts_with = "export")]
    json: bool,

    /// Print just one policy's schedule, as a file for firmware
    #[arg(long, value_name = "FORMAT")]
    export: Option<Format>,

    /// The rate of the firmware's timer [default for c: 1MHz]
    #[arg(long, value_name = "R", value_parser = units::parse_frequency, requires = "export")]
    tick_rate: Option<f64>,

    #[command(flatten, next_help_heading = "Reading the trace")]
    trace: Shared<TraceArgs>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Intervals in seconds, and in ticks with --tick-rate
    Json,
    /// A C header, in ticks
    C,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    args.plan.check(std::slice::from_ref(&args.model))?;
    let from_stdin = |path: &PathBuf| path.as_os_str() == "-";
    ensure!(
        !(from_stdin(&args.model) && args.plan.trace.as_ref().is_some_and(from_stdin)),
        "the model and the trace cannot both come from standard input"
    );
    let model = model_file::read(&args.model)?;
    let load = |path| args.trace.load(std::slice::from_ref(path));
    let times = args.plan.trace.as_ref().map(load).transpose()?;
    let plan = plan::run(model, times.as_ref(), &args.plan)?;
    match args.export {
        Some(format) => args.export(format, &plan),
        None => output::print_result(&plan, args.json),
    }
}

impl Args {
    fn export(&self, format: Format, plan: &Results) -> anyhow::Result<()> {
        let planned = &plan.policies[&self.plan.policy];
        let file = ScheduleFile {
            policy: self.plan.policy.into(),
            schedule: &planned.schedule,
            shift_s: plan.shift_s,
            shortest_interval_s: self.plan.shortest_interval,
        };
        if let (Format::Json, None) = (format, self.tick_rate) {
            return output::print_json(&file.json(None));
        }
        let ticks = file.ticks(self.tick_rate.unwrap_or(1e6))?;
        let rounded = evaluate(&ticks.schedule()?, &plan.hed, &plan.costs, plan.false_alarm)?;
        let rise = rounded.cost / planned.performance.cost - 1.0;
        if rise > 0.01 {
            tracing::warn!(
                "rounding to whole ticks raises the cost by {}; use a higher --tick-rate, or give \
                 one tick as --shortest-interval",
                units::percent(rise)
            );
        }
        match format {
            Format::Json => output::print_json(&file.json(Some(&ticks))),
            Format::C => Ok(output::print(file.c_header(&ticks)?)?),
        }
    }
}
