//! An emitter's `min-gap` and period, from the times of its pulses.

use super::intervals::Intervals;
use super::parameters::SURVEY;

/// A gap that is longer than the pauses inside packets, and shorter than those between them. It
/// lies in the widest range of lengths that no gap has.
pub(super) fn min_gap_s(pulses: &Intervals, width_hz: f64, row_s: f64) -> f64 {
    let shortest_s = 2.0 * row_s;
    let usual_s = (200.0 / width_hz)
        .min(SURVEY.longest_pause_s)
        .max(1.5 * shortest_s);
    let is_symbol =
        |(start, end): &(f64, f64)| (end - start) * width_hz < SURVEY.symbol_time_bandwidth;
    let is_keyed = 2 * pulses.iter().filter(is_symbol).count() > pulses.len();
    let longest_pause_s = (1000.0 / width_hz).min(SURVEY.longest_pause_s).max(usual_s);

    let mut gaps = vec![shortest_s];
    gaps.extend(
        pulses
            .gaps()
            .map(|(start, end)| (end - start).max(shortest_s)),
    );
    gaps.sort_unstable_by(f64::total_cmp);
    let count = gaps.len();
    // A lone packet has no gap after it.
    gaps.push(gaps[count - 1].max(4.0 * SURVEY.longest_keying_pause_s));
    // The busy time, with the gaps up to each one closed.
    let closed_s: Vec<f64> = (gaps.iter())
        .scan(pulses.total_s(), |busy_s, gap_s| {
            *busy_s += gap_s;
            Some(*busy_s)
        })
        .collect();
    let may_be_pause = |&index: &usize| {
        let leaves_packets = closed_s[index] < SURVEY.longest_packet_s * (count - index) as f64;
        if is_keyed && 4 * index >= 3 * count && leaves_packets {
            gaps[index] <= SURVEY.longest_keying_pause_s
        } else {
            gaps[index] <= longest_pause_s && (index + 1 < count || index == 0)
        }
    };
    let ratio = |index: &usize| gaps[index + 1] / gaps[*index];
    let widest = (0..count)
        .filter(may_be_pause)
        .max_by(|a, b| ratio(a).total_cmp(&ratio(b)));
    match widest.filter(|index| ratio(index) >= 1.5) {
        Some(index) => {
            let (pause_s, next_s) = (gaps[index], gaps[index + 1]);
            usual_s.max(1.5 * pause_s).min((pause_s + next_s) / 2.0)
        }
        None => usual_s,
    }
}

/// The time from one transmission to the next, if that is regular. A transmission may be a group
/// of repeated bursts, and some may have gone unheard.
pub(super) fn period_s(bursts: &Intervals, row_s: f64) -> Option<f64> {
    let mut gaps: Vec<f64> = bursts.gaps().map(|(start, end)| end - start).collect();
    gaps.sort_unstable_by(f64::total_cmp);
    let steps = gaps.windows(2).filter(|pair| pair[1] > 4.0 * pair[0]);
    let between_repeats = steps.max_by(|a, b| (a[1] / a[0]).total_cmp(&(b[1] / b[0])));
    between_repeats
        .and_then(|pair| regular_step_s(&Intervals::closing(2.0 * pair[0], bursts.iter()), row_s))
        .or_else(|| regular_step_s(bursts, row_s))
}

fn regular_step_s(bursts: &Intervals, row_s: f64) -> Option<f64> {
    let starts = bursts.iter().map(|(start, _)| start);
    let mut steps: Vec<f64> = starts
        .clone()
        .zip(starts.skip(1))
        .map(|(a, b)| b - a)
        .collect();
    steps.sort_unstable_by(f64::total_cmp);
    let guess_s = *steps.get(steps.len() / 3).filter(|_| steps.len() >= 3)?;
    // Bursts of one length that follow each other closely are not on a schedule.
    let idle_s = guess_s - bursts.total_s() / bursts.len() as f64;
    let slack_s = (SURVEY.period_jitter * guess_s)
        .max(row_s)
        .min(0.1 * idle_s);
    let (mut fitting, mut total_s, mut periods) = (0, 0.0, 0.0);
    for step_s in &steps {
        let multiple = (step_s / guess_s).round().max(1.0);
        if (step_s - multiple * guess_s).abs() <= slack_s {
            (fitting, total_s, periods) = (fitting + 1, total_s + step_s, periods + multiple);
        }
    }
    (5 * fitting >= 4 * steps.len()).then(|| total_s / periods)
}
