//! The wall clock, which only labels recordings and may step at any time.

use std::path::Path;
use std::time::{Duration, Instant, SystemTime};

use rustix::time::{ClockId, clock_gettime};

/// NTP slews both clocks alike, so they part only in a step. Smaller ones are left to add up.
const SMALLEST_STEP_NS: i64 = 100_000_000;

/// What the wall clock, as it is set now, says of `instant`.
pub(super) fn unix_ns(instant: Instant) -> i64 {
    let (now, wall) = read_together();
    let since_epoch = wall
        .duration_since(SystemTime::UNIX_EPOCH)
        .unwrap_or_default();
    (since_epoch.as_nanos() as i64).saturating_add((seconds_between(now, instant) * 1e9) as i64)
}

pub(super) fn unix_now_s() -> f64 {
    unix_ns(Instant::now()) as f64 / 1e9
}

/// `instant` on `CLOCK_MONOTONIC`.
pub(super) fn monotonic_s(instant: Instant) -> f64 {
    // In this order, a pause between the readings makes a deadline early and never late.
    let clock = clock_gettime(ClockId::Monotonic);
    clock.tv_sec as f64 + clock.tv_nsec as f64 / 1e9 + seconds_between(Instant::now(), instant)
}

/// Whether systemd-timesyncd has set the clock since boot. Other time daemons leave no such mark.
pub(super) fn is_known_synced() -> bool {
    Path::new("/run/systemd/timesync/synchronized").exists()
}

/// Both clocks at one moment. Being descheduled between them would pass for a step.
fn read_together() -> (Instant, SystemTime) {
    loop {
        let (before, wall, after) = (Instant::now(), SystemTime::now(), Instant::now());
        if after - before < Duration::from_millis(1) {
            return (after, wall);
        }
    }
}

fn seconds_between(from: Instant, to: Instant) -> f64 {
    to.saturating_duration_since(from).as_secs_f64()
        - from.saturating_duration_since(to).as_secs_f64()
}

/// Notices steps of the wall clock.
pub(super) struct StepWatch {
    reference: Instant,
    label_ns: i64,
    pub(super) steps: u64,
}

impl StepWatch {
    pub(super) fn new() -> Self {
        let reference = Instant::now();
        Self {
            reference,
            label_ns: unix_ns(reference),
            steps: 0,
        }
    }

    /// The step since the last one, in seconds.
    pub(super) fn step_s(&mut self) -> Option<f64> {
        let step_ns = unix_ns(self.reference) - self.label_ns;
        (step_ns.abs() >= SMALLEST_STEP_NS).then(|| {
            self.label_ns += step_ns;
            self.steps += 1;
            step_ns as f64 / 1e9
        })
    }
}
