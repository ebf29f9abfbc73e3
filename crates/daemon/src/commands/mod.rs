//! The command line, one module per command. `flags` and `recording_args` are shared flags.

mod backup;
mod compare;
mod convert;
mod detect;
mod doctor;
mod export;
mod fit;
mod flags;
mod link;
mod manual;
mod plan;
mod recording_args;
mod report;
mod run;
mod simulate;
mod status;
mod survey;
mod threshold;

use clap::{Parser, Subcommand};

/// Learns how long a radio channel stays idle, and when to stop and listen.
///
/// Quantities take units (433.92MHz, 2M, "10 ms", -10dB); a bare number is Hz, seconds or dB.
/// `-` is standard input. With no radio at hand, start with `idlewave run`.
#[derive(Parser)]
#[command(name = "idlewave", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

// Each command's help is the documentation of its `Args`.
#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    Survey(survey::Args),
    Detect(detect::Args),
    Export(export::Args),
    Backup(backup::Args),
    Convert(convert::Args),
    Fit(fit::Args),
    Plan(plan::Args),
    Compare(compare::Args),
    Link(link::Args),
    Simulate(simulate::Args),
    Threshold(threshold::Args),
    Status(status::Args),
    Report(report::Args),
    Doctor(doctor::Args),
    #[command(hide = true)]
    Manual(manual::Args),
}

pub(crate) fn run() -> anyhow::Result<()> {
    let cli = Cli::parse();
    match cli.command {
        Command::Run(_) => crate::logging::start_for_daemon(),
        // Its findings say all that the log would.
        Command::Doctor(_) => {}
        _ => crate::logging::start_for_command(),
    }
    match cli.command {
        Command::Run(args) => run::run(args),
        Command::Survey(args) => survey::run(args),
        Command::Detect(args) => detect::run(args),
        Command::Export(args) => export::run(args),
        Command::Convert(args) => convert::run(args),
        Command::Backup(args) => backup::run(args),
        Command::Fit(args) => fit::run(args),
        Command::Plan(args) => plan::run(args),
        Command::Compare(args) => compare::run(args),
        Command::Link(args) => link::run(args),
        Command::Simulate(args) => simulate::run(args),
        Command::Threshold(args) => threshold::run(args),
        Command::Status(args) => status::run(args),
        Command::Report(args) => report::run(args),
        Command::Doctor(args) => doctor::run(args),
        Command::Manual(args) => manual::run(args),
    }
}
