//! When a recurring chore is due. Missed turns are skipped, never made up for.

use std::time::{Duration, Instant};

pub(super) struct Pace {
    due: Instant,
    wait: Duration,
    longest: Duration,
}

impl Pace {
    pub(super) fn steady(every_s: f64) -> Self {
        Self::doubling(every_s, every_s)
    }

    pub(super) fn doubling(first_s: f64, longest_s: f64) -> Self {
        let wait = Duration::from_secs_f64(first_s);
        Self {
            due: Instant::now() + wait,
            wait,
            longest: Duration::from_secs_f64(longest_s),
        }
    }

    pub(super) fn is_due(&mut self) -> bool {
        let now = Instant::now();
        let is_due = now >= self.due;
        if is_due {
            self.wait = self.longest.min(2 * self.wait);
            self.due = now + self.wait;
        }
        is_due
    }
}
