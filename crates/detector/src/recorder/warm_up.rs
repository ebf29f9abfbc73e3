//! The first noise floor, from the frames held back at the start of a stream.

use std::ops::Range;

use super::estimator::{FloorEstimator, Plateau, STRETCH};
use super::floor::Levels;
use super::{Constants, NoiseFloor, Scales};
use crate::frames::History;
use crate::parameters::RECORDER;

/// Where no noise shows, the floor is put at most this far (30 dB) under the weakest signal.
const UNSEEN_FLOOR: f32 = 1e-3;

/// The floor, and whether it was only inferred from a carrier's steadiness. `None` if too little
/// was observed. `lowest` is the converter's rounding noise.
pub(super) fn first_floor(
    history: &History,
    frames: Range<u64>,
    scales: Scales,
    lowest: f32,
) -> Option<(NoiseFloor, bool)> {
    let estimator = FloorEstimator::new(history, frames.clone(), scales);
    let deepest = estimator.lowest()?;
    let traffic = estimator.traffic(deepest.levels);
    let plateau = opening_floor(&estimator, deepest, traffic, &scales).unwrap_or(deepest);
    // Noise through a limiter is steady too, but fills the band.
    let is_narrowband = deepest.levels.power > RECORDER.narrowband * deepest.levels.reference;
    let is_bare_carrier = deepest.is_carrier() && is_narrowband && deepest.bursts == 0;
    let floor_at = |share: f32, dc_offset| {
        let power = share * plateau.levels.power;
        let reference = if share < 1.0 {
            power
        } else {
            plateau.levels.reference
        };
        NoiseFloor::new(scales, lowest, Levels { power, reference }, dc_offset)
    };

    // Constant samples are the idle state of a recording in which no noise shows at all.
    let (silences, length) = (&estimator.silences, frames.end - frames.start);
    let silent: u64 = silences.iter().map(|run| run.end - run.start).sum();
    let is_between_signals = |run: &Range<u64>| run.start > frames.start && run.end < frames.end;
    let is_gated = silences.iter().any(is_between_signals) && 2 * silent > length;
    let is_noise = match deepest.bursts {
        0 => deepest.is_lasting() && !is_bare_carrier && !is_gated,
        1 => deepest.is_lasting(),
        _ => true,
    };
    if let Some(silence) = silences.first()
        && !is_noise
        && 20 * silent > length
    {
        let mut floor = floor_at(UNSEEN_FLOOR, history.get(silence.start).at_dc);
        floor.constants = Constants::Silence;
        return Some((floor, false));
    }

    // Noise of power N under a far stronger carrier C gives it a roughness of 2N/C.
    let share = if is_bare_carrier {
        (deepest.roughness / 2.0).max(UNSEEN_FLOOR)
    } else {
        1.0
    };
    let mut floor = floor_at(share, estimator.dc_offset);
    floor.traffic = traffic.map_or(0.0, |(power, _)| power);
    Some((floor, is_bare_carrier))
}

/// The floor may have fallen since the stream opened, as gain control makes it. So it is the level
/// from which narrowband traffic first rises or, without any, that of the first second, if that
/// is only a step in gain above the `deepest`.
fn opening_floor(
    estimator: &FloorEstimator,
    deepest: Plateau,
    traffic: Option<(f32, usize)>,
    scales: &Scales,
) -> Option<Plateau> {
    let blocks =
        |seconds: f64| (seconds * scales.frames_per_s) as usize / scales.shortest_block as usize;
    let (end, least_idle, highest, contrast) = match traffic {
        Some((_, start)) => (
            start,
            RECORDER.least_opening_idle,
            RECORDER.largest_step,
            RECORDER.deep_pause,
        ),
        None => (
            blocks(1.0),
            RECORDER.least_idle,
            RECORDER.deep_pause,
            RECORDER.weak_threshold,
        ),
    };
    let opening = estimator.lowest_before(end, least_idle)?;
    let is_long = end >= STRETCH.max(blocks(RECORDER.follow_s));
    // Gain control can change the noise's shape too, but only a carrier makes it steadier as well.
    let is_rough = RECORDER.cluster * opening.roughness > deepest.roughness.min(1.0);
    let contrast = if is_rough {
        contrast
    } else {
        contrast.min(RECORDER.cluster)
    };
    let is_noise = opening.levels.contrast(deepest.levels) < contrast;
    (is_long && is_noise && opening.levels.power < highest * deepest.levels.power)
        .then_some(opening)
}
