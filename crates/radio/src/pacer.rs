//! Holds a recording or a simulated band back to the pace of a radio.

use std::thread;
use std::time::{Duration, Instant};

use crate::error::{Error, positive};

/// A paced block lasts this long on the wall clock.
const BLOCK_S: f64 = 0.01;
/// The longest that one call sleeps, and the wall time that one piece of a gap covers.
const LONGEST_WAIT_S: f64 = 0.2;

#[derive(Debug)]
pub(crate) struct Pacer {
    samples_per_s: Option<f64>,
    started: Option<Instant>,
}

impl Pacer {
    pub(crate) fn new(sample_rate_hz: f64, speed: Option<f64>) -> Result<Self, Error> {
        let speed = speed.map(|speed| positive("speed", speed)).transpose()?;
        Ok(Self {
            samples_per_s: speed.map(|speed| speed * sample_rate_hz),
            started: None,
        })
    }

    pub(crate) fn block_samples(&self, most: usize) -> usize {
        self.samples_per_s
            .map_or(most, |rate| ((rate * BLOCK_S) as usize).clamp(1, most))
    }

    /// How much of a gap to hand out at once, so that unknown time is reported as it passes.
    pub(crate) fn gap_piece(&self, length: u64) -> u64 {
        self.samples_per_s.map_or(length, |rate| {
            length.min((rate * LONGEST_WAIT_S) as u64).max(1)
        })
    }

    /// How long a block of this length is in the making.
    pub(crate) fn latency_s(&self, samples: usize) -> f64 {
        self.samples_per_s.map_or(0.0, |rate| samples as f64 / rate)
    }

    /// Sleeps until sample `index` is due, and tells when that was.
    pub(crate) fn wait_for(&mut self, index: u64) -> Instant {
        let now = Instant::now();
        let Some(rate) = self.samples_per_s else {
            return now;
        };
        let started = *self.started.get_or_insert(now);
        let latest_s = (now - started).as_secs_f64() + 2.0 * LONGEST_WAIT_S;
        let due = started + Duration::from_secs_f64((index as f64 / rate).min(latest_s));
        thread::sleep(due.saturating_duration_since(now));
        due
    }
}
