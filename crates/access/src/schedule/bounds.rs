//! The length of an idle period, as far as the sensing windows alone can tell.

use crate::{State, Window};

/// An idle period lasted from `lo_s` to `hi_s` in all, the minimum gap included.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct IdleBounds {
    /// An instant of the period: the middle of the window after which the channel was taken.
    pub at_s: f64,
    /// From the first idle window to the last.
    pub lo_s: f64,
    /// From the busy window before those to the one after; infinite if unknown time came first.
    pub hi_s: f64,
}

#[derive(Debug, Clone, Copy)]
struct Open {
    earliest_start_s: f64,
    seen_from_s: f64,
    seen_until_s: f64,
    taken_at_s: Option<f64>,
    /// The end of a busy window that may yet prove to be a false alarm.
    doubted_s: Option<f64>,
}

/// Follows the idle periods of a radio that transmits in them.
#[derive(Debug, Clone)]
pub struct BoundsTracker {
    recheck: bool,
    /// The start of the last window, if it was busy. A period with no such window before it has no
    /// known start, and is not followed.
    busy_s: Option<f64>,
    open: Option<Open>,
    finished: Option<IdleBounds>,
}

impl BoundsTracker {
    /// With a `recheck`, it takes two busy verdicts in a row to end a period that was held.
    pub fn new(recheck: bool) -> Self {
        Self {
            recheck,
            busy_s: None,
            open: None,
            finished: None,
        }
    }

    /// The last period that was held, once, when it has ended.
    pub fn take(&mut self) -> Option<IdleBounds> {
        self.finished.take()
    }

    /// Takes the next window, and whether the channel is held after it.
    pub fn observe(&mut self, window: &Window, holding: bool) {
        match window.verdict {
            State::Idle => self.extend(window, holding),
            State::Busy => {
                let doubtful = |open: &&mut Open| {
                    self.recheck && open.taken_at_s.is_some() && open.doubted_s.is_none()
                };
                match self.open.as_mut().filter(doubtful) {
                    Some(open) => open.doubted_s = Some(window.end_s),
                    None => self.close(window.end_s, Some(window.start_s)),
                }
            }
            State::Unknown => self.close(f64::INFINITY, None),
        }
    }

    /// Takes a burst that is known without a window.
    pub fn burst(&mut self, start_s: f64, end_s: f64) {
        // The recorder trails the windows, which may have seen a later period begin.
        let seen_s = self.open.map_or(f64::NEG_INFINITY, |open| open.seen_from_s);
        if end_s > seen_s {
            self.open
                .iter_mut()
                .for_each(|open| open.seen_until_s = open.seen_until_s.min(start_s.max(seen_s)));
            self.close(start_s.max(seen_s), Some(end_s));
        }
    }

    fn extend(&mut self, window: &Window, holding: bool) {
        if let Some(earliest_start_s) = self.busy_s.take() {
            self.open = Some(Open {
                earliest_start_s,
                seen_from_s: window.start_s,
                seen_until_s: window.end_s,
                taken_at_s: None,
                doubted_s: None,
            });
        }
        if let Some(open) = &mut self.open {
            (open.seen_until_s, open.doubted_s) = (window.end_s, None);
            let middle_s = window.start_s.midpoint(window.end_s);
            open.taken_at_s = open.taken_at_s.or(holding.then_some(middle_s));
        }
    }

    fn close(&mut self, latest_end_s: f64, busy_s: Option<f64>) {
        self.busy_s = busy_s;
        if let Some(open) = self.open.take()
            && let Some(at_s) = open.taken_at_s
        {
            self.finished = Some(IdleBounds {
                at_s,
                lo_s: open.seen_until_s - open.seen_from_s,
                hi_s: open.doubted_s.unwrap_or(latest_end_s) - open.earliest_start_s,
            });
        }
    }
}
