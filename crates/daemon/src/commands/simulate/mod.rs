//! `idlewave simulate`: the paper's `experiments`, on a file's model or a `preset`, each as a `sheet`.

mod experiments;
mod preset;
mod sheet;

use std::path::{Path, PathBuf};

use anyhow::Context;
use clap::ValueEnum;
use idlewave_analysis::costs::parse_sensing_cost;
use idlewave_analysis::input::model_file;
use idlewave_policy::{Costs, Policy};
use indicatif::{ProgressBar, ProgressStyle};

use crate::{output, units};
use experiments::{Experiment, Lab};
use preset::Preset;
use sheet::Sheet;

/// Repeat the paper's experiments on any model: exact figures beside Monte Carlo ones
///
/// Simulated figures come with a 95% confidence interval, so about one in twenty misses its exact
/// value. The experiments on a timeline run the same secondary user as `idlewave run`.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  idlewave simulate --preset five-phase --only table
  idlewave simulate model.json --sensing-cost 0.0005 --output figures/
  idlewave simulate --preset three-decades --only timeline --snr -5dB --busy-time 2ms")]
pub(crate) struct Args {
    /// A model from `idlewave fit --json`; `-` is standard input [default: the preset]
    #[arg(value_name = "MODEL")]
    model: Option<PathBuf>,

    /// A built-in model
    #[arg(
        long,
        value_name = "NAME",
        default_value = "five-phase",
        conflicts_with = "model"
    )]
    preset: Preset,

    /// The experiments to run, separated by commas [default: all]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    only: Vec<Experiment>,

    /// Also write each result to this folder, as CSV and as an SVG plot
    #[arg(long, value_name = "FOLDER")]
    output: Option<PathBuf>,

    /// Print all results as one CSV table
    #[arg(long, conflicts_with = "json")]
    csv: bool,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    /// Idle periods behind each simulated figure; fewer where each takes over 1000 sensings
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = clap::value_parser!(u64).range(100..))]
    periods: u64,

    /// The same seed gives the same figures
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,

    /// The policy whose throughput and delay are studied
    #[arg(long, value_name = "NAME", default_value = "multishot")]
    policy: Policy,

    /// Add the m-stage policy, with this many stages
    #[arg(long, value_name = "M")]
    stages: Option<usize>,

    #[command(flatten, next_help_heading = "Settings, where they are not swept")]
    fixed: Fixed,

    #[command(flatten, next_help_heading = "Sweeps, separated by commas")]
    sweeps: Sweeps,
}

#[derive(clap::Args)]
struct Fixed {
    /// The weight of sensing, between 0 and 1; interference has the rest
    #[arg(
        long,
        value_name = "W",
        default_value_t = 0.5,
        allow_negative_numbers = true
    )]
    omega: f64,

    /// The cost of one sensing [default: the preset's, or 0.001]. The paper's figures use 10 (with
    /// CI 5) for the mean interval, 1 for the sweep over omega, and 5 for the rest
    #[arg(long, value_name = "CS", value_parser = parse_sensing_cost, allow_hyphen_values = true)]
    sensing_cost: Option<f64>,

    /// The cost of one second of interference
    #[arg(
        long,
        value_name = "CI",
        default_value_t = 1.0,
        allow_negative_numbers = true
    )]
    interference_cost: f64,

    /// The chance that a window on an idle channel says busy
    #[arg(long, value_name = "PF", default_value = "0.02", value_parser = units::parse_fraction)]
    false_alarm: f64,

    /// The chance that a window on a busy channel says busy
    #[arg(long, value_name = "PD", default_value = "0.9", value_parser = units::parse_fraction)]
    detection: f64,

    /// The primary user's SNR, from which the window's length follows
    #[arg(long, value_name = "S", default_value = "-20dB", value_parser = units::parse_decibels, allow_hyphen_values = true)]
    snr: f64,

    /// The detector's sample rate
    #[arg(long, value_name = "R", default_value = "20MHz", value_parser = units::parse_frequency)]
    sample_rate: f64,

    /// The window's length, in place of the one that follows from the SNR
    #[arg(long, value_name = "T", value_parser = units::parse_time, conflicts_with_all = ["snr", "sample_rate"])]
    window: Option<f64>,

    /// Sensings per second while the channel is busy
    #[arg(long, value_name = "R", default_value = "100", value_parser = units::parse_frequency)]
    search_rate: f64,

    /// The mean length of bursts in the timeline experiment [default: the mean idle time]
    #[arg(long, value_name = "T", value_parser = units::parse_positive_time)]
    busy_time: Option<f64>,
}

