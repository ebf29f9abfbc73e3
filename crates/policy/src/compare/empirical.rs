//! The optimal schedule for any survival function S.
//!
//! With c the break-even time, W(t) = min over I of (c + I)·S(t) + W(t + I), and a schedule costs
//! W(0) less the mean idle time, in seconds of interference.

use super::curve::Curve;
use crate::envelope::{Envelope, Line};
use crate::{Costs, Error, Hed, Performance, PlanOptions, Policy, Schedule, plan};

/// Candidate sensing times in each likely interval, and the most that cells are divided into.
const TIMES_PER_INTERVAL: f64 = 8.0;
const MOST_TIMES: f64 = 100_000.0;
/// The list of intervals ends where −ln S passes this.
const FAR_TAIL: f64 = 20.0;

/// A time at which one may sense.
struct Node {
    time_s: f64,
    survival: f64,
    /// W, if the list of intervals may end here; otherwise infinite.
    stop_s: f64,
}

impl Node {
    fn passing(time_s: f64, survival: f64) -> Self {
        let stop_s = f64::INFINITY;
        Self {
            time_s,
            survival,
            stop_s,
        }
    }
}

/// The cheapest schedule for `curve`, and what `curve` expects of it.
pub(super) fn best_for(
    curve: &Curve,
    costs: &Costs,
    shortest_s: f64,
) -> Result<(Schedule, Performance), Error> {
    let options = PlanOptions::default().with_shortest_interval_s(shortest_s);
    let tail = plan(
        Policy::Periodic,
        &Hed::exponential(curve.tail_rate)?,
        costs,
        &options,
    )?;
    let tail_s = tail.intervals_s()[0];
    let tail_sensings = -(-curve.tail_rate * tail_s).exp_m1().recip();

    let cells = curve
        .cumulative_hazard
        .partition_point(|&hazard| hazard < FAR_TAIL);
    let cells = cells.min(curve.edges_s.len() - 1);
    let mut nodes = nodes(curve, cells, costs.break_even_s(), shortest_s);
    nodes.extend((0..=32).map(|step| {
        let time_s = curve.edges_s[cells] + tail_s * f64::from(step) / 32.0;
        let survival = curve.survival(time_s);
        let stop_s = survival * tail_sensings * (costs.break_even_s() + tail_s);
        Node {
            time_s,
            survival,
            stop_s,
        }
    }));
    nodes.dedup_by(|later, kept| later.time_s <= kept.time_s);

    let path = cheapest_path(&nodes, costs.break_even_s(), shortest_s);
    let (mut intervals_s, mut sensings, mut covered_s) = totals(&path);
    let reaching_tail = path[path.len() - 1].survival;
    sensings += reaching_tail * tail_sensings;
    covered_s += reaching_tail * tail_sensings * tail_s;
    intervals_s.push(tail_s);
    let expected = Performance::new(sensings, (covered_s - curve.mean_s()).max(0.0), costs);
    Ok((
        Schedule::repeating(intervals_s)?.no_shorter_than(shortest_s),
        expected,
    ))
}

/// What the best of all schedules achieves on these very `lengths_s`. It senses only at their
/// ends, since a sensing anywhere else could come earlier and find as much.
pub(super) fn hindsight(lengths_s: &[f64], costs: &Costs) -> Performance {
    let mut sorted = lengths_s.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let count = sorted.len() as f64;
    let mut left = count;
    let mut nodes = vec![Node::passing(0.0, 1.0)];
    for ties in sorted.chunk_by(f64::eq) {
        left -= ties.len() as f64;
        // Even a period of no length has to be sensed once.
        let time_s = ties[0].max(f64::MIN_POSITIVE);
        let stop_s = if left > 0.0 { f64::INFINITY } else { 0.0 };
        nodes.push(Node {
            time_s,
            survival: left / count,
            stop_s,
        });
    }
    let (_, sensings, covered_s) = totals(&cheapest_path(&nodes, costs.break_even_s(), 0.0));
    let mean_s = sorted.iter().sum::<f64>() / count;
    Performance::new(sensings, (covered_s - mean_s).max(0.0), costs)
}

/// The edges of the first `cells` cells, and times within those that are wide for their hazard.
fn nodes(curve: &Curve, cells: usize, break_even_s: f64, shortest_s: f64) -> Vec<Node> {
    let width_s = |cell: usize| curve.edges_s[cell + 1] - curve.edges_s[cell];
    let wanted = |cell: usize| {
        let likely_s = (2.0 * break_even_s / curve.rate(cell))
            .sqrt()
            .max(shortest_s);
        TIMES_PER_INTERVAL * width_s(cell) / likely_s
    };
    let thinning = ((0..cells).map(wanted).sum::<f64>() / MOST_TIMES).max(1.0);
    let divide = |cell: usize| {
        let parts = (wanted(cell) / thinning).ceil().max(1.0);
        (0..parts as u32).map(move |part| {
            let into_s = width_s(cell) * f64::from(part) / parts;
            let hazard = curve.cumulative_hazard[cell] + curve.rate(cell) * into_s;
            Node::passing(curve.edges_s[cell] + into_s, (-hazard).exp())
        })
    };
    (0..cells).flat_map(divide).collect()
}

/// The first node, and the sensings that follow it. Each later node is a line in S(t), so the
/// lower envelope of the lines gives all of W in one backward sweep.
fn cheapest_path(nodes: &[Node], break_even_s: f64, shortest_s: f64) -> Vec<&Node> {
    let mut values_s: Vec<f64> = nodes.iter().map(|node| node.stop_s).collect();
    let mut next = vec![None; nodes.len()];
    let mut envelope = Envelope::default();
    let mut admitted = nodes.len();
    for (index, node) in nodes
        .iter()
        .enumerate()
        .rev()
        .filter(|(_, node)| node.stop_s.is_infinite())
    {
        while admitted > index + 1
            && nodes[admitted - 1].time_s - node.time_s >= shortest_s * (1.0 - 1e-6)
        {
            admitted -= 1;
            envelope.add(Line {
                slope: nodes[admitted].time_s,
                intercept: values_s[admitted],
                index: admitted as u32,
            });
        }
        if let Some(line) = envelope.lowest(node.survival) {
            values_s[index] =
                (break_even_s + line.slope - node.time_s) * node.survival + line.intercept;
            next[index] = Some(line.index as usize);
        }
    }
    let path = std::iter::successors(Some(0), |&index| next[index]);
    path.map(|index| &nodes[index]).collect()
}

/// A path's intervals, its mean number of sensings, and the mean time of the last one.
fn totals(path: &[&Node]) -> (Vec<f64>, f64, f64) {
    let intervals_s: Vec<f64> = path
        .windows(2)
        .map(|pair| pair[1].time_s - pair[0].time_s)
        .collect();
    let stages = || path.iter().zip(&intervals_s);
    let sensings = stages().map(|(node, _)| node.survival).sum();
    let covered_s = stages()
        .map(|(node, interval_s)| node.survival * interval_s)
        .sum();
    (intervals_s, sensings, covered_s)
}
