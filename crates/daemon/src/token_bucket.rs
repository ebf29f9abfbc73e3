//! A token bucket: a burst at once, then a steady rate.

use std::time::Instant;

pub(crate) struct TokenBucket {
    burst: f64,
    per_second: f64,
    left: f64,
    updated: Instant,
}

impl TokenBucket {
    pub(crate) fn new(burst: f64, per_second: f64) -> Self {
        Self {
            burst,
            per_second,
            left: burst,
            updated: Instant::now(),
        }
    }

    /// Negative while an overdraft is being paid off.
    pub(crate) fn left(&mut self, now: Instant) -> f64 {
        let earned = now.saturating_duration_since(self.updated).as_secs_f64() * self.per_second;
        self.left = self.burst.min(self.left + earned);
        self.updated = now;
        self.left
    }

    pub(crate) fn spend(&mut self, amount: f64) {
        self.left -= amount;
    }
}
