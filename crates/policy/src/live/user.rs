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
use super::{Sensing, State, Window};
use crate::{Error, Schedule};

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
/// and the schedule starts afresh after every busy verdict. Observing allocates nothing.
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
            bounds: BoundsTracker::new(sensing.recheck),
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

    /// Takes in the next window.
    pub fn observe(&mut self, window: Window) -> Action {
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
        self.mode = Mode::Holding { sensings };
        let interval_s = self.schedule.interval_s(sensings, &mut self.rng);
        self.next_window_s = after(window.end_s, interval_s);
        Action::Clear {
            from_s: window.end_s,
            until_s: self.next_window_s,
        }
    }

    fn give_up(&mut self, window: &Window) -> Action {
        let (held, busy) = (self.holds_channel(), window.verdict == State::Busy);
        self.mode = Mode::Searching;
        self.next_window_s = if held && busy && self.sensing.recheck {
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
