//! What a caller asks of a recording, and where its format, rate and frequency came from.

use std::fmt;
use std::path::PathBuf;

use serde::Serialize;

use super::format::Format;

/// Which recording to read, and how. What is given here overrides what the file says.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RecordingConfig {
    /// The file, either file of a SigMF pair, or `-` for standard input.
    pub path: PathBuf,
    /// How the samples are stored.
    pub format: Option<Format>,
    /// Complex samples a second.
    pub sample_rate_hz: Option<f64>,
    /// The centre frequency. Of a SigMF recording with several, it picks the one to read.
    pub frequency_hz: Option<f64>,
    /// Recorded seconds for each real one. `None`, the default, is as fast as possible.
    pub speed: Option<f64>,
    /// Start over at the end, after a gap of one sample so that no period spans the seam.
    pub repeat: bool,
    /// The file has Q before I, which mirrors the spectrum.
    pub swap_iq: bool,
    /// Read the samples even if they look like another format.
    pub trust_format: bool,
}

impl RecordingConfig {
    /// Reads the file once, as fast as possible, as it describes itself.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into(),
            format: None,
            sample_rate_hz: None,
            frequency_hz: None,
            speed: None,
            repeat: false,
            swap_iq: false,
            trust_format: false,
        }
    }
}

/// Where a fact about a recording was found. It prints as a phrase: `from the file's name`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Origin {
    /// In the [`RecordingConfig`].
    Given,
    /// In a WAV or `.sdriq` header.
    Header,
    /// In SigMF metadata, or PortaPack's `.TXT`.
    Metadata,
    /// In the file's name.
    Name,
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Given => "as given",
            Self::Header => "from the file's header",
            Self::Metadata => "from the metadata file",
            Self::Name => "from the file's name",
        })
    }
}

/// Where each of a recording's [`Settings`](crate::Settings) was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Origins {
    /// Of the samples' format.
    pub format: Origin,
    /// Of the sample rate.
    pub sample_rate: Origin,
    /// Of the centre frequency, if it is known.
    pub frequency: Option<Origin>,
}
