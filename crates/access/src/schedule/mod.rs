//! When to sense: a list of intervals, and a tail that goes on for ever.
//!
//! - `interval`: one of them; `sensing`: how a secondary user listens
//! - `user`: following a schedule; `false_alarms`, `bounds`: what it infers; `strategy`: as a policy

mod bounds;
mod false_alarms;
mod interval;
mod sensing;
mod strategy;
mod user;

use alloc::sync::Arc;

use rand::Rng;
use serde::{Deserialize, Serialize};

pub use self::bounds::{BoundsTracker, IdleBounds};
pub use self::interval::Interval;
pub use self::sensing::Sensing;
pub use self::strategy::Scheduled;
pub use self::user::{Action, SecondaryUser};
use crate::Costs;
use crate::error::{Error, positive, require, time};
use crate::prelude::*;

/// The times from one sensing to the next, counted from the start of an idle period.
///
/// After the listed intervals, either the last one repeats or intervals are drawn at random.
/// Clones share the list. It serialises as `{"intervals_s": [..]}`, with `tail_rate_per_s` for a
/// random tail, and `tail_shortest_s` if short draws are rounded up.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct Schedule {
    intervals_s: Arc<[f64]>,
    tail: Interval,
}

impl Schedule {
    /// A schedule whose last interval repeats for ever.
    pub fn repeating(intervals_s: Vec<f64>) -> Result<Self, Error> {
        let count = intervals_s.len() as f64;
        require("the number of intervals", count, count > 0.0, "at least 1")?;
        let tail = Interval::Fixed(intervals_s[intervals_s.len() - 1]);
        Self::checked(intervals_s, tail)
    }

    /// A schedule that goes on with exponentially distributed intervals. The list may be empty.
    pub fn with_random_tail(intervals_s: Vec<f64>, rate_per_s: f64) -> Result<Self, Error> {
        let tail = Interval::Random {
            rate_per_s: positive("the tail's rate", rate_per_s)?,
            shortest_s: 0.0,
        };
        Self::checked(intervals_s, tail)
    }

    /// A schedule for use before there is any model.
    ///
    /// Intervals start at [`Costs::break_even_s`], where the worst interference costs no more than
    /// the sensing does. After t idle seconds they are √(t·break-even), which keeps the two costs
    /// level whatever the idle time turns out to be. They stop growing at 32 times break-even.
    pub fn cautious(costs: &Costs, shortest_interval_s: f64) -> Self {
        let break_even_s = costs.break_even_s();
        let mut elapsed_s = 0.0;
        let mut intervals_s = Vec::new();
        let mut interval_s = break_even_s;
        while interval_s < 32.0 * break_even_s {
            interval_s = (elapsed_s * break_even_s).sqrt();
            interval_s = interval_s.clamp(break_even_s, 32.0 * break_even_s);
            interval_s = interval_s.max(shortest_interval_s);
            intervals_s.push(interval_s);
            elapsed_s += interval_s;
        }
        Self::from_parts(intervals_s, Interval::Fixed(interval_s))
    }

    fn checked(intervals_s: Vec<f64>, tail: Interval) -> Result<Self, Error> {
        for (&interval_s, number) in intervals_s.iter().zip(1..) {
            let valid = interval_s > 0.0 && interval_s.is_finite();
            let name = format_args!("interval {number}");
            require(name, interval_s, valid, "a positive, finite time")?;
        }
        Ok(Self::from_parts(intervals_s, tail))
    }

    /// `head`, then `tail` for ever. A fixed tail is listed once, at the end.
    #[doc(hidden)]
    pub fn from_parts(mut head: Vec<f64>, tail: Interval) -> Self {
        if let Interval::Fixed(repeated_s) = tail {
            while head.last() == Some(&repeated_s) {
                head.pop();
            }
            head.push(repeated_s);
        }
        Self {
            intervals_s: head.into(),
            tail,
        }
    }

    /// The listed intervals in seconds.
    pub fn intervals_s(&self) -> &[f64] {
        &self.intervals_s
    }

    /// The rate of the random tail; `None` if the last interval repeats.
    pub fn tail_rate_per_s(&self) -> Option<f64> {
        match self.tail {
            Interval::Fixed(_) => None,
            Interval::Random { rate_per_s, .. } => Some(rate_per_s),
        }
    }

    /// What follows the listed intervals.
    pub fn tail(&self) -> Interval {
        self.tail
    }

    /// The interval after `sensings` idle verdicts. Only a random tail uses `rng`.
    pub fn interval_s(&self, sensings: usize, rng: &mut (impl Rng + ?Sized)) -> f64 {
        match self.intervals_s.get(sensings) {
            Some(&interval_s) => interval_s,
            None => self.tail.sample(rng),
        }
    }

    /// Whether a radio that needs `shortest_s` between sensings can keep this schedule.
    ///
    /// A random tail can always draw less, so there the test is on its mean.
    pub fn can_be_kept(&self, shortest_s: f64) -> bool {
        let long_enough = |&interval_s: &f64| interval_s >= shortest_s;
        self.intervals_s.iter().all(long_enough) && long_enough(&self.tail.mean_s())
    }

    /// This schedule with every interval, random ones too, rounded up to `shortest_s`.
    ///
    /// Planning with a shortest interval does better.
    #[must_use]
    pub fn no_shorter_than(&self, shortest_s: f64) -> Self {
        let head = self.intervals_s.iter().map(|listed| listed.max(shortest_s));
        Self::from_parts(head.collect(), self.tail.no_shorter_than(shortest_s))
    }
}

#[derive(Serialize, Deserialize)]
struct Stored {
    intervals_s: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tail_rate_per_s: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tail_shortest_s: Option<f64>,
}

impl From<Schedule> for Stored {
    fn from(schedule: Schedule) -> Self {
        Self {
            intervals_s: schedule.intervals_s.to_vec(),
            tail_rate_per_s: schedule.tail_rate_per_s(),
            tail_shortest_s: match schedule.tail {
                Interval::Random { shortest_s, .. } if shortest_s > 0.0 => Some(shortest_s),
                _ => None,
            },
        }
    }
}

impl TryFrom<Stored> for Schedule {
    type Error = Error;

    fn try_from(stored: Stored) -> Result<Self, Error> {
        let Some(rate_per_s) = stored.tail_rate_per_s else {
            return Self::repeating(stored.intervals_s);
        };
        let shortest_s = time("tail_shortest_s", stored.tail_shortest_s.unwrap_or(0.0))?;
        let mut schedule = Self::with_random_tail(stored.intervals_s, rate_per_s)?;
        schedule.tail = schedule.tail.no_shorter_than(shortest_s);
        Ok(schedule)
    }
}
