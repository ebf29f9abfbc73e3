//! A log of JSON objects, turned into a table with a row for each packet.
//!
//! `records` finds the objects, and `fields` the values in them. `lorawan` makes rows of uplinks.

mod fields;
mod lorawan;
mod records;

use std::collections::VecDeque;
use std::io::{self, BufRead, Cursor, Read};

use idlewave_files::signature::{self, Wanted};
use serde_json::Value;

use super::options::ReadOptions;
use super::table::names::key;
use crate::text::{Input, Problem};
use fields::{Fields, at_path, is_plain};
use lorawan::{Uplinks, is_uplink};
use records::Records;

/// A log may open with messages of its own, so its first packet is sought in this much of it.
const HEAD_BYTES: u64 = 1 << 20;
const HEAD_RECORDS: usize = 1_000;
const MOST_KEYS: usize = 100;
/// Timestamps, the best first.
const TIME_KEYS: [&str; 6] = ["time", "timestamp", "received_at", "datetime", "date", "ts"];
/// What is read of a packet, however deep it lies.
const NESTED_KEYS: [&str; 5] = [
    "channel",
    "freq",
    "frequency",
    "airtime",
    "consumed_airtime",
];
/// The rest of a line of rtl_433's is the device's own.
const RTL_433_KEYS: [&str; 6] = ["time", "model", "channel", "freq", "freq1", "freq2"];

/// Whose log it is.
enum Writer {
    Lorawan(Uplinks),
    Rtl433,
    Tshark,
    Other,
}

impl Writer {
    /// The part of `record` that is a packet, if any is.
    fn packet<'a>(&self, record: &'a Value) -> Option<&'a Value> {
        match self {
            Self::Rtl433 => record.get("model").map(|_| record),
            Self::Tshark => record.get("layers").or(at_path(record, "_source.layers")),
            Self::Lorawan(_) | Self::Other => Some(record),
        }
    }
}

/// Whether the JSON is such a log, and then the log as a table, or else the input as it was.
pub(super) fn as_table(mut input: Input, options: &ReadOptions) -> Result<(bool, Input), Problem> {
    let mut text = Vec::new();
    input.by_ref().take(HEAD_BYTES).read_to_end(&mut text)?;
    let mut records = Records::new(&text[..]);
    let head = std::iter::from_fn(|| Some(records.next().ok()??.1));
    let head = Vec::from_iter(head.take(HEAD_RECORDS));
    let uplinks = Vec::from_iter(head.iter().map(Fields::of).filter(is_uplink));
    let writer = match uplinks.is_empty() {
        false => Writer::Lorawan(Uplinks::new(&uplinks)),
        true => [Writer::Rtl433, Writer::Tshark]
            .into_iter()
            .find(|writer| head.iter().any(|it| writer.packet(it).is_some()))
            .unwrap_or(Writer::Other),
    };
    let packets = Vec::from_iter(head.iter().filter_map(|it| writer.packet(it)));
    let mut names = match &writer {
        Writer::Lorawan(uplinks) => Vec::from_iter(uplinks.names().into_iter().map(str::to_owned)),
        Writer::Rtl433 => RTL_433_KEYS.map(str::to_owned).into(),
        _ => keys(&packets),
    };
    if matches!(writer, Writer::Other) {
        if let Some(advice) = signature::refusal(&text, Wanted::Times) {
            return Err(Problem::new(advice));
        }
        let is_log = head.len() > 1 || head.iter().any(|it| time_key(it).is_some());
        if head.is_empty() && memchr::memmem::find(&text, b"\n{\"").is_some() {
            return Err(records::broken(1).into());
        } else if !is_log || head[0].get("global").is_some() {
            return Ok((false, Input::new(Cursor::new(text).chain(input))?));
        }
    }
    for name in options.columns() {
        let is_there = |it: &&Value| value(it, &Fields::of(it), name).is_some();
        if !names.contains(name) && packets.iter().any(is_there) {
            names.push(name.clone());
        }
    }
    let header = Vec::from_iter(names.iter().map(|name| as_cell(name))).join("\t");
    let rows = Rows {
        records: Records::new(Cursor::new(text).chain(input)),
        waiting: VecDeque::new(),
        writer,
        names,
        line: 0,
        row: Cursor::new(format!("{header}\t\n").into()),
    };
    Ok((true, Input::new(rows)?))
}

