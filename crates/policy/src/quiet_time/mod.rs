//! The baseline for `protective` on one channel: send only after a silence, in a random share of
//! the slots, with both tuned on the training part.

pub(crate) mod tuner;

use std::ops::Range;

use idlewave_access::baselines::QuietTime;
use serde::Serialize;
use tuner::{Setting, Tuner, Yield, expected_hit, silences_s};

use crate::protective::Protection;
use crate::replay::ScoredSeat;
use crate::{Error, State, TimelineFigures};

type Period = (State, Range<f64>);

/// So many of the training part's last periods are rehearsed on.
const MOST_PERIODS: usize = 40_000;
/// Slots grow beyond a packet where a replay would take more transmissions than this.
const MOST_SENT: f64 = 500_000.0;
/// A rehearsal keeps so many slots of each idle period. Those before them meet no burst.
const SLOTS_KEPT: f64 = 4.0;

/// A quiet time, and the limit that it was tuned to keep.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Tuned {
    /// The share of bursts that it aims to hit.
    pub max_collisions: f64,
    /// It sends only after this long a silence.
    pub silence_s: f64,
    /// After that it sends in this share of the slots.
    pub share: f64,
    /// The length of a transmission.
    pub slot_s: f64,
}

/// For each of `limits`, the quiet time that would have used the most of `training` within it.
/// It is to send for `sending_s`, with the window, packet and minimum gap of `protection`.
pub fn tune(
    training: &[Period],
    protection: Protection,
    limits: &[f64],
    sending_s: f64,
    seed: u64,
) -> Result<Vec<Tuned>, Error> {
    let training = &training[training.len().saturating_sub(MOST_PERIODS)..];
    let tuned = |Setting { silence_s, share }, max_collisions| Tuned {
        max_collisions,
        silence_s,
        share,
        slot_s: protection.packet_s.max(share * sending_s / MOST_SENT),
    };
    let idle = training.iter().filter(|one| one.0 == State::Idle);
    let silences_s = silences_s(idle.map(|one| one.1.end - one.1.start).collect());
    let rehearse = |setting| tuned(setting, 1.0).rehearse(training, protection, !seed);
    let mut tuner = Tuner::new(&silences_s, rehearse);
    (limits.iter())
        .map(|&limit| Ok(tuned(tuner.best(limit)?, limit)))
        .collect()
}

impl Tuned {
    /// What it does over `periods`, which are states and their times. Sensing is faultless.
    pub fn replay(
        &self,
        periods: &[Period],
        protection: Protection,
        seed: u64,
    ) -> Result<TimelineFigures, Error> {
        let mut policy = QuietTime::new(seed);
        (policy.least_silence_s, policy.share) = (self.silence_s, self.share);
        policy.slot_s = self.slot_s;
        let start_s = periods.first().map_or(0.0, |first| first.1.start);
        Ok(ScoredSeat::new(policy, protection.terms(), start_s)?.test(periods, &mut drop))
    }

    /// A replay with the middle of each long idle period reckoned instead, so that the work does
    /// not grow with the time.
    fn rehearse(
        &self,
        periods: &[Period],
        protection: Protection,
        seed: u64,
    ) -> Result<Yield, Error> {
        let cycle_s = self.slot_s + protection.window_s;
        let kept_s = self.silence_s.max(protection.min_gap_s) + SLOTS_KEPT * cycle_s;
        let (mut now_s, mut cut_s) = (0.0, 0.0);
        let shorten = |(state, time_s): &Period| {
            let mut length_s = time_s.end - time_s.start;
            if *state == State::Idle {
                let middle_s = ((length_s - kept_s) / cycle_s).floor().max(0.0) * cycle_s;
                (length_s, cut_s) = (length_s - middle_s, cut_s + middle_s);
            }
            let start_s = now_s;
            now_s += length_s;
            (*state, start_s..now_s)
        };
        let shortened: Vec<_> = periods.iter().map(shorten).collect();
        let figures = self.replay(&shortened, protection, seed)?;
        let [hit, used] = [figures.bursts_hit, figures.idle_used]
            .map(|share| share.map_or(0.0, |share| share.mean));
        let used_s = used * figures.idle_s + cut_s * self.share * self.slot_s / cycle_s;
        let carried = used_s / (figures.idle_s + cut_s).max(f64::MIN_POSITIVE);
        let hit = expected_hit(hit, figures.bursts, carried, 1);
        Ok(Yield { hit, carried })
    }
}
