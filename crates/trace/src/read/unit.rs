//! Units of time, on the command line and in a column's header.

use std::str::FromStr;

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

/// What a header or title says of the unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stated {
    Unit(TimeUnit),
    /// Two units, one that is no time, or one that a code page has garbled.
    Unclear,
}

const NOT_TIMES: [&str; 8] = [
    "samples", "ticks", "slots", "symbols", "frames", "cycles", "days", "ps",
];

/// Each word in lower case, with the text between it and the word before.
fn words_with_gaps(text: &str) -> Vec<(&str, String)> {
    let in_word =
        |c: char| c.is_alphanumeric() || c == '?' || (!c.is_ascii() && !c.is_whitespace());
    let (mut words, mut rest) = (Vec::new(), text);
    while let Some(start) = rest.find(in_word).filter(|_| words.len() < 100) {
        let (gap, from) = rest.split_at(start);
        // `idleMs` is two words, and `mS` one.
        let mut before = ' ';
        let ends = |&(at, c): &(usize, char)| {
            let after_lower = std::mem::replace(&mut before, c).is_ascii_lowercase();
            !in_word(c) || (after_lower && c.is_ascii_uppercase() && at > 1)
        };
        let end = from
            .char_indices()
            .find(ends)
            .map_or(from.len(), |(at, _)| at);
        words.push((gap, from[..end].to_lowercase()));
        rest = &from[end..];
    }
    words
}

pub(super) fn words(text: &str) -> Vec<String> {
    words_with_gaps(text)
        .into_iter()
        .map(|(_, word)| word)
        .collect()
}

/// Finds the unit in `idle_ms`, `Idle (µs)`, `t/ms` or `times in ms, channel 6`, and none in
/// `24 h`, `min gap` or `MS/s`.
pub(super) fn stated_in(text: &str) -> Option<Stated> {
    let words = words_with_gaps(text);
    let mut found = None;
    for (index, (gap, word)) in words.iter().enumerate() {
        let before = index
            .checked_sub(1)
            .map_or("", |before| words[before].1.as_str());
        let next_gap = words.get(index + 1).map(|(gap, _)| *gap);
        let is_bracketed =
            gap.ends_with(['(', '[']) && next_gap.is_none_or(|gap| gap.starts_with([')', ']']));
        let is_announced = is_bracketed || ["in", "unit", "units"].contains(&before);
        let after_number = before.ends_with(|c: char| c.is_ascii_digit()) && gap.trim().is_empty();
        let is_rate =
            (*gap == "/" && before.len() <= 4 && word == "s" && before.ends_with(['s', 'b', '1']))
                || before == "per";
        let is_last = next_gap.is_none() && !after_number && !is_rate && !gap.ends_with('\'');
        let is_infix = *gap == "_" && word.len() > 1 && word != "min";
        if !(is_announced || is_last || is_infix) {
            continue;
        }
        let is_short = word.chars().count() <= 3;
        let is_garbled = is_short
            && ((word.ends_with('s') && (!word.is_ascii() || word.contains('?')))
                || (is_bracketed && !word.is_ascii()));
        let is_marked = is_announced || *gap == "_";
        let stated = match TimeUnit::from_word(word) {
            Some(unit) => Stated::Unit(unit),
            None if is_garbled || (is_marked && NOT_TIMES.contains(&word.as_str())) => {
                Stated::Unclear
            }
            None => continue,
        };
        if found
            .replace(stated)
            .is_some_and(|earlier| earlier != stated)
        {
            return Some(Stated::Unclear);
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_are_found_where_people_put_them() {
        let unit = |word: &str| word.parse().ok().map(Stated::Unit);
        for text in [
            "idle_ms",
            "Idle (ms)",
            "idle [msec]",
            "t/ms",
            "idleMs",
            "MS",
            "Idle time, ms",
            "idle_ms_ch6",
            "times in milliseconds, channel 6",
            "ch 6 (ms)",
        ] {
            assert_eq!(stated_in(text), unit("ms"), "{text}");
        }
        for text in ["idle (µs)", "IDLE_ΜS", "idle_Âµs", "gap us"] {
            assert_eq!(stated_in(text), unit("us"), "{text}");
        }
        for text in [
            "idle",
            "times",
            "over 24 h",
            "min gap",
            "at 20 MS/s",
            "the lab's",
            "idle_min_gap",
        ] {
            assert_eq!(stated_in(text), None, "{text}");
        }
        for text in ["idle (æs)", "idle_?s", "idle_samples", "idle (ms) in s"] {
            assert_eq!(stated_in(text), Some(Stated::Unclear), "{text}");
        }
    }
}
