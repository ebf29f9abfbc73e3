//! Dates and times of day, as Unix time in nanoseconds. Without an offset they are in UTC,
//! less any hour of summer time.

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
    let (text, summer) = without_zone_name(text);
    let text = text.replace(" +", "+").replace(" -", "-");
    let pieces = Pieces::parse(&text).ok()?;
    let civil = pieces.date().to_datetime(pieces.time().unwrap_or_default());
    unix_ns(civil, pieces.to_numeric_offset().unwrap_or(summer))
}

/// By a `strptime` format. A time of day alone is on the first day of 1970.
pub fn parse_as(format: &str, text: &str) -> Option<i64> {
    let parse = |text| BrokenDownTime::parse(format, text).ok();
    let (bare, summer) = without_zone_name(text);
    let parts = parse(text).or_else(|| parse(bare))?;
    let date = match parts.day().or(parts.month()) {
        None if parts.year().is_none() => Date::constant(1970, 1, 1),
        _ => parts.to_date().ok()?,
    };
    unix_ns(
        date.to_datetime(parts.to_time().ok()?),
        parts.offset().unwrap_or(summer),
    )
}

/// Go and tshark put `UTC` or `CET` after a time. Such names are ambiguous, so the offset is only
/// the hour of summer time, which keeps a log whole across the change.
fn without_zone_name(text: &str) -> (&str, Offset) {
    let bare = text.trim_end_matches(|c: char| c.is_ascii_uppercase());
    let name = &text[bare.len()..];
    let is_summer = name.ends_with("DT") || ["BST", "WEST", "CEST", "EEST"].contains(&name);
    match name.len() {
        3..=5 => (bare.trim_end(), Offset::constant(is_summer.into())),
        _ => (text, Offset::UTC),
    }
}

fn unix_ns(civil: DateTime, offset: Offset) -> Option<i64> {
    let since = civil.duration_since(Date::constant(1970, 1, 1).into());
    let offset_ns = i128::from(offset.seconds()) * 1_000_000_000;
    (since.as_nanos() - offset_ns).try_into().ok()
}
