//! The `idlewave` binary: configuration, wiring and commands.

// Removed once every command is built.
#![allow(dead_code)]

mod commands;
mod exit;
mod logging;
mod output;
mod plot;
mod units;

fn main() -> std::process::ExitCode {
    exit::code_for(commands::run())
}
