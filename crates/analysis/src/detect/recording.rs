//! The flags that open a recording, for every command that reads one.

use std::path::Path;

use anyhow::anyhow;
use idlewave_radio::{Error, Format, Recording, RecordingConfig, Source};

use crate::flags::{flags, plain};
use crate::units;

flags! {
    /// How to read a recording.
    pub struct RecordingArgs {
        /// cu8, cs8, cs16, cf32, any complex SigMF type, wav, sdriq or sigmf [default: from the file]
        pub format: Option<Format> = plain::<Format>, "F";

        /// Complex samples per second [default: from the file's header or name]
        pub sample_rate: Option<f64> = units::parse_frequency, "R";

        /// The centre frequency. It labels the results, and picks one tuning of a SigMF recording
        /// that has several
        pub frequency: Option<f64> = units::parse_frequency, "F";

        /// The file has Q before I, which mirrors the spectrum
        pub swap_iq: bool = plain::<bool>, "";

        /// Read the samples even if they look like another format
        pub trust_format: bool = plain::<bool>, "";
    }
}

impl RecordingArgs {
    /// Logs the format, rate and frequency, and where each came from.
    pub fn open(&self, path: &Path) -> anyhow::Result<Recording> {
        let mut config = RecordingConfig::new(path);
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
pub fn with_cure(error: Error) -> anyhow::Error {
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
