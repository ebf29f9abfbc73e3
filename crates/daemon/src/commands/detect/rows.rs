//! The periods on standard output, as they are found: a trace CSV, or one JSON object.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};

use idlewave_analysis::detect::{Detection, Row, Sink};
use idlewave_trace::{CsvWriter, Level, Period};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::Value;

enum Form {
    Csv(CsvWriter<Stdout>),
    Json { out: BufWriter<Stdout>, rows: u64 },
}

pub(super) struct Rows {
    names: Vec<String>,
    form: Form,
    is_pipe: bool,
    bar: ProgressBar,
}

impl Rows {
    pub(super) fn new(
        json: bool,
        detection: &Detection,
        total_samples: Option<u64>,
    ) -> anyhow::Result<Self> {
        let config = detection.config();
        let resolution_s = detection.resolutions_s().fold(f64::MAX, f64::min);
        let form = if json {
            let mut out = BufWriter::new(io::stdout());
            write!(out, "{{\n  \"periods\": [")?;
            Form::Json { out, rows: 0 }
        } else if config.keep_levels {
            Form::Csv(CsvWriter::with_levels(io::stdout(), resolution_s)?)
        } else {
            Form::Csv(CsvWriter::new(io::stdout(), resolution_s)?)
        };
        let names = (0..config.channels.len())
            .map(|channel| channel.to_string())
            .collect();
        Ok(Self {
            names,
            form,
            is_pipe: total_samples.is_none(),
            bar: progress_bar(total_samples)?,
        })
    }

    fn flush(&mut self) -> anyhow::Result<()> {
        Ok(match &mut self.form {
            Form::Csv(csv) => csv.flush(),
            Form::Json { out, .. } => out.flush(),
        }?)
    }
}

impl Sink for Rows {
    fn write(
        &mut self,
        channel: usize,
        period: &Period,
        level: Option<Level>,
    ) -> anyhow::Result<()> {
        let channel = &self.names[channel];
        match &mut self.form {
            Form::Csv(csv) => csv.write_with_level(channel, period, level)?,
            Form::Json { out, rows } => {
                write!(out, "{}\n    ", if *rows == 0 { "" } else { "," })?;
                *rows += 1;
                // As an `io::Error`, a closed pipe is known for what it is.
                serde_json::to_writer(out, &Row::new(channel, period, level))
                    .map_err(io::Error::from)?;
            }
        }
        Ok(())
    }

    fn progress(&mut self, samples: u64) -> anyhow::Result<()> {
        self.bar.set_position(samples);
        if self.is_pipe { self.flush() } else { Ok(()) }
    }

    fn finish(&mut self, summary: &Value) -> anyhow::Result<()> {
        self.bar.finish_and_clear();
        if let Form::Json { out, .. } = &mut self.form {
            // The summary's own keys carry on the object that the periods began.
            let object = serde_json::to_string_pretty(summary)?;
            writeln!(out, "\n  ],{}", object.trim_start_matches('{'))?;
        }
        self.flush()
    }
}

/// Shown only where it would not get in among the rows.
fn progress_bar(total_samples: Option<u64>) -> anyhow::Result<ProgressBar> {
    if !io::stderr().is_terminal() || io::stdout().is_terminal() {
        return Ok(ProgressBar::hidden());
    }
    let (bar, template) = match total_samples {
        Some(total) => (ProgressBar::new(total), "{wide_bar} {percent}%, {eta} left"),
        None => (ProgressBar::no_length(), "{human_pos} samples read"),
    };
    Ok(bar.with_style(ProgressStyle::with_template(template)?))
}
