//! Traffic that no law of idle times describes: periodic sources, and a timeline played back.

use std::ops::Range;
use std::sync::Arc;

use crate::error::{Error, not_negative, positive, require};

/// Every burst is drawn one by one, so a shorter cycle would only burn the processor.
const SHORTEST_CYCLE_S: f64 = 1e-5;

/// A sensor or a beacon: a burst in every period, from a moment that the seed chooses.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Periodic {
    /// From the start of one burst to that of the next.
    pub period_s: f64,
    /// The length of a burst.
    pub busy_s: f64,
    /// The standard deviation of each start about its due time. It does not accumulate, and is
    /// cut off where two bursts would meet. 0 by default.
    pub jitter_s: f64,
}

impl Periodic {
    /// A source with no jitter.
    pub fn new(period_s: f64, busy_s: f64) -> Self {
        Self {
            period_s,
            busy_s,
            jitter_s: 0.0,
        }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        check_cycle("a periodic source's period", self.period_s)?;
        positive("a periodic source's busy time", self.busy_s)?;
        not_negative("a periodic source's jitter", self.jitter_s)?;
        require(self.busy_s < self.period_s, || {
            format!(
                "a periodic source is busy for {} s, which must be less than its period of {} s",
                self.busy_s, self.period_s
            )
        })
    }
}

/// A timeline to put on the air. Times are in seconds from its start, and in order.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Playback {
    /// The bursts.
    pub busy: Arc<[Range<f64>]>,
    /// Time that the timeline does not know. It is a gap in the whole band, since noise would
    /// pass for idle time. None by default.
    pub unknown: Arc<[Range<f64>]>,
    /// The length of the timeline.
    pub duration_s: f64,
    /// Whether it starts over at its end. Otherwise, and by default, the band ends there.
    pub repeat: bool,
}

impl Playback {
    /// These bursts, played once.
    pub fn new(busy: impl Into<Arc<[Range<f64>]>>, duration_s: f64) -> Self {
        Self {
            busy: busy.into(),
            unknown: Arc::default(),
            duration_s,
            repeat: false,
        }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        check_cycle("the length of a timeline", self.duration_s)?;
        for intervals in [&self.busy, &self.unknown] {
            let mut from_s = 0.0;
            for &Range { start, end } in intervals.iter() {
                let in_order = from_s <= start && start <= end && end <= self.duration_s;
                require(in_order, || {
                    format!(
                        "a timeline's interval from {start} s to {end} s is out of order, or \
                         beyond its length of {} s",
                        self.duration_s
                    )
                })?;
                from_s = start;
            }
        }
        Ok(())
    }
}

fn check_cycle(name: &str, seconds: f64) -> Result<(), Error> {
    require(positive(name, seconds)? >= SHORTEST_CYCLE_S, || {
        format!("{name} is {seconds} s, but must be {SHORTEST_CYCLE_S} s or more")
    })
}