/// The keys of the first packet that has a time, and the plain ones that others add.
fn keys(packets: &[&Value]) -> Vec<String> {
    let time = packets.iter().find_map(|it| time_key(it));
    let mut keys = Vec::from_iter(time.map(str::to_owned));
    for packet in packets.iter().filter(|it| time_key(it) == time) {
        let fields = Fields::of(packet);
        let own = packet
            .as_object()
            .into_iter()
            .flatten()
            .map(|(key, _)| key.as_str());
        for key in own
            .filter(|key| !TIME_KEYS.contains(key))
            .chain(NESTED_KEYS)
        {
            let is_new = keys.len() < MOST_KEYS && !keys.iter().any(|it| it == key);
            if is_new && value(packet, &fields, key).is_some() {
                keys.push(key.to_owned());
            }
        }
    }
    keys
}

/// A date wins over a gateway's counter.
fn time_key(record: &Value) -> Option<&'static str> {
    let fields = Fields::of(record);
    let times = (TIME_KEYS.iter()).filter_map(|key| Some((*key, value(record, &fields, key)?)));
    Some(times.min_by_key(|(_, value)| value.is_number())?.0)
}

/// The plain value at a path, or under a key anywhere. tshark puts each in an array.
fn value<'a>(record: &'a Value, fields: &Fields<'a>, name: &str) -> Option<&'a Value> {
    let found = at_path(record, name).map(|value| value.get(0).unwrap_or(value));
    (found.filter(|value| is_plain(value))).or_else(|| fields.plain(&[&key(name)]))
}

/// Without what would end a cell, quote it or make it a comment.
fn as_cell(text: &str) -> String {
    text.replace(|c: char| c.is_control() || "\"#".contains(c), " ")
}

/// Each row stands on the line on which its object starts, so that messages name the right one.
struct Rows<R> {
    records: Records<R>,
    /// The forwarder sends several packets at once.
    waiting: VecDeque<(u64, Value)>,
    writer: Writer,
    names: Vec<String>,
    line: u64,
    row: Cursor<Vec<u8>>,
}

impl<R: Read> Read for Rows<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.row.fill_buf()?.is_empty() {
            let next = self.waiting.pop_front().map(Ok);
            let Some((line, mut record)) = next
                .or_else(|| self.records.next().transpose())
                .transpose()?
            else {
                return Ok(0);
            };
            if let Some(Value::Array(packets)) = record.get_mut("rxpk") {
                self.waiting.extend(packets.drain(..).map(|it| (line, it)));
                continue;
            }
            let blanks = line.saturating_sub(self.line + 1);
            self.line += blanks + 1;
            let cells = self.cells(&record).unwrap_or_else(|| "#".into());
            self.row = Cursor::new(("\n".repeat(blanks as usize) + &cells + "\t\n").into());
        }
        self.row.read(buffer)
    }
}

impl<R> Rows<R> {
    /// `None` for a message that is no packet.
    fn cells(&self, record: &Value) -> Option<String> {
        let packet = self.writer.packet(record)?;
        let fields = Fields::of(packet);
        let mut values = match &self.writer {
            Writer::Lorawan(uplinks) => is_uplink(&fields).then(|| uplinks.cells(&fields))?,
            _ => Vec::new(),
        };
        let rest = self.names[values.len()..].iter();
        values.extend(rest.map(|name| value(packet, &fields, name).cloned()));
        let cells = values.into_iter().map(|value| match value {
            Some(Value::String(text)) => as_cell(&text),
            Some(value) => value.to_string(),
            None => "NaN".into(),
        });
        Some(Vec::from_iter(cells).join("\t"))
    }
}
