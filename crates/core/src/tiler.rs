//! Joins a channel's spans into whole periods.

use crate::{Censored, Period, State};

/// Joins one channel's spans into periods that tile its time, and works out their censoring.
///
/// Neighbours of one state merge, a hole becomes unknown, and time that is already covered is
/// ignored.
#[derive(Clone, Debug, Default)]
pub struct Tiler {
    /// The period that may still grow. Its end counts as not seen.
    open: Option<Period>,
}

impl Tiler {
    /// A tiler whose time begins with the first span.
    pub fn new() -> Self {
        Self::default()
    }

    /// Carries on with the open period of an earlier tiler.
    pub fn resuming(open: Option<Period>) -> Self {
        Self { open }
    }

    /// The period that may still grow.
    pub fn open(&self) -> Option<Period> {
        self.open
    }

    /// Takes the next span, and returns the periods that it finishes: two at most.
    pub fn push(
        &mut self,
        state: State,
        start_ns: i64,
        end_ns: i64,
    ) -> impl Iterator<Item = Period> + use<> {
        let covered_ns = self.open.map_or(start_ns, |open| open.end_ns);
        let start_ns = start_ns.max(covered_ns);
        let finished = if start_ns < end_ns {
            [
                self.extend(State::Unknown, covered_ns, start_ns),
                self.extend(state, start_ns, end_ns),
            ]
        } else {
            [None, None]
        };
        finished.into_iter().flatten()
    }

    /// Ends the trace, and returns its last period. The tiler is then as new.
    pub fn finish(&mut self) -> Option<Period> {
        self.open.take()
    }

    fn extend(&mut self, state: State, start_ns: i64, end_ns: i64) -> Option<Period> {
        if start_ns == end_ns {
            return None;
        }
        if let Some(open) = self.open.as_mut().filter(|open| open.state == state) {
            open.end_ns = end_ns;
            return None;
        }
        let edge_seen =
            state != State::Unknown && self.open.is_some_and(|open| open.state != State::Unknown);
        let finished = self.open.replace(Period {
            state,
            start_ns,
            end_ns,
            censored: Censored::from_seen(edge_seen, false),
        })?;
        Some(Period {
            censored: Censored::from_seen(finished.censored.start_seen(), edge_seen),
            ..finished
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::State::{Busy, Idle, Unknown};

    #[test]
    fn spans_merge_holes_are_unknown_and_overlaps_are_cut() {
        let spans = [
            (Idle, 0, 4),
            (Idle, 4, 10),
            (Busy, 10, 12),
            (Unknown, 12, 12),
            (Idle, 11, 20),
            (Busy, 15, 18),
            (Idle, 25, 30),
        ];
        let mut tiler = Tiler::new();
        let mut periods: Vec<Period> = spans
            .into_iter()
            .flat_map(|(state, start, end)| tiler.push(state, start, end))
            .collect();
        periods.extend(tiler.finish());
        let rows: Vec<_> = periods
            .iter()
            .map(|period| {
                (
                    period.state,
                    period.start_ns,
                    period.end_ns,
                    period.censored,
                )
            })
            .collect();
        let expected = [
            (Idle, 0, 10, Censored::Start),
            (Busy, 10, 12, Censored::No),
            (Idle, 12, 20, Censored::End),
            (Unknown, 20, 25, Censored::Both),
            (Idle, 25, 30, Censored::Both),
        ];
        assert_eq!(rows, expected);
    }
}
