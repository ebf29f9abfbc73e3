//! The policies that come from the recursion: `optimal`, and M stages before a random tail.

use std::iter::repeat_n;

use super::grid::{Grid, Point};
use super::periodic;
use super::polish::polish;
use super::problem::{Ending, Problem};
use super::scalar;
use crate::Schedule;

/// The share of the cost that ending the list may give away.
const TOLERANCE: f64 = 1e-10;

/// Up to this many stages the recursion is run once for each.
const LAYERED_STAGES: usize = 128;

pub(super) fn optimal(problem: &Problem, max_intervals: usize) -> Schedule {
    let slowest = Ending::Repeat(problem.phase_interval_s(problem.hed.slowest_rate()));
    let most = max_intervals - 1;
    let mut head = unlimited(problem, slowest, most);
    if head.len() < most {
        polish(problem, &mut head, slowest);
        return problem.schedule(head, slowest);
    }

    // The list is too long. It ends while several phases are still likely, on the best constant
    // interval for those, and spends its intervals where they save most.
    let ending = |head: &[f64]| Ending::Repeat(problem.best_constant_s(&problem.after(head)));
    let cost_s = |head: &[f64]| problem.excess_s(head, ending(head));
    let constant_s = |point: &Point| {
        let rate = point.survival / point.beyond_s;
        let u = periodic::rough(rate * problem.break_even_s, problem.false_alarm);
        point.survival * (problem.break_even_s + (u / rate).max(problem.shortest_s))
    };
    let rationed = rationed(problem, head, most, slowest, constant_s, cost_s);
    let mut multishot = problem.multishot().intervals_s().to_vec();
    multishot.truncate(most);
    let mut head = cheapest([rationed, multishot, Vec::new()], |head| cost_s(head));
    let first_ending = ending(&head);
    polish(problem, &mut head, first_ending);
    let last_ending = ending(&head);
    problem.schedule(head, last_ending)
}

pub(super) fn staged(problem: &Problem, stages: usize) -> Schedule {
    // No stage is much longer than the slowest phase's periodic interval.
    let longest_s = 2.0 * problem.lambert_interval_s(problem.hed.slowest_rate());
    let cost_s = |head: &[f64]| problem.excess_s(head, Ending::Random);
    let head = match stages {
        0 => Vec::new(),
        1 => {
            let fastest_s = problem.phase_interval_s(problem.hed.fastest_rate());
            let low_s = (fastest_s / 2.0).max(problem.shortest_s);
            vec![scalar::minimise(low_s, longest_s, |first| cost_s(&[first]))]
        }
        _ => {
            let start = unlimited(problem, Ending::Random, stages);
            let rival = if stages <= LAYERED_STAGES {
                layered(problem, stages, stages as f64 * longest_s)
            } else {
                let random_s = |point: &Point| problem.ending_cost_s(Ending::Random, point.time_s);
                rationed(
                    problem,
                    start.clone(),
                    stages,
                    Ending::Random,
                    random_s,
                    cost_s,
                )
            };
            let polished = [start, rival].map(|mut head| {
                // Stages beyond the horizon change no figure, but the policy has them.
                let filler_s = problem.best_constant_s(&problem.after(&head));
                head.resize(stages, filler_s);
                polish(problem, &mut head, Ending::Random);
                head
            });
            cheapest(polished, |head| cost_s(head))
        }
    };
    problem.schedule(head, Ending::Random)
}

fn cheapest<const N: usize>(
    heads: [Vec<f64>; N],
    mut cost_s: impl FnMut(&[f64]) -> f64,
) -> Vec<f64> {
    let priced = heads.into_iter().map(|head| (cost_s(&head), head));
    let best = priced.min_by(|a, b| a.0.total_cmp(&b.0));
    best.map(|(_, head)| head).unwrap_or_default()
}

