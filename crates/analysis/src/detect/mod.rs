//! `detect`: samples in, periods out, in bounded memory.
//!
//! - `args`, `noise`, `recording`: the flags
//! - `findings`, `doubts`: the periods summed up; `plot`: drawn

mod args;
mod doubts;
mod findings;
mod noise;
mod plot;
mod recording;

use std::collections::BTreeMap;
use std::path::Path;

pub use args::Args;
pub use doubts::Doubts;
use findings::Findings;
use idlewave_detector::{Config, Detector, Span};
use idlewave_radio::{Delivery, Recording, Samples, Settings, Source};
use idlewave_trace::{Annotations, Level, Period, Tiler};
pub use noise::{Mask, parse_dbfs};
use plot::Plot;
pub use recording::{RecordingArgs, with_cure};
use serde::Serialize;
use serde_json::Value;

use crate::units::sample_time_ns;

/// Where the periods go, as they are found.
pub trait Sink {
    fn write(
        &mut self,
        channel: usize,
        period: &Period,
        level: Option<Level>,
    ) -> anyhow::Result<()>;

    /// So many samples have been read. An error ends the work.
    fn progress(&mut self, samples: u64) -> anyhow::Result<()>;

    /// `summary` is the JSON object, without its periods.
    fn finish(&mut self, summary: &Value) -> anyhow::Result<()>;
}

/// A period as JSON.
#[derive(Serialize)]
pub struct Row<'a> {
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

impl<'a> Row<'a> {
    pub fn new(channel: &'a str, period: &Period, level: Option<Level>) -> Self {
        Self {
            channel,
            state: period.state.name(),
            start_s: period.start_ns as f64 / 1e9,
            duration_s: period.duration_s(),
            censored: period.censored.name(),
            snr_db: level.map(|level| (level.snr_db * 10.0).round() / 10.0),
            offset_hz: level.map(|level| level.offset_hz.round()),
        }
    }
}

/// A detector, and everything that its spans go to.
pub struct Detection {
    settings: Settings,
    config: Config,
    detector: Detector,
    spans: Vec<Span>,
    tilers: Vec<Tiler>,
    /// Of bursts that are not yet written, by channel and end.
    levels: BTreeMap<(usize, i64), Level>,
    findings: Findings,
    annotations: Option<Annotations>,
    plot: Option<Plot>,
}

impl Detection {
    /// For samples that will be [`push`](Self::push)ed.
    pub fn new(settings: Settings, args: &Args) -> anyhow::Result<Self> {
        let config = args.config(settings.sample_rate_hz)?;
        let (detector, channels) = (Detector::new(&config)?, config.channels.len());
        Ok(Self {
            spans: Vec::new(),
            tilers: vec![Tiler::new(); channels],
            levels: BTreeMap::new(),
            findings: Findings::new(&settings, &config, &detector),
            annotations: None,
            plot: args.plot.as_deref().map(|path| Plot::new(path, channels)),
            settings,
            config,
            detector,
        })
    }

    /// For the recording at `path`, which will be [`read`](Self::read).
    pub fn of_recording(recording: &Recording, path: &Path, args: &Args) -> anyhow::Result<Self> {
        let mut detection = Self::new(recording.settings().cloned().unwrap_or_default(), args)?;
        detection.annotations = args.annotations(recording, path, &detection.config)?;
        Ok(detection)
    }

    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Each channel's time resolution.
    pub fn resolutions_s(&self) -> impl Iterator<Item = f64> {
        (0..self.tilers.len()).map(|channel| self.detector.resolution_s(channel))
    }

    pub fn push(&mut self, samples: Samples<'_>, sink: &mut dyn Sink) -> anyhow::Result<()> {
        self.detector.push(samples, &mut self.spans);
        self.end_block(None, sink)
    }

    /// Reads all of `recording`, and finishes. What came before a fault is still written out.
    pub fn read(mut self, recording: &mut Recording, sink: &mut dyn Sink) -> anyhow::Result<()> {
        let fault = loop {
            match recording.read() {
                Ok(Delivery::Block { samples, .. }) => {
                    self.detector.push(samples, &mut self.spans);
                }
                Ok(Delivery::Gap { length, .. }) => self.detector.skip(length, &mut self.spans),
                Ok(Delivery::Waiting) => {}
                Ok(Delivery::End) => break None,
                Err(error) => break Some(error),
            }
            self.end_block(Some(recording), sink)?;
        };
        self.finish(Some(recording), sink)?;
        fault.map_or(Ok(()), |error| Err(with_cure(error)))
    }

    pub fn finish(
        mut self,
        recording: Option<&Recording>,
        sink: &mut dyn Sink,
    ) -> anyhow::Result<()> {
        self.detector.finish(&mut self.spans);
        self.take_spans(recording, sink)?;
        for channel in 0..self.tilers.len() {
            if let Some(period) = self.tilers[channel].finish() {
                self.write(channel, &period, sink)?;
            }
        }
        self.findings.update(&self.detector);
        sink.finish(&self.summary(recording)?)?;
        self.findings.log();
        if let Some(annotations) = self.annotations {
            annotations.save()?;
        }
        (self.plot).map_or(Ok(()), |plot| plot.save(&self.detector, &self.config))
    }

    fn end_block(
        &mut self,
        recording: Option<&Recording>,
        sink: &mut dyn Sink,
    ) -> anyhow::Result<()> {
        self.take_spans(recording, sink)?;
        self.findings.watch(&self.detector);
        sink.progress(self.detector.position())
    }

    fn take_spans(
        &mut self,
        recording: Option<&Recording>,
        sink: &mut dyn Sink,
    ) -> anyhow::Result<()> {
        let rate = self.config.sample_rate_hz;
        let mut levels = Vec::new();
        self.detector.take_levels(&mut levels);
        for level in levels {
            let end = (level.channel, sample_time_ns(level.end, rate));
            (self.levels).insert(end, Level::new(level.snr_db, level.offset_hz));
        }
        for span in std::mem::take(&mut self.spans) {
            if let Some((annotations, recording)) = self.annotations.as_mut().zip(recording) {
                let samples = recording.file_sample(span.start)..recording.file_sample(span.end);
                annotations.add(span.channel, span.state, samples);
            }
            let [start, end] = [span.start, span.end].map(|sample| sample_time_ns(sample, rate));
            for period in self.tilers[span.channel].push(span.state, start, end) {
                self.write(span.channel, &period, sink)?;
            }
        }
        Ok(())
    }

    fn write(
        &mut self,
        channel: usize,
        period: &Period,
        sink: &mut dyn Sink,
    ) -> anyhow::Result<()> {
        self.findings.count(channel, period);
        if let Some(plot) = &mut self.plot {
            plot.mark(channel, period);
        }
        sink.write(
            channel,
            period,
            self.levels.remove(&(channel, period.end_ns)),
        )
    }

    /// The findings, with how the recording was read and its own warnings, which it has logged.
    fn summary(&self, recording: Option<&Recording>) -> anyhow::Result<Value> {
        let settings = recording
            .and_then(Source::settings)
            .unwrap_or(&self.settings)
            .clone();
        let mut summary = serde_json::to_value(&self.findings)?;
        summary["format"] = settings.format.into();
        summary["origins"] = serde_json::to_value(recording.map(Recording::origins))?;
        if let Some(warnings) = summary["warnings"].as_array_mut() {
            warnings.splice(..0, settings.warnings.into_iter().map(Value::from));
        }
        Ok(summary)
    }
}
