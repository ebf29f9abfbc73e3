//! `fit`: a model of idle times. `view` shows it.

pub mod view;

use std::fmt::{self, Display};
use std::path::PathBuf;

use idlewave_policy::fit::{Fit, MAX_PHASES};
use serde::Serialize;

use crate::flags::{flags, plain};
use crate::input::IdleTimes;
use crate::output;

flags! {
    pub struct Args {
        /// The number of phases [default: chosen by BIC]
        phases: Option<usize> = parse_phases, "K";

        /// Write a log-log survival plot of the data against the model, as SVG
        plot: Option<PathBuf> = plain::<PathBuf>, "FILE";
    }
}

pub fn parse_phases(text: &str) -> Result<usize, String> {
    let phases = text
        .parse()
        .ok()
        .filter(|phases| (1..=MAX_PHASES).contains(phases));
    phases.ok_or_else(|| format!("choose a whole number from 1 to {MAX_PHASES}"))
}

#[derive(Serialize)]
pub struct Fitted {
    #[serde(flatten)]
    pub fit: Fit,
    start_unseen: u64,
    within_min_gap: u64,
}

impl Args {
    /// Refuses bad values, before `inputs` are read.
    pub fn check(&self, inputs: &[PathBuf]) -> anyhow::Result<()> {
        (self.plot.iter()).try_for_each(|path| output::spare_inputs(path, inputs))
    }
}

pub fn run(times: &IdleTimes, args: &Args) -> anyhow::Result<Fitted> {
    let mut fit = times.fit(args.phases)?;
    for warning in &fit.warnings {
        tracing::warn!("{warning}");
    }
    if let Some(path) = &args.plot {
        view::survival_chart(&fit).save(path)?;
    }
    fit.warnings.splice(..0, times.notes.iter().cloned());
    Ok(Fitted {
        start_unseen: times.start_unseen,
        within_min_gap: times.within_min_gap(&fit),
        fit,
    })
}

impl Display for Fitted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", view::headline(&self.fit))?;
        if self.start_unseen > 0 {
            writeln!(f, "{} more left out: start not seen", self.start_unseen)?;
        }
        let (phases, goodness) = (view::phases(&self.fit), view::goodness(&self.fit));
        write!(f, "\n{phases}\n\n{goodness}\n\n{}", self.fit.verdict)
    }
}
