//! The optimal recursion, solved exactly on a grid of sensing times. This is what makes the
//! optimum global; [`polish`](super::polish) then removes the grid's rounding.
//!
//! With c the break-even time, q = 1 − Pf and R(t) the integral of S from t on,
//! W(t) = min over s of (c + s − t)·S(t) − R(t) + R(s) + q·W(s).
//! Each s is a line in S(t), so the lower envelope of the lines gives all of W in linear time.

use super::periodic;
use super::problem::Problem;
use crate::envelope::{Envelope, Line};
use crate::evaluate::NEGLIGIBLE;

/// Grid points for each factor of e in time, at least: enough to resolve the decay of any phase.
const POINTS_PER_E_FOLD: f64 = 128.0;

#[derive(Clone, Copy)]
pub(super) struct Point {
    pub(super) time_s: f64,
    pub(super) survival: f64,
    /// R: the mean idle time beyond this point.
    pub(super) beyond_s: f64,
}

pub(super) struct Grid<'a> {
    problem: Problem<'a>,
    /// An extra charge for each listed interval, which makes a schedule use fewer.
    toll_s: f64,
    pub(super) points: Vec<Point>,
}

/// The least cost from each point on, and the next sensing that achieves it.
pub(super) struct Values {
    pub(super) cost_s: Vec<f64>,
    /// The point's own index where it is best to list no more intervals.
    pub(super) next: Vec<u32>,
}

impl<'a> Grid<'a> {
    /// A grid with many points in each likely interval, until `horizon_s` or `intervals` of them.
    pub(super) fn along_schedule(
        problem: Problem<'a>,
        toll_s: f64,
        horizon_s: f64,
        intervals: f64,
    ) -> Self {
        let mut passed = 0.0;
        Self::lay_out(problem, toll_s, |point, widest_s| {
            if point.time_s > horizon_s || passed > intervals {
                return None;
            }
            let hazard = problem.hed.density(point.time_s) / point.survival;
            let sensing_s = problem.break_even_s + toll_s / point.survival;
            let likely_s = periodic::rough(hazard * sensing_s, problem.false_alarm) / hazard;
            let likely_s = likely_s.max(problem.shortest_s);
            // Rival local optima differ by one sensing, which matters less the later it comes.
            let per_interval = 2_f64.powi((8192.0 / (passed + 32.0)).log2().max(1.0) as i32);
            let step_s = widest_s.min(likely_s / per_interval);
            let steps = (widest_s / step_s).min(64.0).floor();
            passed += steps * step_s / likely_s;
            Some((step_s, steps as usize))
        })
    }

    /// A grid whose steps grow with time, for schedules of a few intervals of any length.
    pub(super) fn geometric(problem: Problem<'a>, horizon_s: f64, fineness: usize) -> Self {
        Self::lay_out(problem, 0.0, |point, widest_s| {
            (point.time_s <= horizon_s).then_some((widest_s / fineness as f64, fineness))
        })
    }

    /// Adds the runs of equal steps that `run` asks for, given the last point and the widest step.
    fn lay_out(
        problem: Problem<'a>,
        toll_s: f64,
        mut run: impl FnMut(Point, f64) -> Option<(f64, usize)>,
    ) -> Self {
        let hed = problem.hed;
        let first_s = problem.phase_interval_s(hed.fastest_rate());
        let mut last = Point {
            time_s: 0.0,
            survival: 1.0,
            beyond_s: hed.mean(),
        };
        let mut points = vec![last];
        let mut phases = hed.phases().to_vec();
        while last.survival > NEGLIGIBLE.sqrt()
            && let Some((step_s, steps)) = run(last, last.time_s.max(first_s) / POINTS_PER_E_FOLD)
        {
            let start = points.len();
            points.extend((1..=steps).map(|step| Point {
                time_s: last.time_s + step as f64 * step_s,
                survival: 0.0,
                beyond_s: 0.0,
            }));
            for phase in &mut phases {
                let decay = (-phase.rate_per_s * step_s).exp();
                let mean_s = phase.rate_per_s.recip();
                for point in &mut points[start..] {
                    phase.probability *= decay;
                    point.survival += phase.probability;
                    point.beyond_s += phase.probability * mean_s;
                }
            }
            phases.retain(|phase| phase.probability > NEGLIGIBLE);
            last = points[points.len() - 1];
        }
        Self {
            problem,
            toll_s,
            points,
        }
    }

    /// One backward sweep. From each point the list either ends, at `stop_s`, or takes an interval
    /// and goes on at the cost in `then_s`. With no `then_s` it goes on as this sweep finds best.
    pub(super) fn sweep(&self, stop_s: &[f64], then_s: Option<&[f64]>) -> Values {
        let mut values = Values {
            cost_s: stop_s.to_vec(),
            next: (0..self.points.len() as u32).collect(),
        };
        // Sums of grid steps miss the shortest interval by rounding.
        let shortest_s = self.problem.shortest_s * (1.0 - 1e-6);
        let mut envelope = Envelope::default();
        let mut admitted = self.points.len();
        for (index, point) in self.points.iter().enumerate().rev() {
            while admitted > index + 1
                && self.points[admitted - 1].time_s - point.time_s >= shortest_s
            {
                admitted -= 1;
                let later = self.points[admitted];
                let onward_s = then_s.unwrap_or(&values.cost_s)[admitted];
                envelope.add(Line {
                    slope: later.time_s,
                    intercept: later.beyond_s + self.problem.goes_on() * onward_s,
                    index: admitted as u32,
                });
            }
            let Some(line) = envelope.lowest(point.survival) else {
                continue;
            };
            let stage_s = (self.problem.break_even_s + line.slope - point.time_s) * point.survival;
            let cost_s = stage_s + (line.intercept - point.beyond_s) + self.toll_s;
            if cost_s < values.cost_s[index] {
                values.cost_s[index] = cost_s;
                values.next[index] = line.index;
            }
        }
        values
    }

    /// The intervals from time zero, taking each from the next of `choices` until one stops.
    pub(super) fn follow<'b>(&self, choices: impl Iterator<Item = &'b [u32]>) -> Vec<f64> {
        let mut at = 0;
        let interval = |next: &[u32]| {
            let from = at;
            at = next[from] as usize;
            let interval_s = self.points[at].time_s - self.points[from].time_s;
            (at != from).then_some(interval_s.max(self.problem.shortest_s))
        };
        choices.map_while(interval).collect()
    }
}
