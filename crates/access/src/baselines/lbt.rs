//! Listen before talk.

use rand::SeedableRng;

use super::{Rng, least};
use crate::{Hears, Step, Strategy, View};

/// `lbt`: any channel that is idle, at random.
#[derive(Debug, Clone)]
pub struct Lbt(Rng);

impl Lbt {
    /// With this seed for its choices.
    pub fn new(seed: u64) -> Self {
        Self(Rng::seed_from_u64(seed))
    }
}

impl Strategy for Lbt {
    fn name(&self) -> &str {
        "lbt"
    }

    fn next(&mut self, view: &View) -> Step {
        match (view.packet_s(), view.terms().hears) {
            (Some(_), _) => least(view.candidates(), |_| 0.0, &mut self.0)
                .map_or(view.wait(), |channel| Step::Send { channel }),
            // An SDR that keeps listening has its window behind it when a packet comes.
            (None, Hears::Band) => view.wait(),
            (None, Hears::Channel) => Step::Sleep {
                until_s: f64::INFINITY,
            },
        }
    }
}
