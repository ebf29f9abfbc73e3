//! `plan`: every policy's schedule for a model. `view` shows them.

pub mod view;

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Context, ensure};
use idlewave_policy::{
    Costs, Hed, Performance, PlanOptions, Policy, Schedule, compare, evaluate, optimality_gap, plan,
};
use serde::Serialize;

use crate::costs::CostArgs;
use crate::flags::{flags, plain};
use crate::input::IdleTimes;
use crate::input::model_file::Model;
use crate::{output, plot, units};

flags! {
    #[derive(Clone)]
    pub struct Args {
        /// The chance that sensing an idle channel says busy. As in the paper, that ends the idle
        /// period at no cost; `idlewave simulate` shows the real price
        false_alarm: f64 = units::parse_fraction, "P" or "0";

        /// Add the m-stage policy: the best M intervals, then random ones
        stages: Option<usize> = plain::<usize>, "M";

        /// The shortest interval that the radio can keep
        pub shortest_interval: f64 = units::parse_time, "T" or "0";

        /// The most intervals that optimal and m-stage may list
        max_intervals: usize = plain::<usize>, "N" or PlanOptions::default().max_intervals;

        /// The mean of an exponential delay between the channel falling idle and being taken
        delay: Option<f64> = units::parse_positive_time, "T";

        /// How to allow for that delay: `exact` counts only the idle periods that outlast it, and
        /// `paper` is the paper's average, which overstates the long ones
        delay_form: DelayForm = parse_delay_form, "FORM" or "exact",
            { choices: &["exact", "paper"], requires: &["delay"] };

        /// Draw each policy's intervals against the idle period's age, as SVG
        plot: Option<PathBuf> = plain::<PathBuf>, "FILE";

        /// The policy to export, and the one that must keep a limit
        pub policy: Policy = plain::<Policy>, "NAME" or "optimal";

        /// Add the empirical policy, made from these idle times
        pub trace: Option<PathBuf> = plain::<PathBuf>, "FILE";
    } with {
        costs: CostArgs,
    }
}

#[derive(Clone, Copy)]
enum DelayForm {
    Exact,
    Paper,
}

fn parse_delay_form(text: &str) -> Result<DelayForm, String> {
    match text {
        "exact" => Ok(DelayForm::Exact),
        "paper" => Ok(DelayForm::Paper),
        _ => Err("choose exact or paper".to_owned()),
    }
}

#[derive(Serialize)]
pub struct Results {
    pub policies: BTreeMap<Policy, Planned>,
    omega: f64,
    sensing_cost: f64,
    interference_cost: f64,
    pub false_alarm: f64,
    pub shift_s: f64,
    /// The most by which `optimal` can be above the true minimum, as a share of it.
    optimality_gap: f64,
    /// The model, after any delay.
    #[serde(skip)]
    pub hed: Hed,
    #[serde(skip)]
    pub costs: Costs,
    #[serde(skip)]
    args: Args,
}

#[derive(Serialize)]
pub struct Planned {
    #[serde(flatten)]
    pub performance: Performance,
    /// The cost over that of `optimal`, less 1.
    above_optimal: f64,
    #[serde(flatten)]
    pub schedule: Schedule,
}

/// With `times`, it adds the empirical policy.
pub fn run(model: Model, times: Option<&IdleTimes>, args: &Args) -> anyhow::Result<Results> {
    let hed = match (args.delay, args.delay_form) {
        (None, _) => model.hed,
        (Some(mean_s), DelayForm::Exact) => model.hed.delayed(mean_s.recip())?,
        (Some(mean_s), DelayForm::Paper) => model.hed.delayed_as_in_paper(mean_s.recip())?,
    };
    let costs = args.costs.resolve_for(args.policy, &hed, &args.options())?;
    let plan = args.plan(&hed, model.shift_s, &costs, times)?;
    if plan.optimality_gap > 1e-6 {
        tracing::warn!(
            "the optimal schedule was cut to fit --max-intervals {}; the true minimum is lower by \
             at most {}% of its cost",
            args.max_intervals,
            units::significant(100.0 * plan.optimality_gap / (1.0 + plan.optimality_gap), 2)
        );
    }
    if let Some(path) = &args.plot {
        view::chart(&plan).save(path)?;
    }
    Ok(plan)
}

impl Args {
    /// Refuses bad values, before `inputs` are read.
    pub fn check(&self, inputs: &[PathBuf]) -> anyhow::Result<()> {
        self.costs.check()?;
        if let Some(path) = &self.plot {
            output::spare_inputs(path, self.trace.iter().chain(inputs))?;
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

    fn plan(
        &self,
        hed: &Hed,
        shift_s: f64,
        costs: &Costs,
        times: Option<&IdleTimes>,
    ) -> anyhow::Result<Results> {
        let options = self.options();
        let mut schedules = BTreeMap::new();
        for &policy in Policy::STANDARD
            .iter()
            .chain(self.stages.map(|_| &Policy::MStage))
        {
            schedules.insert(policy, plan(policy, hed, costs, &options)?);
        }
        if let Some(times) = times {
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
        Ok(Results {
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
            hed: hed.clone(),
            costs: *costs,
            args: self.clone(),
        })
    }
}
