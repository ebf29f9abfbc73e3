//! Whether a channel's level is noise. It is, if it passes every one of these tests:
//!
//! 1. It is not over a floor that the user has stated.
//! 2. It does not stand over the spectrum beside it.
//! 3. Its envelope is as rough as that of noise.
//! 4. If it has risen from an earlier floor, the band has risen with it.
//!
//! A level near a stated floor is noise whatever the other tests say.

use super::reading::Reading;
use super::{EVIDENCE, Looks, SteadyKind, SteadySignal, Witness};
use crate::health::decibels;

/// A level that a channel has held for a while.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Level {
    pub(crate) power: f32,
    /// The CFAR reference.
    pub(crate) reference: f32,
    /// The variance of its frames, over that of white noise.
    pub(crate) roughness: f32,
    /// Whether it is a new DC offset about which the samples move, as a carrier at 0 Hz has its
    /// modulation about it.
    pub(crate) is_modulated_dc: bool,
    /// Whether the channel has narrowband packets that are far stronger.
    pub(crate) is_under_traffic: bool,
    /// Over the floor in force, if there is one.
    pub(crate) rise: Option<f32>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Verdict {
    /// If the level is a signal, the noise under it, as nearly as can be told.
    pub(crate) noise_under: Option<f32>,
    /// That signal, or one that is too weak or too doubtful to count.
    pub(crate) steady: Option<SteadySignal>,
    /// What to remember, should this level be the floor.
    shape: Option<Shape>,
}

/// How a floor stands to the rest of the band. Gain changes neither ratio.
#[derive(Clone, Copy, Debug)]
struct Shape {
    over_beside: f32,
    over_reference: f32,
    is_plateau: bool,
    power: f32,
}

#[derive(Clone)]
pub(crate) struct Judge {
    witness: Witness,
    /// Of the last floor that was seen.
    earlier: Option<Shape>,
    /// The highest floor that was seen. The noise may go and come back, and the pass band with it.
    highest: f32,
    /// No look after this sample is used, unless the recorder has passed it.
    pub(crate) horizon: u64,
}

impl Judge {
    pub(crate) fn new(witness: Witness) -> Self {
        Self {
            witness,
            earlier: None,
            highest: 0.0,
            horizon: 0,
        }
    }

    /// The level of this verdict is the floor. If it was a signal, no floor has been seen.
    pub(crate) fn remember(&mut self, verdict: &Verdict) {
        self.earlier = match verdict.noise_under {
            Some(_) => None,
            None => verdict.shape.or(self.earlier),
        };
        self.highest = (self.highest).max(self.earlier.map_or(0.0, |shape| shape.power));
    }

    /// Tests a level that the channel has about sample `now`.
    pub(crate) fn test(&self, level: Level, looks: &mut Looks, now: u64) -> Verdict {
        let reading = (self.witness).read(looks, level.power, now, self.horizon.max(now));
        let is_like = |reading: &Reading| reading.power < EVIDENCE.like_level[1] * level.power;
        let shape = reading.filter(is_like).map(|reading| Shape {
            over_beside: reading.power / reading.beside,
            over_reference: level.power / level.reference,
            is_plateau: reading.plateau.is_some(),
            power: level.power,
        });
        let stated = self.witness.stated_floor();
        let noise_under = match stated {
            Some(floor) if level.power > EVIDENCE.stated_margin * floor => Some(floor),
            _ if level.is_modulated_dc => {
                Some(level.power / level.rise.unwrap_or(1.0).max(EVIDENCE.busy_level))
            }
            Some(floor) if level.power > floor / EVIDENCE.busy_level => None,
            _ => (reading.and_then(|reading| self.under_features(level, reading)))
                .or_else(|| under_steady_envelope(level, self.witness.is_whole_band()))
                .or_else(|| self.under_rise(level, shape)),
        };
        let strongest = reading.and_then(|reading| reading.strongest);
        let steady = match noise_under {
            Some(noise) => Some(self.explain(level.power / noise, strongest)),
            // Looks that all fell in bursts say nothing of what stands in this level.
            None => (reading.filter(is_like).and_then(notable)).filter(|_| stated.is_none()),
        };
        Verdict {
            noise_under,
            steady,
            shape,
        }
    }

    fn under_features(&self, level: Level, reading: Reading) -> Option<f32> {
        let is_risen = level.rise.is_some();
        let is_known = self.earlier.is_some_and(|shape| shape.is_plateau)
            || level.power < EVIDENCE.busy_level * self.highest;
        let is_new_plateau = is_risen && !is_known && reading.plateau.is_some();
        let noise = match is_new_plateau {
            true => reading.least_noise,
            false => reading.noise,
        };
        let are_spurs = level.is_under_traffic
            && reading
                .strongest
                .is_some_and(|line| line.snr_db < EVIDENCE.spur_snr_db);
        let noise_and_spurs = noise + f32::from(are_spurs) * reading.tones;
        let busy_level = match is_risen && self.earlier.is_none() {
            true => EVIDENCE.still_busy_level,
            false => EVIDENCE.busy_level,
        };
        (level.power.min(reading.power) > busy_level * noise_and_spurs)
            .then_some(EVIDENCE.inferred_margin * noise)
    }

    /// The converter's own noise does not follow the antenna's, so the reference may stay behind
    /// a rise of the noise. The bins beside the channel do not.
    fn under_rise(&self, level: Level, shape: Option<Shape>) -> Option<f32> {
        let (rise, earlier) = level.rise.zip(self.earlier)?;
        let beside = shape.map_or(f32::MAX, |now| now.over_beside / earlier.over_beside);
        let reference = level.power / level.reference / earlier.over_reference;
        let is_alone = beside.min(reference) > rise.sqrt().max(EVIDENCE.least_growth);
        (is_alone && rise > EVIDENCE.least_growth).then_some(level.power / rise)
    }

    /// What makes a channel stand this far over its noise.
    fn explain(&self, level: f32, strongest: Option<SteadySignal>) -> SteadySignal {
        let snr_db = decibels(level - 1.0);
        let accounts_for_it = |signal: &SteadySignal| signal.snr_db > snr_db - 6.0;
        let mut signal = strongest.filter(accounts_for_it).unwrap_or(SteadySignal {
            snr_db,
            ..self.witness.whole_channel()
        });
        if signal.kind == SteadyKind::Doubtful {
            signal.kind = SteadyKind::Wide;
        }
        signal.is_busy = true;
        signal
    }
}

/// What stands in a floor, if the user should know.
fn notable(reading: Reading) -> Option<SteadySignal> {
    reading.strongest.filter(|signal| {
        let level = match signal.kind {
            SteadyKind::Doubtful => EVIDENCE.highest_hump / 2.0,
            _ => EVIDENCE.notable_level,
        };
        signal.snr_db > decibels(level - 1.0) && reading.plateau != Some(true)
    })
}

/// Noise of power N under a far stronger carrier C gives it a roughness of 2N/C.
fn under_steady_envelope(level: Level, is_whole_band: bool) -> Option<f32> {
    // Noise through a limiter is steady too, but fills the band and is there from the start.
    let is_narrowband = level.power > EVIDENCE.busy_level * level.reference;
    let is_steady = level.roughness < EVIDENCE.steady_envelope[usize::from(is_whole_band)];
    (is_steady && (is_narrowband || level.rise.is_some()))
        .then(|| level.power * (level.roughness / 2.0).max(EVIDENCE.unseen_floor))
}
