//! What a user can say about a file.

use std::ops::Range;
use std::str::FromStr;

use idlewave_core::units::TimeUnit;

use super::stated::Stated;

/// What settles an ambiguous file. Messages call each by its flag, and so does [`set`](Self::set).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Read only this channel.
    pub channel: Option<String>,
    /// Read only these channels, and `channel`. With neither, all are read.
    pub channels: Vec<String>,
    /// The column of idle times, timestamps or states: its header, or its number counted from 1.
    pub column: Option<String>,
    /// The unit of the times. Otherwise it is the one that the file states, or else seconds.
    pub unit: Option<TimeUnit>,
    /// The decimal mark. Otherwise the file's numbers must show it.
    pub decimal: Option<DecimalMark>,
    /// The `min-gap` to be fitted with. A store's runs that had a longer one are left out.
    pub min_gap_s: Option<f64>,
    /// Read only this part of the file's own time. A period that it cuts is censored there.
    pub range_ns: Option<Range<i64>>,
    /// Read only these hours of each day, as [`DayPart::keep`](crate::DayPart::keep) does.
    pub hours: Option<crate::DayPart>,
    /// What the column holds. Otherwise its name and its values must show it.
    pub values: Option<Values>,
    /// The length of a burst of which only the arrival is known.
    pub burst_s: Option<f64>,
    /// The time that each value of an occupancy vector stands for.
    pub slot_s: Option<f64>,
    /// A `strptime` format for dates, where the file's own is unusual or ambiguous.
    pub date_format: Option<String>,
    /// The flags that only [`set`](Self::set) reaches.
    pub(super) stated: Stated,
    /// Whether idle times alone will not do.
    pub(super) needs_periods: bool,
}

impl ReadOptions {
    /// The options that are most often needed.
    pub fn new(channel: Option<String>, column: Option<String>, unit: Option<TimeUnit>) -> Self {
        Self {
            channel,
            column,
            unit,
            ..Self::default()
        }
    }

    /// Every column that a flag names.
    pub(super) fn columns(&self) -> impl Iterator<Item = &String> {
        let named = self
            .column
            .iter()
            .chain(self.stated.columns.iter().flatten());
        named.filter(|name| *name != "none")
    }
}

/// What a column of times holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Values {
    /// The lengths of idle periods.
    IdleTimes,
    /// The moments at which something happened.
    Timestamps,
}

impl FromStr for Values {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_lowercase().as_str() {
            "idle-times" | "idle" => Ok(Self::IdleTimes),
            "timestamps" | "arrivals" => Ok(Self::Timestamps),
            _ => Err(format!("`{text}` is neither idle-times nor timestamps")),
        }
    }
}

/// The character between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

impl FromStr for DecimalMark {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_lowercase().as_str() {
            "point" | "dot" | "." => Ok(Self::Point),
            "comma" | "," => Ok(Self::Comma),
            _ => Err(format!(
                "`{text}` is not a decimal mark; use point or comma"
            )),
        }
    }
}
