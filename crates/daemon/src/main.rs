//! The `idlewave` binary: configuration, wiring and commands.

mod allowance;
mod analysis;
mod commands;
mod config;
mod exit;
mod http;
mod logging;
mod model_file;
mod mqtt;
mod output;
mod plot;
mod schedule_file;
mod service;
mod status;

use idlewave_core::units;

fn main() -> std::process::ExitCode {
    exit::code_for(commands::run())
}
