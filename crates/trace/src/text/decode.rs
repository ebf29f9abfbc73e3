//! From a file's bytes to UTF-8, as a stream.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use idlewave_files::compression::Compression;
use idlewave_files::signature::{self, Wanted};

use super::Problem;

const HEAD_BYTES: u64 = signature::HEAD_BYTES as u64;
const SQLITE: &[u8] = b"SQLite format 3\0";

/// A stream whose first bytes can be looked at.
pub(crate) struct Input {
    head: Vec<u8>,
    rest: Box<dyn Read>,
}

impl Input {
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        if path == Path::new("-") {
            Self::new(io::stdin())
        } else {
            Self::new(File::open(path)?)
        }
    }

    pub(crate) fn new(mut rest: impl Read + 'static) -> io::Result<Self> {
        let mut head = Vec::new();
        rest.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        let rest = Box::new(rest);
        Ok(Self { head, rest })
    }

    pub(crate) fn is_database(&self) -> bool {
        self.head.starts_with(SQLITE)
    }

    /// An object, an array of them, or an object after its MQTT topic.
    pub(crate) fn is_json(&self) -> bool {
        let mut head = self.head.trim_ascii_start();
        while head.starts_with(b"#") || head.starts_with(b"//") {
            head = head[memchr::memchr(b'\n', head).unwrap_or(head.len())..].trim_ascii_start();
        }
        let word = head
            .split(u8::is_ascii_whitespace)
            .next()
            .unwrap_or_default();
        let is_topic =
            word.contains(&b'/') && !word.contains(&b',') && word[0].is_ascii_alphanumeric();
        match head {
            [b'[', rest @ ..] => rest.trim_ascii_start().starts_with(b"{"),
            _ => head.starts_with(b"{") || (is_topic && head[word.len()..].starts_with(b" {\"")),
        }
    }

    /// An RTL-SDR's samples lie around 127, and may hold no zero byte at all.
    fn is_binary(&self) -> bool {
        let is_control =
            |byte: &&u8| byte.is_ascii_control() && !b"\t\n\r\x0c\x1a\x1b".contains(byte);
        let has_digits = self.head.iter().any(u8::is_ascii_digit);
        let is_one_line = !self.head.iter().any(|byte| b"\n\r ".contains(byte));
        self.head.iter().filter(is_control).count() > 4
            || (self.head.len() as u64 == HEAD_BYTES
                && is_one_line
                && !has_digits
                && str::from_utf8(&self.head).is_err())
    }

    fn after(mut self, skipped: usize) -> impl Read {
        Cursor::new(self.head.split_off(skipped)).chain(self.rest)
    }

    /// Unpacked, without its byte-order mark, and in UTF-8 unless in a legacy code page.
    pub(crate) fn decoded(mut self) -> Result<Self, Problem> {
        if let Some(compression) = Compression::of(&self.head) {
            self = Self::new(compression.unpack(self.after(0)))?;
        }
        if let Some(reason) =
            signature::refusal(&self.head, Wanted::Times).filter(|_| !self.is_json())
        {
            return Err(Problem::new(reason));
        }
        // Without a mark, wide text shows in the zero bytes of its ASCII characters.
        let (mark, width, big_endian) = match self.head[..] {
            [0xef, 0xbb, 0xbf, ..] => return Ok(Self::new(self.after(3))?),
            [0xff, 0xfe, 0, 0, ..] => (4, 4, false),
            [0, 0, 0xfe, 0xff, ..] => (4, 4, true),
            [0xff, 0xfe, ..] => (2, 2, false),
            [0xfe, 0xff, ..] => (2, 2, true),
            [1..0x80, 0, 0, 0, 1..0x80, 0, 0, 0, ..] => (0, 4, false),
            [0, 0, 0, 1..0x80, 0, 0, 0, 1..0x80, ..] => (0, 4, true),
            [1..0x80, 0, 1..0x80, 0, ..] => (0, 2, false),
            [0, 1..0x80, 0, 1..0x80, ..] => (0, 2, true),
            _ if self.is_binary() => return Err(Problem::not_text()),
            _ => return Ok(self),
        };
        Ok(Self::new(WideText {
            source: self.after(mark),
            width,
            big_endian,
            undecoded: Vec::new(),
            decoded: Cursor::default(),
        })?)
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.head.is_empty() {
            return self.rest.read(buffer);
        }
        let count = self.head.as_slice().read(buffer)?;
        self.head.drain(..count);
        Ok(count)
    }
}

/// Each line as UTF-8 if it is that, and otherwise as Windows-1252, the usual legacy code page.
/// One stray byte must not change how the other lines are read.
pub(crate) fn to_text(bytes: &[u8]) -> String {
    let decode = |line| match str::from_utf8(line) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => {
            encoding_rs::WINDOWS_1252
                .decode_without_bom_handling(line)
                .0
        }
    };
    bytes
        .split_inclusive(|byte| matches!(byte, b'\n' | b'\r'))
        .map(decode)
        .collect()
}

/// UTF-16 or UTF-32, read as UTF-8.
struct WideText<R> {
    source: R,
    width: usize,
    big_endian: bool,
    undecoded: Vec<u8>,
    decoded: Cursor<Vec<u8>>,
}

impl<R: Read> WideText<R> {
    fn decode_more(&mut self) -> io::Result<()> {
        let mut piece = self.source.by_ref().take(1 << 16);
        let ended = piece.read_to_end(&mut self.undecoded)? == 0;
        let unit = |bytes: &[u8]| {
            let append = |unit: u32, byte: &u8| unit << 8 | u32::from(*byte);
            if self.big_endian {
                bytes.iter().fold(0, append)
            } else {
                bytes.iter().rev().fold(0, append)
            }
        };
        let mut units: Vec<u32> = self.undecoded.chunks_exact(self.width).map(unit).collect();
        // The first half of a surrogate pair waits for its second.
        units.pop_if(|last| (0xd800..0xdc00).contains(last));
        self.undecoded.drain(..units.len() * self.width);
        let text: Option<String> = if self.width == 2 {
            let halves = units.iter().map(|&unit| unit as u16);
            char::decode_utf16(halves).map(Result::ok).collect()
        } else {
            units.into_iter().map(char::from_u32).collect()
        };
        match text {
            Some(text) if !ended || self.undecoded.is_empty() => {
                self.decoded = Cursor::new(text.into_bytes());
                Ok(())
            }
            _ => Err(io::Error::other(format!(
                "it begins as UTF-{} but is cut short or damaged, or is not text; \
                 save it again as UTF-8",
                self.width * 8
            ))),
        }
    }
}

impl<R: Read> Read for WideText<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoded.position() == self.decoded.get_ref().len() as u64 {
            self.decode_more()?;
            if self.decoded.get_ref().is_empty() && self.undecoded.is_empty() {
                break;
            }
        }
        self.decoded.read(buffer)
    }
}
