//! The flags that open a recording, for every command that reads one.

use std::path::{Path, PathBuf};

use anyhow::Context;
use idlewave_analysis::detect;
use idlewave_radio::Recording;

use super::flags::Shared;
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

    #[command(flatten)]
    reading: Shared<detect::RecordingArgs>,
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
            (
                "format",
                self.reading.format.map(|it| it.to_string().into()),
            ),
            ("sample-rate", self.reading.sample_rate.map(as_toml)),
            ("frequency", self.reading.frequency.map(as_toml)),
            ("swap-iq", self.reading.swap_iq.then_some(true.into())),
            (
                "trust-format",
                self.reading.trust_format.then_some(true.into()),
            ),
        ];
        let given = |(key, value): (&str, Option<_>)| Some((key.to_owned(), value?));
        keys.into_iter().filter_map(given).collect()
    }

    pub(crate) fn open(&self) -> anyhow::Result<Recording> {
        self.reading.open(self.path().context("name a recording")?)
    }
}
