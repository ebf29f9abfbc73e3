//! Airtime against bursts hit: `protective` over a range of limits, beside the other ways to send.

use idlewave_policy::TimelineFigures;
use idlewave_policy::protective::Replay;

use super::{Trial, quiet_time};
use crate::plot::{Axis, Chart};
use crate::units;

pub(super) const LIMITS: [f64; 8] = [0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.7];
/// More periods would not move the curve, and a store may hold millions.
pub(super) const MOST_PERIODS: usize = 200_000;
/// Where the logarithmic axis of bursts hit begins. Points with fewer hits stand there.
const LEAST_PERCENT: f64 = 0.1;

pub fn chart(replay: &Replay<'_>, trial: &Trial) -> anyhow::Result<Chart> {
    let point = |figures: &TimelineFigures| {
        let (hit, used) = (figures.bursts_hit?.mean, figures.idle_used?.mean);
        Some(((100.0 * hit).max(LEAST_PERCENT), 100.0 * used))
    };
    let (replay, mut curve) = (replay.shortened(MOST_PERIODS), Vec::new());
    for limit in LIMITS {
        curve.extend(point(&replay.run(limit, drop)?.figures));
    }
    let quiet_times = trial.quiet_time.iter().flat_map(|all| &all.curve);
    let quiet_curve = quiet_times.filter_map(|one| point(&one.figures)).collect();

    let protection = replay.protection();
    let title = format!(
        "Idle time used against bursts hit (windows of {}, packets of {})",
        units::time(protection.window_s),
        units::time(protection.packet_s)
    );
    let axes = (
        Axis::log("bursts hit (%)"),
        Axis::linear("idle time used (%)"),
    );
    let mut chart = Chart::new(title, axes.0, axes.1);
    for (name, mut curve) in [("protective", curve), (quiet_time::NAME, quiet_curve)] {
        curve.sort_by(|one, other| one.0.total_cmp(&other.0));
        chart.line(name, curve.iter().copied());
        chart.error_bars(curve.iter().map(|&(hit, used)| (hit, used, 0.0)));
    }
    // Sending for a share of the time at random hits at least that share of the bursts.
    let shares = (0..=60).map(|step| LEAST_PERCENT * 10_f64.powf(f64::from(step) / 20.0));
    chart.line("blind sending", shares.map(|share| (share, share)));
    for (name, outcome) in trial.comparison.outcomes() {
        chart.dots(name, outcome.timeline.as_ref().and_then(point));
    }
    Ok(chart)
}
