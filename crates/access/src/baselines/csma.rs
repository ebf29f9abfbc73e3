//! IEEE 802.15.4's unslotted CSMA-CA, with its constants for 2.4 GHz.

use rand::{RngExt, SeedableRng};

use super::{Rng, least};
use crate::{Event, State, Step, Strategy, View};

/// aUnitBackoffPeriod, macMinBE, macMaxBE and macMaxCSMABackoffs.
const BACKOFF_UNIT_S: f64 = 320e-6;
const LEAST_EXPONENT: u32 = 3;
const MOST_EXPONENT: u32 = 5;
const MOST_BACKOFFS: u32 = 4;

/// `csma`: on the channel that was least busy in training, a random backoff and then one window.
/// After a channel access failure it starts afresh.
#[derive(Debug, Clone)]
pub struct Csma {
    channel: Option<usize>,
    /// Whether the last window met time that nobody observed.
    is_unobserved: bool,
    /// The windows that this attempt has taken.
    attempts: u32,
    rng: Rng,
}

impl Csma {
    /// With this seed for its backoffs. It takes the channel that it has heard to be least busy when
    /// its first packet comes.
    pub fn new(seed: u64) -> Self {
        Self {
            channel: None,
            is_unobserved: false,
            attempts: 0,
            rng: Rng::seed_from_u64(seed),
        }
    }

    /// The same, on a channel that a survey has chosen.
    pub fn on(channel: usize, seed: u64) -> Self {
        Self {
            channel: Some(channel),
            ..Self::new(seed)
        }
    }
}

impl Strategy for Csma {
    fn name(&self) -> &str {
        "csma"
    }

    fn next(&mut self, view: &View) -> Step {
        let until_s = f64::INFINITY;
        if view.packet_s().is_none() {
            return match self.channel {
                Some(_) => Step::Sleep { until_s },
                None => view.scan(),
            };
        }
        let channels = 0..view.terms().channels;
        let quietest = || least(channels, |one| view.busy_share(one), &mut self.rng).unwrap_or(0);
        let channel = *self.channel.get_or_insert_with(quietest);
        // Backing off all through an outage of days would only be work.
        self.is_unobserved &= view.heard(channel).state == State::Unknown;
        if self.is_unobserved {
            return Step::Listen { channel, until_s };
        }
        if self.attempts > 0 && view.is_clear(channel) {
            self.attempts = 0;
            return Step::Send { channel };
        }
        let backoffs = self.attempts % (MOST_BACKOFFS + 1);
        let exponent = MOST_EXPONENT.min(LEAST_EXPONENT + backoffs);
        let units = self.rng.random_range(0..1_u32 << exponent);
        self.attempts = backoffs + 1;
        let at_s = view.now_s() + f64::from(units) * BACKOFF_UNIT_S;
        Step::Sense { channel, at_s }
    }

    fn hear(&mut self, event: Event) {
        if let Event::Window { window, .. } = event {
            self.is_unobserved = window.verdict == State::Unknown;
        }
    }
}
