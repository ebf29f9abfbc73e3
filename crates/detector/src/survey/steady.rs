//! What never pauses, and so would stand in the floor. The crate's `evidence` says what it is.
//!
//! A signal is taken out of the first floor, so that it is a pulse like any other. Spurs, humps and
//! the pass band stay in it, and are named from there.

use num_complex::Complex32;

use super::band::Band;
use super::floor::Floor;
use super::parameters::SURVEY;
use super::spectrogram::{Resolution, Spectrogram};
use crate::evidence::{EVIDENCE, Feature, FeatureKind, Profile, pause_level};

/// Pauses that are frequent enough to count show in this many samples.
const PAUSE_SAMPLES: usize = 1 << 18;

pub(super) struct Steady {
    pub(super) band: Band,
    /// Its power over the noise in one hertz.
    pub(super) power_hz: f64,
    pub(super) is_tone: bool,
    /// It mirrors one that is 15 dB stronger.
    pub(super) is_image: bool,
}

/// What stands in one tuning's floor.
#[derive(Default)]
pub(super) struct Peaks {
    pub(super) steady: Vec<Steady>,
    /// A rise about the centre that may be a noise-like signal or the pass band.
    pub(super) plateau: Option<Band>,
}

impl Steady {
    fn new(feature: &Feature, finest: Resolution) -> Self {
        let core = Band::new(feature.core.start.into(), feature.core.end.into());
        let band = finest.in_hz(core);
        Self {
            band,
            power_hz: f64::from(feature.power / feature.noise) * finest.bin_hz,
            is_tone: matches!(feature.kind, FeatureKind::Line { .. })
                || band.width() < SURVEY.tone_hz,
            is_image: false,
        }
    }
}

/// Lowers each resolution's first `floors` to the noise, wherever a signal filled the warm-up.
/// `stretches` are its samples, and `rounding` the converter's noise over the whole band.
pub(super) fn uncover<'a>(
    floors: &mut [Vec<f32>],
    stretches: impl Iterator<Item = &'a [Complex32]> + Clone,
    (finest, spectrogram): (Resolution, &mut Spectrogram),
    rounding: f32,
) {
    let stride = (stretches.clone().count() / EVIDENCE.enough_looks).max(1);
    let looks = stretches.clone().step_by(stride);
    let looks: Vec<Vec<f32>> = looks.map(|samples| spectrogram.look(samples)).collect();
    let mut profile = Profile::new(finest.size);
    profile.mean.copy_from_slice(&floors[0]);
    let looks = looks.iter().map(Vec::as_slice);
    profile.fit(looks, rounding / finest.size as f32);

    let stretches = stretches.map(|stretch| &stretch[..finest.size]);
    let lowest = floors
        .iter()
        .map(|floor| floor.iter().sum())
        .fold(f32::MAX, f32::min);
    let in_pauses = pause_level(brief_powers(stretches), lowest);
    for floor in floors {
        let (size, ratio) = (floor.len(), finest.size / floor.len());
        // A DC offset is no signal, and stays in the floor.
        let mut lower = |bins: std::ops::Range<usize>, noise: f32| {
            for bin in bins.filter(|bin| *bin < size && bin.abs_diff(size / 2) > 1) {
                floor[bin] = floor[bin].min(noise);
            }
        };
        for feature in profile.features.iter().filter(|one| is_signal(one, finest)) {
            let spread = if ratio > 1 { 2 } else { 0 };
            let first = (feature.bins.start / ratio).saturating_sub(spread);
            let end = feature.bins.end.div_ceil(ratio) + spread;
            lower(first..end, feature.noise * ratio as f32);
        }
        if let Some(noise) = in_pauses {
            lower(0..size, EVIDENCE.inferred_margin * noise / size as f32);
        }
    }
}

/// Without the DC offset, in pieces that are just long enough to show a pause.
fn brief_powers<'a>(
    stretches: impl Iterator<Item = &'a [Complex32]> + Clone,
) -> impl Iterator<Item = f32> {
    let length = EVIDENCE.pause_samples as usize;
    let pieces = stretches.flat_map(move |stretch| stretch.chunks_exact(length));
    let pieces = pieces.take(PAUSE_SAMPLES / length);
    let count = length * pieces.clone().count();
    let offset = pieces.clone().flatten().sum::<Complex32>() / count as f32;
    pieces.map(move |piece| {
        piece.iter().map(|x| (x - offset).norm_sqr()).sum::<f32>() / length as f32
    })
}

/// Only its strength tells a bare carrier from a spur.
fn is_signal(feature: &Feature, finest: Resolution) -> bool {
    let snr = Steady::new(feature, finest).power_hz / SURVEY.line_hz;
    match feature.kind {
        FeatureKind::Signal => true,
        FeatureKind::Line { is_modulated: true } => snr > SURVEY.modulated_spur_snr,
        FeatureKind::Line { .. } => snr > SURVEY.bare_spur_snr,
        FeatureKind::Hump | FeatureKind::Plateau { .. } => false,
    }
}

pub(super) fn find(floor: &Floor, finest: Resolution) -> Peaks {
    let mut profile = Profile::new(finest.size);
    profile.mean.copy_from_slice(floor.powers());
    profile.fit(std::iter::empty(), floor.rounding());
    let mut peaks = Peaks::default();
    for feature in &profile.features {
        let steady = Steady::new(feature, finest);
        match feature.kind {
            FeatureKind::Plateau { is_deep: true } => {}
            FeatureKind::Plateau { .. } => peaks.plateau = Some(steady.band),
            _ => peaks.steady.push(steady),
        }
    }
    let found = &mut peaks.steady;
    for index in 0..found.len() {
        let (mirrored, power_hz) = (found[index].band.mirrored(), found[index].power_hz);
        found[index].is_image = found.iter().any(|source| {
            source.power_hz > f64::from(EVIDENCE.image_rejection) * power_hz
                && source.band.resembles(mirrored, finest.bin_hz)
        });
    }
    peaks
}
