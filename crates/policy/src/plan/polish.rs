//! Newton's method on all the intervals at once, from a schedule near an optimum.
//!
//! At an optimum, S(t(j−1)) − S(t(j)) = q·f(t(j))·(c + I(j+1)). Running that recurrence forwards
//! amplifies error, so it is solved as one tridiagonal system: a backward pass carries the slope
//! and curvature of the cost to go, and a forward pass moves the sensings. All figures are divided
//! by the chance of getting so far, so late intervals come out as accurately as early ones.

use super::problem::{Ending, Problem};
use crate::evaluate::NEGLIGIBLE;
use crate::interval::{Interval, Stage};

/// Rounds times intervals, at most. Very long lists start close and gain little from more.
const WORK: usize = 3_000_000;

/// The idle period as seen from one sensing.
struct Outlook {
    hazard: f64,
    /// −f′/S.
    decline: f64,
    /// The chances that the next interval passes, and that it does not.
    survives: f64,
    ends: f64,
}

/// A sensing moves by `alone_s`, plus `follows` times the move of the one before it.
#[derive(Clone, Copy, Default)]
struct Move {
    alone_s: f64,
    follows: f64,
}

/// Improves `head` in place, and returns its [excess cost](Problem::excess_s).
pub(super) fn polish(problem: &Problem, head: &mut Vec<f64>, ending: Ending) -> f64 {
    let mut cost_s = problem.excess_s(head, ending);
    // Rounding in a long sum must not pass for a rise in cost.
    let slack = 1.0 + 4.0 * f64::EPSILON * (head.len() as f64 + 4.0).sqrt();
    for _ in 0..(WORK / head.len().max(1)).clamp(4, 100) {
        let moves = newton_moves(problem, head, ending);
        let improved = (0..8).find_map(|halvings| {
            let trial = moved(problem, head, &moves, 0.25_f64.powi(halvings));
            let trial_s = problem.excess_s(&trial, ending);
            (trial_s <= cost_s * slack).then_some((trial, trial_s))
        });
        let Some((trial, trial_s)) = improved else {
            break;
        };
        let settled = |(old, new): (&f64, &f64)| (old - new).abs() <= 1e-8 * old;
        let done = head.iter().zip(&trial).all(settled);
        (*head, cost_s) = (trial, trial_s);
        if done {
            break;
        }
    }
    cost_s
}

fn moved(problem: &Problem, head: &[f64], moves: &[Move], share: f64) -> Vec<f64> {
    let mut shift_s = 0.0;
    let apply = |(&interval_s, step): (&f64, &Move)| {
        let change_s = share * step.alone_s + (step.follows - 1.0) * shift_s;
        let new_s = (interval_s + change_s).clamp(interval_s / 4.0, interval_s * 4.0);
        let new_s = new_s.max(problem.shortest_s);
        shift_s += new_s - interval_s;
        new_s
    };
    head.iter().zip(moves).map(apply).collect()
}

fn newton_moves(problem: &Problem, head: &[f64], ending: Ending) -> Vec<Move> {
    let q = problem.goes_on();
    let end_s: f64 = head.iter().sum();
    let (mut slope, mut curvature) = ending_derivatives(problem, ending, end_s);
    let mut next_hazard = problem.hed.residual(end_s).density(0.0);
    let mut moves = vec![Move::default(); head.len()];
    for (index, here) in outlooks(problem, head).iter().enumerate().rev() {
        let interval_s = head[index];
        // Derivatives of the cost to go, in the time t of this sensing and s of the next.
        let stage_s = problem.break_even_s + interval_s;
        let by_t = -stage_s * here.hazard;
        let by_tt = here.hazard + stage_s * here.decline;
        let by_ts = -here.hazard;
        let by_s = here.ends + q * here.survives * slope;
        let by_ss = here.survives * (next_hazard + q * curvature);

        // Where the quadratic model is not to be trusted, the interval changes by a safe amount.
        let reach_s = (interval_s / 2.0).min(next_hazard.recip());
        let least_s = (problem.shortest_s - interval_s).max(-reach_s);
        let newton_s = -by_s / by_ss;
        let (alone_s, follows) = if by_ss > 0.0 && (least_s..=reach_s).contains(&newton_s) {
            (newton_s, -by_ts / by_ss)
        } else if by_ss > 0.0 {
            (newton_s.clamp(least_s, reach_s), 1.0)
        } else {
            let downhill_s = -by_s / here.hazard;
            (downhill_s.clamp(least_s, reach_s), 1.0)
        };
        moves[index] = Move { alone_s, follows };
        slope = by_t + follows * by_s + (by_ts + follows * by_ss) * alone_s;
        curvature = by_tt + follows * (2.0 * by_ts + follows * by_ss);
        next_hazard = here.hazard;
    }
    moves
}

fn outlooks(problem: &Problem, head: &[f64]) -> Vec<Outlook> {
    let mut phases = problem.hed.phases().to_vec();
    let slowest = problem.hed.slowest_rate();
    let outlook = |&interval_s: &f64| {
        let mut here = Outlook {
            hazard: 0.0,
            decline: 0.0,
            survives: 0.0,
            ends: 0.0,
        };
        for phase in &mut phases {
            let (weight, rate) = (phase.probability, phase.rate_per_s);
            let stage = Stage::fixed(interval_s, rate);
            here.hazard += weight * rate;
            here.decline += weight * rate * rate;
            here.ends += weight * stage.ends;
            // The floor keeps one phase alive after an interval that nothing outlasts.
            phase.probability = (weight * stage.survives).max(f64::MIN_POSITIVE);
            here.survives += phase.probability;
        }
        phases.retain_mut(|phase| {
            phase.probability /= here.survives;
            phase.probability > NEGLIGIBLE || phase.rate_per_s == slowest
        });
        here
    };
    head.iter().map(outlook).collect()
}

/// The slope and curvature of [`Problem::ending_cost_s`] at `time_s`, over S there.
fn ending_derivatives(problem: &Problem, ending: Ending, time_s: f64) -> (f64, f64) {
    const NUDGE: f64 = 1e-5;
    let slope = |left: &crate::Hed| {
        let mean_s = left.mean();
        let excess_s = |tail: Interval| left.average(|rate| problem.tail_excess_s(tail, rate));
        let tail = problem.tail(ending, mean_s);
        let cost_s = |rate| problem.break_even_s + problem.tail_excess_s(tail, rate);
        // A random tail's rate follows the mean time left, which itself grows with time.
        let by_log_mean = (excess_s(problem.tail(ending, mean_s * (1.0 + NUDGE)))
            - excess_s(problem.tail(ending, mean_s * (1.0 - NUDGE))))
            / (2.0 * NUDGE);
        by_log_mean * (left.density(0.0) - mean_s.recip())
            - left.average(|rate| rate * cost_s(rate))
    };
    let left = problem.hed.residual(time_s);
    let here = slope(&left);
    let step_s = NUDGE * left.density(0.0) / left.average(|rate| rate * rate);
    let curvature = match ending {
        Ending::Repeat(interval_s) => left.average(|rate| {
            let excess_s = problem.tail_excess_s(Interval::Fixed(interval_s), rate);
            rate * rate * (problem.break_even_s + excess_s)
        }),
        Ending::Random => (left.survival(step_s) * slope(&left.residual(step_s)) - here) / step_s,
    };
    (here, curvature)
}
