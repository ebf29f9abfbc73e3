//! The flags that open a recording, for every command that reads one.

use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow};
use idlewave_radio::{Error, Format, Recording, RecordingConfig};

use crate::units;

/// Which recording to read, and how.
#[derive(clap::Args)]
pub(crate) struct RecordingArgs {
    /// Raw IQ samples, a SigMF recording or a WAV file; `-` is standard input
    #[arg(value_name = "IQ", required = true)]
    recording: Option<PathBuf>,

    /// cu8, cs8, cs16, cf32, any complex SigMF type, wav or sigmf [default: from the file]
    #[arg(long, value_name = "F")]
    format: Option<Format>,

    /// Complex samples per second [default: from the file's header or name]
    #[arg(long, value_name = "R", value_parser = units::parse_frequency, allow_hyphen_values = true)]
    sample_rate: Option<f64>,

    /// The centre frequency. It labels the results, and picks one tuning of a SigMF recording
    /// that has several
    #[arg(long, value_name = "F", value_parser = units::parse_frequency, allow_hyphen_values = true)]
    frequency: Option<f64>,
}

impl RecordingArgs {
    /// `None` only for a command that makes the argument optional.
    pub(crate) fn path(&self) -> Option<&Path> {
        self.recording.as_deref()
    }

    pub(crate) fn open(&self) -> anyhow::Result<Recording> {
        let mut config = RecordingConfig::new(self.path().context("name a recording")?);
        config.format = self.format;
        config.sample_rate_hz = self.sample_rate;
        config.frequency_hz = self.frequency;
        Recording::open(&config).map_err(|error| match error {
            Error::UnknownFormat(_) => anyhow!("{error}; give it with --format"),
            Error::UnknownSampleRate(_) => {
                anyhow!("{error}; give it with --sample-rate, like --sample-rate 2M")
            }
            _ => error.into(),
        })
    }
}
