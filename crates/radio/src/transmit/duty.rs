//! The duty-cycle cap: airtime in any window of length W stays within cap × W.
//!
//! What an earlier run aired is not known, so until a whole window has passed the budget is
//! cap × the time since the start. A daemon in a restart loop gains nothing.

use std::collections::VecDeque;
use std::ops::Range;

/// The share of the cap that is used, since the radio's clock and ours differ a little.
const USED: f64 = 0.998;

#[derive(Debug)]
pub(crate) struct DutyCycle {
    cap: f64,
    window_s: f64,
    bursts: VecDeque<Range<f64>>,
}

impl DutyCycle {
    pub(crate) fn new(cap: f64, window_s: f64) -> Self {
        Self {
            cap: cap * USED,
            window_s,
            bursts: VecDeque::new(),
        }
    }

    /// The longest burst that may begin at `now_s` or later.
    pub(crate) fn budget_s(&mut self, now_s: f64) -> f64 {
        let from_s = now_s - self.window_s;
        while self.bursts.front().is_some_and(|burst| burst.end <= from_s) {
            self.bursts.pop_front();
        }
        let aired = |burst: &Range<f64>| burst.end - burst.start.max(from_s);
        let spent_s: f64 = self.bursts.iter().map(aired).sum();
        (self.cap * self.window_s.min(now_s) - spent_s).max(0.0)
    }

    /// Charges a burst. Where its time is uncertain, give the latest end that it can have had.
    pub(crate) fn spend(&mut self, airtime_s: f64, end_s: f64) {
        self.bursts.push_back(end_s - airtime_s..end_s);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_greedy_sender_keeps_the_cap_in_every_window_and_gets_most_of_it() {
        let mut duty = DutyCycle::new(0.1, 10.0);
        let (mut now_s, mut sent) = (0.0, Vec::new());
        while now_s < 100.0 {
            let airtime_s = duty.budget_s(now_s).min(0.37);
            duty.spend(airtime_s, now_s + airtime_s);
            sent.push(now_s..now_s + airtime_s);
            now_s += airtime_s + 0.05;
        }
        let aired = |from: f64, to: f64| -> f64 {
            let overlap = |burst: &Range<f64>| burst.end.min(to) - burst.start.max(from);
            sent.iter().map(|burst| overlap(burst).max(0.0)).sum()
        };
        for burst in &sent {
            assert!(aired(burst.end - 10.0, burst.end) <= 0.1 * burst.end.min(10.0) + 1e-9);
        }
        assert!(aired(0.0, 100.0) > 9.0);
    }
}
