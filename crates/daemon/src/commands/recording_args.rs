//! The flags that open a recording, for every command that reads one.

use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow};
use idlewave_radio::{Error, Format, Recording, RecordingConfig, Source};

use crate::units;

/// A frequency in words, unless that would round it, as it does gigahertz to the kilohertz.
pub(crate) fn as_toml(hertz: f64) -> toml::Value {
    match units::frequency(hertz) {
        text if units::parse_frequency(&text) == Ok(hertz) => text.into(),
        _ => hertz.into(),
    }
}

/// Which recording to read, and how.
#[derive(clap::Args)]
pub(crate) struct RecordingArgs {
    /// Raw IQ samples, SigMF, WAV or .sdriq, also in gzip or zstd; `-` is standard input
    #[arg(value_name = "IQ", required = true)]
    recording: Option<PathBuf>,

    /// cu8, cs8, cs16, cf32, any complex SigMF type, wav, sdriq or sigmf [default: from the file]
    #[arg(long, value_name = "F")]
    format: Option<Format>,

    /// Complex samples per second [default: from the file's header or name]
    #[arg(long, value_name = "R", value_parser = units::parse_frequency, allow_hyphen_values = true)]
    sample_rate: Option<f64>,

    /// The centre frequency. It labels the results, and picks one tuning of a SigMF recording
    /// that has several
    #[arg(long, value_name = "F", value_parser = units::parse_frequency, allow_hyphen_values = true)]
    frequency: Option<f64>,

    /// The file has Q before I, which mirrors the spectrum
    #[arg(long)]
    swap_iq: bool,

    /// Read the samples even if they look like another format
    #[arg(long)]
    trust_format: bool,
}

impl RecordingArgs {
    /// `None` only for a command that makes the argument optional.
    pub(crate) fn path(&self) -> Option<&Path> {
        self.recording.as_deref()
    }

    /// The same, as the keys of a configuration's `[radio]`.
    pub(crate) fn as_radio_table(&self) -> toml::Table {
        let file = self.path().map(Path::to_string_lossy);
        let keys: [(&str, Option<toml::Value>); 6] = [
            ("file", file.as_deref().map(Into::into)),
            ("format", self.format.map(|it| it.to_string().into())),
            ("sample-rate", self.sample_rate.map(as_toml)),
            ("frequency", self.frequency.map(as_toml)),
            ("swap-iq", self.swap_iq.then_some(true.into())),
            ("trust-format", self.trust_format.then_some(true.into())),
        ];
        let given = |(key, value): (&str, Option<_>)| Some((key.to_owned(), value?));
        keys.into_iter().filter_map(given).collect()
    }

    /// Logs the format, rate and frequency, and where each came from.
    pub(crate) fn open(&self) -> anyhow::Result<Recording> {
        let mut config = RecordingConfig::new(self.path().context("name a recording")?);
        config.format = self.format;
        config.sample_rate_hz = self.sample_rate;
        config.frequency_hz = self.frequency;
        (config.swap_iq, config.trust_format) = (self.swap_iq, self.trust_format);
        let recording = Recording::open(&config).map_err(with_cure)?;
        let (origins, settings) = (recording.origins(), recording.settings());
        let centre = settings
            .and_then(|it| it.frequency_hz)
            .zip(origins.frequency);
        tracing::info!(
            "format {} {}, sample rate {} {}, {}",
            settings.map_or("", |it| &it.format),
            origins.format,
            units::frequency(recording.sample_rate_hz()),
            origins.sample_rate,
            centre.map_or("centre frequency unknown".into(), |(hertz, origin)| {
                format!("centre frequency {} {origin}", units::frequency(hertz))
            })
        );
        Ok(recording)
    }
}

/// Adds the flag that settles a recording's error.
pub(crate) fn with_cure(error: Error) -> anyhow::Error {
    let message = error.to_string();
    let likely = (message.rsplit(' ').next()).filter(|word| word.parse::<Format>().is_ok());
    let format = likely.map_or("give it with --format".into(), |it| {
        format!("give --format {it}")
    });
    match error {
        Error::UnknownFormat(_) => anyhow!("{message}; {format}"),
        Error::WrongFormat(_) if likely.is_some() => {
            anyhow!("{message}; {format}, or --trust-format to read it as it is")
        }
        Error::WrongFormat(_) => {
            anyhow!("{message}; check the file and --format, or give --trust-format")
        }
        Error::UnknownSampleRate(_) => {
            anyhow!("{message}; give it with --sample-rate, like --sample-rate 2M")
        }
        _ => error.into(),
    }
}
