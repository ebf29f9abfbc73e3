//! `idlewave report`.
//!
//! - `study`: all that is worked out for one channel
//! - `occupancy`, `levels`: how busy it was over time, and how strong its bursts
//! - `day`, `busy_hours`: occupancy by the hour of the day, and whether one schedule serves all hours
//! - `page`: the report's text
//! - `html`: escaping and markup

mod busy_hours;
mod day;
mod html;
mod levels;
mod occupancy;
mod page;
mod study;

use std::collections::BTreeSet;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::Context;
use idlewave_analysis::input::stored_status;

use crate::output;
use study::{Study, StudyArgs};

/// Write one self-contained HTML report on a store or a trace
///
/// For each channel it shows how busy it was and at which hours, the fitted model, and every
/// policy replayed on the later half of the trace. From a store it adds the daemon's live scores,
/// and the daemon's costs and limit stand in for the defaults. The file has no scripts and needs no
/// network, so it can be mailed or printed. The daemon may keep running.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  idlewave report /var/lib/idlewave/traces.db --output roof.html
  idlewave report trace.csv --min-gap 10ms --sensing-cost 0.0005 > report.html")]
pub(crate) struct Args {
    /// A store, a trace CSV, or a list or table of idle times; `-` is standard input
    #[arg(value_name = "TRACE", required_unless_present = "store")]
    path: Option<PathBuf>,

    /// The same as TRACE, as `export` spells it
    #[arg(long, value_name = "FILE", conflicts_with = "path")]
    store: Option<PathBuf>,

    /// Where to write [default: standard output, or report.html if that is a terminal]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,

    /// The heading [default: from the file's name]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,

    #[command(flatten)]
    study: StudyArgs,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    args.study.costs.check()?;
    args.study.protection.check()?;
    let path = args.path.as_ref().or(args.store.as_ref());
    let path = path.context("name a store or a trace")?;
    let on_terminal = || io::stdout().is_terminal().then(|| "report.html".into());
    let target = args.output.clone().or_else(on_terminal);
    let target = target.filter(|target| target != Path::new("-"));
    if let Some(target) = &target {
        output::spare_inputs(target, [path])?;
    }

    let traces = args.study.trace.read(path)?;
    // Whatever is not a store has been read in full by now.
    let store = stored_status::open(path);
    let study = |trace| Study::new(trace, store.as_ref(), &traces.clock, &args.study);
    let studies: Vec<_> = traces
        .channels
        .into_iter()
        .map(study)
        .collect::<Result<_, _>>()?;
    let live = studies
        .iter()
        .filter_map(|study| study.stored.as_ref()?.live.as_ref());
    let radios = BTreeSet::from_iter(live.map(|channel| &channel.radio));
    let link = |radio: &String| stored_status::read_link(store.as_ref()?, radio);
    let links: Vec<_> = radios.into_iter().filter_map(link).collect();
    // Folders are left out: they are the sender's business.
    let source = match path.file_name().unwrap_or_default().to_string_lossy() {
        name if name == "-" => "standard input".into(),
        name => name,
    };
    let page = page::render(
        args.title.as_deref(),
        &source,
        &traces.notes,
        &studies,
        &links,
        &traces.clock,
    )?;

    let Some(target) = target else {
        return Ok(output::print(page)?);
    };
    std::fs::write(&target, page)
        .with_context(|| format!("cannot write the report {}", target.display()))?;
    tracing::info!("wrote {}", target.display());
    Ok(())
}
