//! The first noise floor, from the frames held back at the start of a stream.

use std::ops::Range;

use super::estimator::{FloorEstimator, Plateau, STRETCH};
use super::{Constants, NoiseFloor, Scales, Sources};
use crate::evidence::{EVIDENCE, Judge, Verdict};
use crate::parameters::RECORDER;

/// The floor, and the verdict on the level that it came from. `None` if too little was observed.
/// `lowest` is the converter's rounding noise.
pub(super) fn first_floor(
    frames: Range<u64>,
    scales: Scales,
    lowest: f32,
    judge: &Judge,
    sources: &mut Sources,
) -> Option<(NoiseFloor, Verdict)> {
    let history = sources.history;
    let estimator = FloorEstimator::new(history, frames.clone(), scales);
    let deepest = estimator.lowest()?;
    let traffic = estimator.traffic(deepest.levels);
    let traffic_power = traffic.map_or(0.0, |(power, _)| power);
    let mut test = |plateau: Plateau| {
        let now = frames.start * scales.hop;
        (
            plateau,
            judge.test(plateau.level(None, traffic_power), sources.looks, now),
        )
    };
    let opening = opening_floor(&estimator, deepest, traffic, &scales).map(&mut test);
    let (plateau, verdict) = opening
        .filter(|(_, verdict)| verdict.noise_under.is_none())
        .unwrap_or_else(|| test(deepest));

    // Constant samples are the idle state of a recording in which no noise shows at all.
    let (silences, length) = (&estimator.silences, frames.end - frames.start);
    let silent: u64 = silences.iter().map(|run| run.end - run.start).sum();
    let is_between_signals = |run: &Range<u64>| run.start > frames.start && run.end < frames.end;
    let is_gated = silences.iter().any(is_between_signals) && 2 * silent > length;
    let is_noise = match deepest.bursts {
        0 => deepest.is_lasting() && verdict.noise_under.is_none() && !is_gated,
        1 => deepest.is_lasting(),
        _ => true,
    };
    if let Some(silence) = silences.first()
        && !is_noise
        && 20 * silent > length
    {
        let levels = (plateau.levels).inferred(EVIDENCE.unseen_floor * plateau.levels.power);
        let mut floor = NoiseFloor::new(scales, lowest, levels, history.get(silence.start).at_dc);
        floor.constants = Constants::Silence;
        return Some((floor, Verdict::default()));
    }

    let inferred = verdict
        .noise_under
        .map(|noise| plateau.levels.inferred(noise));
    let levels = inferred.unwrap_or(plateau.levels);
    let mut floor = NoiseFloor::new(scales, lowest, levels, estimator.dc_offset);
    floor.traffic = traffic_power;
    Some((floor, verdict))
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
