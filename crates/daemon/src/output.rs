//! Results: aligned tables or one JSON object on standard output, and files.
//!
//! Everything here returns the write error, where `println!` would panic on a closed pipe.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

pub(crate) use idlewave_monitor::Table;
use serde::Serialize;

/// Prints `text` and a newline.
pub(crate) fn print(text: impl Display) -> io::Result<()> {
    writeln!(io::stdout().lock(), "{text}")
}

pub(crate) fn print_json(value: &impl Serialize) -> anyhow::Result<()> {
    Ok(print(serde_json::to_string_pretty(value)?)?)
}

/// Refuses a `target` that is one of the command's `inputs`, by whatever path or link.
pub(crate) fn spare_inputs(
    target: &Path,
    inputs: impl IntoIterator<Item = impl AsRef<Path>>,
) -> anyhow::Result<()> {
    let identity = |path: &Path| path.metadata().ok().map(|file| (file.dev(), file.ino()));
    let existing = identity(target);
    for input in inputs {
        anyhow::ensure!(
            existing.is_none() || existing != identity(input.as_ref()),
            "that would overwrite {}; write to another file",
            input.as_ref().display()
        );
    }
    Ok(())
}

/// For a flag that names a file to write.
pub(crate) fn parse_file(text: &str) -> Result<PathBuf, &'static str> {
    match text {
        "-" => Err("name a file, since the results go to standard output"),
        _ => Ok(text.into()),
    }
}

/// Seconds with every nanosecond, which a float would not hold in Unix time.
pub(crate) fn exact_seconds(time_ns: i64) -> String {
    let (sign, size) = (if time_ns < 0 { "-" } else { "" }, time_ns.unsigned_abs());
    format!("{sign}{}.{:09}", size / 1_000_000_000, size % 1_000_000_000)
}

pub(crate) fn csv_field(text: &str) -> Cow<'_, str> {
    match text.contains([',', '"', '\n', '\r']) {
        true => format!("\"{}\"", text.replace('"', "\"\"")).into(),
        false => text.into(),
    }
}
