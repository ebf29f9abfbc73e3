//! Tells filler from clipping, and from noise that happens to repeat a sample.

use super::{Constants, NoiseFloor, Scales};
use crate::evidence::is_clipping;
use crate::frames::History;
use crate::parameters::RECORDER;

#[derive(Default)]
pub(super) struct Filler {
    /// Constant frames before this one are known to be too few for filler.
    chance_until: u64,
    /// How far the run that is in question is known to be constant.
    scanned: u64,
    /// The frame after the last that was filler.
    filler_until: Option<u64>,
}

impl Filler {
    /// Whether constant frame `now` is filler. `None` if the frames before `known` cannot tell.
    pub(super) fn judge(
        &mut self,
        now: u64,
        known: u64,
        history: &History,
        floor: &mut NoiseFloor,
        scales: &Scales,
    ) -> Option<bool> {
        if floor.constants == Constants::Silence || now < self.chance_until {
            return Some(false);
        }
        if self.filler_until != Some(now) {
            let [before, stuck] =
                [now.wrapping_sub(1), now].map(|frame| history.get(frame).power(floor.dc_offset));
            let is_loud = before > RECORDER.strong * floor.level();
            let enough = match floor.is_under_one_step() {
                true => now + (scales.review / 2).max(scales.filler),
                false if is_loud && is_clipping(stuck, before) => {
                    now + scales.clipping.max(scales.filler)
                }
                false => now + scales.filler,
            };
            let varies = |frame: &u64| !history.get(*frame).is_constant();
            if let Some(varying) = (now.max(self.scanned)..enough.min(known)).find(varies) {
                (self.chance_until, floor.constants) = (varying, Constants::Chance);
                return Some(false);
            }
            if known < enough {
                self.scanned = known;
                return None;
            }
        }
        self.filler_until = Some(now + 1);
        Some(true)
    }
}
