//! `idlewave detect`. It streams a recording through the detector: `rows` prints the periods,
//! `findings` and `doubts` sum them up, and `plot` draws them.

mod doubts;
mod findings;
mod plot;
mod rows;

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use idlewave_detector::{Channel, Config, Detector, Span};
use idlewave_radio::{self as radio, Delivery, Recording, Source};
use idlewave_trace::{Annotations, Dataset, Period, Tiler};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::Value;

use super::recording_args::{RecordingArgs, with_cure};
use crate::config::{Mask, parse_dbfs};
use crate::{output, units};
pub(super) use doubts::Doubts;
use findings::Findings;
use plot::Plot;
use rows::Rows;

/// Find the busy and idle periods in an IQ recording
///
/// Prints a trace CSV, which `fit` and `compare` read. The noise floor is measured and followed,
/// so there is no threshold to set. The time resolution and any warnings go to standard error.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  idlewave detect g001_433.92M_250k.cu8 --min-gap 10ms > trace.csv
  idlewave detect band.sigmf-meta --channel -300k:200k --channel 150k:25k --plot band.svg
  rtl_sdr -f 868.3M -s 1M - | idlewave detect - --format cu8 --sample-rate 1M")]
pub(crate) struct Args {
    #[command(flatten)]
    recording: RecordingArgs,

    /// A channel, by its offset from the centre and its width. Repeat it for more; they are named
    /// 0, 1, ... [default: the whole band]
    #[arg(long = "channel", value_name = "OFFSET:WIDTH", value_parser = parse_channel, allow_hyphen_values = true)]
    channels: Vec<Channel>,

    /// Shorter gaps belong to the burst [default: 1000 / width, so 5 ms at 200 kHz]
    #[arg(long, value_name = "T", value_parser = units::parse_time, allow_hyphen_values = true)]
    min_gap: Option<f64>,

    /// Samples per frame, a power of two [default: from each channel's width and min-gap]
    #[arg(long, value_name = "N")]
    fft_size: Option<usize>,

    /// A rise that passes every test for noise for this long is the new noise floor [default: 10 s]
    #[arg(long, value_name = "T", value_parser = units::parse_positive_time, allow_hyphen_values = true)]
    longest_burst: Option<f64>,

    /// The noise in each channel, in dBFS. With it, a noise-like signal that fills the band is busy
    /// however long it lasts [default: measured]
    #[arg(long, value_name = "LEVEL", value_parser = parse_dbfs, allow_hyphen_values = true)]
    noise_floor: Option<f64>,

    /// Leave out a spur of the receiver, by its offset from the centre. Repeat it for more
    #[arg(
        long = "mask",
        value_name = "OFFSET[:WIDTH]",
        allow_hyphen_values = true
    )]
    masks: Vec<Mask>,

    /// Write the bursts as SigMF annotations to this .sigmf-meta file, keeping what it holds
    #[arg(long, value_name = "FILE")]
    annotate: Option<PathBuf>,

    /// Write a plot of power, threshold and bursts, as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    /// Add each burst's SNR and its offset from the channel's centre, as snr_db and offset_hz
    #[arg(long)]
    levels: bool,

    /// Print one JSON object with the periods and each channel's figures
    #[arg(long)]
    json: bool,
}

fn parse_channel(text: &str) -> Result<Channel, String> {
    let (offset, width) = text
        .split_once(':')
        .ok_or("write the offset from the centre and the width, like -300k:200k")?;
    let (offset_hz, bandwidth_hz) = (units::parse_offset(offset)?, units::parse_frequency(width)?);
    Ok(Channel::new(offset_hz, bandwidth_hz))
}

impl Args {
    fn config(&self, recording: &Recording) -> anyhow::Result<Config> {
        let rate = recording.sample_rate_hz();
        let mut config = Config::new(rate, self.channels.clone());
        if config.channels.is_empty() {
            config.channels.push(Channel::new(0.0, rate));
        }
        for channel in &mut config.channels {
            channel.min_gap_s = self.min_gap.unwrap_or(channel.min_gap_s);
            channel.noise_floor_dbfs = self.noise_floor;
        }
        for mask in &self.masks {
            (mask.check_within(-rate / 2.0..rate / 2.0, "the band"))
                .map_err(|what| anyhow::anyhow!("{what}; give its offset from the centre"))?;
            config.masks_hz.push(mask.0.clone());
        }
        config.fft_size = self.fft_size;
        config.longest_burst_s = self.longest_burst.unwrap_or(config.longest_burst_s);
        // Nobody waits on a recording's verdicts, so one that starts inside a burst can be read
        // on to that burst's end before the floor is chosen.
        config.warm_up_s = config.longest_burst_s.max(config.warm_up_s);
        config.keep_levels = self.levels;
        config.keep_envelope = self.plot.is_some();
        Ok(config)
    }

