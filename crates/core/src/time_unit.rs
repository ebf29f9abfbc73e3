//! The names of units of time, for flags, the configuration and tables alike.

use std::str::FromStr;

/// A unit of time, from nanoseconds to days.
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
    /// The second.
    pub const SECOND: Self = Self { ns: 1_000_000_000 };

    /// Divides by an exact power of ten, which a factor such as 0.001 is not.
    #[inline]
    pub fn to_seconds(self, value: f64) -> f64 {
        if self.ns < Self::SECOND.ns {
            value / (Self::SECOND.ns / self.ns) as f64
        } else {
            value * (self.ns / Self::SECOND.ns) as f64
        }
    }

    /// As a factor and a power of ten.
    pub(crate) fn scale(self) -> (f64, i32) {
        match self.ns < Self::SECOND.ns {
            true => (1.0, self.ns.ilog10() as i32 - 9),
            false => (self.to_seconds(1.0), 0),
        }
    }

    /// By its symbol or its name, in any case.
    pub fn from_word(word: &str) -> Option<Self> {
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
        // In a header, `d` and `day` are too often something else.
        let is_day = ["d", "day", "days"].contains(&text.trim().to_lowercase().as_str());
        let day = is_day.then_some(Self {
            ns: 86_400 * Self::SECOND.ns,
        });
        (Self::from_word(text.trim()).or(day)).ok_or_else(|| {
            format!("`{text}` is not a unit of time; use ns, us, ms, s, min, h or d")
        })
    }
}
