//! The duty cycle: the time keyed in any window of length W stays within share × W.
//!
//! While a transmitter is keyed, time enters the window at least as fast as it leaves. So the
//! window that ends with a transmission is the fullest, and the only one to check.

use alloc::collections::VecDeque;

use crate::error::{Error, positive, require};

/// Transmissions are booked in this many buckets a window, which bounds the memory.
const BUCKETS: f64 = 4096.0;
/// More would leave little room for packets that come close together.
const MOST_PARTS: u32 = 8;
/// Times are written to the nanosecond, and summed in floats by whoever checks them.
const ROUNDING_S: f64 = 1e-6;

/// Keyed time, spread evenly over the `span_s` before `end_s`. Transmissions that share a bucket
/// count as if they had all come at its end, which errs on the safe side.
#[derive(Debug, Clone, Copy)]
struct Bucket {
    opened_s: f64,
    end_s: f64,
    keyed_s: f64,
    span_s: f64,
}

/// A cap on a transmitter's share of any sliding window, and what has been spent of it.
#[derive(Debug, Clone)]
pub struct DutyCycle {
    allowance_s: f64,
    window_s: f64,
    overhead_s: f64,
    buckets: VecDeque<Bucket>,
    keyed_s: f64,
}

impl DutyCycle {
    /// A cap of `share` in any `window_s`, with nothing spent.
    pub fn new(share: f64, window_s: f64) -> Result<Self, Error> {
        let valid = share > 0.0 && share <= 1.0;
        require("duty-cycle", share, valid, "more than 0 and at most 1")?;
        Ok(Self {
            allowance_s: share * positive("the duty cycle's window", window_s)?,
            window_s,
            overhead_s: 0.0,
            buckets: VecDeque::new(),
            keyed_s: 0.0,
        })
    }

    /// A cap that holds over any number of restarts, with nothing remembered of them.
    ///
    /// It is kept in each of n parts of the window, and starts as if the last part had been used
    /// evenly. A window can then hold only one part too many, so each gets n / (n + 1) of its share.
    pub fn without_memory(share: f64, window_s: f64, packet_s: f64) -> Result<Self, Error> {
        let parts = ((share * window_s / packet_s) as u32)
            .saturating_sub(1)
            .min(MOST_PARTS);
        let (mut duty, span_s) = match f64::from(parts) {
            0.0 => (Self::new(share, window_s)?, 0.0),
            parts => (
                Self::new(share * parts / (parts + 1.0), window_s / parts)?,
                window_s / parts,
            ),
        };
        duty.book(0.0, duty.allowance_s, span_s);
        Ok(duty)
    }

    /// Charges each transmission this much more, for a radio that is keyed beyond its signal.
    pub fn set_overhead_s(&mut self, overhead_s: f64) {
        self.overhead_s = overhead_s;
    }

    /// The longest transmission that can ever fit.
    pub fn longest_s(&self) -> f64 {
        self.allowance_s - self.overhead_s
    }

    /// Books time that was keyed, as by an earlier run: evenly over the `span_s` before `end_s`, or
    /// else at once. Give the oldest first.
    pub fn book(&mut self, end_s: f64, keyed_s: f64, span_s: f64) {
        let is_expired = |bucket: &mut Bucket| bucket.end_s + ROUNDING_S < end_s - self.window_s;
        while self.buckets.front_mut().is_some_and(is_expired) {
            self.keyed_s -= self.buckets.pop_front().map_or(0.0, |one| one.keyed_s);
        }
        self.keyed_s += keyed_s;
        match self.buckets.back_mut() {
            Some(last) if end_s - last.opened_s < self.window_s / BUCKETS => {
                (last.end_s, last.keyed_s) = (end_s.max(last.end_s), last.keyed_s + keyed_s);
                last.span_s = 0.0;
            }
            _ => self.buckets.push_back(Bucket {
                opened_s: end_s,
                end_s,
                keyed_s,
                span_s,
            }),
        }
    }

    pub(super) fn spend(&mut self, start_s: f64, length_s: f64) {
        let keyed_s = length_s + self.overhead_s;
        self.book(start_s + keyed_s, keyed_s, 0.0);
    }

    /// Takes back the last transmission, which did not air.
    pub(super) fn refund(&mut self, length_s: f64) {
        if let Some(last) = self.buckets.back_mut() {
            let keyed_s = last.keyed_s.min(length_s + self.overhead_s);
            last.keyed_s -= keyed_s;
            self.keyed_s -= keyed_s;
        }
    }

    /// From when a whole transmission of `length_s` may start.
    pub(super) fn earliest_s(&self, length_s: f64) -> f64 {
        // A packet that divides the allowance must not be lost to the rounding of its sum.
        let mut excess_s = self.keyed_s + length_s - self.longest_s() - 1e-12 * self.allowance_s;
        if excess_s <= 0.0 || self.allowance_s >= self.window_s {
            return f64::NEG_INFINITY;
        }
        for bucket in &self.buckets {
            excess_s -= bucket.keyed_s;
            if excess_s <= 0.0 {
                let pace = (bucket.span_s / bucket.keyed_s).max(1.0);
                return bucket.end_s + excess_s * pace + self.window_s - length_s + ROUNDING_S;
            }
        }
        f64::INFINITY
    }
}
