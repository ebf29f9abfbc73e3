//! `idlewave run`.

use std::path::PathBuf;

use idlewave_monitor::status::Status;
use idlewave_monitor::summary::summary;

use crate::config::Config;
use crate::service::{self, Outcome};
use crate::{exit, logging, output, units};

/// Run the daemon: record idle times, refit the model and score every policy live
///
/// It ends with a table of what each policy cost. SIGINT and SIGTERM stop it cleanly, and SIGHUP
/// reloads costs, modes, the store's limits and the log level. Nothing is transmitted unless the
/// configuration switches that on. Bad configuration exits with 78.
///
/// Example: idlewave run --config config/rtlsdr-433.toml --duration 10min
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The configuration; without one, a simulated band is used
    #[arg(long, short, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Stop after this much time, counted in samples
    #[arg(long, value_name = "T", value_parser = units::parse_positive_time)]
    duration: Option<f64>,
    /// End with the status as JSON, as /api/status gives it
    #[arg(long)]
    json: bool,
    /// Only check the configuration, as `systemctl reload` does
    #[arg(long, requires = "config", conflicts_with_all = ["duration", "json"])]
    check: bool,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let config = Config::load(args.config.as_deref())?;
    if args.check {
        return Ok(());
    }
    logging::set_level(config.log_level);
    if args.config.is_none() {
        tracing::info!(
            "no configuration was given, so this is a simulated band and not a radio; \
             first results follow in a few seconds, and Ctrl-C stops it"
        );
    }
    // The loop has this thread; one more serves every client.
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(1)
        .enable_all()
        .build()?;
    let duration_s = args.duration.unwrap_or(f64::INFINITY);
    let outcome = runtime.block_on(service::run(args.config, config, duration_s));
    // A download in progress must not hold up the exit.
    runtime.shutdown_background();
    let Outcome {
        status,
        result,
        is_stuck,
    } = outcome?;
    let printed = print(&status, args.json, result.is_ok());
    let result = result.and(printed);
    if is_stuck {
        exit::at_once(result);
    }
    result
}

fn print(status: &Status, json: bool, succeeded: bool) -> anyhow::Result<()> {
    // Empty tables would only bury the error.
    if !succeeded && status.radios.iter().all(|radio| radio.samples == 0) {
        return Ok(());
    }
    if json {
        output::print_json(status)
    } else {
        Ok(output::print(summary(status))?)
    }
}
