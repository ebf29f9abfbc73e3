//! Text as people save it: compressed or not, in any common encoding, with any line ending.

mod decode;
mod error;
mod lines;

use std::io::Read;
use std::path::Path;

pub(crate) use decode::{Input, to_text};
pub use error::ReadError;
pub(crate) use error::{Problem, quoted};
pub(crate) use lines::Lines;

const TEXT_LIMIT_MIB: u64 = 16;

/// Reads a configuration or model file, or standard input for `-`.
///
/// It may be gzipped, and in UTF-8, UTF-16 or UTF-32 with or without a byte-order mark; other
/// bytes are taken as Windows-1252. Every line ending becomes `\n`. More than 16 MiB is refused.
pub fn read_text(path: impl AsRef<Path>) -> Result<String, ReadError> {
    let path = path.as_ref();
    let read = || whole_text(Input::open(path)?.decoded()?, TEXT_LIMIT_MIB);
    read().map_err(|problem| problem.in_file(path))
}

pub(crate) fn whole_text(source: impl Read, limit_mib: u64) -> Result<String, Problem> {
    let mut bytes = Vec::new();
    source.take((limit_mib << 20) + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit_mib << 20 {
        return Err(Problem::new(format!(
            "it is over the limit of {limit_mib} MiB; is it the right file?"
        )));
    }
    if bytes.contains(&0) {
        return Err(Problem::not_text());
    }
    let text = to_text(&bytes)
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n");
    // DOS tools end a file with Ctrl-Z.
    Ok(text.trim_end_matches('\u{1a}').replace('\r', "\n"))
}
