//! What a trace's own survival function expects of a schedule, for scoring it live.
//!
//! A HED cannot stand in for it: of a schedule that sleeps until a periodic burst is due, a HED
//! expects the interference of one that sleeps blindly.

use super::curve::Curve;
use super::empirical::best_for;
use super::learnt::Learnt;
use crate::fit::{Error, Observation, Options};
use crate::interval::AgainstPhase;
use crate::live::prediction::{Expectation, Pair};
use crate::{Costs, Prediction, Schedule, Sensing};

#[derive(Debug)]
struct CurveTable {
    curve: Curve,
    /// The mean residual life at each of the curve's edges.
    residuals_s: Vec<f64>,
    /// V at the age for which each listed interval was planned, and then for the tail.
    to_go: Vec<Pair>,
}

/// The [`empirical`](super::empirical()) schedule for windows that take time, with what the same
/// survival function expects of it.
///
/// # Errors
/// If no period ended, or an observation or a time is invalid.
pub fn empirical_live(
    observations: &[Observation],
    sensing: &Sensing,
    costs: &Costs,
    shortest_interval_s: f64,
) -> Result<(Schedule, Prediction), Error> {
    let Learnt { curve, .. } = Learnt::new(observations, &Options::new(sensing.min_gap_s, 0.0))?;
    let (schedule, _) = best_for(&curve, costs, shortest_interval_s)?;
    let schedule = around_windows(&schedule, sensing.window_s, shortest_interval_s)?;
    let prediction = predict(curve, &schedule, sensing);
    Ok((schedule, prediction))
}

/// A schedule whose windows start at the ages for which `planned` has its instant sensings, less
/// those that the window before leaves no room for. Otherwise the windows' lengths would add up,
/// and it would come too late for a periodic burst.
fn around_windows(
    planned: &Schedule,
    window_s: f64,
    shortest_s: f64,
) -> Result<Schedule, crate::Error> {
    let mut intervals_s = planned.intervals_s().to_vec();
    let repeated_s = intervals_s.pop();
    let mut left_s = -window_s;
    intervals_s.retain_mut(|interval_s| {
        left_s += *interval_s;
        let has_room = left_s >= shortest_s.max(*interval_s / 2.0);
        if has_room {
            *interval_s = std::mem::replace(&mut left_s, -window_s);
        }
        has_room
    });
    intervals_s.extend(repeated_s);
    Schedule::repeating(intervals_s)
}

fn predict(mut curve: Curve, schedule: &Schedule, sensing: &Sensing) -> Prediction {
    // It is kept for as long as its schedule is in force.
    curve.edges_s.shrink_to_fit();
    curve.cumulative_hazard.shrink_to_fit();
    let (edges, listed) = (curve.edges_s.len(), schedule.intervals_s());
    let tail = schedule.tail().against(curve.tail_rate);
    let mut table = CurveTable {
        residuals_s: vec![curve.tail_rate.recip(); edges],
        to_go: vec![[1.0 / tail.ends, tail.overlap_s / tail.ends]; listed.len() + 1],
        curve,
    };
    for cell in (0..edges - 1).rev() {
        table.residuals_s[cell] = table.residual_s(table.curve.edges_s[cell]);
    }
    let mut age_s: f64 = listed
        .iter()
        .map(|interval_s| interval_s + sensing.window_s)
        .sum();
    for (row, &interval_s) in listed.iter().enumerate().rev() {
        age_s = (age_s - interval_s - sensing.window_s).max(0.0);
        table.to_go[row] = table.credit(row, age_s, (interval_s, sensing.window_s), false);
    }
    Prediction::of(table, sensing)
}

impl CurveTable {
    fn residual_s(&self, age_s: f64) -> f64 {
        let edges_s = &self.curve.edges_s;
        let next = edges_s.partition_point(|&edge_s| edge_s <= age_s);
        let rate = self.curve.rate(next - 1).max(1e-200);
        let Some(end_s) = edges_s.get(next) else {
            return rate.recip();
        };
        let ends = -(-rate * (end_s - age_s)).exp_m1();
        ends / rate + (1.0 - ends) * self.residuals_s[next]
    }

    fn outlasts(&self, age_s: f64, time_s: f64) -> f64 {
        let hazard = |age_s| self.curve.cumulative_hazard_at(age_s);
        (hazard(age_s) - hazard(age_s + time_s)).exp()
    }
}

impl Expectation for CurveTable {
    fn credit(
        &self,
        sensings: usize,
        age_s: f64,
        (clear_s, silent_s): (f64, f64),
        passed: bool,
    ) -> Pair {
        let beyond_s = self.outlasts(age_s, clear_s) * self.residual_s(age_s + clear_s);
        let overlap_s = (clear_s - self.residual_s(age_s) + beyond_s).max(0.0);
        let surprise = self.outlasts(age_s, clear_s + silent_s) - f64::from(passed);
        let rest = self.to_go[(sensings + 1).min(self.to_go.len() - 1)];
        [1.0 + surprise * rest[0], overlap_s + surprise * rest[1]]
    }
}
