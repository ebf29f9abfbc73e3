//! Dates and times of day, as Unix time in nanoseconds. Without an offset they are in UTC.

use jiff::civil::{Date, DateTime};
use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;

/// ISO 8601 and RFC 3339, also with a space before the time or the zone: `2026-01-31`,
/// `2026-01-31 12:00`, `2026-01-31T12:00:00.25+01:00`, `2026-01-31 07:00:00 -0500`.
pub fn parse_iso(text: &str) -> Option<i64> {
    // Eight digits alone are more likely a number.
    text.as_bytes()
        .get(4)
        .filter(|mark| **mark == b'-' || text.contains('T'))?;
    let text = without_zone_name(text)
        .replace(" +", "+")
        .replace(" -", "-");
    let pieces = Pieces::parse(&text).ok()?;
    let civil = pieces.date().to_datetime(pieces.time().unwrap_or_default());
    unix_ns(civil, pieces.to_numeric_offset())
}

/// By a `strptime` format. A time of day alone is on the first day of 1970.
pub fn parse_as(format: &str, text: &str) -> Option<i64> {
    let parse = |text| BrokenDownTime::parse(format, text).ok();
    let parts = parse(text).or_else(|| parse(without_zone_name(text)))?;
    let date = match parts.day().or(parts.month()) {
        None if parts.year().is_none() => Date::constant(1970, 1, 1),
        _ => parts.to_date().ok()?,
    };
    unix_ns(date.to_datetime(parts.to_time().ok()?), parts.offset())
}

/// Go and tshark put `UTC` or `CET` after a time. Such names are ambiguous, so none is looked up.
fn without_zone_name(text: &str) -> &str {
    let bare = text.trim_end_matches(|c: char| c.is_ascii_uppercase());
    match text.len() - bare.len() {
        3..=5 => bare.trim_end(),
        _ => text,
    }
}

fn unix_ns(civil: DateTime, offset: Option<Offset>) -> Option<i64> {
    let since = civil.duration_since(Date::constant(1970, 1, 1).into());
    let offset_s = offset.map_or(0, Offset::seconds);
    (since.as_nanos() - i128::from(offset_s) * 1_000_000_000)
        .try_into()
        .ok()
}
