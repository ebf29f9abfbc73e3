//! The one trait, and what passes through it.

use core::fmt;

use serde::{Deserialize, Serialize};

use crate::prelude::*;
use crate::{Schedule, State, View, Window};

/// A channel-access policy.
///
/// It is asked for its [`next`](Self::next) step whenever the last one has ended. Only that and its
/// name are required, since the [`View`] sums up what it has heard.
pub trait Strategy: Send + Sync {
    /// Its name in results.
    fn name(&self) -> &str;

    /// What to do from [`View::now_s`] on.
    fn next(&mut self, view: &View) -> Step;

    /// Takes in what its radio heard and did, in time order.
    fn hear(&mut self, _event: Event) {}

    /// Takes a schedule that was planned for it.
    fn replan(&mut self, _schedule: &Schedule) {}

    /// What it has learnt, as JSON, to keep over a restart.
    fn save(&self) -> Option<String> {
        None
    }

    /// Takes up what [`save`](Self::save) gave in an earlier run, whose clock was another.
    fn restore(&mut self, _saved: &str) {}

    /// What it has to say of itself in a status.
    fn belief(&self) -> Belief {
        Belief::default()
    }
}

impl<S: Strategy + ?Sized> Strategy for Box<S> {
    fn name(&self) -> &str {
        S::name(self)
    }

    fn next(&mut self, view: &View) -> Step {
        S::next(self, view)
    }

    fn hear(&mut self, event: Event) {
        S::hear(self, event);
    }

    fn replan(&mut self, schedule: &Schedule) {
        S::replan(self, schedule);
    }

    fn save(&self) -> Option<String> {
        S::save(self)
    }

    fn restore(&mut self, saved: &str) {
        S::restore(self, saved);
    }

    fn belief(&self) -> Belief {
        S::belief(self)
    }
}

/// What a radio can be told to do. It first tunes to the step's channel. A time in the past is now.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Step {
    /// Listen. It ends early when what is heard changes, or a packet can newly be sent.
    Listen {
        /// The channel to be tuned to. An SDR hears the others too.
        channel: usize,
        /// It may be infinite.
        until_s: f64,
    },
    /// Turn the receiver off. It ends early when a packet comes.
    Sleep {
        /// It may be infinite.
        until_s: f64,
    },
    /// Stay deaf, and then take one sensing window.
    Sense {
        /// The channel to sense.
        channel: usize,
        /// When the window starts.
        at_s: f64,
    },
    /// Send the waiting packet. Unless the channel has just been heard idle, the radio first
    /// listens for a window, and the step is refused if that is not idle.
    Send {
        /// The channel to send on.
        channel: usize,
    },
    /// As `Send`, but for a stretch of time. Where the data comes in packets, it sends one.
    Hold {
        /// The channel to send on.
        channel: usize,
        /// When to stop.
        until_s: f64,
    },
}

/// What a policy is told.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// From now on the radio hears this state. It is unknown whenever the channel is not heard:
    /// while the radio sends, sleeps, senses or is tuned elsewhere, and in unobserved time.
    Heard {
        /// The channel.
        channel: usize,
        /// Its state.
        state: State,
        /// Since when.
        at_s: f64,
    },
    /// The verdict that [`Step::Sense`] asked for.
    Window {
        /// The channel.
        channel: usize,
        /// The window.
        window: Window,
    },
    /// A packet has reached the head of the queue, and may be sent.
    Packet {
        /// When it joined the queue.
        arrival_s: f64,
    },
    /// A transmission has ended. It may have begun later, or ended sooner, than was asked.
    Sent {
        /// The channel.
        channel: usize,
        /// Its start.
        start_s: f64,
        /// Its end.
        end_s: f64,
    },
    /// The last step was not carried out. A packet stays in the queue.
    Refused {
        /// Why.
        reason: Refusal,
        /// When.
        at_s: f64,
    },
    /// Training is over, so whatever is tuned once can be tuned now. Live, it recurs.
    Trained,
}

/// Why a step was not carried out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// The channel was not heard idle for long enough.
    Busy,
    /// The whole transmission does not fit the duty cycle.
    DutyCycle,
    /// There is nothing to send.
    NoPacket,
    /// Its time had passed, or the transmitter was not ready.
    Late,
    /// It was called off for a new plan.
    Interrupted,
    /// It names no channel, or a time that is no number or has no end.
    Invalid,
    /// Very many steps have let no time pass. The policy is not asked again for a while.
    Stalled,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Busy => "the channel was not idle",
            Self::DutyCycle => "it did not fit the duty cycle",
            Self::NoPacket => "there was nothing to send",
            Self::Late => "its time had passed",
            Self::Interrupted => "a new plan came",
            Self::Invalid => "it named no channel, or no finite time",
            Self::Stalled => "it let no time pass",
        })
    }
}

/// A policy's own account of itself, from what it heard.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Belief {
    /// Whether it has heard too little to send.
    pub learning: bool,
    /// The share of the bursts that it has hit.
    pub bursts_hit: Option<f64>,
    /// The periods of the sources that it follows.
    pub periods_s: Vec<f64>,
}
