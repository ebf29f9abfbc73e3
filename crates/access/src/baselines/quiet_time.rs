//! Sending only after a silence, which suits heavy-tailed idle times.

use rand::{RngExt, SeedableRng};

use super::{Rng, least};
#[allow(unused_imports)]
use crate::prelude::*;
use crate::{Step, Strategy, View};

/// `quiet-time`: the idle channel that has been silent longest.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct QuietTime {
    /// It never sends after a shorter silence.
    pub least_silence_s: f64,
    /// It waits for this much silence, for as long as the packet may wait.
    pub wanted_silence_s: f64,
    /// After that it sends in this share of its slots, at random.
    pub share: f64,
    /// The length of a slot, if that is more than a packet.
    pub slot_s: f64,
    /// The end of the slots that it lets pass, once they have been drawn.
    skip_until_s: Option<f64>,
    rng: Rng,
}

impl QuietTime {
    /// One that needs no silence, with this seed for its choices.
    pub fn new(seed: u64) -> Self {
        Self {
            least_silence_s: 0.0,
            wanted_silence_s: 0.0,
            share: 1.0,
            slot_s: 0.0,
            skip_until_s: None,
            rng: Rng::seed_from_u64(seed),
        }
    }
}

impl Strategy for QuietTime {
    fn name(&self) -> &str {
        "quiet-time"
    }

    fn next(&mut self, view: &View) -> Step {
        let (Some(arrival_s), terms, now_s) = (view.packet_s(), view.terms(), view.now_s()) else {
            return view.scan();
        };
        let longest = least(view.candidates(), |one| -view.silence_s(one), &mut self.rng);
        let silent_since_s = longest.map(|channel| view.heard(channel).silent_since_s);
        let from_s = silent_since_s.map_or(f64::INFINITY, |since_s| {
            let wanted_s = (since_s + self.wanted_silence_s).min(arrival_s + terms.max_wait_s);
            wanted_s.max(since_s + self.least_silence_s)
        });
        let Some(channel) = longest.filter(|_| from_s <= now_s) else {
            self.skip_until_s = None;
            return view.wait_until(from_s);
        };
        let slot_s = self.slot_s.max(terms.packet_s);
        let skip_until_s = *self.skip_until_s.get_or_insert_with(|| {
            let skipped = ((1.0 - self.rng.random::<f64>()).ln() / (-self.share).ln_1p()).floor();
            now_s + skipped * (slot_s + terms.window_s)
        });
        if skip_until_s > now_s {
            return view.wait_until(skip_until_s);
        }
        self.skip_until_s = None;
        let until_s = now_s + slot_s;
        Step::Hold { channel, until_s }
    }
}
