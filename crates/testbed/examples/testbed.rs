//! Prepares stand-in radios for a script.
//!
//! It is an example so that the daemon is the workspace's only binary, which `cargo install --git`
//! then picks by itself.

use std::path::Path;
use std::process::ExitCode;

use idlewave_testbed::{Model, Setup, Testbed};

const USAGE: &str = "\
usage: testbed FOLDER MODEL[=FILE]...

Adds a radio for each MODEL (hackrf, rtlsdr or, inside scripts/isolated, uhd) to FOLDER. It plays
FILE in a loop, or noise. Prints NAME=VALUE lines, to be given to env:

    mapfile -t bed < <(testbed \"$folder\" hackrf=signal.cs8)
    env \"${bed[@]}\" idlewave run --config hackrf.toml
    echo 'lose 0.2' >>\"$folder\"/*1.commands

The commands are overflow, delay, slow-copy, lose and late, with seconds; short and empty, with a
count; and stall, unplug, hold, refuse, hang and restore. Each radio logs to the .log file beside them.";

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let setups: Option<Vec<Setup>> = arguments.iter().skip(1).map(|radio| setup(radio)).collect();
    let folder = arguments
        .first()
        .map(Path::new)
        .filter(|folder| folder.is_dir());
    let (Some(folder), Some(setups)) = (folder, setups) else {
        eprintln!("{USAGE}");
        return ExitCode::FAILURE;
    };
    let bed = Testbed::at(folder);
    for setup in setups {
        bed.add(setup);
    }
    for (name, value) in bed.environment() {
        println!("{name}={}", value.display());
    }
    ExitCode::SUCCESS
}

fn setup(argument: &str) -> Option<Setup> {
    let (driver, file) = argument.split_once('=').unwrap_or((argument, ""));
    let setup = Setup::new(
        Model::ALL
            .into_iter()
            .find(|model| model.driver() == driver)?,
    );
    Some(if file.is_empty() {
        setup
    } else {
        setup.playing(file)
    })
}
