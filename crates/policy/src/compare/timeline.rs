//! The same schedules on the trace's real timeline, where a burst can end before it is sensed.

use serde::Serialize;

use super::{Comparison, Settings};
use crate::{Costs, Error, Schedule, Sensing, State, Timeline};

/// Unless told otherwise, the secondary user looks this often during a mean burst.
const SEARCHES_PER_BURST: f64 = 10.0;
/// The replay stops after this many windows in all: some seconds of work.
const MOST_WINDOWS: u64 = 100_000_000;
/// A long period goes in pieces of about this many windows, so that the limit holds within it.
const WINDOWS_PER_PIECE: f64 = 1e5;

/// How the timeline figures of a [`Comparison`] were made.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TimelineRun {
    /// The rate of sensing while the channel was busy.
    pub search_rate_per_s: f64,
    /// The share of the test's time that was replayed: under 1 where sensing is very frequent.
    pub replayed: f64,
}

impl Comparison {
    /// Runs a [`SecondaryUser`](crate::SecondaryUser) with each schedule over the test's `periods`,
    /// given as state and length, and fills in the timeline figures. With no busy period it does
    /// nothing.
    ///
    /// # Errors
    /// If `min_gap_s` or the search rate is out of range.
    pub fn replay_timeline(
        &mut self,
        periods: &[(State, f64)],
        min_gap_s: f64,
        costs: &Costs,
        settings: &Settings,
    ) -> Result<(), Error> {
        let bursts = periods.iter().filter(|period| period.0 == State::Busy);
        let busy_s: f64 = bursts.clone().map(|period| period.1).sum();
        if busy_s <= 0.0 {
            return Ok(());
        }
        let usual_rate = SEARCHES_PER_BURST * bursts.count() as f64 / busy_s;
        let search_rate_per_s = settings.search_rate_per_s.unwrap_or(usual_rate);
        let sensing = Sensing::default()
            .with_min_gap_s(min_gap_s)
            .with_search_rate_per_s(search_rate_per_s);
        let schedules = || self.outcomes().map(|(_, outcome)| &outcome.schedule);
        let start = |schedule: &Schedule| Timeline::new(schedule.clone(), &sensing, settings.seed);
        let mut timelines = schedules().map(start).collect::<Result<Vec<_>, _>>()?;
        let idle_step_s = schedules()
            .map(|schedule| schedule.tail().mean_s())
            .fold(f64::INFINITY, f64::min);

        let mut left_s = 0.0;
        let mut pieces = 0;
        for &(state, mut duration_s) in periods {
            let step_s = match state {
                State::Idle => idle_step_s,
                State::Busy => search_rate_per_s.recip(),
                State::Unknown => f64::INFINITY,
            };
            while duration_s > 0.0
                && pieces + timelines.iter().map(Timeline::windows).sum::<u64>() < MOST_WINDOWS
            {
                let piece_s = duration_s.min(WINDOWS_PER_PIECE * step_s);
                timelines
                    .iter_mut()
                    .for_each(|timeline| timeline.period(state, piece_s));
                duration_s -= piece_s;
                pieces += timelines.len() as u64;
            }
            left_s += duration_s;
        }

        let outcomes = self.policies.values_mut().chain(self.own.values_mut());
        for (outcome, timeline) in outcomes.zip(timelines) {
            outcome.timeline = Some(timeline.score(costs).timeline);
        }
        let replayed = 1.0 - left_s / periods.iter().map(|period| period.1).sum::<f64>();
        self.timeline = Some(TimelineRun {
            search_rate_per_s,
            replayed,
        });
        Ok(())
    }
}
