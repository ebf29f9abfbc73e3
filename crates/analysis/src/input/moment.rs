//! A moment as people type it: Unix time, a date, or an age.

use std::ops::Range;
use std::time::{Duration, SystemTime};

use idlewave_files::date;

use crate::units;

/// Unix time in nanoseconds.
pub fn parse(text: &str) -> Result<i64, String> {
    parse_at(text, unix_ns(SystemTime::now()))
}

/// As `2026-01-31T12:00:00Z`.
pub fn show(ns: i64) -> String {
    let time = SystemTime::UNIX_EPOCH + Duration::from_nanos(ns.max(0) as u64);
    humantime::format_rfc3339_seconds(time).to_string()
}

/// The time from `--since` to `--until`.
pub fn range(since: Option<i64>, until: Option<i64>) -> anyhow::Result<Range<i64>> {
    let range = since.unwrap_or(i64::MIN)..until.unwrap_or(i64::MAX);
    anyhow::ensure!(
        range.start <= range.end,
        "--since ({}) is later than --until ({})",
        show(range.start),
        show(range.end)
    );
    Ok(range)
}

fn parse_at(text: &str, now_ns: i64) -> Result<i64, String> {
    let lower = text.trim().to_lowercase();
    let moment = if lower == "now" {
        Some(now_ns)
    } else if let Ok(seconds) = lower.trim_start_matches('@').parse::<f64>() {
        unix_time(lower.trim_start_matches('@'), seconds)
    } else {
        date::parse_iso(&lower.to_uppercase()).or_else(|| Some(now_ns.saturating_sub(age(&lower)?)))
    };
    moment.ok_or_else(|| {
        format!(
            "`{text}` is not a time; write Unix time in seconds, a date in UTC like 2026-01-31 or \
             \"2026-01-31 12:00\", RFC 3339 like 2026-01-31T12:00:00+01:00, or an age like 2h"
        )
    })
}

fn unix_ns(time: SystemTime) -> i64 {
    let since = time
        .duration_since(SystemTime::UNIX_EPOCH)
        .unwrap_or_default();
    since.as_nanos().try_into().unwrap_or(i64::MAX)
}

/// Digit by digit where possible: a float holds today's Unix time only to a quarter microsecond.
fn unix_time(text: &str, seconds: f64) -> Option<i64> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let exact = format!("{whole}{fraction:0<9.9}")
        .parse()
        .ok()
        .filter(|_| !text.contains('e'));
    // Anything larger is most likely in milliseconds.
    (0.0..1e11)
        .contains(&seconds)
        .then(|| exact.unwrap_or((seconds * 1e9) as i64))
}

/// `2h`, `-2h` or `2 hours ago`. The unit is what tells it from Unix time.
fn age(text: &str) -> Option<i64> {
    let text = text.trim_start_matches('-').trim_end_matches("ago").trim();
    let seconds = units::parse_time(text)
        .ok()
        .filter(|_| text.ends_with(char::is_alphabetic))?;
    Some((seconds * 1e9) as i64)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const SECOND_NS: i64 = 1_000_000_000;
    const NOON: i64 = 1_769_860_800 * SECOND_NS;

    #[test]
    fn every_form_names_the_same_moment() {
        let forms = [
            "1769860800",
            "1.7698608e9",
            "2026-01-31T12:00:00Z",
            "2026-01-31 12:00",
            "2026-01-31T13:30:00+01:30",
            "2026-01-31 07:00:00 -0500",
            "2h",
            "-120min",
            "2 hours ago",
        ];
        for text in forms {
            assert_eq!(parse_at(text, NOON + 7_200 * SECOND_NS), Ok(NOON), "{text}");
        }
        assert_eq!(parse_at("1769860800.000001", 0), Ok(NOON + 1_000));
        assert_eq!(parse_at("2026-01-31", 0), Ok(NOON - 43_200 * SECOND_NS));
        assert_eq!(show(NOON), "2026-01-31T12:00:00Z");
    }

    #[test]
    fn what_is_unclear_is_refused() {
        for text in [
            "01/02/2026",
            "2026-02-30",
            "1769860800000",
            "-5",
            "nan",
            "2026-01-31 12:00+1",
            "",
        ] {
            assert!(
                parse_at(text, NOON)
                    .unwrap_err()
                    .contains(&format!("`{text}`")),
                "{text}"
            );
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: prop::test_runner::RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn damaged_text_is_a_moment_or_is_quoted(text in "(2026-01-31|9999-12-31)?[-+0-9:.eTZ hyé@]{0,16}") {
            prop_assert!(parse_at(&text, NOON).err().is_none_or(|error| error.contains(&text)));
        }
    }
}
