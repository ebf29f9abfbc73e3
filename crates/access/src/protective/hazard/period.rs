//! From a guess at a cycle's period to a sharp one, and to what it is worth.

use crate::prelude::*;
use crate::protective::scale::log_step;

/// The most phases that a score tells apart.
const MOST_BINS: f64 = 8192.0;
/// A peak rests on at least so many pairs of bursts, and a burst is in at most so many.
const LEAST_PAIRS: usize = 4;
const MOST_PARTNERS: usize = 4;

/// A period as the recent bursts bear it out.
#[derive(Debug, Clone, Copy)]
pub(super) struct Period {
    pub(super) length_s: f64,
    /// How far a burst may be from its place in the cycle.
    pub(super) tolerance_s: f64,
    /// What the cycle tells of the recent bursts, in nats.
    pub(super) gain: f64,
}

/// The middle and width of the stretch of `errors_s` that an even spread explains worst.
fn peak(errors_s: &mut [f64], reach_s: f64, least_s: f64) -> Option<(f64, f64)> {
    errors_s.sort_unstable_by(f64::total_cmp);
    let counts = [2, 4, 8, 16].map(|parts| errors_s.len() / parts);
    let narrowest = |count: usize| {
        let width_s = |errors_s: &[f64]| errors_s[count - 1] - errors_s[0];
        let stretch = errors_s
            .windows(count)
            .min_by(|one, other| width_s(one).total_cmp(&width_s(other)))?;
        let width_s = width_s(stretch).max(least_s);
        let by_chance = errors_s.len() as f64 * width_s / (2.0 * reach_s);
        Some((
            count as f64 * (count as f64 / by_chance).ln(),
            stretch[count / 2],
            width_s,
        ))
    };
    let peaks = counts
        .into_iter()
        .filter(|&count| count >= LEAST_PAIRS)
        .filter_map(narrowest);
    peaks
        .max_by(|one, other| one.0.total_cmp(&other.0))
        .map(|best| (best.1, best.2))
}

impl Period {
    /// Sharpens a guess on pairs of bursts that are ever more cycles apart, and scores it.
    /// `starts` are each channel's, in order.
    pub(super) fn fit(
        starts: &[Vec<f64>],
        guess_s: f64,
        doubt_s: f64,
        packet_s: f64,
    ) -> Option<Self> {
        let (mut length_s, mut reach_s, mut tolerance_s) = (guess_s, doubt_s, None);
        let mut errors_s = Vec::new();
        for cycles in [1.0, 2.0, 5.0, 12.0, 32.0, 96.0] {
            errors_s.clear();
            let lag_s = cycles * length_s;
            for starts_s in starts {
                let mut first = 0;
                for &start_s in starts_s {
                    while starts_s[first] < start_s - lag_s - reach_s {
                        first += 1;
                    }
                    let errors = starts_s[first..]
                        .iter()
                        .map(|earlier_s| start_s - earlier_s - lag_s);
                    errors_s.extend(
                        errors
                            .take(MOST_PARTNERS)
                            .take_while(|&error_s| error_s >= -reach_s),
                    );
                }
            }
            let Some((error_s, width_s)) = peak(&mut errors_s, reach_s, 0.01 * packet_s) else {
                break;
            };
            length_s += error_s / cycles;
            tolerance_s.get_or_insert((2.0 * width_s).min(doubt_s));
            reach_s = (4.0 * width_s).min(doubt_s);
        }
        let tolerance_s = tolerance_s?;
        let bins = (length_s / packet_s.max(2.0 * tolerance_s)).min(MOST_BINS) as usize;
        (bins >= 2).then(|| Self {
            length_s,
            tolerance_s,
            gain: gain(starts, length_s, bins),
        })
    }

    /// Whether one period is, near enough, a multiple of the other.
    pub(super) fn is_in_step(&self, other_s: f64) -> bool {
        let ratio = (self.length_s / other_s).max(other_s / self.length_s);
        ratio < 32.0 && (ratio / ratio.round() - 1.0).abs() < 0.002
    }

    /// Whether both are small multiples of one period, and so tell much the same.
    pub(super) fn is_akin(&self, other: &Self) -> bool {
        let (short_s, long_s) = (
            self.length_s.min(other.length_s),
            self.length_s.max(other.length_s),
        );
        let tolerance_s = self.tolerance_s.max(other.tolerance_s);
        long_s < 32.0 * short_s
            && (1..=6).any(|times| {
                let long_s = f64::from(times) * long_s;
                (long_s - (long_s / short_s).round() * short_s).abs() < tolerance_s
            })
    }
}

/// How much more often a burst's phase was filled lately than other phases were. Those share the
/// traffic's busy and quiet spells, so only the cycle itself gains.
fn gain(starts: &[Vec<f64>], period_s: f64, bins: usize) -> f64 {
    const OCTAVES: usize = 8;
    // By the octave of the cycles since then: for the bursts' own phases, and for the others.
    let mut counts = [[0.0; 2]; OCTAVES];
    let mut filled = alloc::vec![0; bins];
    let (mut other, mut all) = (0.0, 2.0);
    for starts_s in starts {
        filled.fill(i64::MIN / 2);
        for start_s in starts_s {
            let place = ((start_s - starts_s[0]) / period_s * bins as f64 + 0.5) as i64;
            if place >= bins as i64 && filled[place as usize % bins] != place {
                // The golden ratio spreads the other phases evenly.
                other += if other < 0.382 { 0.618_034 } else { -0.381_966 };
                let other = place + 1 + (other * (bins - 1) as f64) as i64;
                for (side, place) in [place, other].into_iter().enumerate() {
                    let cycles = (place - filled[place as usize % bins]) as f64 / bins as f64;
                    if let Some(counts) = counts.get_mut(log_step(cycles, 1) as usize) {
                        counts[side] += 1.0;
                    }
                }
                all += 1.0;
            }
            filled[place as usize % bins] = place;
        }
    }
    let (mut own, mut others, mut best) = (1.0_f64, 1.0, 0.0_f64);
    for counts in counts {
        (own, others) = (own + counts[0], others + counts[1]);
        if own > others {
            let unfilled = (all - own) * ((all - own) / (all - others)).ln();
            best = best.max(own * (own / others).ln() + unfilled);
        }
    }
    best
}
