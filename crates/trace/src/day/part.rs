//! A part of each day, as `--hours` names it.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use super::clock::Reader;
use super::{Clock, DAY_NS, HOUR_NS, MINUTE_NS};
use crate::{Censored, Period, State};

/// The same hours of every day, by the wall clock: `8-18`, `8:30-17`, or `18-8` over midnight.
///
/// ```
/// use idlewave_trace::{Censored, Clock, DayPart, Period, State};
///
/// let hour_ns = 3_600_000_000_000;
/// let (state, censored) = (State::Idle, Censored::No);
/// let afternoon = Period { state, start_ns: 12 * hour_ns, end_ns: 20 * hour_ns, censored };
/// let office: DayPart = "8-18".parse()?;
/// let kept = office.keep(&[afternoon], &Clock::in_zone("UTC").ok_or("no such zone")?);
/// assert_eq!((kept[0].end_ns, kept[0].censored), (18 * hour_ns, Censored::End));
/// assert_eq!(kept[1].state, State::Unknown);
/// # Ok::<(), String>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DayPart {
    from_ns: i64,
    length_ns: i64,
}

impl DayPart {
    pub(super) fn of_hours(from: usize, length: usize) -> Self {
        Self {
            from_ns: from as i64 * HOUR_NS,
            length_ns: length as i64 * HOUR_NS,
        }
    }

    /// The other hours of the day, if there are any.
    pub fn rest(self) -> Option<Self> {
        (self.length_ns < DAY_NS).then_some(Self {
            from_ns: (self.from_ns + self.length_ns) % DAY_NS,
            length_ns: DAY_NS - self.length_ns,
        })
    }

    pub(super) fn has_hour(self, hour: usize) -> bool {
        (hour as i64 * HOUR_NS - self.from_ns).rem_euclid(DAY_NS) < self.length_ns
    }

    /// The timeline with all other hours unknown. A period that is cut is censored there: so one
    /// that runs past the hours is known to have lasted that long, and one that began before them
    /// has no start.
    pub fn keep(self, periods: &[Period], clock: &Clock) -> Vec<Period> {
        let (mut reader, mut kept) = (clock.reader(), Vec::<Period>::new());
        for period in periods {
            let mut start_ns = period.start_ns;
            while start_ns < period.end_ns {
                let (is_inside, end_ns) = self.stretch(start_ns..period.end_ns, &mut reader);
                let state = if is_inside {
                    period.state
                } else {
                    State::Unknown
                };
                let start_seen = period.censored.start_seen() && start_ns == period.start_ns;
                let end_seen = period.censored.end_seen() && end_ns == period.end_ns;
                match kept.last_mut() {
                    Some(last) if state == State::Unknown && last.state == state => {
                        last.end_ns = end_ns;
                    }
                    _ => kept.push(Period {
                        state,
                        start_ns,
                        end_ns,
                        censored: Censored::from_seen(
                            is_inside && start_seen,
                            is_inside && end_seen,
                        ),
                    }),
                }
                start_ns = end_ns;
            }
        }
        kept
    }

    /// Tells of each span of time whether it is in these hours, or `None` if only some of it is.
    pub fn covers(self, clock: &Clock) -> impl FnMut(Range<i64>) -> Option<bool> + use<> {
        let mut reader = clock.reader();
        move |span| {
            let (is_inside, end_ns) = self.stretch(span.clone(), &mut reader);
            (end_ns == span.end).then_some(is_inside)
        }
    }

    /// The times in `span` that are not in these hours.
    pub(crate) fn outside(self, mut span: Range<i64>, clock: &Clock) -> Vec<Range<i64>> {
        let (mut reader, mut times) = (clock.reader(), Vec::new());
        while !span.is_empty() {
            let (is_inside, end_ns) = self.stretch(span.clone(), &mut reader);
            times.extend((!is_inside).then_some(span.start..end_ns));
            span.start = end_ns;
        }
        times
    }

    /// Whether `span` starts in these hours, and until when in it that stays so.
    fn stretch(self, span: Range<i64>, reader: &mut Reader) -> (bool, i64) {
        let mut step = |ns: i64| {
            let now = reader.at(ns);
            let into_ns = (now.day_ns - self.from_ns).rem_euclid(DAY_NS);
            let is_inside = into_ns < self.length_ns;
            let left_ns = if is_inside { self.length_ns } else { DAY_NS } - into_ns;
            (is_inside, ns.saturating_add(left_ns.min(now.steady_ns)))
        };
        let (is_inside, mut end_ns) = step(span.start);
        // Setting the clock is no edge unless it moves the time into or out of these hours.
        while end_ns < span.end {
            match step(end_ns) {
                (is_still, later_ns) if is_still == is_inside => end_ns = later_ns,
                _ => break,
            }
        }
        (is_inside, end_ns.min(span.end))
    }
}

impl FromStr for DayPart {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let time_ns = |time: &str| {
            let (hour, minute) = time.trim().split_once(':').unwrap_or((time.trim(), "00"));
            let minutes = i64::from(minute.parse::<u8>().ok()?);
            let ns = i64::from(hour.parse::<u8>().ok()?) * HOUR_NS + minutes * MINUTE_NS;
            (minute.len() == 2 && minutes < 60 && ns <= DAY_NS).then_some(ns)
        };
        let ends = text.split_once(['-', '–']);
        let (from_ns, to_ns) = ends
            .and_then(|(from, to)| time_ns(from).zip(time_ns(to)))
            .ok_or_else(|| {
                format!(
                    "`{text}` is no part of a day; write hours from 0 to 24, like 8-18, 8:30-17, \
                     or 18-8 over midnight"
                )
            })?;
        let length_ns = match to_ns - from_ns {
            DAY_NS => DAY_NS,
            length_ns => length_ns.rem_euclid(DAY_NS),
        };
        if length_ns == 0 {
            return Err(format!("`{text}` ends when it begins; all day is 0-24"));
        }
        Ok(Self {
            from_ns: from_ns % DAY_NS,
            length_ns,
        })
    }
}

impl fmt::Display for DayPart {
    /// As it is parsed.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let time = |ns: i64| match ns % HOUR_NS / MINUTE_NS {
            0 => (ns / HOUR_NS).to_string(),
            minute => format!("{}:{minute:02}", ns / HOUR_NS),
        };
        let to_ns = (self.from_ns + self.length_ns - 1) % DAY_NS + 1;
        write!(f, "{}-{}", time(self.from_ns), time(to_ns))
    }
}
