//! Text as people save it: compressed or not, in any common encoding, with any line ending.
//!
//! `decode` gives UTF-8, `lines` numbers it within limits, and `error` says what is wrong and where.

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
/// It may be in gzip or zstd, and in UTF-8, UTF-16 or UTF-32 with or without a byte-order mark; any
/// other line is taken as Windows-1252, with a warning through `tracing`. Every line ending becomes
/// `\n`. More than 16 MiB is refused.
pub fn read_text(path: impl AsRef<Path>) -> Result<String, ReadError> {
    let path = path.as_ref();
    let read = || whole_text(Input::open(path)?.decoded()?, TEXT_LIMIT_MIB);
    let (text, legacy_line) = read().map_err(|problem| problem.in_file(path))?;
    if let Some(line) = legacy_line {
        let doubt = "it is not UTF-8, and was read as Windows-1252; save the file as UTF-8";
        tracing::warn!("{}", Problem::at(line, doubt).in_file(path));
    }
    Ok(text)
}

/// The text, and the first line that was not UTF-8.
pub(crate) fn whole_text(
    source: impl Read,
    limit_mib: u64,
) -> Result<(String, Option<u64>), Problem> {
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
    let legacy_line = str::from_utf8(&bytes)
        .err()
        .map(|error| memchr::memchr_iter(b'\n', &bytes[..error.valid_up_to()]).count() as u64 + 1);
    let text = String::from_utf8(bytes).unwrap_or_else(|error| to_text(error.as_bytes()));
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n");
    // DOS tools end a file with Ctrl-Z.
    Ok((
        text.trim_end_matches('\u{1a}').replace('\r', "\n"),
        legacy_line,
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_legacy_line_is_named_and_leaves_the_others_alone() {
        let read = whole_text(&b"k\xc3\xbcche\r\n10 \xb5s\r\n"[..], 1).unwrap();
        assert_eq!(read, ("küche\n10 µs\n".to_owned(), Some(2)));
    }
}
