//! `idlewave plan`: every policy's schedule for a model. `view` shows them.

mod view;

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Context, ensure};
use idlewave_monitor::ScheduleFile;
use idlewave_policy::{
    Costs, Hed, Performance, PlanOptions, Policy, Schedule, compare, evaluate, optimality_gap, plan,
};
use serde::Serialize;

use super::costs::CostArgs;
use crate::analysis::TraceArgs;
use crate::{model_file, output, plot, units};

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
    costs: CostArgs,

    /// The chance that sensing an idle channel says busy. As in the paper, that ends the idle
    /// period at no cost; `idlewave simulate` shows the real price
    #[arg(long, value_name = "P", default_value = "0", value_parser = units::parse_fraction, allow_hyphen_values = true)]
    false_alarm: f64,

    /// Add the m-stage policy: the best M intervals, then random ones
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    stages: Option<usize>,

    /// The shortest interval that the radio can keep
    #[arg(long, value_name = "T", default_value = "0", value_parser = units::parse_time, allow_hyphen_values = true)]
    shortest_interval: f64,

    /// The most intervals that optimal and m-stage may list
    #[arg(long, value_name = "N", default_value_t = PlanOptions::default().max_intervals)]
    max_intervals: usize,

    /// The mean of an exponential delay between the channel falling idle and being taken
    #[arg(long, value_name = "T", value_parser = units::parse_positive_time, allow_hyphen_values = true)]
    delay: Option<f64>,

    /// How to allow for that delay
    #[arg(long, value_name = "FORM", default_value = "exact", requires = "delay")]
    delay_form: DelayForm,

    /// Print one JSON object, with every interval
    #[arg(long, conflicts_with = "export")]
    json: bool,

    /// Draw each policy's intervals against the idle period's age, as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    /// Print just one policy's schedule, as a file for firmware
    #[arg(long, value_name = "FORMAT")]
    export: Option<Format>,

    /// The policy to export, and the one that must keep a limit
    #[arg(long, value_name = "NAME", default_value = "optimal")]
    policy: Policy,

    /// The rate of the firmware's timer [default for c: 1MHz]
    #[arg(long, value_name = "R", value_parser = units::parse_frequency, requires = "export")]
    tick_rate: Option<f64>,

    /// Add the empirical policy, made from these idle times
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,

    #[command(flatten, next_help_heading = "Reading the trace")]
    trace_args: TraceArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum DelayForm {
    /// Count only the idle periods that outlast the delay
    Exact,
    /// The paper's average, which overstates the long periods
    Paper,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Intervals in seconds, and in ticks with --tick-rate
    Json,
    /// A C header, in ticks
    C,
}

#[derive(Serialize)]
struct Plan {
    policies: BTreeMap<Policy, Planned>,
    omega: f64,
    sensing_cost: f64,
    interference_cost: f64,
    false_alarm: f64,
    shift_s: f64,
    /// The most by which `optimal` can be above the true minimum, as a share of it.
    optimality_gap: f64,
}

#[derive(Serialize)]
struct Planned {
    #[serde(flatten)]
    performance: Performance,
    /// The cost over that of `optimal`, less 1.
    above_optimal: f64,
    #[serde(flatten)]
    schedule: Schedule,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    args.check()?;
    let model = model_file::read(&args.model)?;
    let hed = match (args.delay, args.delay_form) {
        (None, _) => model.hed,
        (Some(mean_s), DelayForm::Exact) => model.hed.delayed(mean_s.recip())?,
        (Some(mean_s), DelayForm::Paper) => model.hed.delayed_as_in_paper(mean_s.recip())?,
    };
    let costs = args.costs.resolve_for(args.policy, &hed, &args.options())?;
    let plan = args.plan(&hed, model.shift_s, &costs)?;
    if plan.optimality_gap > 1e-6 {
        tracing::warn!(
            "the optimal schedule was cut to fit --max-intervals {}; the true minimum is lower by \
             at most {}% of its cost",
            args.max_intervals,
            units::significant(100.0 * plan.optimality_gap / (1.0 + plan.optimality_gap), 2)
        );
    }
    if let Some(path) = &args.plot {
        view::chart(&plan, &hed).save(path)?;
    }
    match args.export {
        Some(format) => args.export(format, &plan, &hed, &costs),
        None if args.json => output::print_json(&plan),
        None => Ok(output::print(view::describe(&plan, &hed, &costs, &args))?),
    }
}

