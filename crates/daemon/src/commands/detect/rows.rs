//! The periods on standard output, as they are found: a trace CSV, or one JSON object.

use std::io::{self, BufWriter, Stdout, Write};

use idlewave_trace::{CsvWriter, Period};
use serde::Serialize;

enum Sink {
    Csv(CsvWriter<Stdout>),
    Json { out: BufWriter<Stdout>, rows: u64 },
}

pub(super) struct Rows {
    names: Vec<String>,
    sink: Sink,
}

#[derive(Serialize)]
struct Row<'a> {
    channel: &'a str,
    state: &'static str,
    start_s: f64,
    duration_s: f64,
    censored: &'static str,
}

impl Rows {
    pub(super) fn new(json: bool, channels: usize, resolution_s: f64) -> io::Result<Self> {
        let sink = if json {
            let mut out = BufWriter::new(io::stdout());
            write!(out, "{{\n  \"periods\": [")?;
            Sink::Json { out, rows: 0 }
        } else {
            Sink::Csv(CsvWriter::new(io::stdout(), resolution_s)?)
        };
        let names = (0..channels).map(|channel| channel.to_string()).collect();
        Ok(Self { names, sink })
    }

    pub(super) fn write(&mut self, channel: usize, period: &Period) -> io::Result<()> {
        let channel = &self.names[channel];
        match &mut self.sink {
            Sink::Csv(csv) => csv.write(channel, period),
            Sink::Json { out, rows } => {
                write!(out, "{}\n    ", if *rows == 0 { "" } else { "," })?;
                *rows += 1;
                let row = Row {
                    channel,
                    state: period.state.name(),
                    start_s: period.start_ns as f64 / 1e9,
                    duration_s: period.duration_s(),
                    censored: period.censored.name(),
                };
                Ok(serde_json::to_writer(out, &row)?)
            }
        }
    }

    pub(super) fn flush(&mut self) -> io::Result<()> {
        match &mut self.sink {
            Sink::Csv(csv) => csv.flush(),
            Sink::Json { out, .. } => out.flush(),
        }
    }

    pub(super) fn finish(&mut self, findings: &impl Serialize) -> io::Result<()> {
        if let Sink::Json { out, .. } = &mut self.sink {
            // The findings' own keys carry on the object that the periods began.
            let object = serde_json::to_string_pretty(findings)?;
            writeln!(out, "\n  ],{}", object.trim_start_matches('{'))?;
        }
        self.flush()
    }
}
