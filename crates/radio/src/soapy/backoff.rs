//! When to try again to open a radio that has failed.

use std::time::{Duration, Instant};

const FIRST_PAUSE: Duration = Duration::from_millis(100);
/// It keeps the time to recover under 5 s.
const LONGEST_PAUSE: Duration = Duration::from_millis(1600);
/// A radio that fails again sooner than this is still in the same trouble.
const STABLE_AFTER: Duration = Duration::from_secs(30);

pub(super) struct Backoff {
    next_attempt: Instant,
    pause: Duration,
}

impl Backoff {
    pub(super) fn new() -> Self {
        Self {
            next_attempt: Instant::now(),
            pause: FIRST_PAUSE,
        }
    }

    pub(super) fn left(&self) -> Duration {
        self.next_attempt.saturating_duration_since(Instant::now())
    }

    pub(super) fn fail(&mut self) {
        if self.next_attempt.elapsed() > STABLE_AFTER {
            self.pause = FIRST_PAUSE;
        }
        self.next_attempt = Instant::now() + self.pause;
        self.pause = (2 * self.pause).min(LONGEST_PAUSE);
    }
}
