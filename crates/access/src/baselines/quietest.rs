//! Channel choice by occupancy, as in OpenThread's and Contiki-NG's channel managers.

use rand::SeedableRng;

use super::{Rng, least};
use crate::{Step, Strategy, View};

/// `quietest`: the idle channel that has been least busy.
#[derive(Debug, Clone)]
pub struct Quietest(Rng);

impl Quietest {
    /// With this seed for breaking ties.
    pub fn new(seed: u64) -> Self {
        Self(Rng::seed_from_u64(seed))
    }
}

impl Strategy for Quietest {
    fn name(&self) -> &str {
        "quietest"
    }

    fn next(&mut self, view: &View) -> Step {
        if view.packet_s().is_none() {
            return view.scan();
        }
        least(view.candidates(), |one| view.busy_share(one), &mut self.0)
            .map_or(view.wait(), |channel| Step::Send { channel })
    }
}
