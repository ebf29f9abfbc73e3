//! The relation between the sample count and the host's monotonic clock.
//!
//! A block that ends at sample n and arrives at time t has the offset t − n / rate. Scheduling
//! only ever adds to it, so the least offset seen, the floor, is where the stream really is. The
//! floor may creep upwards as fast as two clocks can drift apart; lost samples raise it at once.
//!
//! A gap is measured by one arrival, which errs long. So gaps are measured from a second offset,
//! the anchor, which follows the floor too slowly to take in that error: the next gap repays it,
//! and thousands of retunes do not make the count run ahead of the clock.

/// Lateness up to this is ordinary scheduling, and a smaller loss goes unseen.
pub(super) const ON_TIME_S: f64 = 0.003;
/// Crystals are within 100 ppm, and NTP slews the host's clock by up to 500.
pub(super) const FLOOR_DRIFT: f64 = 1000e-6;
const ANCHOR_DRIFT: f64 = 200e-6;
/// The floor is found within this time of the first block, and the anchor with it.
const SETTLING_S: f64 = 1.0;

#[derive(Debug)]
pub(super) struct Clock {
    rate_hz: f64,
    floor_s: f64,
    anchor_s: f64,
    settled_s: f64,
    updated_s: f64,
}

impl Clock {
    /// From the first block, which ended at sample `end` and arrived at `now_s`.
    pub(super) fn new(rate_hz: f64, end: u64, now_s: f64) -> Self {
        let offset_s = now_s - end as f64 / rate_hz;
        Self {
            rate_hz,
            floor_s: offset_s,
            anchor_s: offset_s,
            settled_s: now_s + SETTLING_S,
            updated_s: now_s,
        }
    }

    /// Notes an arrival, and tells how late it is.
    pub(super) fn observe(&mut self, end: u64, now_s: f64) -> f64 {
        // Drift is allowed for by the block: a long silence must not hide a loss.
        let elapsed_s = (now_s - self.updated_s).clamp(0.0, 1.0);
        self.updated_s = self.updated_s.max(now_s);
        let late_s = now_s - self.time_of(end);
        // While a loss is being confirmed, the floor must not creep up and eat into it.
        let drift = if late_s <= ON_TIME_S {
            FLOOR_DRIFT
        } else {
            ANCHOR_DRIFT
        };
        self.floor_s += late_s.min(drift * elapsed_s);
        let reach_s = match now_s < self.settled_s {
            true => f64::INFINITY,
            false => ANCHOR_DRIFT * elapsed_s,
        };
        self.anchor_s += (self.floor_s - self.anchor_s).clamp(-reach_s, reach_s);
        now_s - self.time_of(end)
    }

    /// After a gap: takes it that sample `end` was on the air at `now_s`.
    pub(super) fn resume(&mut self, end: u64, now_s: f64) {
        self.floor_s = now_s - end as f64 / self.rate_hz;
        self.settled_s = f64::MIN;
        self.updated_s = now_s;
    }

    pub(super) fn time_of(&self, index: u64) -> f64 {
        self.floor_s + index as f64 / self.rate_hz
    }

    /// The index that a stream without gaps would have reached.
    pub(super) fn index_at(&self, time_s: f64) -> u64 {
        ((time_s - self.anchor_s) * self.rate_hz).round() as u64
    }
}
