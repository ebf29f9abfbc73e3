//! One channel's rows of a trace CSV, put back together as periods.
//!
//! A spreadsheet keeps some ten digits of `start_s`, which in Unix time is whole seconds. So time
//! is rebuilt from the durations, and the starts only show rows that are missing or out of order.

use super::memory::push;
use crate::period::{nanoseconds, seconds};
use crate::read::notes::Notes;
use crate::text::Problem;
use crate::{Censored, Period, State, Tiler};

/// A float holds Unix time to the microsecond, and the rest of it is noise.
pub(super) fn moment_ns(time_s: f64) -> i64 {
    match time_s > 1e6 {
        true => ((time_s * 1e6).round() as i64).saturating_mul(1_000),
        false => nanoseconds(time_s),
    }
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
    holes: u64,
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
            (Some(start), None) => start_ns = moment_ns(start.value_s),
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
        push(
            &mut self.periods,
            Period {
                state,
                start_ns,
                end_ns,
                censored,
            },
        )?;
        Ok(end_ns)
    }

    /// Without a `censored` column, censoring follows from the neighbours.
    pub(super) fn finish(
        self,
        censoring_is_given: bool,
        notes: &mut Notes,
    ) -> Result<Vec<Period>, Problem> {
        notes.count("holes between rows, taken as unknown time", self.holes);
        if censoring_is_given {
            return Ok(self.periods);
        }
        let (mut tiler, mut periods) = (Tiler::new(), Vec::new());
        let spans = self.periods.iter();
        let tiled = spans.flat_map(|it| tiler.push(it.state, it.start_ns, it.end_ns));
        for period in tiled {
            push(&mut periods, period)?;
        }
        tiler
            .finish()
            .map_or(Ok(()), |last| push(&mut periods, last))?;
        Ok(periods)
    }
}
