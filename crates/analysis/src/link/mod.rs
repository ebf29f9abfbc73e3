//! `link`: a user's packets over a trace's channels, with every policy.
//!
//! - `settings`: what is sent, and by what radio; `files`: the transmissions and the sweep
//! - `agent`: the link as a learning agent meets it

pub mod agent;
mod files;
mod settings;

use std::fmt::{self, Display};
use std::path::PathBuf;

use files::{Sweep, Transmissions};
use idlewave_policy::link::{Band, Link, POLICIES, Results, Run};
use serde::Serialize;
use settings::SettingsArgs;

use crate::flags::{flags, plain};
use crate::{Table, output, plot};

/// Progress is reported after so many steps: some milliseconds.
const STEPS: usize = 20_000;

flags! {
    pub struct Args {
        /// Only this policy; may be repeated [default: all]
        policy: Vec<String> = plain::<String>, "NAME", { choices: POLICIES };

        /// Write every packet, as a CSV of policy,node,channel,arrival_s,start_s,end_s in the trace's time
        transmissions: Option<PathBuf> = output::parse_file, "FILE";

        /// Write the figures over a range of loads, as a CSV
        sweep: Option<PathBuf> = output::parse_file, "FILE";

        /// Draw the share of packets that collide over that range, as SVG
        plot: Option<PathBuf> = plain::<PathBuf>, "FILE";
    } with {
        settings: SettingsArgs,
    }
}

/// A policy to try: one of ours by its name, or a user's own.
pub trait Entrant {
    fn name(&self) -> &str;

    fn start(&self, link: &Link) -> anyhow::Result<Run>;

    /// As [`Run::advance`], for a policy that can fail.
    fn advance(&self, run: &mut Run, steps: usize) -> anyhow::Result<bool> {
        Ok(run.advance(steps))
    }
}

impl Entrant for &str {
    fn name(&self) -> &str {
        self
    }

    fn start(&self, link: &Link) -> anyhow::Result<Run> {
        Ok(link.start(self)?)
    }
}

/// Is told the policy at work and the share of all that is done. An error ends the work.
pub type Progress<'a> = dyn FnMut(&str, f64) -> anyhow::Result<()> + 'a;

#[derive(Serialize)]
pub struct Linked(pub Results);

impl Args {
    /// Refuses bad values, before `inputs` are read.
    pub fn check(&self, inputs: &[PathBuf]) -> anyhow::Result<()> {
        self.settings.check()?;
        for target in [&self.transmissions, &self.sweep, &self.plot]
            .into_iter()
            .flatten()
        {
            output::spare_inputs(target, inputs)?;
        }
        self.plot.as_deref().map_or(Ok(()), plot::check_destination)
    }

    pub fn policies(&self) -> Vec<&'static str> {
        let is_wanted =
            |name: &&str| self.policy.is_empty() || self.policy.iter().any(|one| one == name);
        POLICIES.iter().copied().filter(is_wanted).collect()
    }

    pub fn link(&self, read: &idlewave_trace::Band) -> anyhow::Result<Link> {
        let mut settings = self.settings.check()?;
        let recorded_with = read.channels.iter().filter_map(|one| one.min_gap_s);
        settings.min_gap_s = (self.settings.min_gap).unwrap_or(recorded_with.fold(0.0, f64::max));
        let band = Band::new(read.channels.iter().map(|channel| {
            let periods = channel.periods.iter();
            let spans = periods.map(|period| (period.state, period.start_ns..period.end_ns));
            (channel.name.clone(), spans)
        }))?;
        Ok(Link::new(band.pausing(&read.left_out_ns), settings)?)
    }
}

pub fn run(
    read: idlewave_trace::Band,
    entrants: &[impl Entrant],
    args: &Args,
    progress: &mut Progress<'_>,
) -> anyhow::Result<Linked> {
    let link = args.link(&read)?;
    drop(read.channels);
    let mut file = (args.transmissions.as_deref().map(Transmissions::create)).transpose()?;
    let is_swept = args.sweep.is_some() || args.plot.is_some();
    let loads = is_swept
        .then(|| Sweep::links(&link))
        .transpose()?
        .unwrap_or_default();

    let (runs, mut done) = ((entrants.len() * (1 + loads.len())) as f64, 0.0);
    let mut replay = |link: &Link, mut file: Option<&mut Transmissions>| {
        let mut tallies = Vec::new();
        for entrant in entrants {
            let mut run = entrant.start(link)?;
            if file.is_some() {
                run = run.keeping_transmissions();
            }
            let mut has_more = true;
            while has_more {
                has_more = entrant.advance(&mut run, STEPS)?;
                progress(entrant.name(), (done + run.progress()) / runs)?;
                if let Some(file) = &mut file {
                    file.write(entrant.name(), link.band(), &run.take_transmissions())?;
                }
            }
            tallies.push(run.finish());
            done += 1.0;
        }
        anyhow::Ok(link.results(tallies))
    };
    let mut results = replay(&link, file.as_mut())?;
    file.map(Transmissions::finish).transpose()?;
    let swept = loads.iter().map(|link| replay(link, None));
    let sweep = Sweep(swept.collect::<Result<_, _>>()?);
    (args.sweep.as_deref().map(|path| sweep.write(path))).transpose()?;
    (args.plot.as_deref().map(|path| sweep.chart().save(path))).transpose()?;

    for warning in &results.warnings {
        tracing::warn!("{warning}");
    }
    results.warnings.splice(..0, read.notes);
    Ok(Linked(results))
}

impl Display for Linked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (headline, table) = (self.0.headline(), Table::of_rows(self.0.rows()));
        let (caveat, advice) = (Results::CAVEAT, &self.0.advice);
        write!(f, "{headline}\n{table}\n\n{caveat}\n\n{advice}")
    }
}
