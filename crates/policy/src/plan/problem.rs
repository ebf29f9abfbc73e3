//! One planning problem, with costs measured in seconds of interference.
//!
//! Dividing the cost by (1−ω)·C_I leaves c·sensings + interference, where c is the break-even time.

use super::{periodic, scalar};
use crate::evaluate::Figures;
use crate::interval::Interval;
use crate::{Hed, Schedule};

#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub(super) hed: &'a Hed,
    pub(super) break_even_s: f64,
    pub(super) false_alarm: f64,
    pub(super) shortest_s: f64,
}

/// What follows the intervals that a search is free to choose.
#[derive(Clone, Copy)]
pub(super) enum Ending {
    /// This interval, for ever.
    Repeat(f64),
    /// The exponential policy for what then remains of the idle period.
    Random,
}

impl Problem<'_> {
    /// The chance that sensing an idle channel finds it idle.
    pub(super) fn goes_on(&self) -> f64 {
        1.0 - self.false_alarm
    }

    /// The paper's periodic interval, which takes no account of false alarms.
    pub(super) fn lambert_interval_s(&self, rate: f64) -> f64 {
        (periodic::exact(rate * self.break_even_s, 0.0) / rate).max(self.shortest_s)
    }

    /// The best interval for someone who knows that the phase has this rate.
    pub(super) fn phase_interval_s(&self, rate: f64) -> f64 {
        (periodic::exact(rate * self.break_even_s, self.false_alarm) / rate).max(self.shortest_s)
    }

    pub(super) fn multishot(&self) -> Schedule {
        let phases = self.hed.phases().iter();
        let head = phases.map(|phase| self.lambert_interval_s(phase.rate_per_s));
        let tail = self.lambert_interval_s(self.hed.slowest_rate());
        Schedule::from_parts(head.collect(), Interval::Fixed(tail))
    }

    /// The cheapest constant interval for `hed`. It lies between those of the outermost phases.
    pub(super) fn best_constant_s(&self, hed: &Hed) -> f64 {
        scalar::minimise(
            self.phase_interval_s(hed.fastest_rate()),
            self.phase_interval_s(hed.slowest_rate()),
            |interval_s| hed.average(|rate| self.tail_excess_s(Interval::Fixed(interval_s), rate)),
        )
    }

    /// The tail for an idle period that has `mean_left_s` to go.
    pub(super) fn tail(&self, ending: Ending, mean_left_s: f64) -> Interval {
        match ending {
            Ending::Repeat(interval_s) => Interval::Fixed(interval_s),
            Ending::Random => Interval::Random {
                rate_per_s: (self.break_even_s * mean_left_s).sqrt().recip(),
                shortest_s: self.shortest_s,
            },
        }
    }

    /// What remains of an idle period that outlasts `head`.
    pub(super) fn after(&self, head: &[f64]) -> Hed {
        self.hed.residual(head.iter().sum())
    }

    pub(super) fn schedule(&self, head: Vec<f64>, ending: Ending) -> Schedule {
        let tail = self.tail(ending, self.after(&head).mean());
        Schedule::from_parts(head, tail)
    }

    /// The cost beyond the one sensing that every schedule pays for.
    pub(super) fn excess_s(&self, head: &[f64], ending: Ending) -> f64 {
        let tail = self.tail(ending, self.after(head).mean());
        self.price(Figures::of(head, tail, self.hed, self.false_alarm))
    }

    /// As [`Self::excess_s`], for one phase in the tail.
    pub(super) fn tail_excess_s(&self, tail: Interval, rate: f64) -> f64 {
        self.price(Figures::of_tail(tail, rate, self.false_alarm))
    }

    /// The least that [`Self::tail_excess_s`] can be: no schedule does better on this phase.
    pub(super) fn least_excess_s(&self, rate: f64) -> f64 {
        self.tail_excess_s(Interval::Fixed(self.phase_interval_s(rate)), rate)
    }

    /// The whole cost of going over to `ending` at `time_s`, times the chance of getting there.
    pub(super) fn ending_cost_s(&self, ending: Ending, time_s: f64) -> f64 {
        let left = self.hed.residual(time_s);
        let tail = self.tail(ending, left.mean());
        let excess_s = left.average(|rate| self.tail_excess_s(tail, rate));
        self.hed.survival(time_s) * (self.break_even_s + excess_s)
    }

    /// The most that free intervals from `time_s` on could save over `ending`: someone who was
    /// told the phase could save no more.
    pub(super) fn regret_s(&self, ending: Ending, time_s: f64) -> f64 {
        let left = self.hed.residual(time_s);
        let tail = self.tail(ending, left.mean());
        let regret = |rate| self.tail_excess_s(tail, rate) - self.least_excess_s(rate);
        self.hed.survival(time_s) * left.average(regret)
    }

    fn price(&self, figures: Figures) -> f64 {
        self.break_even_s * figures.further_sensings + figures.interference_s
    }
}
