//! Pure ALOHA.

use rand::{RngExt, SeedableRng};

use super::Rng;
use crate::{Step, Strategy, View};

/// `aloha`: any channel, at random, without listening. Seat it under
/// [blind](crate::Terms::is_blind) terms.
#[derive(Debug, Clone)]
pub struct Aloha(Rng);

impl Aloha {
    /// With this seed for its choices.
    pub fn new(seed: u64) -> Self {
        Self(Rng::seed_from_u64(seed))
    }
}

impl Strategy for Aloha {
    fn name(&self) -> &str {
        "aloha"
    }

    fn next(&mut self, view: &View) -> Step {
        match view.packet_s() {
            Some(_) => Step::Send {
                channel: self.0.random_range(0..view.terms().channels),
            },
            None => Step::Sleep {
                until_s: f64::INFINITY,
            },
        }
    }
}
