//! The files that commands write.

use std::borrow::Cow;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

/// Refuses a `target` that is one of the command's `inputs`, by whatever path or link.
pub fn spare_inputs(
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
pub(crate) fn parse_file(text: &str) -> Result<PathBuf, String> {
    match text {
        "-" => Err("name a file, since the results go to standard output".into()),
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
