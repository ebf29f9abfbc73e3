//! Where a radio that hears one channel listens while it has nothing to send.
//!
//! Until its first packet it goes round the channels. After that it stays where the hazard is
//! least, since a silence that it has heard is what it knows best, and looks elsewhere now and then.

use rand::RngExt;

use super::Rng;
use super::hazard::Hazard;
use super::tuning::TUNING;
#[allow(unused_imports)]
use crate::prelude::*;
use crate::{State, Step, View};

#[derive(Debug, Clone, Default)]
pub(super) struct Scan {
    /// The channel whose turn it is, and until when.
    turn: Option<(usize, f64)>,
    turns: usize,
    /// It stays where it is until the first time, and until the second unless a burst comes.
    stay_s: [f64; 2],
}

impl Scan {
    pub(super) fn next(
        &mut self,
        view: &View,
        hazard: &mut Hazard,
        is_demand: bool,
        rng: &mut Rng,
    ) -> Step {
        let (terms, now_s, tuned) = (view.terms(), view.now_s(), view.tuned());
        if let Some((channel, until_s)) = self.turn.filter(|turn| now_s < turn.1) {
            return Step::Listen { channel, until_s };
        }
        let is_busy = view.heard(tuned).state == State::Busy;
        let until_s = self.stay_s[usize::from(!is_busy)];
        if is_demand && now_s < until_s {
            return view.wait_until(until_s);
        }
        let least_s = 8.0 * (terms.switch_s + terms.window_s) + terms.packet_s;
        let gap_s = hazard.gap_s();
        if !is_demand || rng.random_bool(TUNING.exploring_share) {
            // Turns of every length teach it silences of every length.
            let octaves = rng.random_range(-4.0..if is_demand { -1.0 } else { 2.0_f64 });
            self.turns += 1;
            let (channel, until_s) = (
                self.turns % terms.channels,
                now_s + least_s + gap_s * octaves.exp2(),
            );
            self.turn = Some((channel, until_s));
            return Step::Listen { channel, until_s };
        }
        let others = (0..terms.channels).filter(|&one| view.heard(one).state != State::Busy);
        let cost = |one: &(usize, f64)| {
            one.1
                * if one.0 == tuned {
                    1.0
                } else {
                    TUNING.worth_switching
                }
        };
        let best = hazard
            .rates_per_s(now_s, others)
            .min_by(|one, other| cost(one).total_cmp(&cost(other)));
        self.stay_s = [now_s + least_s, now_s + least_s + gap_s / 4.0];
        Step::Listen {
            channel: best.map_or(tuned, |best| best.0),
            until_s: self.stay_s[1],
        }
    }
}
