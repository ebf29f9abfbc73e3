//! From a trace's times to the hours on a wall clock.

use std::fmt;
use std::ops::Range;

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::DAY_NS;
use crate::period::SECOND_NS;

/// Three years. A trace that ends earlier counts from its own start, and not from 1970.
const EARLIEST_DATE_NS: i64 = 100_000_000_000_000_000;

/// How a trace's times become times of day. The default takes them for Unix time, and follows
/// `TZ` or else the system's time zone, summer time included.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Clock(Kind);

#[derive(Clone, Debug, Default, PartialEq)]
enum Kind {
    #[default]
    Local,
    Zone(TimeZone),
    /// Dates with no offset, which were read as if in UTC.
    AsWritten,
    FromStart,
}

impl Clock {
    /// Unix time in a zone such as `Europe/London`, if the system knows it.
    pub fn in_zone(name: &str) -> Option<Self> {
        TimeZone::get(name).ok().map(|zone| Self(Kind::Zone(zone)))
    }

    /// That of a log whose dates give no offset: its times are the local ones, read as UTC.
    pub const AS_WRITTEN: Self = Self(Kind::AsWritten);

    /// For a log with dates like `text`. One that gives no offset has the local time already.
    pub(crate) fn of_date(text: &str) -> Self {
        let after_hour = text.split_once(':').map_or("", |(_, rest)| rest);
        match ["+", "-", "Z", "UTC", "GMT"]
            .iter()
            .any(|mark| after_hour.contains(mark))
        {
            true => Self(Kind::Local),
            false => Self::AS_WRITTEN,
        }
    }

    /// For a file whose time ends at `end_ns`.
    pub(crate) fn ending_at(self, end_ns: i64) -> Self {
        match self.0 {
            Kind::Local if end_ns < EARLIEST_DATE_NS => Self(Kind::FromStart),
            _ => self,
        }
    }

    /// Whether its days are those of the calendar. Otherwise time 0 stands for a Monday's midnight.
    pub fn has_dates(&self) -> bool {
        self.0 != Kind::FromStart
    }

    pub(super) fn reader(&self) -> Reader {
        let zone = match &self.0 {
            Kind::Local => TimeZone::system(),
            Kind::Zone(zone) => zone.clone(),
            Kind::AsWritten | Kind::FromStart => TimeZone::UTC,
        };
        Reader {
            zone,
            // 1970 began on a Thursday.
            first_weekday: if self.has_dates() { 3 } else { 0 },
            holds: 0..0,
            offset_ns: 0,
        }
    }
}

impl fmt::Display for Clock {
    /// As it follows "in": `Europe/London time`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.0, self.reader().zone) {
            (Kind::AsWritten, _) => f.write_str("the file's own time of day"),
            (Kind::FromStart, _) => f.write_str("the trace's own time, with 0 as midnight"),
            (_, zone) => match zone.iana_name() {
                Some("UTC" | "Etc/UTC") => f.write_str("UTC"),
                Some(name) => write!(f, "{name} time"),
                None if zone.is_unknown() => f.write_str("UTC"),
                None => f.write_str("local time"),
            },
        }
    }
}

/// A moment on the wall clock.
pub(super) struct Reading {
    /// From 0 for Monday.
    pub(super) weekday: usize,
    /// Since midnight, by the clock's face.
    pub(super) day_ns: i64,
    /// The clock runs on for so long before it is next set.
    pub(super) steady_ns: i64,
}

/// Reads a clock at millions of nearby moments, with one look at the zone's rules.
#[derive(Clone, Debug)]
pub(super) struct Reader {
    zone: TimeZone,
    first_weekday: i64,
    holds: Range<i64>,
    offset_ns: i64,
}

impl Reader {
    pub(super) fn at(&mut self, ns: i64) -> Reading {
        if !self.holds.contains(&ns) {
            let moment = Timestamp::from_second(ns.div_euclid(SECOND_NS)).unwrap_or_default();
            let next = self.zone.following(moment).next();
            let next_s = next.map_or(i64::MAX, |change| change.timestamp().as_second());
            self.holds = ns..next_s.saturating_mul(SECOND_NS);
            self.offset_ns = i64::from(self.zone.to_offset(moment).seconds()) * SECOND_NS;
        }
        let local_ns = ns.saturating_add(self.offset_ns);
        Reading {
            weekday: (local_ns.div_euclid(DAY_NS) + self.first_weekday).rem_euclid(7) as usize,
            day_ns: local_ns.rem_euclid(DAY_NS),
            steady_ns: self.holds.end.saturating_sub(ns).max(1),
        }
    }
}
