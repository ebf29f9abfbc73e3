//! The airtime that a channel offers: what channels are ranked by, short of a limit or a link.
//!
//! It is the share of the observed time that is idle, less `min-gap` at the start of each idle
//! period, since a secondary user may start only then. Traffic that chops up the idle time thus
//! costs more than its busy share.

use serde::{Deserialize, Serialize};

use crate::State;

/// The margin comes from the scatter of this many equal batches of time, or up to twice as many.
const BATCHES: usize = 16;
const FIRST_BATCH_S: f64 = 1e-4;
/// Student's t for 95% and 15 degrees of freedom.
const T_95: f64 = 2.13;
/// Up to three bursts are missed by chance in any stretch, and a burst may well last 50 ms.
const UNSEEN_BUSY_S: f64 = 3.0 * 0.05;

/// Adds up one channel's time, in constant memory.
#[derive(Clone, Debug)]
pub struct Airtime {
    min_gap_s: f64,
    /// How long the channel has been seen idle, and whether it was last seen busy.
    idle_s: f64,
    is_busy: bool,
    bursts: u64,
    /// The usable time in each full batch.
    batches: Vec<f64>,
    batch_s: f64,
    /// The observed and the usable time since the last full one.
    open: (f64, f64),
}

/// What a channel offers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Offer {
    /// The share of the observed time in which a secondary user could send, from 0 to 1.
    pub airtime: f64,
    /// Half the width of its 95% confidence interval.
    pub margin: f64,
    /// Busy and idle time.
    pub observed_s: f64,
}

impl Airtime {
    /// For a channel with this `min-gap`.
    pub fn new(min_gap_s: f64) -> Self {
        Self {
            min_gap_s,
            idle_s: 0.0,
            is_busy: false,
            bursts: 0,
            batches: Vec::new(),
            batch_s: FIRST_BATCH_S,
            open: (0.0, 0.0),
        }
    }

    /// Takes the channel's next stretch of time. A period may come in several.
    pub fn add(&mut self, state: State, duration_s: f64) {
        if !(duration_s > 0.0 && duration_s.is_finite()) {
            return;
        }
        match state {
            State::Unknown => self.interrupt(),
            State::Busy => {
                self.bursts += u64::from(!self.is_busy);
                (self.idle_s, self.is_busy) = (0.0, true);
                self.fill(duration_s, 0.0);
            }
            State::Idle => {
                let waiting_s = (self.min_gap_s - self.idle_s).clamp(0.0, duration_s);
                (self.idle_s, self.is_busy) = (self.idle_s + duration_s, false);
                self.fill(waiting_s, 0.0);
                self.fill(duration_s - waiting_s, 1.0);
            }
        }
    }

    /// Says that the next stretch does not follow on from the last.
    pub fn interrupt(&mut self) {
        (self.idle_s, self.is_busy) = (0.0, false);
    }

    fn fill(&mut self, mut duration_s: f64, usable: f64) {
        while self.open.0 + duration_s >= self.batch_s {
            let room_s = self.batch_s - self.open.0;
            self.batches.push(self.open.1 + usable * room_s);
            (self.open, duration_s) = ((0.0, 0.0), (duration_s - room_s).max(0.0));
            if self.batches.len() == 2 * BATCHES {
                self.batches = self
                    .batches
                    .chunks(2)
                    .map(|pair| pair[0] + pair[1])
                    .collect();
                self.batch_s *= 2.0;
            }
        }
        self.open = (self.open.0 + duration_s, self.open.1 + usable * duration_s);
    }

    /// The estimate so far.
    pub fn offer(&self) -> Offer {
        let count = self.batches.len() as f64;
        let observed_s = count * self.batch_s + self.open.0;
        if observed_s == 0.0 {
            return Offer {
                margin: 1.0,
                ..Offer::default()
            };
        }
        let airtime = ((self.batches.iter().sum::<f64>() + self.open.1) / observed_s).min(1.0);
        let squares = self
            .batches
            .iter()
            .map(|usable_s| (usable_s / self.batch_s - airtime).powi(2));
        let mut error = (squares.sum::<f64>() / (count * (count - 1.0)).max(1.0)).sqrt();
        // With fewer bursts than batches, the batches are not independent.
        if (1..BATCHES as u64).contains(&self.bursts) {
            error = error.max(airtime.min(1.0 - airtime) / (self.bursts as f64).sqrt());
        }
        Offer {
            airtime,
            margin: (T_95 * error + UNSEEN_BUSY_S / observed_s).min(1.0),
            observed_s,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_too_brief(offer: Offer) -> bool {
        crate::Ranking::new([(String::new(), None, offer)]).channels[0].too_brief
    }

    #[test]
    fn min_gap_and_unknown_time_offer_nothing() {
        let mut airtime = Airtime::new(0.01);
        for _ in 0..1_000 {
            airtime.add(State::Busy, 0.02);
            // One idle period in two parts, and one that is too short to use.
            airtime.add(State::Idle, 0.005);
            airtime.add(State::Idle, 0.067);
            airtime.add(State::Unknown, 5.0);
            airtime.add(State::Idle, 0.008);
        }
        let offer = airtime.offer();
        assert!((offer.airtime - 0.62).abs() < 1e-9 && (offer.observed_s - 100.0).abs() < 1e-6);
        assert!(offer.margin < 0.01, "{offer:?}");
    }

    #[test]
    fn a_glimpse_or_a_few_long_bursts_are_too_brief() {
        let offer = |stretches: &[(State, f64)]| {
            let mut airtime = Airtime::new(0.001);
            stretches
                .iter()
                .for_each(|&(state, seconds)| airtime.add(state, seconds));
            airtime.offer()
        };
        assert!(is_too_brief(offer(&[])));
        assert!(is_too_brief(offer(&[(State::Idle, 0.5)])));
        assert!(!is_too_brief(offer(&[(State::Idle, 10.0)])));
        assert!(is_too_brief(offer(&[
            (State::Idle, 60.0),
            (State::Busy, 20.0)
        ])));
    }
}
