//! The `protective` policy: its limit, its airtime, and what it may know.

mod knowledge;
mod limit;
mod traffic;

use std::ops::Range;

use idlewave_policy::State;
use idlewave_policy::protective::{Outcome, Protection, Replay};

const WINDOW_S: f64 = 50e-6;
const PACKET_S: f64 = 1e-3;

fn protection(limit: f64) -> Protection {
    Protection::new(limit, WINDOW_S, PACKET_S).expect("valid terms")
}

struct Run {
    hit: f64,
    used: f64,
    sent: Vec<Range<f64>>,
    outcome: Outcome,
}

/// Trains on the periods that end by `split_s`, and replays the rest.
fn run(periods: &[(State, Range<f64>)], split_s: f64, limit: f64) -> Run {
    let (training, test) = periods.split_at(periods.partition_point(|one| one.1.end <= split_s));
    let mut sent = Vec::new();
    let replay = Replay::new(training, test, protection(limit), 1);
    let outcome = replay
        .run(limit, |time_s| sent.push(time_s))
        .expect("a valid limit");
    Run {
        hit: outcome.figures.bursts_hit.expect("bursts").mean,
        used: outcome.figures.idle_used.expect("idle time").mean,
        sent,
        outcome,
    }
}
