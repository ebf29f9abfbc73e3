//! Which figures each experiment asks of the policy crate.
//!
//! Those on delay and on sensing errors are in `throughput`.

mod throughput;

use std::cell::Cell;

use anyhow::Result;
use idlewave_policy::{
    Costs, Estimate, Hed, Measured, MonteCarlo, Performance, PlanOptions, Policy, Schedule,
    Sensing, Throughput, evaluate, plan,
};

use super::Args;
use super::sheet::{Sheet, Swept};
use crate::units;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(super) enum Experiment {
    /// The exponential policy's mean interval against omega (the paper's figure 2)
    Interval,
    /// Every policy's sensings, interference and cost against omega (figures 3 to 5)
    Omega,
    /// The same at four weights (Table I)
    Table,
    /// Throughput and cost when the channel is taken late (figure 6)
    Delay,
    /// Throughput with real windows, against Pf and against omega (figure 7)
    FalseAlarm,
    /// Every policy on a timeline with bursts, misses and false alarms
    Timeline,
}

pub(super) struct Lab<'a> {
    hed: &'a Hed,
    shift_s: f64,
    costs: Costs,
    args: &'a Args,
    /// Each run has a seed of its own, so that their errors are independent.
    seed: Cell<u64>,
}

/// The paper's three figures by name, each exact and simulated.
type Figures = [(&'static str, Option<f64>, Option<Estimate>); 3];

fn figures(exact: Option<Performance>, simulated: Option<Measured>) -> Figures {
    [
        (
            "sensings",
            exact.map(|e| e.sensings),
            simulated.map(|s| s.sensings),
        ),
        (
            "interference_s",
            exact.map(|e| e.interference_s),
            simulated.map(|s| s.interference_s),
        ),
        ("cost", exact.map(|e| e.cost), simulated.map(|s| s.cost)),
    ]
}

impl<'a> Lab<'a> {
    pub(super) fn new(hed: &'a Hed, shift_s: f64, costs: Costs, args: &'a Args) -> Result<Self> {
        let lab = Self {
            hed,
            shift_s,
            costs,
            args,
            seed: Cell::new(0),
        };
        // A bad value should not wait for the last experiment to be found.
        for &omega in &args.sweeps.omegas {
            lab.weighted(omega)?;
        }
        let schedule = lab.plan(args.policy, &costs)?;
        for &false_alarm in args
            .sweeps
            .false_alarms
            .iter()
            .chain([&args.fixed.false_alarm])
        {
            Throughput::exact(&schedule, hed, &lab.radio(false_alarm)?)?;
        }
        Ok(lab)
    }

    pub(super) fn run(&self, experiment: Experiment) -> Result<Vec<Sheet>> {
        // An experiment gives the same figures alone as among the others.
        self.seed
            .set(self.args.seed.rotate_left(24) ^ (experiment as u64) << 20);
        Ok(match experiment {
            Experiment::Interval => vec![self.interval()?],
            Experiment::Omega => self.omega()?.into(),
            Experiment::Table => vec![self.table()?],
            Experiment::Delay => vec![self.delayed_throughput()?, self.delayed_cost()?],
            Experiment::FalseAlarm => self.false_alarm()?.into(),
            Experiment::Timeline => self.timeline()?.into(),
        })
    }

    fn weighted(&self, omega: f64) -> Result<Costs> {
        Ok(Costs::new(
            omega,
            self.costs.sensing(),
            self.costs.interference(),
        )?)
    }

    fn policies(&self) -> impl Iterator<Item = Policy> {
        Policy::STANDARD
            .iter()
            .copied()
            .chain(self.args.stages.map(|_| Policy::MStage))
    }

    fn plan(&self, policy: Policy, costs: &Costs) -> Result<Schedule> {
        let options = PlanOptions::default().with_stages(self.args.stages.unwrap_or(0));
        Ok(plan(policy, self.hed, costs, &options)?)
    }

    fn runs<'b>(&'b self, schedule: &'b Schedule, costs: &'b Costs) -> MonteCarlo<'b> {
        let seed = self.seed.replace(self.seed.get().wrapping_add(1));
        MonteCarlo::new(schedule, self.hed, costs, self.args.periods, seed)
    }

    fn radio(&self, false_alarm: f64) -> Result<Sensing> {
        let fixed = &self.args.fixed;
        let sensing = Sensing::default().with_search_rate_per_s(fixed.search_rate);
        Ok(match fixed.window {
            Some(window_s) => sensing.with_window(window_s, false_alarm, fixed.detection),
            None => sensing
                .with_energy_detector(fixed.snr, fixed.sample_rate, false_alarm, fixed.detection)
                .map_err(|error| anyhow::anyhow!("{error}, unless --window is given"))?,
        })
    }

    fn interval(&self) -> Result<Sheet> {
        let title = "Mean interval of the exponential policy";
        let mut sheet = Sheet::table("interval", title, Swept::Omega).plotted("mean interval (s)");
        for &omega in &self.args.sweeps.omegas {
            let schedule = self.plan(Policy::Exponential, &self.weighted(omega)?)?;
            let mean_s = schedule.tail_rate_per_s().map(f64::recip);
            sheet.add("interval_s", (Policy::Exponential, omega), mean_s, None);
        }
        Ok(sheet)
    }

    /// Calls `add` with each of the paper's figures, for every policy at every weight.
    fn sweep(&self, omegas: &[f64], mut add: impl FnMut(Policy, f64, Figures)) -> Result<()> {
        for policy in self.policies() {
            for &omega in omegas {
                let costs = self.weighted(omega)?;
                let schedule = self.plan(policy, &costs)?;
                let exact = evaluate(&schedule, self.hed, &costs, 0.0)?;
                let simulated = self.runs(&schedule, &costs).paper(0.0, None)?;
                add(policy, omega, figures(Some(exact), simulated));
            }
        }
        Ok(())
    }

    fn omega(&self) -> Result<[Sheet; 3]> {
        let mut sheets = [
            ("sensings", "Sensings per idle period", "sensings"),
            (
                "interference",
                "Interference per idle period, in seconds",
                "interference (s)",
            ),
            ("cost", "Cost per idle period", "cost"),
        ]
        .map(|(name, title, label)| Sheet::table(name, title, Swept::Omega).plotted(label));
        self.sweep(&self.args.sweeps.omegas, |policy, omega, figures| {
            for (sheet, (quantity, exact, simulated)) in sheets.iter_mut().zip(figures) {
                sheet.add(quantity, (policy, omega), exact, simulated);
            }
        })?;
        Ok(sheets)
    }

    fn table(&self) -> Result<Sheet> {
        let mut sheet = Sheet::table("table", "Table I: means per idle period", Swept::Omega);
        self.sweep(&[0.1, 0.3, 0.5, 0.7], |policy, omega, figures| {
            for (quantity, exact, simulated) in figures {
                sheet.add(quantity, (policy, omega), exact, simulated);
            }
        })?;
        Ok(sheet)
    }

    fn timeline(&self) -> Result<[Sheet; 2]> {
        let sensing = self.radio(self.args.fixed.false_alarm)?;
        let sensing = sensing.with_min_gap_s(self.shift_s).with_recheck(true);
        let title = format!(
            "Predicted and live means per idle period, at {}",
            describe(&sensing)
        );
        let mut live = Sheet::table("live", title, Swept::Omega);
        let busy_s = self.args.fixed.busy_time.unwrap_or(self.hed.mean());
        let title = format!(
            "Shares of bursts and of time on that timeline, with bursts of {}",
            units::time(busy_s)
        );
        let mut real = Sheet::table("timeline", title, Swept::Omega);
        for policy in self.policies() {
            let (schedule, at) = (
                self.plan(policy, &self.costs)?,
                (policy, self.costs.omega()),
            );
            let runs = self.runs(&schedule, &self.costs);
            let score = runs.timeline(&sensing, Some(busy_s))?;
            for (quantity, predicted, measured) in figures(score.predicted, score.measured) {
                live.add(quantity, at, predicted, measured);
            }
            live.add("periods_scored", at, score.periods as f64, None);
            let timeline = score.timeline;
            real.add("bursts_hit", at, None, timeline.bursts_hit);
            real.add("bursts_unnoticed", at, None, timeline.bursts_unnoticed);
            real.add("busy_overlapped", at, None, timeline.overlap);
            real.add("idle_used", at, None, timeline.idle_used);
            real.add(
                "idle_lost_to_alarms",
                at,
                None,
                timeline.idle_lost_to_false_alarms,
            );
        }
        Ok([live, real])
    }
}

fn describe(sensing: &Sensing) -> String {
    let window = units::time(sensing.window_s);
    format!(
        "Pf {}, Pd {}, window {window}",
        sensing.false_alarm, sensing.detection
    )
}