    fn annotations(
        &self,
        settings: &radio::Settings,
        recording: &Recording,
        config: &Config,
    ) -> anyhow::Result<Option<Annotations>> {
        let Some(destination) = &self.annotate else {
            return Ok(None);
        };
        let mut dataset = Dataset::new(&settings.format, settings.sample_rate_hz);
        dataset.frequency_hz = settings.frequency_hz;
        dataset.header_bytes = recording.header_bytes();
        // Metadata that was named is kept, wherever its samples are.
        let is_metadata = |path: &&Path| path.extension().is_some_and(|it| it == "sigmf-meta");
        let named = self.recording.path().filter(is_metadata);
        dataset.path = named.or(recording.samples_file()).map(PathBuf::from);
        let mut annotations = Annotations::new(destination, &dataset)?;
        for (name, channel) in config.channels.iter().enumerate() {
            annotations.add_channel(&name.to_string(), channel.offset_hz, channel.bandwidth_hz);
        }
        Ok(Some(annotations))
    }
}

/// Everything that the detector's spans go to.
struct Outputs {
    sample_rate_hz: f64,
    tilers: Vec<Tiler>,
    rows: Rows,
    findings: Findings,
    annotations: Option<Annotations>,
    plot: Option<Plot>,
}

impl Outputs {
    fn take(&mut self, spans: &mut Vec<Span>, recording: &Recording) -> io::Result<()> {
        let rate = self.sample_rate_hz;
        let nanoseconds = |sample| units::sample_time_ns(sample, rate);
        for span in spans.drain(..) {
            let state = span.state;
            if let Some(annotations) = &mut self.annotations {
                let samples = recording.file_sample(span.start)..recording.file_sample(span.end);
                annotations.add(span.channel, state, samples);
            }
            let (start, end) = (nanoseconds(span.start), nanoseconds(span.end));
            for period in self.tilers[span.channel].push(state, start, end) {
                self.write(span.channel, &period)?;
            }
        }
        Ok(())
    }

    fn write(&mut self, channel: usize, period: &Period) -> io::Result<()> {
        self.findings.count(channel, period);
        if let Some(plot) = &mut self.plot {
            plot.mark(channel, period);
        }
        self.rows.write(channel, period)
    }

    fn write_open_periods(&mut self) -> io::Result<()> {
        for channel in 0..self.tilers.len() {
            if let Some(period) = self.tilers[channel].finish() {
                self.write(channel, &period)?;
            }
        }
        Ok(())
    }
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let mut recording = args.recording.open()?;
    if let Some(path) = &args.plot {
        crate::plot::check_destination(path)?;
        output::spare_inputs(path, args.recording.path())?;
    }
    let settings = recording.settings().cloned().unwrap_or_default();
    let config = args.config(&recording)?;
    let mut detector = Detector::new(&config)?;
    let channels = config.channels.len();
    let resolutions = (0..channels).map(|channel| detector.resolution_s(channel));
    let plot = |path| Plot::new(path, channels);
    let mut outputs = Outputs {
        sample_rate_hz: config.sample_rate_hz,
        tilers: vec![Tiler::new(); channels],
        annotations: args.annotations(&settings, &recording, &config)?,
        plot: args.plot.as_deref().map(plot),
        findings: Findings::new(&settings, &config, &detector),
        rows: Rows::new(args.json, &config, resolutions.fold(f64::MAX, f64::min))?,
    };

    // Whatever was read before a fault is still written out.
    let fault = stream(&mut recording, &mut detector, &mut outputs)?;
    outputs.write_open_periods()?;
    outputs.findings.update(&detector);
    outputs
        .rows
        .finish(&summary(&outputs.findings, &recording)?)?;
    outputs.findings.log();
    if let Some(annotations) = outputs.annotations {
        annotations.save()?;
    }
    if let Some(plot) = outputs.plot {
        plot.save(&detector, &config)?;
    }
    fault.map_or(Ok(()), |error| Err(with_cure(error)))
}

/// The findings, with how the recording was read and its own warnings, which it has logged.
fn summary(findings: &Findings, recording: &Recording) -> anyhow::Result<Value> {
    let settings = recording.settings().cloned().unwrap_or_default();
    let mut summary = serde_json::to_value(findings)?;
    summary["format"] = settings.format.into();
    summary["origins"] = serde_json::to_value(recording.origins())?;
    if let Some(warnings) = summary["warnings"].as_array_mut() {
        warnings.splice(..0, settings.warnings.into_iter().map(Value::from));
    }
    Ok(summary)
}

/// Runs the whole recording through the detector. Returns the fault that ended it early, if any.
fn stream(
    recording: &mut Recording,
    detector: &mut Detector,
    outputs: &mut Outputs,
) -> anyhow::Result<Option<radio::Error>> {
    let is_pipe = recording.total_samples().is_none();
    let progress = progress_bar(recording.total_samples())?;
    let mut spans = Vec::new();
    let fault = loop {
        match recording.read() {
            Ok(Delivery::Block { samples, .. }) => {
                detector.push(samples, &mut spans);
            }
            Ok(Delivery::Gap { length, .. }) => detector.skip(length, &mut spans),
            Ok(Delivery::Waiting) => {}
            Ok(Delivery::End) => break None,
            Err(error) => break Some(error),
        }
        outputs.rows.take_levels(detector);
        outputs.take(&mut spans, recording)?;
        outputs.findings.watch(detector);
        progress.set_position(detector.position());
        if is_pipe {
            outputs.rows.flush()?;
        }
    };
    progress.finish_and_clear();
    detector.finish(&mut spans);
    outputs.rows.take_levels(detector);
    outputs.take(&mut spans, recording)?;
    Ok(fault)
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
