//! The exact mean cost of a schedule, in the paper's model.
//!
//! Sensing takes no time, the primary user stays on until it is sensed, and a false alarm ends the
//! idle period at no further cost. For each phase the figures obey
//! V(j) = stage(j) + (1−Pf)·exp(−λI(j+1))·V(j+1). In the tail V no longer changes, which gives it
//! in closed form.

use crate::error::{Error, below_one};
use crate::interval::{AgainstPhase, Interval, Stage};
use crate::{Costs, Hed, Performance, Schedule};

/// Mean figures from one sensing to the end of the idle period.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Figures {
    /// Sensings beyond the one that is certain. When sensing is dear this is far below 1, and
    /// adding the 1 would round away all that tells one schedule from another.
    pub(crate) further_sensings: f64,
    pub(crate) interference_s: f64,
}

impl Figures {
    /// For one phase, when `interval` repeats for ever.
    pub(crate) fn of_tail(interval: Interval, rate: f64, false_alarm: f64) -> Self {
        let stage = interval.against(rate);
        let stops = stage.ends + false_alarm * stage.survives;
        Self {
            further_sensings: (1.0 - false_alarm) * stage.survives / stops,
            interference_s: stage.overlap_s / stops,
        }
    }

    /// For a whole model, with `head` before the tail.
    pub(crate) fn of(head: &[f64], tail: Interval, hed: &Hed, false_alarm: f64) -> Self {
        let mut sum = Self::default();
        for phase in hed.phases() {
            let mut reached = phase.probability;
            for &interval_s in head {
                let stage = Stage::fixed(interval_s, phase.rate_per_s);
                sum.interference_s += reached * stage.overlap_s;
                reached *= (1.0 - false_alarm) * stage.survives;
                sum.further_sensings += reached;
                if reached < NEGLIGIBLE {
                    break;
                }
            }
            let tail = Self::of_tail(tail, phase.rate_per_s, false_alarm);
            sum.further_sensings += reached * tail.further_sensings;
            sum.interference_s += reached * tail.interference_s;
        }
        sum
    }
}

/// A probability that changes no figure. Stopping here also keeps clear of slow subnormal numbers.
pub(crate) const NEGLIGIBLE: f64 = 1e-150;

/// The exact means per idle period of following `schedule` on idle times from `hed`.
///
/// `false_alarm` enters as in the paper: each sensing of an idle channel ends the period with that
/// chance, for free. That flatters schedules that sense often.
pub fn evaluate(
    schedule: &Schedule,
    hed: &Hed,
    costs: &Costs,
    false_alarm: f64,
) -> Result<Performance, Error> {
    let false_alarm = below_one("the false-alarm probability", false_alarm)?;
    let figures = Figures::of(schedule.intervals_s(), schedule.tail(), hed, false_alarm);
    let sensings = 1.0 + figures.further_sensings;
    Ok(Performance::new(sensings, figures.interference_s, costs))
}