/// The time after which going over to `ending` costs less than the tolerance.
fn horizon_s(problem: &Problem, ending: Ending) -> f64 {
    let allowed_s = TOLERANCE * problem.hed.average(|rate| problem.least_excess_s(rate));
    let matters = |time_s| problem.regret_s(ending, time_s) > allowed_s;
    if !matters(0.0) {
        return 0.0;
    }
    let mut high_s = problem.hed.fastest_rate().recip();
    while matters(high_s) {
        high_s *= 2.0;
    }
    let mut shorter = (8..16).map(|sixteenths| high_s * f64::from(sixteenths) / 16.0);
    shorter.find(|&time_s| !matters(time_s)).unwrap_or(high_s)
}

/// The first intervals of the unending optimum, on the grid: `most` of them, or as many as it
/// takes until `ending` does as well.
fn unlimited(problem: &Problem, ending: Ending, most: usize) -> Vec<f64> {
    let horizon_s = horizon_s(problem, ending);
    if horizon_s == 0.0 {
        return Vec::new();
    }
    // False alarms, too, make late intervals unlikely to be reached.
    let reached = (TOLERANCE.powf(1.3).ln() / (-problem.false_alarm).ln_1p()).abs();
    let most = most.min(reached.ceil() as usize);
    let slowest_s = problem.phase_interval_s(problem.hed.slowest_rate());
    let room = 1.1 * most as f64 + 32.0;
    let grid = Grid::along_schedule(*problem, 0.0, horizon_s + slowest_s, room);

    // The list must run to the end of the grid, so only the last interval's worth may stop.
    let end_s = grid.points[grid.points.len() - 1].time_s;
    let left = problem.hed.residual(end_s);
    let last_s = problem.phase_interval_s(left.density(0.0));
    let last = Ending::Repeat(problem.best_constant_s(&left));
    let stop_s = |point: &Point| match point.time_s >= end_s - last_s {
        true => problem.ending_cost_s(last, point.time_s),
        false => f64::INFINITY,
    };
    let values = grid.sweep(&grid.points.iter().map(stop_s).collect::<Vec<_>>(), None);
    grid.follow(repeat_n(&values.next[..], most))
}

/// The best of `head` and of the lists of at most `most` intervals that a rising toll gives.
fn rationed(
    problem: &Problem,
    mut head: Vec<f64>,
    most: usize,
    ending: Ending,
    stop_s: impl Fn(&Point) -> f64,
    cost_s: impl Fn(&[f64]) -> f64,
) -> Vec<f64> {
    let horizon_s = horizon_s(problem, ending);
    let reached = problem.hed.survival(head.iter().sum());
    let mut toll_s = problem.break_even_s * reached / 4.0;
    let mut best_s = cost_s(&head);
    let mut listed = head.len();
    while listed >= most && toll_s > 0.0 {
        let grid = Grid::along_schedule(*problem, toll_s, horizon_s, 1.1 * most as f64);
        let values = grid.sweep(&grid.points.iter().map(&stop_s).collect::<Vec<_>>(), None);
        let trial = grid.follow(repeat_n(&values.next[..], most));
        listed = trial.len();
        let trial_s = cost_s(&trial);
        if trial_s < best_s {
            (head, best_s) = (trial, trial_s);
        }
        toll_s *= 4.0;
    }
    head
}

/// The best list of at most `stages` intervals before a random tail, on the grid.
fn layered(problem: &Problem, stages: usize, horizon_s: f64) -> Vec<f64> {
    let grid = Grid::geometric(*problem, horizon_s, stages.div_ceil(16));
    let random_s = |point: &Point| problem.ending_cost_s(Ending::Random, point.time_s);
    let stop_s: Vec<f64> = grid.points.iter().map(random_s).collect();
    let mut then_s = stop_s.clone();
    let mut choices = Vec::new();
    for _ in 0..stages {
        let values = grid.sweep(&stop_s, Some(&then_s));
        then_s = values.cost_s;
        choices.push(values.next);
    }
    grid.follow(choices.iter().rev().map(Vec::as_slice))
}
