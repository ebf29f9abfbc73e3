//! Traces that are already in memory, read as their file would be.

use std::path::Path;

use super::band::Band;
use super::options::ReadOptions;
use super::range;
use super::trace::{Timeline, Trace, Traces};
use crate::ReadError;
use crate::text::Problem;

impl Traces {
    /// The channels and the time that `options` ask for. An error calls them `name`.
    pub fn select(&self, name: &Path, options: &ReadOptions) -> Result<Self, ReadError> {
        self.part(options).map_err(|problem| problem.in_file(name))
    }

    /// The same on one clock, as [`read_band`](crate::read_band) gives them.
    pub fn select_band(&self, name: &Path, options: &ReadOptions) -> Result<Band, ReadError> {
        (self
            .part(options)
            .and_then(|part| Band::new(part, options.hours)))
        .map_err(|problem| problem.in_file(name))
    }

    fn part(&self, options: &ReadOptions) -> Result<Self, Problem> {
        let mut part = self.clone();
        options.keep_chosen(&mut part.channels, |trace| trace.name.clone())?;
        if options.range_ns.is_some() || options.hours.is_some() {
            part.require_times()?;
        }
        if let Some(range) = &options.range_ns {
            range::cut_all(&mut part, range)?;
        }
        range::keep_hours(&mut part, options.hours)?;
        Ok(part)
    }

    fn require_times(&self) -> Result<(), Problem> {
        let is_timed = |trace: &Trace| {
            matches!(trace.timeline, Timeline::Periods(_))
                && trace.summarised.is_empty()
                && trace.bounded.is_empty()
        };
        match self.channels.iter().all(is_timed) {
            true => Ok(()),
            false => Err(Problem::new(
                "it holds idle periods whose time is not known, so choose a part of the time \
                 when its file is read",
            )),
        }
    }
}
