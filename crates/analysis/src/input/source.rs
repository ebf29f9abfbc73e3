//! Where a TRACE comes from.

use std::path::{Path, PathBuf};

use idlewave_trace::{Band, ReadError, ReadOptions, Traces, read_band, read_traces};

/// A file, or what Python holds in its place.
pub trait Source {
    /// What messages call it.
    fn path(&self) -> &Path;

    fn traces(&self, options: &ReadOptions) -> Result<Traces, ReadError> {
        read_traces(self.path(), options)
    }

    fn band(&self, options: &ReadOptions) -> Result<Band, ReadError> {
        read_band(self.path(), options)
    }
}

impl Source for PathBuf {
    fn path(&self) -> &Path {
        self
    }
}
