//! What never pauses, and so stands in the noise floor: spurs, the DC spike, and emitters that are
//! always on.

use super::band::Band;
use super::floor::{Floor, runs, without_peaks};
use super::segments::quantiles;
use super::spectrogram::Resolution;

/// A peak counts from 6 dB over the floor beside it, and reaches as far as 3 dB.
const PEAK: f32 = 4.0;
const EDGE: f32 = 2.0;
/// The window makes a pure tone up to this many bins wide.
pub(super) const TONE_BINS: f64 = 3.8;

/// A spur may wander or carry hum, but is narrower than any emitter.
const WIDEST_SPUR_HZ: f64 = 9.5e3;

pub(super) struct Steady {
    pub(super) band: Band,
    /// Its power over the noise in one hertz.
    pub(super) power_hz: f64,
    pub(super) is_tone: bool,
    /// It mirrors one that is 15 dB stronger.
    pub(super) is_image: bool,
}

/// The peaks that are under half the band wide. A wider one cannot be told from the filter's pass
/// band, nor one about the centre from the DC spike and its flicker noise.
pub(super) fn find(floor: &Floor, resolution: Resolution) -> Vec<Steady> {
    let mut powers: Vec<f32> = floor.powers().collect();
    let tones = peaks(&powers, &without_peaks(&powers, 12), resolution);
    let mut found = Vec::new();
    for (bins, tone) in tones.into_iter().filter(|(_, peak)| peak.is_tone) {
        let beside =
            powers[bins.start.saturating_sub(1)].min(powers[bins.end.min(powers.len() - 1)]);
        powers[bins].fill(beside);
        found.push(tone);
    }
    // An opening follows the lowest bins, so their scatter is smoothed first.
    let smooth: Vec<f32> = (0..powers.len())
        .map(|bin| {
            let near = &powers[bin.saturating_sub(2)..powers.len().min(bin + 3)];
            near.iter().sum::<f32>() / near.len() as f32
        })
        .collect();
    let wide = peaks(
        &powers,
        &without_peaks(&smooth, powers.len() / 2),
        resolution,
    );
    found.extend(
        wide.into_iter()
            .map(|(_, peak)| peak)
            .filter(|peak| peak.power_hz / peak.band.width() > f64::from(PEAK - 1.0)),
    );
    found.retain(|peak| peak.band.centre().abs() > resolution.bin_hz.max(0.05 * peak.band.width()));
    for index in 0..found.len() {
        let (mirrored, power_hz) = (found[index].band.mirrored(), found[index].power_hz);
        found[index].is_image = found.iter().any(|source| {
            source.power_hz > 30.0 * power_hz && source.band.resembles(mirrored, resolution.bin_hz)
        });
    }
    found
}

fn peaks(
    powers: &[f32],
    base: &[f32],
    resolution: Resolution,
) -> Vec<(std::ops::Range<usize>, Steady)> {
    let row: Vec<f32> = powers
        .iter()
        .zip(base)
        .map(|(power, base)| power / base)
        .collect();
    let mut peaks = runs(row.iter().map(|power| *power > EDGE));
    peaks.retain(|bins| row[bins.clone()].iter().any(|power| *power > PEAK));
    let measure = |bins: std::ops::Range<usize>| {
        let (power, [low, high]) = quantiles(&row, bins.clone(), [0.025, 0.975]);
        let steady = Steady {
            band: resolution.in_hz(Band::new(low, high)),
            power_hz: power * resolution.bin_hz,
            is_tone: high - low < TONE_BINS.max(WIDEST_SPUR_HZ / resolution.bin_hz),
            is_image: false,
        };
        (bins, steady)
    };
    peaks.into_iter().map(measure).collect()
}
