//! The secondary user: windows in, actions out.
//!
//! ```text
//! searching ──idle──▶ confirming ──idle for min-gap──▶ holding ──idle──▶ (next interval)
//!     ▲                   │                               │
//!     └───────────────────┴────────busy or unknown────────┘
//! ```

use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::bounds::{BoundsTracker, IdleBounds};
use super::false_alarms::FalseAlarmTest;
use super::{Schedule, Sensing};
#[allow(unused_imports)]
use crate::prelude::*;
use crate::{Error, State, Window};

/// The minimum gap is covered by at most this many windows, however short they are.
const MOST_CONFIRMING_WINDOWS: f64 = 256.0;

/// False alarms may spoil at most about this share of the attempts to confirm the minimum gap.
const SPOILT_ATTEMPTS: f64 = 0.25;

/// What to do after a window.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Action {
    /// The channel may be used until the next window.
    Clear {
        /// The end of the window.
        from_s: f64,
        /// When the next window is due.
        until_s: f64,
    },
    /// The channel was held, and no longer is.
    Vacate {
        /// When the channel was found busy, or stopped being observed.
        at_s: f64,
    },
    /// The channel is still not ours.
    Wait,
}

#[derive(Debug, Clone, Copy)]
enum Mode {
    Searching,
    Confirming { since_s: f64, strikes: u32 },
    Holding { sensings: usize },
}

/// A half-duplex user that takes a channel when it is free, and senses it by a schedule.
///
/// Ask [`next_window_s`](Self::next_window_s) when to listen, and pass what was heard to
/// [`observe`](Self::observe). Intervals run from the end of one window to the start of the next,
/// and the schedule starts afresh after every busy verdict, unless [`Sensing::resume`] finds it
/// false. Observing allocates nothing.
#[derive(Debug, Clone)]
pub struct SecondaryUser {
    schedule: Schedule,
    next_schedule: Option<Schedule>,
    sensing: Sensing,
    /// So many busy verdicts in a row end an attempt to confirm the minimum gap. It is 1 unless
    /// that takes so many windows that a false alarm would nearly always come first.
    most_strikes: u32,
    mode: Mode,
    next_window_s: f64,
    /// Where the last window ended, and where the schedule last started afresh.
    heard_until_s: f64,
    taken_s: f64,
    false_alarms: FalseAlarmTest,
    bounds: BoundsTracker,
    rng: Xoshiro256PlusPlus,
}

impl SecondaryUser {
    /// A user that does not hold the channel, and wants its first window at time zero.
    pub fn new(schedule: Schedule, sensing: &Sensing, seed: u64) -> Result<Self, Error> {
        sensing.check()?;
        let windows = (sensing.min_gap_s / sensing.window_s).min(MOST_CONFIRMING_WINDOWS);
        let strikes = (SPOILT_ATTEMPTS / windows).ln() / sensing.false_alarm.ln();
        Ok(Self {
            schedule,
            next_schedule: None,
            sensing: *sensing,
            most_strikes: (strikes.ceil() as u32).max(1),
            mode: Mode::Searching,
            next_window_s: 0.0,
            heard_until_s: 0.0,
            taken_s: 0.0,
            false_alarms: FalseAlarmTest::default(),
            bounds: BoundsTracker::new(sensing.recheck || sensing.resume),
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
        })
    }

    /// When the next window should start. It may start later, if the radio is not ready.
    pub fn next_window_s(&self) -> f64 {
        self.next_window_s
    }

    /// Whether the last action was [`Action::Clear`].
    pub fn holds_channel(&self) -> bool {
        matches!(self.mode, Mode::Holding { .. })
    }

    /// Follows `schedule` from the next time that the channel is taken.
    pub fn set_schedule(&mut self, schedule: Schedule) {
        self.next_schedule = Some(schedule);
    }

    /// What the windows alone say of the last idle period that was held, once, when it has ended.
    pub fn take_idle_bounds(&mut self) -> Option<IdleBounds> {
        self.bounds.take()
    }

    /// Gives the channel up to listen at `at_s`. If it is still idle, the newest schedule then goes
    /// on from the idle period's age.
    pub fn pause(&mut self, at_s: f64) {
        if self.holds_channel() {
            self.false_alarms.begin(false);
            (self.mode, self.next_window_s) = (Mode::Searching, at_s.max(self.heard_until_s));
        }
    }

