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
}

impl Part {
    pub(super) fn gap_cause(self) -> Option<GapCause> {
        match self {
            Self::Elsewhere(_) => Some(GapCause::Retune),
            Self::Missing(_) => Some(GapCause::Splice),
            Self::Header(_) | Self::Samples(_) => None,
        }
    }
}

impl Layout {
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
