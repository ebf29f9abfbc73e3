//! When a node has something to send.

use std::ops::Range;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;

/// A node's packets. Each is drawn only when the one before has been sent, so a queue that grows
/// for months takes no memory.
#[derive(Debug, Clone)]
pub struct Arrivals(Option<Poisson>);

#[derive(Debug, Clone)]
struct Poisson {
    last_s: f64,
    mean_gap_s: f64,
    rng: Xoshiro256PlusPlus,
    pauses_s: Arc<[Range<f64>]>,
}

impl Arrivals {
    /// Data is always waiting.
    pub fn backlog() -> Self {
        Self(None)
    }

    /// A Poisson process from `from_s` on, which depends on `seed` alone.
    pub fn poisson(from_s: f64, mean_gap_s: f64, seed: u64) -> Self {
        Self(Some(Poisson {
            last_s: from_s,
            mean_gap_s,
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
            pauses_s: Arc::default(),
        }))
    }

    /// A Poisson process stands still in these times, which are in order.
    pub(crate) fn pausing(mut self, pauses_s: &Arc<[Range<f64>]>) -> Self {
        if let Some(poisson) = &mut self.0 {
            poisson.pauses_s = Arc::clone(pauses_s);
        }
        self
    }

    /// The next arrival, for a node that is ready for it at `now_s`.
    pub(crate) fn next_s(&mut self, now_s: f64) -> f64 {
        let Some(poisson) = &mut self.0 else {
            return now_s;
        };
        let (from_s, pauses_s) = (poisson.last_s, &poisson.pauses_s);
        poisson.last_s += poisson.mean_gap_s * poisson.rng.sample::<f64, _>(Exp1);
        for pause in &pauses_s[pauses_s.partition_point(|one| one.end <= from_s)..] {
            if poisson.last_s < pause.start {
                break;
            }
            poisson.last_s += pause.end - pause.start.max(from_s);
        }
        poisson.last_s
    }
}
