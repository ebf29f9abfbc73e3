//! From the stream's time to deadlines on the host's clock.

use std::time::{Duration, Instant};

/// Deadlines come this much early, since the host knows only roughly when a sample aired.
const GUARD: Duration = Duration::from_millis(1);

/// Ties the stream's clock to the host's, at the newest sample.
#[derive(Clone, Copy, Debug)]
pub struct AirClock {
    stream_s: f64,
    aired: Instant,
    speed: f64,
}

impl AirClock {
    /// The stream's time `stream_s` was on the air at `aired`. A radio's `speed` is 1.
    pub fn new(stream_s: f64, aired: Instant, speed: f64) -> Self {
        Self {
            stream_s,
            aired,
            speed,
        }
    }

    /// When sample 0 was on the air.
    pub fn origin(&self) -> Instant {
        let elapsed = Duration::try_from_secs_f64(self.stream_s / self.speed).unwrap_or_default();
        self.aired.checked_sub(elapsed).unwrap_or(self.aired)
    }

    /// When a permission that lasts until `stream_s` ends, unless it is as good as over.
    ///
    /// It counts from when samples were on the air, not from when the driver handed them over,
    /// so the driver's latency comes out of the follower's time.
    pub fn deadline(&self, stream_s: f64) -> Option<Instant> {
        let ahead = Duration::try_from_secs_f64((stream_s - self.stream_s) / self.speed).ok()?;
        self.aired.checked_add(ahead.checked_sub(GUARD)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_drivers_latency_comes_out_of_the_followers_time() {
        let delivered = Instant::now() + Duration::from_secs(1);
        let air = AirClock::new(8.0, delivered - Duration::from_millis(64), 1.0);
        assert_eq!(
            air.deadline(8.125),
            Some(delivered + Duration::from_millis(60))
        );
        assert_eq!(air.deadline(7.9), None);
    }
}