#[derive(clap::Args)]
struct Sweeps {
    /// Weights of sensing
    #[arg(
        long,
        value_name = "W",
        value_delimiter = ',',
        default_value = "0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9"
    )]
    omegas: Vec<f64>,

    /// False-alarm probabilities
    #[arg(long, value_name = "PF", value_delimiter = ',', value_parser = units::parse_fraction, default_value = "0.001,0.01,0.02,0.05,0.1,0.2,0.3")]
    false_alarms: Vec<f64>,

    /// Sensings per second while the channel is busy
    #[arg(long, value_name = "R", value_delimiter = ',', value_parser = units::parse_frequency, default_value = "1,10,100")]
    search_rates: Vec<f64>,
}

pub(crate) fn run(mut args: Args) -> anyhow::Result<()> {
    anyhow::ensure!(
        args.policy != Policy::MStage || args.stages.is_some(),
        "--policy m-stage needs --stages M"
    );
    let (hed, shift_s, usual_cost) = match &args.model {
        Some(path) => model_file::read(path).map(|model| (model.hed, model.shift_s, 0.001))?,
        None => (args.preset.hed()?, 0.0, args.preset.sensing_cost()),
    };
    let sensing_cost = args.fixed.sensing_cost.unwrap_or(usual_cost);
    let costs = Costs::new(args.fixed.omega, sensing_cost, args.fixed.interference_cost)?;
    let sweeps = &mut args.sweeps;
    for sweep in [
        &mut sweeps.omegas,
        &mut sweeps.false_alarms,
        &mut sweeps.search_rates,
    ] {
        sweep.sort_by(f64::total_cmp);
        sweep.dedup();
    }
    if let Some(folder) = &args.output {
        std::fs::create_dir_all(folder)
            .with_context(|| format!("cannot make the folder {}", folder.display()))?;
    }

    let wanted = |experiment: &&Experiment| args.only.is_empty() || args.only.contains(experiment);
    let experiments: Vec<_> = Experiment::value_variants().iter().filter(wanted).collect();
    let progress = ProgressBar::new(experiments.len() as u64).with_style(
        ProgressStyle::with_template("simulating {bar:30} {pos}/{len}")?,
    );
    let lab = Lab::new(&hed, shift_s, costs, &args)?;
    let mut sheets = Vec::new();
    for experiment in progress.wrap_iter(experiments.into_iter()) {
        sheets.extend(lab.run(*experiment)?);
    }
    progress.finish_and_clear();

    if let Some(folder) = &args.output {
        sheets.iter().try_for_each(|sheet| save(sheet, folder))?;
        tracing::info!("wrote the tables and plots to {}", folder.display());
    }
    if args.json {
        return output::print_json(&serde_json::json!({
            "phases": hed,
            "sensing_cost": costs.sensing(),
            "interference_cost": costs.interference(),
            "results": sheets,
        }));
    }
    if args.csv {
        return Ok(output::print(sheet::csv(&sheets))?);
    }
    output::print(format_args!(
        "Mean idle time {}; {} per sensing, {} per second of interference.\n\
         Exact figures, with simulated ones and their 95% margins in brackets.",
        units::time(hed.mean()),
        costs.sensing(),
        costs.interference()
    ))?;
    let print = |sheet: &Sheet| output::print(format_args!("\n{sheet}"));
    Ok(sheets.iter().try_for_each(print)?)
}

fn save(sheet: &Sheet, folder: &Path) -> anyhow::Result<()> {
    let path = folder.join(sheet.name).with_extension("csv");
    std::fs::write(&path, sheet::csv(std::slice::from_ref(sheet)) + "\n")
        .with_context(|| format!("cannot write {}", path.display()))?;
    match sheet.chart() {
        Some(chart) => chart.save(&path.with_extension("svg")),
        None => Ok(()),
    }
}
