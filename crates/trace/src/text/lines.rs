//! Numbered lines of a stream of any length, within stated limits.

use std::io::Read;

use super::{Input, Problem, to_text};

/// One row of ten million values, as MATLAB writes a row vector, fits.
const LINE_LIMIT: usize = 256 << 20;
const LINES_LIMIT: u64 = 200_000_000;
const BYTES_LIMIT: u64 = 16 << 30;
const BLOCK_BYTES: u64 = 1 << 16;

/// Lines end in LF, CRLF or CR. Text is decoded a block at a time, since a check of each short
/// line would cost more than parsing it.
pub(crate) struct Lines {
    source: Input,
    /// The bytes after the last whole line of `block`.
    unfinished: Vec<u8>,
    block: String,
    position: usize,
    after_return: bool,
    /// Of the next line.
    number: u64,
    bytes: u64,
}

impl Lines {
    pub(crate) fn new(source: Input) -> Self {
        Self {
            source,
            unfinished: Vec::new(),
            block: String::new(),
            position: 0,
            after_return: false,
            number: 1,
            bytes: 0,
        }
    }

    /// For a source that was given a first line of ours.
    pub(crate) fn from_zero(source: Input) -> Self {
        Self {
            number: 0,
            ..Self::new(source)
        }
    }

    /// The next line with its number, counted from 1.
    #[inline]
    pub(crate) fn next(&mut self) -> Result<Option<(u64, &str)>, Problem> {
        loop {
            if self.position >= self.block.len() && !self.read_block()? {
                return Ok(None);
            }
            let start = self.position;
            let rest = &self.block.as_bytes()[start..];
            let length = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
            let ending = rest.get(length).copied();
            self.position += length + 1;
            let completes_crlf = self.after_return && length == 0 && ending == Some(b'\n');
            self.after_return = ending == Some(b'\r');
            if !completes_crlf {
                self.number += 1;
                return Ok(Some((self.number - 1, &self.block[start..start + length])));
            }
        }
    }

    fn read_block(&mut self) -> Result<bool, Problem> {
        let mut bytes = std::mem::take(&mut self.unfinished);
        loop {
            let searched = bytes.len();
            let mut piece = self.source.by_ref().take(BLOCK_BYTES);
            self.bytes += piece.read_to_end(&mut bytes)? as u64;
            let fresh = &bytes[searched..];
            if memchr::memchr(0, fresh).is_some() {
                return Err(Problem::not_text());
            }
            if let Some(last) = memchr::memrchr2(b'\n', b'\r', fresh) {
                self.unfinished = bytes.split_off(searched + last + 1);
                break;
            }
            if fresh.is_empty() {
                // DOS tools end a file with Ctrl-Z.
                bytes.pop_if(|last| *last == 0x1a);
                break;
            }
            if bytes.len() > LINE_LIMIT {
                return Err(Problem::at(
                    self.number,
                    "the line is over the limit of 256 MiB; save one value a line",
                ));
            }
        }
        if self.number > LINES_LIMIT || self.bytes > BYTES_LIMIT {
            return Err(Problem::new(
                "it is over the limit of 200 million lines or 16 GiB of text; use a part of it",
            ));
        }
        self.block = String::from_utf8(bytes).unwrap_or_else(|error| to_text(error.as_bytes()));
        self.position = 0;
        Ok(!self.block.is_empty())
    }
}
