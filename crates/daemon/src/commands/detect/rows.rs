//! The periods on standard output, as they are found: a trace CSV, or one JSON object.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Stdout, Write};

use idlewave_detector::{Config, Detector};
use idlewave_trace::{CsvWriter, Level, Period};
use serde::Serialize;

use crate::units::sample_time_ns;

enum Sink {
    Csv(CsvWriter<Stdout>),
    Json { out: BufWriter<Stdout>, rows: u64 },
}

pub(super) struct Rows {
    names: Vec<String>,
    sample_rate_hz: f64,
    /// Of bursts that are not yet written, by channel and end.
    levels: BTreeMap<(usize, i64), Level>,
    sink: Sink,
}

#[derive(Serialize)]
struct Row<'a> {
    channel: &'a str,
    state: &'static str,
    start_s: f64,
    duration_s: f64,
    censored: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    snr_db: Option<f32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    offset_hz: Option<f32>,
}

impl Rows {
    pub(super) fn new(json: bool, config: &Config, resolution_s: f64) -> io::Result<Self> {
        let sink = if json {
            let mut out = BufWriter::new(io::stdout());
            write!(out, "{{\n  \"periods\": [")?;
            Sink::Json { out, rows: 0 }
        } else if config.keep_levels {
            Sink::Csv(CsvWriter::with_levels(io::stdout(), resolution_s)?)
        } else {
            Sink::Csv(CsvWriter::new(io::stdout(), resolution_s)?)
        };
        let names = (0..config.channels.len())
            .map(|channel| channel.to_string())
            .collect();
        Ok(Self {
            names,
            sample_rate_hz: config.sample_rate_hz,
            levels: BTreeMap::new(),
            sink,
        })
    }

    /// Before the detector's newest spans are written.
    pub(super) fn take_levels(&mut self, detector: &mut Detector) {
        let mut levels = Vec::new();
        detector.take_levels(&mut levels);
        for level in levels {
            let end = (
                level.channel,
                sample_time_ns(level.end, self.sample_rate_hz),
            );
            self.levels
                .insert(end, Level::new(level.snr_db, level.offset_hz));
        }
    }

    pub(super) fn write(&mut self, channel: usize, period: &Period) -> io::Result<()> {
        let level = self.levels.remove(&(channel, period.end_ns));
        let channel = &self.names[channel];
        match &mut self.sink {
            Sink::Csv(csv) => csv.write_with_level(channel, period, level),
            Sink::Json { out, rows } => {
                write!(out, "{}\n    ", if *rows == 0 { "" } else { "," })?;
                *rows += 1;
                let row = Row {
                    channel,
                    state: period.state.name(),
                    start_s: period.start_ns as f64 / 1e9,
                    duration_s: period.duration_s(),
                    censored: period.censored.name(),
                    snr_db: level.map(|level| (level.snr_db * 10.0).round() / 10.0),
                    offset_hz: level.map(|level| level.offset_hz.round()),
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
