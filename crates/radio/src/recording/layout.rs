//! Where a file's samples lie: the one description that every container is reduced to.

use super::format::Encoding;
use crate::GapCause;

#[derive(Debug)]
pub(super) struct Layout {
    pub(super) encoding: Encoding,
    pub(super) sample_rate_hz: Option<f64>,
    pub(super) frequency_hz: Option<f64>,
    pub(super) parts: Vec<Part>,
    pub(super) warnings: Vec<String>,
}

/// A stretch of the file, of the stream's time, or of both.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Part {
    /// Bytes that are not samples.
    Header(u64),
    /// This many bytes of samples, or all that follow.
    Samples(Option<u64>),
    /// Time that is in the file but of no use: samples of another frequency.
    Elsewhere(u64),
    /// Time that is not in the file, in samples.
    Missing(u64),
    /// Whatever follows a WAV file's first samples. Its RIFF header says that it ends here.
    Chunks(u64),
}

impl Part {
    /// Whether none of its time is left.
    pub(super) fn is_spent(self) -> bool {
        use Part::{Elsewhere, Header, Missing, Samples};
        matches!(
            self,
            Header(_) | Samples(Some(0)) | Elsewhere(0) | Missing(0)
        )
    }

    /// The bytes of it that are in the file and are not read.
    pub(super) fn skipped_bytes(self, sample_bytes: u64) -> u64 {
        match self {
            Self::Header(bytes) => bytes,
            Self::Elsewhere(samples) => samples * sample_bytes,
            Self::Samples(_) | Self::Missing(_) | Self::Chunks(_) => 0,
        }
    }

    pub(super) fn gap_cause(self) -> Option<GapCause> {
        match self {
            Self::Elsewhere(_) => Some(GapCause::Retune),
            Self::Missing(_) => Some(GapCause::Splice),
            Self::Header(_) | Self::Samples(_) | Self::Chunks(_) => None,
        }
    }
}

impl Layout {
    /// Each part's length in samples, and whether they are in the file.
    pub(super) fn lengths(&self) -> impl Iterator<Item = (u64, bool)> {
        let sample_bytes = self.encoding.sample_bytes() as u64;
        self.parts.iter().map(move |part| match *part {
            Part::Header(_) | Part::Chunks(_) => (0, true),
            Part::Samples(bytes) => (bytes.unwrap_or(0) / sample_bytes, true),
            Part::Elsewhere(samples) => (samples, true),
            Part::Missing(samples) => (samples, false),
        })
    }

    /// Nothing but samples.
    pub(super) fn raw(encoding: Encoding) -> Self {
        Self {
            encoding,
            sample_rate_hz: None,
            frequency_hz: None,
            parts: vec![Part::Samples(None)],
            warnings: Vec::new(),
        }
    }
}
