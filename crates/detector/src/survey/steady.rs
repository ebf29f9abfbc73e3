//! What never pauses, and so stands in the noise floor: spurs, the DC spike, and emitters that are
//! always on.

use super::band::Band;
use super::floor::{Floor, quantile, runs, without_peaks};
use super::segments::quantiles;
use super::spectrogram::Resolution;

/// A peak counts from 6 dB over the floor beside it, and reaches as far as 3 dB.
const PEAK: f32 = 4.0;
const EDGE: f32 = 2.0;
/// The window makes a pure tone up to this many bins wide.
pub(super) const TONE_BINS: f64 = 3.8;

/// A spur may wander or carry hum, but is narrower than any emitter.
const WIDEST_SPUR_HZ: f64 = 9.5e3;
/// A receiver's own noise has humps of up to this, 8 dB.
pub(super) const CONTINUOUS_SNR: f64 = 6.3;
/// A radio's usual filter passes more than this share of the band.
const NARROWEST_PASS_BAND: f64 = 0.7;

pub(super) struct Steady {
    pub(super) band: Band,
    /// Its power over the noise in one hertz.
    pub(super) power_hz: f64,
    /// That of its middling bin.
    median_snr: f64,
    pub(super) is_tone: bool,
    /// It mirrors one that is 15 dB stronger.
    pub(super) is_image: bool,
}

/// What stands in one tuning's floor.
#[derive(Default)]
pub(super) struct Peaks {
    pub(super) steady: Vec<Steady>,
    /// A rise about the centre that fills over half the band. A narrow pass band looks the same.
    pub(super) plateau: Option<Band>,
}

pub(super) fn find(floor: &Floor, resolution: Resolution) -> Peaks {
    let mut powers: Vec<f32> = floor.powers().collect();
    // The DC offset would count towards an emitter about the centre.
    let half = powers.len() / 2;
    let beside = powers[half - 2].max(powers[half + 2]);
    powers[half - 1..=half + 1].fill(beside);
    let tones = peaks(&powers, &without_peaks(&powers, 12), resolution);
    let mut found = Vec::new();
    for (bins, tone) in tones.into_iter().filter(|(_, peak)| peak.is_tone) {
        let beside =
            powers[bins.start.saturating_sub(1)].min(powers[bins.end.min(powers.len() - 1)]);
        powers[bins].fill(beside);
        found.push(tone);
    }
    let wide = peaks(&powers, &opened(&powers, half), resolution);
    let is_clear = |peak: &Steady| peak.power_hz / peak.band.width() > f64::from(PEAK - 1.0);
    found.extend(wide.into_iter().map(|(_, peak)| peak).filter(is_clear));
    let is_centred =
        |peak: &Steady| peak.band.centre().abs() <= resolution.bin_hz.max(0.05 * peak.band.width());
    // A wandering DC offset is a tone, and flicker noise soon falls away.
    found.retain(|peak| !is_centred(peak) || !peak.is_tone && peak.median_snr > CONTINUOUS_SNR);

    // What fills half the band has set the floor's lower limit, which would hide its height.
    let powers: Vec<f32> = floor.measured_powers().collect();
    let pass_band = (NARROWEST_PASS_BAND * powers.len() as f64) as usize;
    let [broad, base] = [half, pass_band].map(|width| opened(&powers, width));
    let mut plateau = None;
    for (_, peak) in peaks(&broad, &base, resolution) {
        match is_centred(&peak) {
            _ if peak.median_snr < CONTINUOUS_SNR => {}
            true => plateau = Some(peak.band),
            false => found.push(peak),
        }
    }
    for index in 0..found.len() {
        let (mirrored, power_hz) = (found[index].band.mirrored(), found[index].power_hz);
        found[index].is_image = found.iter().any(|source| {
            source.power_hz > 30.0 * power_hz && source.band.resembles(mirrored, resolution.bin_hz)
        });
    }
    Peaks {
        steady: found,
        plateau,
    }
}

/// Without the peaks narrower than `width`. An opening follows the lowest bins, so their scatter is
/// smoothed first.
fn opened(powers: &[f32], width: usize) -> Vec<f32> {
    let smooth = |bin: usize| {
        let near = &powers[bin.saturating_sub(2)..powers.len().min(bin + 3)];
        near.iter().sum::<f32>() / near.len() as f32
    };
    without_peaks(&Vec::from_iter((0..powers.len()).map(smooth)), width)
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
        let median = quantile(
            &mut row[low as usize..=(high as usize).min(bins.end - 1)].to_vec(),
            0.5,
        );
        let steady = Steady {
            band: resolution.in_hz(Band::new(low, high)),
            power_hz: power * resolution.bin_hz,
            median_snr: f64::from(median - 1.0),
            is_tone: high - low < TONE_BINS.max(WIDEST_SPUR_HZ / resolution.bin_hz),
            is_image: false,
        };
        (bins, steady)
    };
    peaks.into_iter().map(measure).collect()
}
