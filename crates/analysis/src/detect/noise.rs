//! What a user may say of the receiver's noise, in a configuration or with flags: its level, and
//! the spurs to leave out.

use std::ops::Range;
use std::str::FromStr;

use crate::units;

/// `FREQUENCY` or `FREQUENCY:WIDTH`.
#[derive(Clone, Debug)]
pub struct Mask(pub Range<f64>);

impl FromStr for Mask {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (centre, width_hz) = match text.split_once(':') {
            Some((centre, width)) => (centre, units::parse_frequency(width)?),
            None => (text, 0.0),
        };
        let centre_hz = units::parse_offset(centre)?;
        Ok(Self(centre_hz - width_hz / 2.0..centre_hz + width_hz / 2.0))
    }
}

impl Mask {
    /// Refuses one that lies wholly outside `range_hz`, which is that of `what`.
    pub fn check_within(&self, range_hz: Range<f64>, what: &str) -> Result<(), String> {
        if self.0.end >= range_hz.start && self.0.start <= range_hz.end {
            return Ok(());
        }
        Err(format!(
            "the mask at {} lies outside {what} ({} to {})",
            units::frequency(self.0.start.midpoint(self.0.end)),
            units::frequency(range_hz.start),
            units::frequency(range_hz.end),
        ))
    }
}

/// A level in dBFS, with or without that unit.
pub fn parse_dbfs(text: &str) -> Result<f64, String> {
    let lower = text.trim().to_lowercase();
    units::parse_decibels(lower.strip_suffix("fs").unwrap_or(&lower))
        .map_err(|_| format!("`{text}` is not a level; write it like -62 dBFS"))
}
