//! One channel's rows of a trace CSV, put back together as periods.
//!
//! A spreadsheet keeps some ten digits of `start_s`, which in Unix time is whole seconds. So time
//! is rebuilt from the durations, and the starts only show rows that are missing or out of order.

use crate::period::{nanoseconds, seconds};
use crate::text::Problem;
use crate::{Censored, Period, State, Tiler};

pub(super) fn state_in(cell: &str) -> Option<State> {
    let cell = cell.trim();
    State::ALL
        .into_iter()
        .find(|state| cell.eq_ignore_ascii_case(state.name()))
}

/// Our words, or the yes and no of survival analysis, where it is the end that was not seen.
pub(super) fn censoring_in(cell: &str) -> Option<Censored> {
    let is = |word: &str| cell.trim().eq_ignore_ascii_case(word);
    let ours = Censored::ALL
        .into_iter()
        .find(|censored| is(censored.name()));
    ours.or_else(|| ["0", "false"].into_iter().any(is).then_some(Censored::No))
        .or_else(|| {
            ["1", "true", "yes"]
                .into_iter()
                .any(is)
                .then_some(Censored::End)
        })
}

/// A time as printed, and what its last digit is worth.
#[derive(Clone, Copy, Debug)]
pub(super) struct Printed {
    pub(super) value_s: f64,
    pub(super) step_s: f64,
}

#[derive(Default)]
pub(super) struct PeriodRows {
    periods: Vec<Period>,
    /// Where the last row says that it ends.
    end: Option<Printed>,
    pub(super) holes: u64,
}

impl PeriodRows {
    pub(super) fn push(
        &mut self,
        line: u64,
        state: State,
        censored: Censored,
        start: Option<Printed>,
        length: Printed,
    ) -> Result<(), Problem> {
        let mut start_ns = self.periods.last().map_or(0, |last| last.end_ns);
        match (start, self.end) {
            // A float holds Unix time to the microsecond, and the rest of it is noise.
            (Some(start), None) if start.value_s > 1e6 => {
                start_ns = ((start.value_s * 1e6).round() as i64).saturating_mul(1_000)
            }
            (Some(start), None) => start_ns = nanoseconds(start.value_s),
            (Some(start), Some(end)) => {
                let (jump_s, slack_s) = (
                    start.value_s - end.value_s,
                    start.step_s + end.step_s + 1e-6,
                );
                if jump_s < -slack_s {
                    return Err(Problem::at(
                        line,
                        format!(
                            "this period starts {:.6} s before the channel's last one ends; sort the rows \
                             by their start, and keep different recordings in different files",
                            -jump_s
                        ),
                    ));
                }
                if jump_s > slack_s {
                    self.holes += 1;
                    start_ns = self.add(State::Unknown, Censored::Both, start_ns, jump_s, line)?;
                }
            }
            (None, _) => {}
        }
        self.end = start.map(|start| Printed {
            value_s: start.value_s + length.value_s,
            step_s: start.step_s + length.step_s,
        });
        self.add(state, censored, start_ns, length.value_s, line)
            .map(drop)
    }

    fn add(
        &mut self,
        state: State,
        censored: Censored,
        start_ns: i64,
        length_s: f64,
        line: u64,
    ) -> Result<i64, Problem> {
        let Some(end_ns) = start_ns
            .checked_add(nanoseconds(length_s))
            .filter(|end_ns| *end_ns < i64::MAX)
        else {
            let message = format!(
                "a time after {} s is out of range; check the unit, or give --unit",
                seconds(start_ns)
            );
            return Err(Problem::at(line, message));
        };
        self.periods.push(Period {
            state,
            start_ns,
            end_ns,
            censored,
        });
        Ok(end_ns)
    }

    /// Without a `censored` column, censoring follows from the neighbours.
    pub(super) fn finish(self, censoring_is_given: bool) -> Vec<Period> {
        if censoring_is_given {
            return self.periods;
        }
        let mut tiler = Tiler::new();
        let push = |period: Period| tiler.push(period.state, period.start_ns, period.end_ns);
        let mut periods: Vec<Period> = self.periods.into_iter().flat_map(push).collect();
        periods.extend(tiler.finish());
        periods
    }
}
