//! The first noise floor, from the frames held back at the start of a stream.

use std::ops::Range;

use super::survey::Survey;
use super::{Constants, NoiseFloor, Scales};
use crate::frames::History;

/// Where no noise shows, the floor is put at most this far (30 dB) under the weakest signal.
const UNSEEN_FLOOR: f32 = 1e-3;

pub(super) struct FirstFloor {
    pub(super) floor: NoiseFloor,
    /// Whether it was seen, and not just inferred from a carrier's steadiness.
    pub(super) seen: bool,
}

/// `None` if too little was observed. `lowest` is the converter's rounding noise.
pub(super) fn first_floor(
    history: &History,
    frames: Range<u64>,
    scales: Scales,
    lowest: f32,
) -> Option<FirstFloor> {
    let survey = Survey::new(history, frames.clone(), scales);
    let plateau = survey.first_floor(survey.lowest()?);
    let is_bare_carrier = plateau.is_carrier() && plateau.bursts == 0;

    let silences = Silences::count(history, frames.clone(), scales.filler);
    let length = frames.end - frames.start;
    let is_gated = silences.between_signals > 0 && 2 * silences.frames > length;
    let is_noise = match plateau.bursts {
        0 => plateau.is_lasting() && !is_bare_carrier && !is_gated,
        1 => plateau.is_lasting(),
        _ => true,
    };
    if let Some(silent) = silences.first
        && !is_noise
        && 20 * silences.frames > length
    {
        let dc_offset = history.get(silent).at_dc();
        let mut floor = NoiseFloor::new(scales, lowest, UNSEEN_FLOOR * plateau.level, dc_offset);
        floor.constants = Constants::Silence;
        return Some(FirstFloor { floor, seen: true });
    }

    // Noise of power N under a far stronger carrier C gives it a roughness of 2N/C.
    let share = if is_bare_carrier {
        (plateau.roughness / 2.0).max(UNSEEN_FLOOR)
    } else {
        1.0
    };
    Some(FirstFloor {
        floor: NoiseFloor::new(scales, lowest, share * plateau.level, survey.dc_offset),
        seen: !is_bare_carrier,
    })
}

/// The runs of constant frames that are too long to be chance.
#[derive(Default)]
struct Silences {
    first: Option<u64>,
    frames: u64,
    between_signals: u64,
}

impl Silences {
    fn count(history: &History, frames: Range<u64>, shortest: u64) -> Self {
        let mut silences = Self::default();
        let mut start = frames.start;
        for end in frames.start..=frames.end {
            if end < frames.end && history.get(end).is_constant() {
                continue;
            }
            if end - start >= shortest {
                silences.first.get_or_insert(start);
                silences.frames += end - start;
                silences.between_signals += u64::from(start > frames.start && end < frames.end);
            }
            start = end + 1;
        }
        silences
    }
}
