//! Units of time, and which one a table is in.

use std::str::FromStr;

use super::ReadOptions;
use super::names::{Stated, is_idle_name, stated_in, stated_in_remark, words};
use super::shape::Shape;
use crate::text::{Problem, quoted};

/// The unit of the times in a list or table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimeUnit {
    ns: i64,
}

/// `âµs` and `î¼s` are UTF-8 that was once opened as Windows-1252.
const UNITS: [(i64, &[&str]); 6] = [
    (1, &["ns", "nsec", "nanos", "nanosecond"]),
    (
        1_000,
        &[
            "us",
            "µs",
            "μs",
            "âµs",
            "î¼s",
            "мкс",
            "usec",
            "µsec",
            "μsec",
            "micros",
            "microsecond",
        ],
    ),
    (1_000_000, &["ms", "мс", "msec", "millis", "millisecond"]),
    (1_000_000_000, &["s", "sec", "second"]),
    (60_000_000_000, &["min", "minute"]),
    (3_600_000_000_000, &["h", "hr", "hour"]),
];

impl TimeUnit {
    pub(crate) const SECOND: Self = Self { ns: 1_000_000_000 };

    /// Divides by an exact power of ten, which a factor such as 0.001 is not.
    pub(crate) fn to_seconds(self, value: f64) -> f64 {
        if self.ns < Self::SECOND.ns {
            value / (Self::SECOND.ns / self.ns) as f64
        } else {
            value * (self.ns / Self::SECOND.ns) as f64
        }
    }

    pub(crate) fn from_word(word: &str) -> Option<Self> {
        let word = word.to_lowercase();
        let singular = word.strip_suffix('s').filter(|stem| stem.len() > 2);
        let matches = |name: &&str| *name == word || Some(*name) == singular;
        let (ns, _) = UNITS.iter().find(|(_, names)| names.iter().any(matches))?;
        Some(Self { ns: *ns })
    }
}

impl FromStr for TimeUnit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::from_word(text.trim())
            .ok_or_else(|| format!("`{text}` is not a unit of time; use ns, us, ms, s, min or h"))
    }
}

/// The flag's unit, or else the header's, or else one that a title or comment states.
pub(super) fn unit_of(
    shape: &Shape,
    column: usize,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<TimeUnit, Problem> {
    let name = shape.names.get(column).map_or("", String::as_str);
    let line = shape.header.map_or(1, |header| header.line);
    match (options.unit, stated_in(name)) {
        (Some(given), Some(Stated::Unit(unit))) if given != unit => {
            notes.push(format!("--unit overrides the unit in {}", quoted(name)));
            return Ok(given);
        }
        (Some(unit), _) | (None, Some(Stated::Unit(unit))) => return Ok(unit),
        (None, Some(Stated::Unclear)) => return Err(unclear_unit(line, name)),
        (None, None) => {}
    }
    let mut found = None;
    for remark in &shape.remarks {
        // A remark with figures in it may be about something else: `min-gap (ms): 10`.
        let about_the_data = is_idle_name(&remark.text) && !remark.text.contains("min-gap")
            || words(&remark.text)
                .iter()
                .any(|word| word.starts_with("unit"))
            || !remark.text.contains(|c: char| c.is_ascii_digit());
        match stated_in_remark(&remark.text) {
            Some(Stated::Unit(unit))
                if about_the_data && found.is_none_or(|(earlier, _)| earlier == unit) =>
            {
                found = Some((unit, remark))
            }
            Some(Stated::Unit(TimeUnit::SECOND)) if found.is_none() => {}
            Some(Stated::Unit(_)) => return Err(unclear_unit(remark.line, &remark.text)),
            Some(Stated::Unclear) if about_the_data => {
                return Err(unclear_unit(remark.line, &remark.text));
            }
            _ => {}
        }
    }
    if let Some((_, remark)) = found.filter(|(unit, _)| *unit != TimeUnit::SECOND) {
        notes.push(format!(
            "the unit is taken from line {}, {}; --unit overrides it",
            remark.line,
            quoted(&remark.text)
        ));
    }
    Ok(found.map_or(TimeUnit::SECOND, |(unit, _)| unit))
}

fn unclear_unit(line: u64, text: &str) -> Problem {
    Problem::at(
        line,
        format!(
            "{} leaves the unit of time unclear; give it with --unit (ns, us, ms, s, min or h)",
            quoted(text)
        ),
    )
}