    /// Gives the channel up to a burst that was heard by other means than its windows, and listens
    /// again from where that ended.
    pub fn interrupt(&mut self, start_s: f64, end_s: f64) {
        let [start_s, end_s] = [start_s, end_s].map(|time_s| time_s.max(self.heard_until_s));
        self.bounds.burst(start_s, end_s);
        self.false_alarms.abandon();
        (self.mode, self.next_window_s) = (Mode::Searching, end_s);
    }

    /// Takes in the next window.
    pub fn observe(&mut self, window: Window) -> Action {
        self.heard_until_s = self.heard_until_s.max(window.end_s);
        if self.holds_channel() {
            self.false_alarms.count(self.sensing.false_alarm);
        } else if window.verdict == State::Idle {
            self.false_alarms.hear_idle();
        }
        let action = match (window.verdict, self.mode) {
            (State::Idle, Mode::Holding { sensings }) => self.hold(&window, sensings + 1),
            (State::Idle, Mode::Searching) => self.confirm(&window, window.start_s),
            (State::Idle, Mode::Confirming { since_s, .. }) => self.confirm(&window, since_s),
            (State::Busy, Mode::Confirming { since_s, strikes })
                if strikes + 1 < self.most_strikes =>
            {
                let strikes = strikes + 1;
                self.mode = Mode::Confirming { since_s, strikes };
                self.next_window_s = window.end_s;
                // Not yet believed, so it says nothing about the idle period's bounds.
                return Action::Wait;
            }
            (State::Busy | State::Unknown, _) => self.give_up(&window),
        };
        self.bounds.observe(&window, self.holds_channel());
        action
    }

    fn confirm(&mut self, window: &Window, since_s: f64) -> Action {
        if window.end_s - since_s >= self.sensing.min_gap_s {
            if let Some(schedule) = self.next_schedule.take() {
                self.schedule = schedule;
            }
            if self.false_alarms.is_same_period() {
                return self.resume(window);
            }
            self.taken_s = window.end_s;
            return self.hold(window, 0);
        }
        self.mode = Mode::Confirming {
            since_s,
            strikes: 0,
        };
        let spacing_s = self.sensing.min_gap_s / MOST_CONFIRMING_WINDOWS;
        self.next_window_s = window.end_s.max(after(window.start_s, spacing_s));
        Action::Wait
    }

    fn hold(&mut self, window: &Window, sensings: usize) -> Action {
        let interval_s = self.schedule.interval_s(sensings, &mut self.rng);
        self.hold_for(window, sensings, interval_s)
    }

    /// Holds the channel until the schedule's next sensing, counted from when it was first taken.
    fn resume(&mut self, window: &Window) -> Action {
        let listed = self.schedule.intervals_s();
        let mut left_s = self.taken_s - window.end_s - self.sensing.window_s;
        let Some(sensings) = listed.iter().position(|interval_s| {
            left_s += self.sensing.window_s + interval_s;
            left_s > 0.0
        }) else {
            return self.hold(window, listed.len());
        };
        // The radio may not be able to keep a shorter one.
        let shortest_s = listed.iter().copied().fold(f64::INFINITY, f64::min);
        self.hold_for(window, sensings, left_s.max(shortest_s))
    }

    fn hold_for(&mut self, window: &Window, sensings: usize, interval_s: f64) -> Action {
        self.mode = Mode::Holding { sensings };
        self.next_window_s = after(window.end_s, interval_s);
        Action::Clear {
            from_s: window.end_s,
            until_s: self.next_window_s,
        }
    }

    fn give_up(&mut self, window: &Window) -> Action {
        let (held, busy) = (self.holds_channel(), window.verdict == State::Busy);
        let was_struck_out = matches!(self.mode, Mode::Confirming { strikes: 1.., .. });
        self.mode = Mode::Searching;
        let is_in_doubt = if held && busy && self.sensing.resume {
            self.false_alarms.begin(true);
            true
        } else {
            busy && !was_struck_out && self.false_alarms.hear_busy()
        };
        if !is_in_doubt {
            self.false_alarms.abandon();
        }
        self.next_window_s = if is_in_doubt || (held && busy && self.sensing.recheck) {
            window.end_s
        } else {
            let wait_s = self.rng.sample::<f64, _>(Exp1) / self.sensing.search_rate_per_s;
            after(window.end_s, wait_s)
        };
        match (held, busy) {
            (true, true) => Action::Vacate { at_s: window.end_s },
            (true, false) => Action::Vacate {
                at_s: window.start_s,
            },
            (false, _) => Action::Wait,
        }
    }
}

/// `wait_s` after `time_s`, and later than it even if the wait is lost in rounding.
fn after(time_s: f64, wait_s: f64) -> f64 {
    (time_s + wait_s).max(time_s.next_up())
}
