//! One channel's occupancy by weekday and hour of the day.

use std::iter::Sum;
use std::ops::Range;

use serde::Serialize;

use super::{Clock, DAY_NS, DayPart, HOUR_NS};
use crate::period::seconds;
use crate::{Hour, Period, State};

/// The busy hours and the others are each at least this many.
const FEWEST_HOURS: usize = 3;

/// Busy and idle time. What was not observed is in neither.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Observed {
    /// Time busy.
    pub busy_s: f64,
    /// Time idle.
    pub idle_s: f64,
}

impl Observed {
    /// Both together.
    pub fn total_s(self) -> f64 {
        self.busy_s + self.idle_s
    }

    /// `None` if nothing was observed.
    pub fn busy_share(self) -> Option<f64> {
        (self.total_s() > 0.0).then(|| self.busy_s / self.total_s())
    }
}

impl Sum for Observed {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |sum, one| Self {
            busy_s: sum.busy_s + one.busy_s,
            idle_s: sum.idle_s + one.idle_s,
        })
    }
}

/// One channel's time, folded onto the hours of a week by the wall clock.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Week {
    days: [[Observed; 24]; 7],
    span_ns: Option<Range<i64>>,
}

impl Week {
    /// From a timeline.
    pub fn of_periods(periods: &[Period], clock: &Clock) -> Self {
        let observed = periods.iter().filter(|one| one.state != State::Unknown);
        let shares = |one: &Period| {
            let busy = f64::from(one.state == State::Busy);
            (one.start_ns..one.end_ns, busy, 1.0 - busy)
        };
        Self::fold(observed.map(shares), clock)
    }

    /// From a store's hours, which reach back over thinned time. They are hours of UTC, so in a
    /// zone such as India's each is shared evenly between two.
    pub fn of_hours(hours: &[Hour], clock: &Clock) -> Self {
        let share = |ns: i64| ns as f64 / HOUR_NS as f64;
        let shares = |one: &Hour| {
            let span = one.start_ns..one.start_ns.saturating_add(HOUR_NS);
            (span, share(one.busy_ns), share(one.idle_ns))
        };
        Self::fold(hours.iter().map(shares), clock)
    }

    /// Each span comes in time order, with the shares of it that were busy and idle.
    fn fold(spans: impl Iterator<Item = (Range<i64>, f64, f64)>, clock: &Clock) -> Self {
        let (mut week, mut reader) = (Self::default(), clock.reader());
        for (span, busy, idle) in spans {
            week.span_ns.get_or_insert(span.clone()).end = span.end;
            let mut at_ns = span.start;
            while at_ns < span.end {
                let now = reader.at(at_ns);
                let part_ns = (HOUR_NS - now.day_ns % HOUR_NS)
                    .min(now.steady_ns)
                    .min(span.end.saturating_sub(at_ns));
                let cell = &mut week.days[now.weekday][(now.day_ns / HOUR_NS) as usize];
                cell.busy_s += busy * seconds(part_ns);
                cell.idle_s += idle * seconds(part_ns);
                at_ns += part_ns;
            }
        }
        week
    }

    /// From the first moment that was observed to the last.
    pub fn length_days(&self) -> f64 {
        let length = |span: &Range<i64>| span.end.saturating_sub(span.start) as f64;
        self.span_ns.as_ref().map_or(0.0, length) / DAY_NS as f64
    }

    /// Each hour, over all days.
    pub fn by_hour(&self) -> [Observed; 24] {
        std::array::from_fn(|hour| self.days.iter().map(|day| day[hour]).sum())
    }

    /// Each hour of each day from Monday, once there are two weeks. With less, it would show
    /// single days and no habit.
    pub fn by_weekday(&self) -> Option<&[[Observed; 24]; 7]> {
        (self.length_days().round() >= 14.0).then_some(&self.days)
    }

    /// The whole hours that begin in `part`, over all days.
    pub fn during(&self, part: DayPart) -> Observed {
        let hours = self.by_hour().into_iter().enumerate();
        hours
            .filter(|(hour, _)| part.has_hour(*hour))
            .map(|(_, one)| one)
            .sum()
    }

    /// The run of hours that stands out most as busier than the rest: that which explains most of
    /// the variance of occupancy. `None` if no hour differs from another.
    pub fn busy_hours(&self) -> Option<DayPart> {
        let contrast = |part: DayPart| {
            let (inside, outside) = (self.during(part), self.during(part.rest()?));
            let excess = inside.busy_share()? - outside.busy_share()?;
            let explained = inside.total_s() * outside.total_s() * excess.powi(2);
            (excess > 1e-9).then_some((part, explained))
        };
        let lengths = FEWEST_HOURS..=24 - FEWEST_HOURS;
        let parts =
            lengths.flat_map(|length| (0..24).map(move |from| DayPart::of_hours(from, length)));
        // Of equals the first, which takes in no hour that was never observed.
        let better =
            |best: (DayPart, f64), next: (_, f64)| if next.1 > best.1 { next } else { best };
        parts.filter_map(contrast).reduce(better).map(|best| best.0)
    }
}
