//! What the words of a header, title or comment say.

use idlewave_core::units::TimeUnit;

const IDLE_NAMES: [&str; 5] = ["idle", "gap", "gaps", "iat", "interarrival"];
/// Words that make a column something other than a length.
const NOT_LENGTHS: [&str; 9] = [
    "start",
    "end",
    "count",
    "id",
    "index",
    "number",
    "no",
    "total",
    "cumulative",
];

/// What a header or title says of the unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stated {
    Unit(TimeUnit),
    /// Two units, one that is no time, or one that a code page has garbled.
    Unclear,
}

const NOT_TIMES: [&str; 10] = [
    "sample", "slot", "samples", "ticks", "slots", "symbols", "frames", "cycles", "days", "ps",
];

/// Wireshark's and LoRa gateways' fields, each by its [`key`].
const MICROSECOND_FIELDS: &str = "radiotapmactime mactime wlanradiotimestamp wlanradiostarttsf \
    wlanradioendtsf wlanradioduration tmst";
const NANOSECOND_FIELDS: &str = "wpantapsofts wpantapeofts";

/// A field's name, however an export spells it: `spreadingFactor` and `spreading_factor` are one.
pub(in crate::read) fn key(name: &str) -> String {
    let letters = name.chars().filter(|c| c.is_alphanumeric());
    letters.flat_map(char::to_lowercase).collect()
}

pub(in crate::read) fn is_among(word: &str, listed: &str) -> bool {
    listed.split(' ').any(|known| known == word)
}

/// Whether any of `words` is listed, also as `busy2` or `busy?`.
pub(super) fn has(words: &[String], listed: &str) -> bool {
    words.iter().any(|word| is_among(stem(word), listed))
}

pub(super) fn stem(word: &str) -> &str {
    word.trim_end_matches(|c: char| c.is_numeric() || c == '?')
}

/// East Asian keyboards type full-width forms of ASCII: `（ｍｓ）`.
pub(super) fn narrowed(text: &str) -> String {
    let narrow = |c: char| match c {
        '！'..='～' => char::from((c as u32 - 0xfee0) as u8),
        '【' => '[',
        '】' => ']',
        _ => c,
    };
    text.chars().take(4_096).map(narrow).collect()
}

/// Each word in lower case, with the text between it and the word before.
pub(super) fn words_with_gaps(text: &str) -> Vec<(&str, String)> {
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
    words_with_gaps(&narrowed(text))
        .into_iter()
        .map(|(_, word)| word)
        .collect()
}

pub(super) fn is_idle_name(name: &str) -> bool {
    let words = words(name);
    let has = |listed: &[&str]| words.iter().any(|word| listed.contains(&word.as_str()));
    has(&IDLE_NAMES) && !has(&NOT_LENGTHS)
}

/// Finds the unit in `idle_ms`, `Idle (µs)`, `t/ms` or `times in ms, channel 6`, and none in
/// `24 h`, `min gap` or `MS/s`.
pub(super) fn stated_in(name: &str) -> Option<Stated> {
    match key(name) {
        field if is_among(&field, MICROSECOND_FIELDS) => find_unit("us", false),
        field if is_among(&field, NANOSECOND_FIELDS) => find_unit("ns", false),
        _ => find_unit(name, false),
    }
}

/// In prose, a last word such as `us` or `hour` is a unit only after a word for the values.
pub(super) fn stated_in_remark(text: &str) -> Option<Stated> {
    find_unit(text, true)
}

fn find_unit(text: &str, is_prose: bool) -> Option<Stated> {
    let text = narrowed(text);
    let words = words_with_gaps(&text);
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
        let is_chatter = is_prose
            && index > 0
            && gap.trim().is_empty()
            && !IDLE_NAMES.contains(&before)
            && !["time", "times"].contains(&before);
        let is_last =
            next_gap.is_none() && !is_chatter && !after_number && !is_rate && !gap.ends_with('\'');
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
        for text in ["idle (µs)", "IDLE_ΜS", "idle_Âµs", "gap us", "idle（µs）"] {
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
        assert_eq!(stated_in_remark("recorded by us"), None);
        for text in ["idle (æs)", "idle_?s", "idle_samples", "idle (ms) in s"] {
            assert_eq!(stated_in(text), Some(Stated::Unclear), "{text}");
        }
    }
}
