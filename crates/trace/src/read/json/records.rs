//! The objects of a JSON log: one to a line, spread over lines, in an array, or each after its MQTT
//! topic.

use std::io::{self, Read};

use serde_json::Value;

const RECORD_BYTES: usize = 1 << 20;

pub(super) struct Records<R> {
    source: R,
    /// The latest block, which is read up to `place`.
    text: Vec<u8>,
    place: usize,
    line: u64,
}

impl<R: Read> Records<R> {
    pub(super) fn new(source: R) -> Self {
        Self {
            source,
            text: Vec::new(),
            place: 0,
            line: 1,
        }
    }

    #[inline]
    fn byte(&mut self) -> io::Result<Option<u8>> {
        if self.place == self.text.len() {
            self.text.clear();
            self.place = 0;
            self.source
                .by_ref()
                .take(1 << 16)
                .read_to_end(&mut self.text)?;
        }
        let byte = self.text.get(self.place).copied();
        self.place += usize::from(byte.is_some());
        self.line += u64::from(byte == Some(b'\n'));
        Ok(byte)
    }

    /// The next object, with the line on which it starts.
    pub(super) fn next(&mut self) -> io::Result<Option<(u64, Value)>> {
        let mut topic_line = None;
        loop {
            match (self.byte()?, topic_line) {
                (None | Some(b'\n' | b'"' | b'}'), Some(line)) => return Err(broken(line)),
                (None, None) => return Ok(None),
                (Some(b'{'), _) => break,
                (Some(byte), _)
                    if byte.is_ascii_whitespace() || b"[],\x1a\xef\xbb\xbf".contains(&byte) => {}
                (Some(b'#' | b'/'), None) => while self.byte()?.is_some_and(|it| it != b'\n') {},
                (Some(_), _) => topic_line = Some(self.line),
            }
        }
        let (line, mut record) = (self.line, vec![b'{']);
        let (mut depth, mut in_string, mut is_escaped) = (1, false, false);
        while depth > 0 {
            let byte = self.byte()?.filter(|_| record.len() < RECORD_BYTES);
            let byte = byte.ok_or_else(|| broken(line))?;
            match byte {
                _ if is_escaped => is_escaped = false,
                b'\\' => is_escaped = true,
                b'"' => in_string = !in_string,
                b'{' if !in_string => depth += 1,
                b'}' if !in_string => depth -= 1,
                _ => {}
            }
            record.push(byte);
        }
        let value = serde_json::from_str(&String::from_utf8_lossy(&record));
        Ok(Some((line, value.map_err(|_| broken(line))?)))
    }
}

pub(super) fn broken(line: u64) -> io::Error {
    io::Error::other(format!(
        "line {line} does not start a whole JSON object of up to 1 MiB; mend or delete it"
    ))
}
