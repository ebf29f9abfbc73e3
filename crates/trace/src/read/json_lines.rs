//! A log with one JSON object a line, as rtl_433 and LoRaWAN servers write, turned into a table.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use serde_json::Value;

use crate::text::{Input, Problem};

const LINE_BYTES: u64 = 1 << 20;
const MOST_KEYS: usize = 100;
/// Timestamps, the best first.
const TIME_KEYS: [&str; 6] = ["time", "timestamp", "received_at", "datetime", "date", "ts"];
/// What a LoRaWAN server says of a packet, however deep it lies.
const NESTED_KEYS: [&str; 5] = [
    "channel",
    "freq",
    "frequency",
    "airtime",
    "consumed_airtime",
];
/// What a device said, whose fields may have any name and meaning.
const PAYLOAD_KEYS: [&str; 4] = ["decoded_payload", "payload_fields", "payload", "object"];
/// A log may open with messages of its own, so its first packet is sought in this many lines.
const HEAD_LINES: usize = 32;

/// Whether the JSON is such a log, and then the log as a table, or else the input as it was.
pub(super) fn as_table(input: Input) -> Result<(bool, Input), Problem> {
    let (mut source, mut head) = (BufReader::new(input), Vec::new());
    for _ in 0..HEAD_LINES {
        (source.by_ref().take(LINE_BYTES)).read_until(b'\n', &mut head)?;
    }
    let lines = head.trim_ascii().split(|byte| *byte == b'\n');
    let parsed = lines.map_while(|line| serde_json::from_slice::<Value>(line).ok());
    let records = Vec::from_iter(parsed);
    let source = Cursor::new(head).chain(source);
    let packet = (records.iter().find(|it| it.get("model").is_some()))
        .or(records.iter().find(|it| time_in(it).is_some()))
        .or(records.get(1))
        .filter(|it| it.get("global").is_none());
    let Some(packet) = packet else {
        return Ok((false, Input::new(source)?));
    };
    let (names, pointers): (Vec<_>, Vec<_>) = columns(packet).into_iter().unzip();
    let rows = Rows {
        source,
        pointers,
        is_of_devices: packet.get("model").is_some(),
        line: 0,
        row: Cursor::new(format!("{}\t\n", names.join("\t")).into()),
    };
    Ok((true, Input::new(rows)?))
}

/// Each column's name and JSON pointer.
fn columns(packet: &Value) -> Vec<(String, String)> {
    // In rtl_433's log, the device's own fields stand beside these.
    let keys = match (packet.get("model"), packet.as_object()) {
        (None, Some(fields)) => {
            let own = fields.iter().filter(|(_, value)| is_plain(value));
            let own = own.map(|(key, _)| key.as_str());
            let own = own.filter(|key| !TIME_KEYS.contains(key) && !NESTED_KEYS.contains(key));
            Vec::from_iter(own.take(MOST_KEYS).chain(NESTED_KEYS))
        }
        _ => vec!["model", "channel"],
    };
    let others = (keys.into_iter()).filter_map(|key| Some((key, pointer_to(packet, key)?)));
    let all = time_in(packet).into_iter().chain(others);
    all.map(|(key, pointer)| (as_cell(key), pointer)).collect()
}

/// A date wins over a gateway's counter.
fn time_in(record: &Value) -> Option<(&'static str, String)> {
    let times = (TIME_KEYS.iter()).filter_map(|key| Some((*key, pointer_to(record, key)?)));
    times.min_by_key(|(_, pointer)| record.pointer(pointer).is_some_and(Value::is_number))
}

/// The JSON pointer to a plain value under `key`, outside any payload.
fn pointer_to(value: &Value, key: &str) -> Option<String> {
    let step = |name: &str| format!("/{}", name.replace('~', "~0").replace('/', "~1"));
    match value {
        Value::Object(fields) if fields.get(key).is_some_and(is_plain) => Some(step(key)),
        Value::Object(fields) => (fields.iter())
            .filter(|(name, _)| !PAYLOAD_KEYS.contains(&name.as_str()))
            .find_map(|(name, inner)| Some(step(name) + &pointer_to(inner, key)?)),
        Value::Array(items) => Some(step("0") + &pointer_to(items.first()?, key)?),
        _ => None,
    }
}

fn is_plain(value: &Value) -> bool {
    value.is_string() || value.is_number() || value.is_boolean()
}

/// Without what would end a cell, quote it or make it a comment.
fn as_cell(text: &str) -> String {
    text.replace(|c: char| c.is_control() || "\"#".contains(c), " ")
}

struct Rows<R> {
    source: R,
    pointers: Vec<String>,
    /// Whether a line without a `model` is rtl_433's own message, which becomes a comment.
    is_of_devices: bool,
    line: u64,
    row: Cursor<Vec<u8>>,
}

impl<R: BufRead> Read for Rows<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.row.fill_buf()?.is_empty() {
            let mut line = Vec::new();
            if (self.source.by_ref().take(LINE_BYTES)).read_until(b'\n', &mut line)? == 0 {
                return Ok(0);
            }
            self.line += 1;
            self.row = Cursor::new((self.cells(&line)?.join("\t") + "\t\n").into());
        }
        self.row.read(buffer)
    }
}

impl<R> Rows<R> {
    fn cells(&self, line: &[u8]) -> io::Result<Vec<String>> {
        if line.trim_ascii().is_empty() {
            return Ok(Vec::new());
        }
        let record: Value = serde_json::from_slice(line).map_err(|_| {
            io::Error::other(format!(
                "line {} is not one JSON object of up to 1 MiB; mend or delete it",
                self.line
            ))
        })?;
        if self.is_of_devices && record.get("model").is_none() {
            return Ok(vec!["#".into()]);
        }
        let cell = |pointer: &String| match record.pointer(pointer) {
            Some(Value::String(text)) => as_cell(text),
            Some(value) if is_plain(value) => value.to_string(),
            _ => "NaN".into(),
        };
        Ok(self.pointers.iter().map(cell).collect())
    }
}
