//! Results: aligned tables or one JSON object on standard output.
//!
//! Everything here returns the write error, where `println!` would panic on a closed pipe.

use std::fmt::Display;
use std::io::{self, Write};

pub(crate) use idlewave_analysis::Table;
pub(crate) use idlewave_analysis::output::spare_inputs;
use serde::Serialize;

/// Prints `text` and a newline.
pub(crate) fn print(text: impl Display) -> io::Result<()> {
    writeln!(io::stdout().lock(), "{text}")
}

pub(crate) fn print_json(value: &impl Serialize) -> anyhow::Result<()> {
    Ok(print(serde_json::to_string_pretty(value)?)?)
}

pub(crate) fn print_result(result: &(impl Display + Serialize), json: bool) -> anyhow::Result<()> {
    match json {
        true => print_json(result),
        false => Ok(print(result)?),
    }
}