impl Args {
    fn check(&self) -> anyhow::Result<()> {
        self.costs.check()?;
        if let Some(path) = &self.plot {
            output::spare_inputs(path, self.trace.iter().chain([&self.model]))?;
            plot::check_destination(path)?;
        }
        ensure!(
            self.policy != Policy::Protective,
            idlewave_policy::Error::NoSchedule
        );
        ensure!(
            self.policy != Policy::MStage || self.stages.is_some(),
            "--policy m-stage needs --stages M"
        );
        ensure!(
            self.policy != Policy::Empirical || self.trace.is_some(),
            "--policy empirical needs --trace FILE"
        );
        ensure!(
            self.policy != Policy::Empirical || self.costs.limit().is_none(),
            "a limit is met on the model, which the empirical policy does not follow; find omega \
             without --policy empirical, and pass that"
        );
        let from_stdin = |path: &PathBuf| path.as_os_str() == "-";
        ensure!(
            !(from_stdin(&self.model) && self.trace.as_ref().is_some_and(from_stdin)),
            "the model and the trace cannot both come from standard input"
        );
        if self
            .stages
            .is_some_and(|stages| stages > self.max_intervals)
        {
            tracing::warn!(
                "m-stage lists only --max-intervals {} stages",
                self.max_intervals
            );
        }
        Ok(())
    }

    fn options(&self) -> PlanOptions {
        PlanOptions::default()
            .with_false_alarm(self.false_alarm)
            .with_shortest_interval_s(self.shortest_interval)
            .with_stages(self.stages.unwrap_or(0))
            .with_max_intervals(self.max_intervals)
    }

    fn plan(&self, hed: &Hed, shift_s: f64, costs: &Costs) -> anyhow::Result<Plan> {
        let options = self.options();
        let mut schedules = BTreeMap::new();
        for &policy in Policy::STANDARD
            .iter()
            .chain(self.stages.map(|_| &Policy::MStage))
        {
            schedules.insert(policy, plan(policy, hed, costs, &options)?);
        }
        if let Some(path) = &self.trace {
            let times = self.trace_args.load(std::slice::from_ref(path))?;
            ensure!(
                times.options.min_gap_s <= shift_s * (1.0 + 1e-9),
                "the trace has a min-gap of {}, but the model's shift_s is {}; fit the model with \
                 the same --min-gap",
                units::time(times.options.min_gap_s),
                units::time(shift_s)
            );
            let schedule =
                compare::empirical(&times.observations, shift_s, costs, self.shortest_interval)
                    .context("cannot make the empirical policy from the trace")?;
            schedules.insert(Policy::Empirical, schedule);
        }

        let optimal = &schedules[&Policy::Optimal];
        let optimum = evaluate(optimal, hed, costs, self.false_alarm)?.cost;
        let optimality_gap = optimality_gap(optimal, hed, costs, &options)?;
        let priced = |(policy, schedule)| {
            let performance = evaluate(&schedule, hed, costs, self.false_alarm)?;
            let above_optimal = performance.cost / optimum - 1.0;
            anyhow::Ok((
                policy,
                Planned {
                    performance,
                    above_optimal,
                    schedule,
                },
            ))
        };
        Ok(Plan {
            policies: schedules
                .into_iter()
                .map(priced)
                .collect::<Result<_, _>>()?,
            omega: costs.omega(),
            sensing_cost: costs.sensing(),
            interference_cost: costs.interference(),
            false_alarm: self.false_alarm,
            shift_s,
            optimality_gap,
        })
    }

    fn export(&self, format: Format, plan: &Plan, hed: &Hed, costs: &Costs) -> anyhow::Result<()> {
        let planned = &plan.policies[&self.policy];
        let file = ScheduleFile {
            policy: self.policy,
            schedule: &planned.schedule,
            shift_s: plan.shift_s,
            shortest_interval_s: self.shortest_interval,
        };
        if let (Format::Json, None) = (format, self.tick_rate) {
            return output::print_json(&file.json(None));
        }
        let ticks = file.ticks(self.tick_rate.unwrap_or(1e6))?;
        let rounded = evaluate(&ticks.schedule()?, hed, costs, self.false_alarm)?;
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
