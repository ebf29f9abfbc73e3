//! The `idlewave` binary: configuration, wiring and commands.

mod analysis;
mod commands;
mod config;
mod exit;
mod logging;
mod model_file;
mod output;
mod plot;
mod service;
mod token_bucket;

use idlewave_core::units;

fn main() -> std::process::ExitCode {
    exit::code_for(commands::run())
}
