//! A log with one JSON object a line, as rtl_433 and LoRaWAN servers write, turned into a table.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use serde_json::Value;

use crate::text::{Input, Problem};

const LINE_BYTES: u64 = 1 << 20;
/// Timestamps, the best first.
const TIME_KEYS: [&str; 8] = [
    "time",
    "timestamp",
    "received_at",
    "datetime",
    "date",
    "ts",
    "start_s",
    "start",
];
const OTHER_KEYS: [&str; 12] = [
    "model",
    "channel",
    "freq",
    "frequency",
    "state",
    "end",
    "end_s",
    "duration",
    "duration_s",
    "duration_ms",
    "airtime",
    "consumed_airtime",
];

/// Whether the JSON is such a log, and then the log as a table, or else the input as it was.
pub(super) fn as_table(input: Input) -> Result<(bool, Input), Problem> {
    let (mut source, mut first) = (BufReader::new(input), Vec::new());
    (source.by_ref().take(LINE_BYTES)).read_until(b'\n', &mut first)?;
    let record: Value = serde_json::from_slice(&first).unwrap_or_default();
    let source = Cursor::new(first).chain(source);
    // A date wins over a gateway's counter.
    let is_number = |pointer: &str| record.pointer(pointer).is_some_and(Value::is_number);
    let times = (TIME_KEYS.iter()).filter_map(|key| Some((*key, pointer_to(&record, key)?)));
    let time = times.min_by_key(|(_, pointer)| is_number(pointer));
    let Some(time) = time.filter(|_| record.get("global").is_none()) else {
        return Ok((false, Input::new(source)?));
    };
    // A device's own fields may have any name and unit.
    let is_device_log = record.get("model").is_some();
    let keys = OTHER_KEYS
        .iter()
        .take(if is_device_log { 2 } else { usize::MAX });
    let others = keys.filter_map(|key| Some((*key, pointer_to(&record, key)?)));
    let (names, pointers): (Vec<_>, Vec<_>) = [time].into_iter().chain(others).unzip();
    let rows = Rows {
        source,
        pointers,
        line: 0,
        row: Cursor::new(format!("{}\t\n", names.join("\t")).into()),
    };
    Ok((true, Input::new(rows)?))
}

/// The JSON pointer to the shallowest plain value under `key`.
fn pointer_to(value: &Value, key: &str) -> Option<String> {
    let deeper = |step: &str, inner| {
        Some(format!(
            "/{}{}",
            step.replace('~', "~0").replace('/', "~1"),
            pointer_to(inner, key)?
        ))
    };
    match value {
        Value::Object(fields) => match fields.get(key) {
            Some(Value::String(_) | Value::Number(_)) => Some(format!("/{key}")),
            _ => fields.iter().find_map(|(name, inner)| deeper(name, inner)),
        },
        Value::Array(items) => deeper("0", items.first()?),
        _ => None,
    }
}

struct Rows<R> {
    source: R,
    pointers: Vec<String>,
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
        let cell = |pointer: &String| match record.pointer(pointer) {
            Some(Value::String(text)) => text.replace(|c: char| c.is_control() || c == '"', " "),
            Some(Value::Number(number)) => number.to_string(),
            _ => "NaN".into(),
        };
        Ok(self.pointers.iter().map(cell).collect())
    }
}
