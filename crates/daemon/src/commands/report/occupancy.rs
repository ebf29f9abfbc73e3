//! How busy a channel was, in all and over time.

use std::ops::Range;

use idlewave_trace::{Hour, Period, State};

use crate::plot::{Axis, Chart};
use crate::units;

const SECOND_NS: i64 = 1_000_000_000;
pub(super) const HOUR_NS: i64 = 3_600 * SECOND_NS;
const DAY_NS: i64 = 24 * HOUR_NS;
const MOST_STRETCHES: i64 = 100;

#[derive(Clone, Copy, Default)]
struct Stretch {
    busy_ns: i64,
    idle_ns: i64,
}

impl Stretch {
    /// Unknown time counts as neither busy nor idle.
    fn busy_share(self) -> Option<f64> {
        let observed_ns = self.busy_ns + self.idle_ns;
        (observed_ns > 0).then(|| self.busy_ns as f64 / observed_ns as f64)
    }
}

pub(super) struct Occupancy {
    pub(super) bursts: u64,
    length_ns: i64,
    stretch_ns: i64,
    stretches: Vec<Stretch>,
}

impl Occupancy {
    fn empty(length_ns: i64, shortest_stretch_ns: i64) -> Option<Self> {
        let steps = (0..=10).flat_map(|power| [1, 2, 5].map(|step| step * 10_i64.pow(power)));
        let minutes = [1, 2, 5, 15, 30, 60, 180, 360].map(|minutes| minutes * 60 * SECOND_NS);
        let round = steps.chain(minutes).chain((1..).map(|days| days * DAY_NS));
        let least_ns = shortest_stretch_ns.max(length_ns / MOST_STRETCHES);
        let stretch_ns = round.into_iter().find(|&step_ns| step_ns >= least_ns)?;
        (length_ns > 0).then(|| Self {
            bursts: 0,
            length_ns,
            stretch_ns,
            stretches: vec![Stretch::default(); (length_ns / stretch_ns + 2) as usize],
        })
    }

    pub(super) fn of_periods(periods: &[Period]) -> Option<Self> {
        let origin_ns = periods.first()?.start_ns;
        let mut all = Self::empty(periods.last()?.end_ns.checked_sub(origin_ns)?, 1)?;
        for period in periods
            .iter()
            .filter(|period| period.state != State::Unknown)
        {
            all.bursts += u64::from(period.state == State::Busy);
            let (mut at_ns, end_ns) = (period.start_ns - origin_ns, period.end_ns - origin_ns);
            while at_ns < end_ns {
                let part_ns = (end_ns - at_ns).min(all.stretch_ns - at_ns % all.stretch_ns);
                let stretch = all.stretches.get_mut((at_ns / all.stretch_ns) as usize)?;
                match period.state {
                    State::Busy => stretch.busy_ns += part_ns,
                    _ => stretch.idle_ns += part_ns,
                }
                at_ns += part_ns;
            }
        }
        Some(all)
    }

    pub(super) fn of_hours(hours: &[Hour], stored: Range<i64>) -> Option<Self> {
        let origin_ns = stored.start - stored.start % HOUR_NS;
        let mut all = Self::empty(stored.end - stored.start, HOUR_NS)?;
        for hour in hours {
            let index = (hour.start_ns - origin_ns) / all.stretch_ns;
            let stretch = all.stretches.get_mut(index as usize)?;
            stretch.busy_ns += hour.busy_ns;
            stretch.idle_ns += hour.idle_ns;
            all.bursts += hour.bursts;
        }
        Some(all)
    }

    fn total(&self) -> Stretch {
        Stretch {
            busy_ns: self.stretches.iter().map(|one| one.busy_ns).sum(),
            idle_ns: self.stretches.iter().map(|one| one.idle_ns).sum(),
        }
    }

    pub(super) fn length_s(&self) -> f64 {
        self.length_ns as f64 / 1e9
    }

    pub(super) fn busy_share(&self) -> Option<f64> {
        self.total().busy_share()
    }

    pub(super) fn unknown_share(&self) -> f64 {
        let Stretch { busy_ns, idle_ns } = self.total();
        (self.length_ns - busy_ns - idle_ns).max(0) as f64 / self.length_ns as f64
    }

    /// A dot for each stretch that was observed at all; none where there is only one.
    pub(super) fn chart(&self) -> Option<Chart> {
        let units = [
            (DAY_NS, "days"),
            (HOUR_NS, "hours"),
            (60 * SECOND_NS, "minutes"),
        ];
        let fitting = units
            .into_iter()
            .find(|(unit_ns, _)| self.length_ns >= 3 * unit_ns);
        let (unit_ns, unit) = fitting.unwrap_or((SECOND_NS, "s"));
        let dot = |(index, stretch): (usize, &Stretch)| {
            let middle = (index as f64 + 0.5) * self.stretch_ns as f64 / unit_ns as f64;
            Some((middle, 100.0 * stretch.busy_share()?))
        };
        let dots: Vec<_> = self.stretches.iter().enumerate().filter_map(dot).collect();
        (dots.len() > 1).then(|| {
            let x = Axis::linear(format!("time from the start ({unit})"));
            let mut chart = Chart::new("Occupancy", x, Axis::linear("busy (% of observed time)"));
            chart.dots(
                &format!("each {}", units::time(self.stretch_ns as f64 / 1e9)),
                dots,
            );
            chart
        })
    }
}
