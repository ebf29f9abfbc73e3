//! `compare`: every policy learns from a trace's first part, and is replayed on the rest.
//!
//! - `trial`, `protection`, `quiet_time`: training and replay, of the schedules and of those two
//! - `advice`, `view`, `trade_off`: the results as words, tables and charts

pub mod advice;
mod protection;
mod quiet_time;
pub mod trade_off;
mod trial;
pub mod view;

use std::path::{Path, PathBuf};

use anyhow::ensure;
use idlewave_policy::PlanOptions;
use idlewave_policy::compare::Settings;
pub use protection::ProtectionArgs;
pub use trial::Trial;

use crate::costs::{self, CostArgs};
use crate::fit::parse_phases;
use crate::flags::{flags, plain};
use crate::input::{IdleTimes, schedule_file, stored_status};
use crate::{output, plot, units};

flags! {
    #[derive(Clone)]
    pub struct Args {
        /// For a store: take the costs and limit that the daemon ran with, in place of the defaults
        store_costs: bool = plain::<bool>, "";

        /// Also replay this schedule, under its file's stem: JSON with `intervals_s`, as `plan
        /// --export json` writes; may be repeated
        schedule: Vec<PathBuf> = plain::<PathBuf>, "FILE";

        /// Write the protective policy's transmissions, as a CSV of start_s,end_s in the trace's time
        transmissions: Option<PathBuf> = output::parse_file, "FILE";

        /// Draw idle time used against bursts hit, over a range of limits, as SVG
        plot: Option<PathBuf> = plain::<PathBuf>, "FILE";

        /// The share of the idle periods to train on
        train: f64 = parse_train, "SHARE" or "0.5";

        /// The seed for the policies that draw at random
        seed: u64 = plain::<u64>, "N" or 0;

        /// The model's number of phases [default: chosen by BIC]
        phases: Option<usize> = parse_phases, "K";

        /// Add the m-stage policy, with this many stages
        stages: Option<usize> = parse_stages, "M";

        /// Sensings a second while the channel is busy, for the timeline figures [default: ten in a
        /// mean burst]
        search_rate: Option<f64> = units::parse_frequency, "R";
    } with {
        costs: CostArgs,
        protection: ProtectionArgs,
    }
}

fn parse_train(text: &str) -> Result<f64, String> {
    match units::parse_fraction(text)? {
        0.0 | 1.0 => {
            Err("training and testing each need a part, so it cannot be 0 or 1".to_owned())
        }
        share => Ok(share),
    }
}

fn parse_stages(text: &str) -> Result<usize, String> {
    let stages = text.parse().ok().filter(|it| (1..=1000).contains(it));
    stages.ok_or_else(|| "choose a whole number from 1 to 1000".to_owned())
}

impl Args {
    /// Refuses bad values, before `inputs` are read.
    pub fn check(&self, inputs: &[PathBuf]) -> anyhow::Result<()> {
        self.costs.check()?;
        self.protection.check()?;
        for target in self.transmissions.iter().chain(&self.plot) {
            output::spare_inputs(target, inputs.iter().chain(&self.schedule))?;
        }
        self.plot.as_deref().map_or(Ok(()), plot::check_destination)
    }
}

/// `path` is where `times` came from, since a store holds the daemon's costs too.
pub fn run(times: &IdleTimes, path: Option<&Path>, args: &Args) -> anyhow::Result<Trial> {
    let (mut args, has_terms) = (args.clone(), args.protection.has_terms());
    let store = path.and_then(stored_status::open);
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
    let settings = Settings::new(args.seed, args.stages, args.search_rate);
    let own = schedule_file::read_all(&args.schedule)?;
    let mut trial = Trial::run_with(own, times, args.train, args.phases, costs, &settings)?;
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
        let timeline = trial.timeline(times)?;
        let file = args.transmissions.as_deref();
        let replay = trial.protect(&timeline, &args.protection, args.seed, file)?;
        if let Some(path) = &args.plot {
            trade_off::chart(&replay, &trial)?.save(path)?;
        }
    } else if has_terms {
        let unused = "--window and --packet have no effect without --max-collisions or --plot";
        trial.warnings.push(unused.to_owned());
    }

    for warning in &trial.warnings {
        tracing::warn!("{warning}");
    }
    trial.warnings.splice(..0, times.notes.iter().cloned());
    Ok(trial)
}
