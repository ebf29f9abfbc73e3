//! What tells a signal from Gaussian noise that has the same spectrum.
//!
//! In noise, each bin of a spectrum is exponential: its variance is its mean's square, which is a
//! spectral kurtosis of 1. Under a Hann window a sum of bins has 1.94 times the sum of those
//! variances. A signal of constant envelope has far less, and a swept or keyed one has a higher
//! kurtosis.

use std::ops::Range;

use super::EVIDENCE;

/// 1 + 2 (4/9 + 1/36): the squared correlations of neighbouring bins.
const HANN_VARIANCE: f64 = 1.94;

/// Spectra of one size, in the order of their times or its reverse.
pub(crate) trait Spectra<'a>: Iterator<Item = &'a [f32]> + Clone {}
impl<'a, T: Iterator<Item = &'a [f32]> + Clone> Spectra<'a> for T {}

/// Without the three bins that a DC offset reaches.
fn total(look: &[f32], bins: &Range<usize>) -> f64 {
    let centre = look.len() / 2;
    let is_clear = |bin: &usize| bin.abs_diff(centre) > 1;
    let powers = bins
        .clone()
        .filter(is_clear)
        .map(|bin| f64::from(look[bin]));
    powers.sum()
}

/// Whether the power in `bins` is steadier than that of noise with these `levels`. Successive
/// differences leave out slow fading.
pub(super) fn has_steady_envelope<'a>(
    looks: impl Spectra<'a>,
    bins: &Range<usize>,
    levels: impl Iterator<Item = f32>,
) -> bool {
    let (mut count, mut steps, mut last) = (0, 0.0, None);
    for total in looks.map(|look| total(look, bins)) {
        steps += last.replace(total).map_or(0.0, |last| (total - last).abs());
        count += 1;
    }
    if count < EVIDENCE.fewest_envelope_looks {
        return false;
    }
    // The mean step of a normal variable is 2/√π deviations.
    let variance = (steps / (count - 1) as f64).powi(2) * std::f64::consts::FRAC_PI_4;
    let of_noise = HANN_VARIANCE * levels.map(|level| f64::from(level).powi(2)).sum::<f64>();
    let error_of_logarithm = 1.75 / (count as f64).sqrt();
    variance < (-EVIDENCE.envelope_proof * error_of_logarithm).exp() * of_noise
}

/// Whether most of `bins` have a high spectral kurtosis. Impulses, bursts and changes of gain raise
/// that of noise too, so only looks near the median power count, and no bin that is well over its
/// steady level in `levels`.
pub(super) fn is_swept<'a>(
    looks: impl Spectra<'a>,
    bins: &Range<usize>,
    levels: &[f32],
    moments: &mut [[f32; 2]],
) -> bool {
    let (mut totals, mut count) = ([f64::MAX; EVIDENCE.enough_looks], 0);
    for (slot, look) in totals.iter_mut().zip(looks.clone()) {
        (*slot, count) = (total(look, bins), count + 1);
    }
    let median = *totals.select_nth_unstable_by(count / 2, f64::total_cmp).1;
    let is_usual = |look: &&[f32]| (median / 1.5..median * 1.5).contains(&total(look, bins));
    let (moments, levels, mut count) = (&mut moments[bins.clone()], &levels[bins.clone()], 0);
    moments.fill([0.0; 2]);
    for look in looks.filter(is_usual) {
        for ((sums, power), level) in moments.iter_mut().zip(&look[bins.clone()]).zip(levels) {
            *sums = [sums[0] + power / level, sums[1] + (power / level).powi(2)];
        }
        count += 1;
    }
    let is_high = |&&[sum, squares]: &&[f32; 2]| {
        let kurtosis = count as f32 * squares / (sum * sum) - 1.0;
        sum < EVIDENCE.feature_edge * count as f32 && kurtosis > EVIDENCE.high_kurtosis
    };
    count >= EVIDENCE.fewest_envelope_looks
        && 2 * moments.iter().filter(is_high).count() > bins.len()
}

/// Whether a line varies more than a pure tone does on this much `noise` in each bin.
pub(super) fn is_modulated<'a>(looks: impl Spectra<'a>, bins: &Range<usize>, noise: f32) -> bool {
    let (mut variance, mut of_tone) = (0.0, 0.0);
    for bin in bins.clone() {
        let powers = looks.clone().map(|look| f64::from(look[bin] / noise));
        let [count, sum, squares] = powers.fold([0.0; 3], |[count, sum, squares], power| {
            [count + 1.0, sum + power, squares + power * power]
        });
        variance += squares / count - (sum / count).powi(2);
        of_tone += 2.0 * sum / count;
    }
    variance > f64::from(EVIDENCE.modulated) * of_tone
}

/// The mean power in the pauses of a `level`, if it has any: moments far under it that outnumber
/// those half way down. Noise dips too, but the deeper the more seldom.
pub(crate) fn pause_level(powers: impl Iterator<Item = f32>, level: f32) -> Option<f32> {
    let deep = level / EVIDENCE.pause_depth;
    let half_way = deep..deep * EVIDENCE.pause_depth.sqrt();
    let (mut count, mut dips, mut pauses, mut sum, mut runs) = (0.0, 0.0, 0.0, 0.0, 0);
    let mut was_deep = false;
    for power in powers.filter(|power| *power > 0.0) {
        let is_deep = power < deep;
        count += 1.0;
        dips += f32::from(half_way.contains(&power));
        if is_deep {
            (pauses, sum, runs) = (pauses + 1.0, sum + power, runs + u32::from(!was_deep));
        }
        was_deep = is_deep;
    }
    let are_real = runs >= 4 && pauses >= EVIDENCE.least_pauses * count && pauses > 2.0 * dips;
    are_real.then(|| sum / pauses)
}
